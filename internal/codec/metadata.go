package codec

import (
	"bytes"
	"compress/flate"
	"context"
	"fmt"
	"io"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// MaxMetadataSize bounds each kind of metadata, also after decompression. It
// leaves room in a section for the byte that says how the data is stored.
const MaxMetadataSize = bitstream.MaxSectionSize - 1

// How a metadata section stores its data.
const (
	stored   = 0
	deflated = 1
)

// A metadataField ties a section's name to a field of raster.Metadata.
type metadataField struct {
	section, title string
	data           []byte
	set            func(data []byte) (ok bool)
}

func metadataFields(m *raster.Metadata) []metadataField {
	plain := func(section, title string, field *[]byte) metadataField {
		return metadataField{section, title, *field, func(data []byte) bool { *field = data; return true }}
	}
	return []metadataField{
		plain("icc", "ICC profile", &m.ICC),
		plain("png", "PNG colour information", &m.PNGColour),
		plain("exif", "Exif data", &m.Exif),
		plain("xmp", "XMP data", &m.XMP),
		plain("iptc", "IPTC data", &m.IPTC),
		{"text", "text", textBytes(m.Text), func(data []byte) bool {
			texts, ok := parseTexts(data)
			if ok {
				m.Text = texts
			}
			return ok
		}},
		{"dpi", "resolution", resolutionBytes(m.Resolution), func(data []byte) bool {
			r, ok := parseResolution(data)
			if ok {
				m.Resolution = r
			}
			return ok
		}},
	}
}

func (f metadataField) tooLarge() error {
	return bitstream.LimitError(fmt.Sprintf("the %s is over the limit of %d bytes", f.title, MaxMetadataSize))
}

func metadataSections(m raster.Metadata) ([]bitstream.Section, error) {
	if r := m.Resolution; r != (raster.Resolution{}) && !r.Valid() && (!r.Relative || r.X != r.Y) {
		return nil, optionErrorf("a resolution cannot be %v by %v", r.X, r.Y)
	}
	if len(m.Text) > maxTexts {
		return nil, bitstream.LimitError(fmt.Sprintf("%d texts are over the limit of %d", len(m.Text), maxTexts))
	}
	var sections []bitstream.Section
	for _, f := range metadataFields(&m) {
		if len(f.data) > MaxMetadataSize {
			return nil, f.tooLarge()
		}
		if len(f.data) > 0 {
			sections = append(sections, bitstream.Section{Name: f.section, Data: packMetadata(f.data)})
		}
	}
	return sections, nil
}

func packMetadata(data []byte) []byte {
	const shortest = 24 // anything shorter does not repay the compressor's megabyte of tables
	if len(data) < shortest {
		return append([]byte{stored}, data...)
	}
	// Neither a valid level nor a bytes.Buffer can fail.
	packed := bytes.NewBuffer([]byte{deflated})
	w, _ := flate.NewWriter(packed, flate.BestCompression)
	_, _ = w.Write(data)
	_ = w.Close()
	if packed.Len() <= len(data) {
		return packed.Bytes()
	}
	return append([]byte{stored}, data...)
}

// Metadata returns the file's metadata.
func (d *Decoder) Metadata() (raster.Metadata, error) {
	var m raster.Metadata
	if err := d.loadSections(); err != nil {
		return m, err
	}
	if d.HoldsJPEG() {
		err := d.openJPEG(context.Background())
		if err == nil {
			m, d.Warnings = d.jpeg.Metadata()
		}
		return m, err
	}
	for _, f := range metadataFields(&m) {
		data, err := d.metadataSection(f.section)
		if err == nil && len(data) > 0 {
			if data, err = f.unpack(data); err == nil && !f.set(data) {
				err = bitstream.Damagedf("the %s is malformed", f.title)
			}
		}
		if d.tolerate(&err) {
			d.Loss.Metadata = true
		} else if err != nil {
			return raster.Metadata{}, err
		}
	}
	return m, nil
}

// metadataSection is Section, also for packets.
func (d *Decoder) metadataSection(name string) ([]byte, error) {
	if d.packets == nil {
		return d.Section(name)
	}
	for _, s := range d.protected {
		if s.Name == name {
			return s.Data, nil
		}
	}
	return nil, nil
}

func (f metadataField) unpack(packed []byte) ([]byte, error) {
	switch packed[0] {
	case stored:
		return packed[1:], nil
	case deflated:
		data, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed[1:])), MaxMetadataSize+1))
		if err != nil {
			return nil, bitstream.Damagedf("the %s does not decompress", f.title)
		}
		if len(data) > MaxMetadataSize {
			return nil, f.tooLarge()
		}
		return data, nil
	}
	return nil, bitstream.Damagedf("the %s is stored by the unknown method %d", f.title, packed[0])
}
