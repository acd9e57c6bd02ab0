package imagefile

import (
	"bytes"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/lpcodec/lpcodec/internal/image/metadata"
)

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
	case "pHYs":
		return r.readResolution()
	case "acTL":
		frames, _ := r.in.Peek(4)
		if r.animated = true; len(frames) == 4 && be.Uint32(frames) > 1 {
			r.warnFirstOnly("frame")
		}
		return nil
	case "fcTL":
		if r.Image != nil && r.animated {
			r.warn("the picture is the animated PNG's fallback, which is none of its frames; those are dropped")
		}
		r.animated = false
		return nil
	case "fdAT", "bKGD", "hIST", "iDOT", "sBIT", "sPLT", "tIME": // further frames, and hints about this file alone
		return nil
	}
	if !metadata.IsColourChunk(r.name, r.left) {
		const mostWarnings = 16
		if len(r.Warnings) < mostWarnings {
			r.warn("the PNG chunk %q is dropped", r.name)
		}
		return nil
	}
	for name := range metadata.ColourChunks(r.Metadata.PNGColour) {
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

func (r *pngReader) readResolution() error {
	data, err := r.data()
	if len(data) != 9 {
		return err
	}
	if x, y := be.Uint32(data), be.Uint32(data[4:]); data[8] == pngMetre {
		r.Metadata.Resolution = metadata.FromMetres(x, y)
	} else {
		r.Metadata.Resolution = metadata.NewResolution(float64(x), float64(y), 0)
	}
	return err
}

// pngMetre is pHYs's only unit.
const pngMetre = 1

func (e *encoder) appendResolution(b []byte) []byte {
	r, unit := e.Metadata.Resolution, byte(pngMetre)
	if !r.Valid() {
		return b
	} else if r.Relative {
		unit = 0
	}
	x, y, ok := metadata.WholeNumbers(r, metadata.MetresPerInch, math.MaxInt32)
	if !ok {
		e.warn("the resolution is out of PNG's range and is dropped (TIFF keeps it)")
		return b
	}
	return appendChunk(b, "pHYs", be.AppendUint32(be.AppendUint32(nil, x), y), []byte{unit})
}

func packZlib(data []byte) ([]byte, error) {
	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	if _, err := z.Write(data); err != nil {
		return nil, err
	}
	err := z.Close()
	return packed.Bytes(), err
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
	for name, data := range metadata.ColourChunks(meta.PNGColour) {
		if name != "sRGB" || len(meta.ICC) == 0 { // PNG forbids the two together
			b = appendChunk(b, name, data)
		}
	}
	if len(meta.ICC) > 0 {
		packed, err := packZlib(meta.ICC)
		if err != nil {
			return nil, err
		}
		// libpng takes a chunk of under 92 bytes for damaged; a long name keeps tiny profiles over that.
		b = appendChunk(b, "iCCP", []byte("Embedded ICC colour profile\x00\x00"), packed)
	}
	if len(meta.Exif) > 0 {
		b = appendChunk(b, "eXIf", meta.Exif)
	}
	if len(meta.XMP) > 0 {
		b = appendChunk(b, "iTXt", []byte(xmpKeyword+"\x00\x00\x00\x00\x00"), meta.XMP)
	}
	if len(meta.IPTC) > 0 {
		meta.Text = append(slices.Clone(meta.Text), rawProfile("iptc", metadata.WrapIPTC(meta.IPTC)))
	}
	for _, t := range meta.Text {
		var err error
		if b, err = e.appendText(b, t); err != nil {
			return nil, err
		}
	}
	return e.appendResolution(b), nil
}
