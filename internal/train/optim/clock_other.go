//go:build !unix

package optim

import "time"

// Clock returns a function that tells the time passed since.
func Clock() func() time.Duration {
	start := time.Now()
	return func() time.Duration { return time.Since(start) }
}
