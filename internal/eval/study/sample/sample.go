// Package sample is what the measuring commands in internal/eval/study share.
package sample

import (
	"fmt"
	"os"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Read returns the picture in a file, which must be opaque and have 8 bits a sample.
func Read(name string) (*raster.Image, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	p, err := imagefile.Read(f, 100_000_000)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	m := p.Raster()
	if m.HasAlpha() || m.Depth != 8 {
		return nil, fmt.Errorf("%s: only pictures of 8 bits without alpha are measured", name)
	}
	return m, nil
}
