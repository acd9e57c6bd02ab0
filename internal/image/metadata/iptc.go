package metadata

import "slices"

// Photoshop's image resources are the usual wrapping of IPTC.
const (
	resourceMagic       = "8BIM"
	resourceIPTC        = 0x0404
	firstPath, lastPath = 2000, 2999
)

// resourceSignatures also has those of ImageReady, PhotoDeluxe, Lightroom and DCS files, whose numbers mean other things.
var resourceSignatures = []string{resourceMagic, "MeSa", "PHUT", "AgHg", "DCSR"}

// UnwrapIPTC returns the IPTC datasets among Photoshop's resources, and warns of paths and
// of damage. The other resources are previews and the program's settings.
func UnwrapIPTC(resources []byte) (iptc []byte, warnings []string) {
	b, paths := resources, false
	for len(b) >= 12 && IsWrapped(b) {
		id, sizeAt := be.Uint16(b[4:]), 6+(int(b[6])+2)&^1 // after a name of even length
		if sizeAt+4 > len(b) || uint64(be.Uint32(b[sizeAt:])) > uint64(len(b)-sizeAt-4) {
			break
		}
		data := b[sizeAt+4:][:be.Uint32(b[sizeAt:])]
		own := string(b[:4]) == resourceMagic
		if own && id == resourceIPTC {
			iptc = append(iptc, data...)
		}
		paths = paths || own && id >= firstPath && id <= lastPath
		b = b[min(len(b), sizeAt+4+len(data)+len(data)%2):]
	}
	if paths {
		warnings = append(warnings, "Photoshop's paths are dropped")
	}
	if !isPadding(b) {
		warnings = append(warnings, "Photoshop's resources are damaged, and any IPTC data from there on is dropped")
	}
	return iptc, warnings
}

// WrapIPTC returns datasets as a resource.
func WrapIPTC(iptc []byte) []byte {
	b := append(be.AppendUint16([]byte(resourceMagic), resourceIPTC), 0, 0)
	b = append(be.AppendUint32(b, uint32(len(iptc))), iptc...)
	return append(b, make([]byte, len(iptc)%2)...)
}

// IsWrapped reports whether data is resources rather than datasets.
func IsWrapped(data []byte) bool {
	return len(data) >= 4 && slices.Contains(resourceSignatures, string(data[:4]))
}
