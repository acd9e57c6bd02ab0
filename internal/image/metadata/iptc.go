package metadata

// Photoshop's image resources are the usual wrapping of IPTC.
const (
	resourceMagic       = "8BIM"
	resourceIPTC        = 0x0404
	firstPath, lastPath = 2000, 2999
)

// PathsWarning is for resources that have paths.
const PathsWarning = "Photoshop's paths are dropped"

// UnwrapIPTC returns the IPTC datasets among Photoshop's resources, and whether there are paths too.
// The other resources are previews and the program's settings.
func UnwrapIPTC(resources []byte) (iptc []byte, paths bool) {
	for b := resources; len(b) >= 12 && string(b[:4]) == resourceMagic; {
		id, sizeAt := be.Uint16(b[4:]), 6+(int(b[6])+2)&^1 // after a name of even length
		if sizeAt+4 > len(b) || uint64(be.Uint32(b[sizeAt:])) > uint64(len(b)-sizeAt-4) {
			break
		}
		data := b[sizeAt+4:][:be.Uint32(b[sizeAt:])]
		if id == resourceIPTC {
			iptc = append(iptc, data...)
		}
		paths = paths || id >= firstPath && id <= lastPath
		b = b[min(len(b), sizeAt+4+len(data)+len(data)%2):]
	}
	return iptc, paths
}

// WrapIPTC returns datasets as a resource.
func WrapIPTC(iptc []byte) []byte {
	b := append(be.AppendUint16([]byte(resourceMagic), resourceIPTC), 0, 0)
	b = append(be.AppendUint32(b, uint32(len(iptc))), iptc...)
	return append(b, make([]byte, len(iptc)%2)...)
}

// IsWrapped reports whether data is resources rather than datasets.
func IsWrapped(data []byte) bool { return len(data) >= 4 && string(data[:4]) == resourceMagic }
