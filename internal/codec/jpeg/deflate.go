package jpeg

import (
	"bytes"
	"compress/flate"
	"io"
	"sync"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
)

// How some bytes are packed.
const (
	asTheyAre = 0
	deflated  = 1
)

var (
	dictionaryOnce sync.Once
	dictionary     []byte
)

// makeDictionary strings together what most files start with. On a small one, that is a tenth of all.
// The result is part of the format.
func makeDictionary() {
	b := []byte(`http://ns.adobe.com/xap/1.0/` + "\x00<?xpacket begin=\"\xef\xbb\xbf\"" + ` id="W5M0MpCehiHzreSzNTczkc9d"?>` +
		`<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="Adobe XMP Core "> <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">` +
		` <rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/"</rdf:Description> </rdf:RDF> </x:xmpmeta><?xpacket end="w"?>` +
		"Photoshop 3.0\x008BIM\xff\xee\x00\x0eAdobe\x00ICC_PROFILE\x00\x01\x01mntrRGB XYZ Exif\x00\x00MM\x00*Exif\x00\x00II*\x00")
	for _, quality := range [...]int{50, 60, 70, 98, 96, 92, 80, 85, 95, 90, 75} {
		for table := range 2 {
			steps := jpegfile.TypicalSteps(table, quality)
			b = jpegfile.AppendSegment(b, jpegfile.MarkerQuantiser, string(rune(table)), steps[:])
		}
	}
	b = append(b, "\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01\x01\x00\x00\x01\x00\x01\x00\x00\xff\xdb\x00\x43\x00"...)
	b = append(b, "\xff\xc0\x00\x11\x08\x03\x01\x22\x00\x02\x11\x01\x03\x11\x01"...)
	for _, table := range jpegfile.TypicalHuffmanTables {
		b = jpegfile.AppendSegment(b, jpegfile.MarkerHuffman, table, nil)
	}
	dictionary = append(b, "\xff\xda\x00\x0c\x03\x01\x00\x02\x11\x03\x11\x00\x3f\x00\xff\xd9"...)
}

// appendDeflated appends nothing for no data, and otherwise a byte for the method and then the data.
func appendDeflated(b, data []byte) []byte {
	if len(data) == 0 {
		return b
	}
	dictionaryOnce.Do(makeDictionary)
	level := flate.BestCompression
	if len(data) > 1<<20 { // a video, or a picture that could not be read
		level = flate.BestSpeed
	}
	// Neither a valid level nor a bytes.Buffer can fail.
	var packed bytes.Buffer
	w, _ := flate.NewWriterDict(&packed, level, dictionary)
	_, _ = w.Write(data)
	_ = w.Close()
	if packed.Len() < len(data) {
		return append(append(b, deflated), packed.Bytes()...)
	}
	return append(append(b, asTheyAre), data...)
}

// inflate is the inverse of appendDeflated, for data of at most limit bytes.
func inflate(packed []byte, limit int) (data []byte, err error) {
	switch {
	case len(packed) == 0:
		return nil, nil
	case packed[0] == asTheyAre:
		data = packed[1:]
	case packed[0] == deflated:
		dictionaryOnce.Do(makeDictionary)
		data, err = io.ReadAll(io.LimitReader(flate.NewReaderDict(bytes.NewReader(packed[1:]), dictionary), int64(limit)+1))
	}
	if err != nil || packed[0] > deflated || len(data) > limit {
		return nil, bitstream.Damagedf("a part of its JPEG file does not decompress")
	}
	return data, nil
}
