package imagefile

import (
	"bytes"
	"slices"
)

// exifPrefix introduces Exif in JPEG, and by mistake in some other files.
// raster.Metadata.Exif starts after it, at the TIFF header.
const exifPrefix = "Exif\x00\x00"

const (
	tagOrientation = 274
	tagExif        = 34665
	tagGPS         = 34853
	tagPixelWidth  = 40962
	tagPixelHeight = 40963
	tagInterop     = 40965
)

// setMetadata stores the first block of a kind that a file has.
func setMetadata(target *[]byte, data []byte, what string) error {
	if len(data) > MaxMetadata {
		return metadataTooLarge(what)
	}
	if len(*target) == 0 && len(data) > 0 {
		*target = slices.Clone(data)
	}
	return nil
}

func (d *decoder) setExif(data []byte) error {
	data = bytes.TrimPrefix(data, []byte(exifPrefix))
	if len(data) > 0 && !isTIFF(data) {
		d.warn("the Exif block is damaged and is dropped")
		return nil
	}
	return setMetadata(&d.Metadata.Exif, data, "Exif block")
}

func openExif(exif []byte) (*ifdFile, directory, error) {
	f, err := openIFDFile(bytes.NewReader(exif), int64(len(exif)))
	if err != nil {
		return nil, directory{}, err
	}
	root, err := f.directory(f.first)
	return f, root, err
}

// takeOrientation returns the orientation in an Exif block, 1 to 8, and edits
// the block in place to describe the picture after it has been turned upright.
// Nothing moves, so the offsets inside makers' notes stay right.
func takeOrientation(exif []byte) int {
	f, root, err := openExif(exif)
	if err != nil {
		return 1
	}
	orientation := f.value(root, tagOrientation, 1)
	if orientation < 2 || orientation > 8 {
		return 1
	}
	set := func(d directory, tag uint16, v int64) {
		for _, e := range d.entries {
			if size := int64(typeSize(e.kind)); e.tag == tag && e.start+size <= f.size {
				value := exif[e.start:][:size]
				copy(value, be.AppendUint64(nil, uint64(v))[8-size:])
				if f.order == le {
					slices.Reverse(value)
				}
			}
		}
	}
	if orientation >= 5 {
		swap := func(d directory, a, b uint16) {
			if x, y := f.value(d, a, 0), f.value(d, b, 0); x != 0 && y != 0 {
				set(d, a, y)
				set(d, b, x)
			}
		}
		swap(root, tagWidth, tagHeight)
		if sub, err := f.directory(f.value(root, tagExif, 0)); err == nil {
			swap(sub, tagPixelWidth, tagPixelHeight)
		}
	}
	if root.next != 0 { // the thumbnail is not turned, and would now be shown askew
		clear(exif[root.nextAt:][:f.word])
	}
	set(root, tagOrientation, 1)
	return int(orientation)
}

// resetXMPOrientation sets XMP's copy of the orientation to 1, in place.
func resetXMPOrientation(xmp []byte) {
	for {
		_, rest, found := bytes.Cut(xmp, []byte("tiff:Orientation"))
		if !found {
			return
		}
		// An attribute or an element: tiff:Orientation="6" or <tiff:Orientation>6<.
		xmp = bytes.TrimLeft(rest, "=>\"' \t\r\n")
		if len(xmp) > 0 && xmp[0] >= '2' && xmp[0] <= '8' {
			xmp[0] = '1'
		}
	}
}

// describesPhoto reports whether a tag of the main directory is about the
// photograph rather than about how a file stores its pixels.
func describesPhoto(tag uint16) bool {
	const description, maker, model, software, dateTime, artist, copyright = 270, 271, 272, 305, 306, 315, 33432
	return slices.Contains([]uint16{description, maker, model, software, dateTime, artist, copyright, tagExif, tagGPS}, tag)
}

// exifFields copies the descriptive tags out of a directory, to move them
// between an Exif block and a TIFF file. Unreadable tags are passed over.
// budget is the number of bytes that may still be copied.
func (f *ifdFile) exifFields(d directory, depth int, budget *int64) (fields []field, err error) {
	for _, e := range d.entries {
		switch {
		case depth == 0 && !describesPhoto(e.tag):
		case e.tag == tagExif || e.tag == tagGPS || e.tag == tagInterop:
			seen := slices.ContainsFunc(fields, func(other field) bool { return other.tag == e.tag })
			if seen || depth == 2 {
				continue
			}
			link := field{tag: e.tag, kind: typeLong, children: []field{}}
			if sub, err := f.directory(f.value(d, e.tag, 0)); err == nil {
				children, err := f.exifFields(sub, depth+1, budget)
				if err != nil {
					return nil, err
				}
				link.children = append(link.children, children...)
			}
			fields = append(fields, link)
		case e.kind <= typeLastPlain && e.start+e.length() <= f.size:
			if *budget -= e.length() + 14; *budget < 0 {
				return nil, metadataTooLarge("Exif block")
			}
			data, err := f.bytes(e.start, e.length())
			if err != nil {
				return nil, err
			}
			if size := typeSize(e.kind); f.order == le {
				if e.kind == typeRational || e.kind == typeRational+5 { // two halves, unsigned or signed
					size = 4
				}
				swapBytes(data, size)
			}
			fields = append(fields, field{tag: e.tag, kind: e.kind, data: data})
		}
	}
	return fields, nil
}

// photoFields returns the descriptive tags under a main directory.
func (f *ifdFile) photoFields(root directory) ([]field, error) {
	budget := int64(MaxMetadata - 1024) // less the directories' own bytes
	return f.exifFields(root, 0, &budget)
}
