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
	switch r.photometric {
	case whiteIsZero:
		mapPixels(m, m.Channels, func(p []uint32) { p[0] = top - p[0] })
	case photoInks:
		r.removeInks()
	case photoYCbCr:
		return r.convertYCbCr()
	}
	return nil
}

// convertYCbCr follows sections 20 and 21 of TIFF 6: the tags give the weights of
// red, green and blue in luma, and the codes for each component's black and white.
func (r *tiffReader) convertYCbCr() error {
	weights, levels := r.file.Rationals(r.page, tagLumaWeights, 3), r.file.Rationals(r.page, tagReferenceLevels, 6)
	if weights == nil && r.has(tagLumaWeights) || levels == nil && r.has(tagReferenceLevels) {
		return r.damaged("its YCbCr tags cannot be read")
	}
	if weights == nil {
		weights = []float64{0.299, 0.587, 0.114}
	}
	if levels == nil {
		levels = []float64{0, 255, 128, 255, 128, 255}
	}
	if weights[1] == 0 || levels[0] == levels[1] || levels[2] == levels[3] || levels[4] == levels[5] {
		return r.damaged("its YCbCr tags describe no colour space")
	}
	// Each code's value, on the scale of 0 to 1 for luma.
	var values [3][256]float64
	for c, span := range [3]float64{255, 127, 127} {
		for code := range values[c] {
			values[c][code] = (float64(code) - levels[2*c]) * span / (levels[2*c+1] - levels[2*c]) / 255
		}
	}
	top, unit := 1<<r.Image.Depth-1, raster.Window{White: 1}
	scale := uint32(top / 255)
	mapPixels(r.Image, r.Image.Channels, func(p []uint32) {
		y := values[0][p[0]/scale] // the conversions below keep a processor from fusing
		red, blue := y+float64((2-2*weights[0])*values[2][p[2]/scale]), y+float64((2-2*weights[2])*values[1][p[1]/scale])
		green := (y - float64(weights[0]*red) - float64(weights[2]*blue)) / weights[1]
		p[0], p[1], p[2] = uint32(unit.Level(red, top)), uint32(unit.Level(green, top)), uint32(unit.Level(blue, top))
	})
	return nil
}

// applyColourMap replaces indices by their colours, which TIFF gives in 16 bits.
func (r *tiffReader) applyColourMap() error {
	n := 1 << r.bits
	levels, err := r.file.Numbers(r.page, tagColourMap, 3*n)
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
