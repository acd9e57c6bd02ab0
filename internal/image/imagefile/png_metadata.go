package imagefile

import (
	"bytes"
	"encoding/hex"
	"io"

	"github.com/klauspost/compress/zlib"
)

const xmpKeyword = "XML:com.adobe.xmp"

// readMetadata stores the current chunk if it is one that we carry.
func (r *pngReader) readMetadata() error {
	switch r.name {
	case "iCCP":
		data, err := r.data()
		if _, rest, _ := bytes.Cut(data, []byte{0}); err == nil && len(rest) > 0 && r.Metadata.ICC == nil {
			r.Metadata.ICC, err = r.inflate(rest[1:], "ICC profile", MaxMetadata)
		}
		return err
	case "eXIf":
		data, err := r.data()
		if err != nil {
			return err
		}
		return r.setExif(data)
	case "iTXt", "zTXt", "tEXt":
		return r.readText()
	case "acTL":
		if frames, _ := r.in.Peek(4); len(frames) == 4 && be.Uint32(frames) > 1 {
			r.warnFirstOnly("frame")
		}
	}
	if !isColourChunk(r.name, r.left) {
		return nil
	}
	for name := range colourChunks(r.Metadata.PNGColour) {
		if name == r.name {
			return nil
		}
	}
	data, err := r.data()
	if len(data) > 0 {
		chunk := appendChunk(nil, r.name, data)
		r.Metadata.PNGColour = append(r.Metadata.PNGColour, chunk[:len(chunk)-4]...)
	}
	return err
}

// readText looks for XMP, and for the hexadecimal "raw profiles" in which
// ImageMagick, GIMP and Exiv2 keep Exif and XMP.
func (r *pngReader) readText() error {
	head, _ := r.in.Peek(min(r.left, 80))
	first, _, _ := bytes.Cut(head, []byte{0})
	keyword := string(first)
	target, what := &r.Metadata.XMP, "XMP packet"
	switch keyword {
	case xmpKeyword, "Raw profile type xmp":
	case "Raw profile type exif", "Raw profile type APP1":
		target, what = &r.Metadata.Exif, "Exif block"
	case "Raw profile type icc", "Raw profile type icm":
		target, what = &r.Metadata.ICC, "ICC profile"
	default:
		return nil
	}
	if *target != nil {
		return nil
	}
	data, err := r.data()
	if err != nil || len(data) < len(keyword)+3 {
		return err
	}
	text, compressed := data[len(keyword)+1:], false
	switch r.name {
	case "zTXt":
		text, compressed = text[1:], true
	case "iTXt": // a flag, a method, a language and a translated keyword come first
		compressed = text[0] != 0
		_, text, _ = bytes.Cut(text[2:], []byte{0})
		_, text, _ = bytes.Cut(text, []byte{0})
	}
	limit := MaxMetadata
	if keyword != xmpKeyword {
		limit = 2*MaxMetadata + MaxMetadata/16 // two digits a byte, and line ends
	}
	if compressed {
		if text, err = r.inflate(text, what, limit); err != nil {
			return err
		}
	}
	if keyword != xmpKeyword {
		text = decodeRawProfile(text)
	}
	if target == &r.Metadata.Exif {
		return r.setExif(text)
	}
	return setMetadata(target, text, what)
}

// decodeRawProfile decodes "\nNAME\nLENGTH\nHEX", or returns nil.
func decodeRawProfile(text []byte) []byte {
	lines := bytes.SplitN(text, []byte{'\n'}, 4)
	if len(lines) < 4 {
		return nil
	}
	data, err := hex.AppendDecode(nil, bytes.ReplaceAll(lines[3], []byte{'\n'}, nil))
	if err != nil {
		return nil
	}
	return data
}

// inflate decompresses metadata. Damaged data gives nil and a warning.
func (r *pngReader) inflate(compressed []byte, what string, limit int) ([]byte, error) {
	var data []byte
	z, err := zlib.NewReader(bytes.NewReader(compressed))
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(z, int64(limit)+1))
	}
	if len(data) > limit {
		return nil, metadataTooLarge(what)
	}
	if err != nil {
		r.warn("the %s is damaged and is dropped", what)
		return nil, nil
	}
	return data, nil
}

// appendPNGMetadata appends the chunks that carry the picture's metadata.
func (e *encoder) appendPNGMetadata(b []byte) ([]byte, error) {
	meta := e.Metadata
	for name, data := range colourChunks(meta.PNGColour) {
		if name != "sRGB" || len(meta.ICC) == 0 { // PNG forbids the two together
			b = appendChunk(b, name, data)
		}
	}
	if len(meta.ICC) > 0 {
		var packed bytes.Buffer
		z := zlib.NewWriter(&packed)
		if _, err := z.Write(meta.ICC); err != nil {
			return nil, err
		}
		if err := z.Close(); err != nil {
			return nil, err
		}
		// libpng takes a chunk of under 92 bytes for damaged; a long name keeps tiny profiles over that.
		b = appendChunk(b, "iCCP", []byte("Embedded ICC colour profile\x00\x00"), packed.Bytes())
	}
	if len(meta.Exif) > 0 {
		b = appendChunk(b, "eXIf", meta.Exif)
	}
	if len(meta.XMP) > 0 {
		b = appendChunk(b, "iTXt", []byte(xmpKeyword+"\x00\x00\x00\x00\x00"), meta.XMP)
	}
	return b, nil
}
