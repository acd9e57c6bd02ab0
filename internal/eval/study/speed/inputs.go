package main

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"os"
	"path/filepath"

	"github.com/lpcodec/lpcodec/internal/eval/study/sample"
)

// writeInputs writes a picture as in.ppm and, for avifenc, as an in.png without compression.
func writeInputs(dir, name string) error {
	m, err := sample.Read(name)
	if err != nil {
		return err
	}
	rgb := image.NewNRGBA(image.Rect(0, 0, m.Width, m.Height))
	ppm := fmt.Appendf(nil, "P6\n%d %d\n255\n", m.Width, m.Height)
	for y := range m.Height {
		for x := range m.Width {
			pixel := m.Row(y)[x*m.PixelSize():]
			c := color.NRGBA{R: pixel[0], G: pixel[m.Planes()/2], B: pixel[m.Planes()-1], A: 255}
			rgb.SetNRGBA(x, y, c)
			ppm = append(ppm, c.R, c.G, c.B)
		}
	}
	var stored bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&stored, rgb); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, "in.png"), stored.Bytes(), 0o666),
		os.WriteFile(filepath.Join(dir, "in.ppm"), ppm, 0o666),
	)
}
