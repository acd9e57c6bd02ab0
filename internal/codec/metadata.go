package codec

import (
	"bytes"
	"compress/flate"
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
	data           *[]byte
}

func metadataFields(m *raster.Metadata) []metadataField {
	return []metadataField{
		{"icc", "ICC profile", &m.ICC},
		{"png", "PNG colour information", &m.PNGColour},
		{"exif", "Exif data", &m.Exif},
		{"xmp", "XMP data", &m.XMP},
	}
}

func (f metadataField) tooLarge() error {
	return bitstream.LimitError(fmt.Sprintf("the %s is over the limit of %d bytes", f.title, MaxMetadataSize))
}

func metadataSections(m raster.Metadata) ([]bitstream.Section, error) {
	var sections []bitstream.Section
	for _, f := range metadataFields(&m) {
		if len(*f.data) > MaxMetadataSize {
			return nil, f.tooLarge()
		}
		if len(*f.data) > 0 {
			sections = append(sections, bitstream.Section{Name: f.section, Data: packMetadata(*f.data)})
		}
	}
	return sections, nil
}

func packMetadata(data []byte) []byte {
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
	for _, f := range metadataFields(&m) {
		packed, err := d.metadataSection(f.section)
		if err == nil && len(packed) > 0 {
			*f.data, err = f.unpack(packed)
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
