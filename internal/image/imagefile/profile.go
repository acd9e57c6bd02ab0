package imagefile

// The colour spaces of ICC profiles, as they stand in the header.
const (
	spaceRGB  = "RGB "
	spaceGray = "GRAY"
	spaceCMYK = "CMYK"
)

// profileSpace returns the colour space that an ICC profile describes, or ""
// if it is not a profile.
func profileSpace(icc []byte) string {
	if len(icc) < 128 || !hasAt(icc, 36, "acsp") {
		return ""
	}
	return string(icc[16:20])
}

// fitProfile removes a profile that does not describe the decoded pixels.
// An RGB profile does describe gray pixels, as the diagonal of its space.
func (d *decoder) fitProfile() {
	if len(d.Metadata.ICC) == 0 {
		return
	}
	m := d.Image
	switch space := profileSpace(d.Metadata.ICC); {
	case space == spaceRGB, space == spaceGray && (m != nil && m.Planes() == 1 || m == nil && d.Samples.Planes == 1):
		return
	case space == spaceGray && m != nil && everyPixel(m, func(p []byte) bool {
		return sampleAt(p, 0, m.Depth) == sampleAt(p, 1, m.Depth) && sampleAt(p, 1, m.Depth) == sampleAt(p, 2, m.Depth)
	}):
		narrow(m, m.Channels-2) // gray from a type that only stores RGB
		return
	case space == "":
		d.warn("the ICC profile is damaged and is dropped")
	case space == spaceCMYK:
		d.warn("the CMYK ICC profile does not fit the RGB pixels and is dropped; " +
			"for colour-managed conversion use `magick IN -profile sRGB.icc out.png`")
	default:
		d.warn("the ICC profile is for %q data, does not fit the pixels and is dropped", space)
	}
	d.Metadata.ICC = nil
}

const cmykWarning = "CMYK is converted to RGB by the plain formula, without colour management"

// inkToLight returns one RGB sample from the amounts of its ink and of black, all of 0..top.
func inkToLight(ink, black, top uint32) uint32 {
	return ((top-ink)*(top-black) + top/2) / top
}

// removeInks turns d.Image from CMYK, with alpha as a fifth channel, into RGB.
func (d *decoder) removeInks() {
	top := uint32(1)<<d.Image.Depth - 1
	mapPixels(d.Image, d.Image.Channels-1, func(p []uint32) {
		for c := range 3 {
			p[c] = inkToLight(p[c], p[3], top)
		}
		p[3] = p[len(p)-1]
	})
	d.warn(cmykWarning)
}
