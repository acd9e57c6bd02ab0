package imagefile

import (
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/ycc"
)

// fitProfile removes a profile that does not describe the decoded pixels.
func (d *decoder) fitProfile() {
	if d.Samples != nil {
		d.warnAll(metadata.FitProfile(&d.Metadata, d.Samples.Planes))
		return
	}
	m := d.Image
	if metadata.ProfileSpace(d.Metadata.ICC) == metadata.SpaceGray && m.Planes() == 3 && everyPixel(m, func(p []byte) bool {
		return sampleAt(p, 0, m.Depth) == sampleAt(p, 1, m.Depth) && sampleAt(p, 1, m.Depth) == sampleAt(p, 2, m.Depth)
	}) {
		narrow(m, m.Channels-2) // gray from a type that only stores RGB
	}
	d.warnAll(metadata.FitProfile(&d.Metadata, m.Planes()))
}

// removeInks turns d.Image from CMYK, with alpha as a fifth channel, into RGB.
func (d *decoder) removeInks() {
	top := uint32(1)<<d.Image.Depth - 1
	mapPixels(d.Image, d.Image.Channels-1, func(p []uint32) {
		for c := range 3 {
			p[c] = ycc.InkToLight(p[c], p[3], top)
		}
		p[3] = p[len(p)-1]
	})
	d.warn(metadata.CMYKWarning)
}
