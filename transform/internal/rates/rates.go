// Package rates checks what every structure needs of its channels and decimation.
package rates

import (
	"fmt"

	"github.com/lpcodec/lpcodec/transform"
)

// Check returns nil, or an error that wraps impossible and gives the reason.
func Check(impossible error, channels, decimation int) error {
	switch {
	case channels < 2 || channels > transform.MaxChannels:
		return fmt.Errorf("%w: %d channels are not between 2 and the limit of %d", impossible, channels, transform.MaxChannels)
	case decimation < 1:
		return fmt.Errorf("%w: decimation %d is less than 1", impossible, decimation)
	case decimation > channels:
		return fmt.Errorf("%w: decimation %d exceeds the %d channels, so samples would be lost", impossible, decimation, channels)
	}
	return nil
}
