package main

import (
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// sendInfo sends a file's properties and metadata. src/types.ts documents them.
func sendInfo(d *codec.Decoder, partial bool, r reply) error {
	meta, err := d.Metadata()
	if err != nil {
		return err
	}
	r.number("width", d.Width)
	r.number("height", d.Height)
	r.number("channels", d.Channels)
	r.number("depth", d.Depth)
	if d.Lossless {
		r.number("lossless", 1)
	}
	if set, _ := d.Packets(); set != nil { // Metadata has read them
		r.number("packets", len(set.Packets))
		r.number("packetsPresent", set.Found)
	}
	if d.HoldsJPEG() {
		r.number("jpegSize", d.JPEG().Size)
	}
	if d.HoldsSamples() {
		r.bytes("sampleType", []byte(d.SampleLayout().Type.String()))
	}
	if bank := d.BankName(); bank != "" {
		r.bytes("bank", []byte(bank))
	}
	sendMetadata(meta, r)
	if !partial {
		for _, row := range cuts(d) {
			r.number("cuts", row)
		}
	}
	return nil
}

func sendMetadata(meta raster.Metadata, r reply) {
	// The texts go as one run of bytes, and the sizes of their four strings.
	var texts []byte
	for _, t := range meta.Text {
		for _, s := range [...]string{t.Keyword, t.Language, t.TranslatedKeyword, t.Value} {
			texts = append(texts, s...)
			r.number("textSizes", len(s))
		}
	}
	fields := map[string][]byte{"icc": meta.ICC, "exif": meta.Exif, "xmp": meta.XMP, "iptc": meta.IPTC, "pngColour": meta.PNGColour, "texts": texts}
	for field, data := range fields {
		if len(data) > 0 {
			r.bytes(field, data)
		}
	}
	if resolution := meta.Resolution; resolution.Valid() {
		r.fraction("resolution", resolution.X)
		r.fraction("resolution", resolution.Y)
		if resolution.Relative {
			r.number("relative", 1)
		}
	}
}

// cuts returns the rows at which a picture can be cut into bands that cost little
// more to decode apart than together. A lossy tile reaches into the one below it, so
// those cuts lie just past that reach: the upper band then needs the top of the
// lower tiles, where decoding can stop, and the lower band needs no tile above.
func cuts(d *codec.Decoder) (rows []int) {
	if slices.ContainsFunc(d.Sections(), bitstream.Entry.Required) {
		return nil // a feature may tie all tiles together
	}
	reach := lossy.Reach
	if d.Lossless {
		reach = 0
	}
	for y := d.TileSize + reach; y < d.Height; y += d.TileSize {
		rows = append(rows, y)
	}
	return rows
}
