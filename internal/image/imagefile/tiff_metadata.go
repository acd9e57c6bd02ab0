package imagefile

import (
	"bytes"
	"errors"
	"strconv"
	"strings"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
)

func (r *tiffReader) readMetadata() error {
	var iptc, resources []byte
	for _, block := range []struct {
		tag    uint16
		target *[]byte
		what   string
	}{
		{tagICC, &r.Metadata.ICC, "ICC profile"}, {tagXMP, &r.Metadata.XMP, "XMP packet"},
		{tagIPTC, &iptc, "IPTC record"}, {tagPhotoshop, &resources, "block of Photoshop's resources"},
	} {
		e, ok := r.page.Find(block.tag)
		if !ok {
			continue
		}
		if e.Length() > MaxMetadata {
			return metadataTooLarge(block.what)
		}
		var err error
		if *block.target, err = r.file.Bytes(e.Start, e.Length()); err != nil {
			return err
		}
	}
	if !metadata.IsWrapped(resources) {
		resources = nil
	}
	if err := errors.Join(r.setIPTC(iptc), r.setIPTC(resources)); err != nil {
		return err
	}
	r.orientation, r.Metadata.Resolution = metadata.OrientationIn(r.file, r.page), metadata.ResolutionIn(r.file, r.page)
	fields, dropped, err := metadata.DescriptiveFields(r.file, r.page)
	if errors.Is(err, metadata.ErrExifTooLarge) {
		return metadataTooLarge("Exif block")
	}
	r.warnOfTags(dropped)
	if len(fields) > 0 {
		if r.has(metadata.TagOrientation) {
			fields = append(fields, ifd.Numbers(metadata.TagOrientation, ifd.Short, int(r.orientation)))
		}
		r.Metadata.Exif = ifd.AppendDirectory([]byte(ifd.Header), fields)
	}
	return err
}

// tiffMetadataFields is for a page of the given rows, columns and channels.
func (e *encoder) tiffMetadataFields(shape ...int) []ifd.Field {
	fields := metadata.ResolutionFields(e.Metadata.Resolution)
	for _, f := range []ifd.Field{
		{Tag: tagICC, Kind: ifd.Undefined, Data: e.Metadata.ICC},
		{Tag: tagXMP, Kind: ifd.Byte, Data: e.Metadata.XMP},
		{Tag: tagIPTC, Kind: ifd.Undefined, Data: e.Metadata.IPTC},
	} {
		if len(f.Data) > 0 {
			fields = append(fields, f)
		}
	}
	if len(e.Metadata.Exif) == 0 {
		return fields
	}
	f, root, err := metadata.OpenExif(e.Metadata.Exif)
	var described []ifd.Field
	var dropped []uint16
	if err == nil {
		described, dropped, err = metadata.DescriptiveFields(f, root)
	}
	if err != nil {
		e.warn(metadata.DamagedExifWarning)
		return fields
	}
	e.warnOfTags(dropped)
	for i, field := range described {
		if field.Tag == tagDescription {
			described[i].Data = withoutStaleShape(field.Data, shape)
		}
	}
	// Read leaves no orientation, but a library user may have attached one.
	fields = append(fields, ifd.Numbers(metadata.TagOrientation, ifd.Short, int(metadata.OrientationIn(f, root))))
	return append(fields, described...)
}

// withoutStaleShape renames the shape that Python's tifffile puts in a description, unless it ends
// in the page's own. tifffile would scramble a page that has been interleaved or turned to fit it.
func withoutStaleShape(description []byte, shape []int) []byte {
	const key = `{"shape": [`
	rest, shaped := bytes.CutPrefix(description, []byte(key))
	list, _, _ := bytes.Cut(rest, []byte("]"))
	var stated, want string
	for side := range strings.SplitSeq(string(list), ", ") {
		if side != "1" {
			stated += " " + side
		}
	}
	for _, side := range shape {
		if side != 1 {
			want += " " + strconv.Itoa(side)
		}
	}
	if !shaped || strings.HasSuffix(stated, want) {
		return description
	}
	return append([]byte(`{"original_shape": [`), rest...)
}
