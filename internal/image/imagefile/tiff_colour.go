package imagefile

import (
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// interpret turns the stored samples in r.Image into gray or RGB with straight alpha.
func (r *tiffReader) interpret() error {
	m := r.Image
	if m == nil {
		return nil
	}
	top := uint32(1)<<m.Depth - 1
	if r.photometric == photoPalette {
		return r.applyColourMap()
	}
	if r.premultiplied {
		mapPixels(m, m.Channels, func(p []uint32) {
			for c, v := range p[:r.colours] {
				if alpha := p[r.colours]; alpha > 0 {
					p[c] = min(top, (v*top+alpha/2)/alpha)
				}
			}
		})
	}
	switch {
	case r.photometric == whiteIsZero:
		mapPixels(m, m.Channels, func(p []uint32) { p[0] = top - p[0] })
	case r.photometric == photoInks:
		r.removeInks()
	case r.photometric == photoYCbCr && !r.jpegMakesRGB():
		scale, ycc, rgb := top/255, [][]byte{{0}, {0}, {0}}, make([]byte, 3)
		mapPixels(m, m.Channels, func(p []uint32) {
			ycc[0][0], ycc[1][0], ycc[2][0] = byte(p[0]/scale), byte(p[1]/scale), byte(p[2]/scale)
			fullRange.mix(rgb, ycc, 3)
			p[0], p[1], p[2] = uint32(rgb[0])*scale, uint32(rgb[1])*scale, uint32(rgb[2])*scale
		})
	}
	return nil
}

// jpegMakesRGB reports whether the JPEG codec has converted the pieces from YCbCr already.
func (r *tiffReader) jpegMakesRGB() bool {
	return r.photometric == photoYCbCr && r.compression == compressionJPEG && r.samples == 3 && r.value(tagPlanar, 1) != 2
}

// applyColourMap replaces indices by their colours, which TIFF gives in 16 bits.
func (r *tiffReader) applyColourMap() error {
	n := 1 << r.bits
	levels, err := r.file.numbers(r.page, tagColourMap, 3*n)
	if err != nil {
		return err
	}
	if len(levels) < 3*n {
		return r.damaged("its colour map is missing or short")
	}
	if slices.Max(levels) < 256 { // a common mistake of old writers
		for i := range levels {
			levels[i] *= 257
		}
	}
	indices := r.Image
	colours, depth, divisor := 3, 16, uint32(1)
	if slices.Equal(levels[:2*n], levels[n:]) && r.Metadata.ICC == nil {
		colours = 1
	}
	if indices.Depth == 8 && !slices.ContainsFunc(levels, func(v int64) bool { return v%257 != 0 }) {
		depth, divisor = 8, 257
	}
	m := raster.New(r.width, r.height, colours+indices.Channels-1, depth)
	for i := range r.width * r.height {
		index := int(sampleAt(indices.Pix, i*indices.Channels, indices.Depth))
		for c := range colours {
			setSample(m.Pix, i*m.Channels+c, depth, uint32(levels[c*n+index])/divisor)
		}
		if r.alpha > 0 {
			setSample(m.Pix, i*m.Channels+colours, depth, rescale(sampleAt(indices.Pix, 2*i+1, indices.Depth), 1<<indices.Depth-1, depth))
		}
	}
	r.Image, r.scratch = m, true
	return nil
}
