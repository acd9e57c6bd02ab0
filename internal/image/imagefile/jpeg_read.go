package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// The JPEG markers that we act on (ITU-T T.81, table B.1).
const (
	markerBaseline    = 0xc0
	markerExtended    = 0xc1
	markerProgressive = 0xc2
	markerHuffman     = 0xc4
	markerRestart0    = 0xd0
	markerStart       = 0xd8
	markerEnd         = 0xd9
	markerScan        = 0xda
	markerQuantiser   = 0xdb
	markerInterval    = 0xdd
	markerApp0        = 0xe0
	markerLossless    = 0xf7 // JPEG-LS
)

const (
	xmpPrefix = "http://ns.adobe.com/xap/1.0/\x00"
	iccPrefix = "ICC_PROFILE\x00"
	// maxScans bounds the time that a small progressive file can take. Encoders write about ten.
	maxScans = 256
)

// A jpegReader decodes Huffman-coded 8-bit JPEG to planes. image/jpeg refuses
// many samplings that viewers show, replicates the chroma of four-component
// files out of reach, and needs twice the memory for progressive ones.
type jpegReader struct {
	*decoder
	admitFrame         func(width, height int64) error
	width, height      int
	mcusWide, mcusHigh int
	progressive        bool
	components         []jpegComponent
	quantisers         [4]*[64]int32 // in natural order
	huffman            [2][4]*huffmanTable
	interval           int // MCUs between restart markers
	scans              int
	jfif               bool
	adobeTransform     int // -1 without Adobe's marker
	iccParts           [][]byte
}

type jpegComponent struct {
	plane
	id, table    byte
	quantiser    *[64]int32
	coefficients []int16 // of a progressive file, 64 a block
}

func newJPEGReader(d *decoder, admitFrame func(width, height int64) error) *jpegReader {
	return &jpegReader{decoder: d, admitFrame: admitFrame, adobeTransform: -1}
}

func (d *decoder) readJPEG() error {
	r := newJPEGReader(d, d.admit)
	planes, err := r.readPlanes()
	if err != nil {
		return err
	}
	if len(planes) == 2 {
		return refuse("JPEG with 2 components", useMagick)
	}
	d.Image, d.scratch = r.mix(planes), true
	for _, c := range r.components {
		d.Quantisation = append(d.Quantisation, Quantisation{Steps: *c.quantiser, Block: image.Pt(8*c.h.den/c.h.num, 8*c.v.den/c.v.num)})
	}
	for _, part := range r.iccParts {
		if part == nil {
			d.warn("the ICC profile lacks a part and is dropped")
			return nil
		}
	}
	return setMetadata(&d.Metadata.ICC, bytes.Join(r.iccParts, nil), "ICC profile")
}

func (r *jpegReader) readPlanes() ([]plane, error) {
	// A sequential file that only lacks its end marker is whole. Of a progressive one we cannot tell.
	err := r.readSegments()
	if err != nil && (!errors.Is(err, io.EOF) || r.progressive) {
		return nil, err
	}
	var planes []plane
	for i := range r.components {
		c := &r.components[i]
		if c.quantiser == nil {
			return nil, r.truncated()
		}
		if r.progressive {
			c.transformAll()
		}
		planes = append(planes, c.plane)
	}
	if planes == nil {
		return nil, r.truncated()
	}
	return planes, nil
}

// nextMarker skips to the next marker, past padding and stray bytes as viewers do.
func (r *jpegReader) nextMarker() (byte, error) {
	for previous := byte(0); ; {
		b, err := r.in.ReadByte()
		if err != nil || previous == 0xff && b != 0xff && b != 0 {
			return b, err
		}
		previous = b
	}
}

// readSegments reads up to and including the end marker. It returns io.EOF
// only if the input ends between segments.
func (r *jpegReader) readSegments() error {
	buf := make([]byte, 1<<16)
	marker, err := r.nextMarker()
	for err == nil && marker != markerEnd {
		if marker == 1 || marker >= markerRestart0 && marker <= markerStart { // these have no content
			marker, err = r.nextMarker()
			continue
		}
		if _, err := io.ReadFull(r.in, buf[:2]); err != nil {
			return io.ErrUnexpectedEOF
		}
		length := int(be.Uint16(buf)) - 2
		if length < 0 {
			return r.damaged("a segment has an impossible length")
		}
		if _, err := io.ReadFull(r.in, buf[:length]); err != nil {
			return io.ErrUnexpectedEOF
		}
		if marker == markerScan {
			marker, err = r.readScan(buf[:length])
		} else if err = r.readSegment(marker, buf[:length]); err == nil {
			marker, err = r.nextMarker()
		}
	}
	return err
}

func (r *jpegReader) readSegment(marker byte, data []byte) error {
	switch marker {
	case markerBaseline, markerExtended, markerProgressive:
		r.progressive = marker == markerProgressive
		return r.readFrame(data)
	case 0xc3, 0xcb:
		return refuse("lossless JPEG", "ffmpeg -i IN out.png")
	case 0xc5, 0xc6, 0xc7, 0xcd, 0xce, 0xcf, 0xde:
		return refuse("hierarchical JPEG", "jpeg IN out.ppm")
	case 0xc9, 0xca:
		return refuse("arithmetic-coded JPEG", "jpegtran -copy all -outfile out.jpg IN")
	case markerLossless:
		return refuse("JPEG-LS", "ffmpeg -i IN out.png")
	case markerHuffman:
		return r.readHuffmanTables(data)
	case markerQuantiser:
		return r.readQuantisers(data)
	case markerInterval:
		if len(data) != 2 {
			return r.damaged("bad restart interval")
		}
		r.interval = int(be.Uint16(data))
		return nil
	}
	return r.readApplicationSegment(int(marker)-markerApp0, data)
}

func (r *jpegReader) readApplicationSegment(app int, data []byte) error {
	switch {
	case app == 0 && hasAt(data, 0, "JFIF\x00"):
		r.jfif = true
	case app == 1 && hasAt(data, 0, exifPrefix[:5]) && len(data) > len(exifPrefix):
		return r.setExif(data[len(exifPrefix):])
	case app == 1 && hasAt(data, 0, xmpPrefix):
		return setMetadata(&r.Metadata.XMP, data[len(xmpPrefix):], "XMP packet")
	case app == 1 && hasAt(data, 0, "http://ns.adobe.com/xmp/extension/"):
		r.warn("the extended part of the XMP packet is dropped")
	case app == 2 && hasAt(data, 0, iccPrefix) && len(data) > len(iccPrefix)+2:
		index, count := int(data[len(iccPrefix)]), int(data[len(iccPrefix)+1])
		if r.iccParts == nil {
			r.iccParts = make([][]byte, max(count, 1))
		}
		if index >= 1 && index <= len(r.iccParts) {
			r.iccParts[index-1] = bytes.Clone(data[len(iccPrefix)+2:])
		}
	case app == 2 && hasAt(data, 0, "MPF\x00"):
		r.warnFirstOnly("picture (a second view, a preview or a gain map)")
	case app == 14 && hasAt(data, 0, "Adobe") && len(data) >= 12:
		r.adobeTransform = int(data[11])
	}
	return nil
}

func (r *jpegReader) readQuantisers(data []byte) error {
	for len(data) > 0 {
		depth, slot := 8+8*int(data[0]>>4), data[0]&15
		if depth > 16 || slot > 3 || len(data) < 1+8*depth {
			return r.damaged("bad quantisation table")
		}
		table := new([64]int32)
		for k, position := range zigzag {
			table[position] = int32(sampleAt(data[1:], k, depth))
		}
		r.quantisers[slot], data = table, data[1+8*depth:]
	}
	return nil
}

func (r *jpegReader) readFrame(data []byte) error {
	if r.components != nil || len(data) < 9 || len(data) != 6+3*int(data[5]) {
		return r.damaged("bad frame header")
	}
	r.height, r.width = int(be.Uint16(data[1:])), int(be.Uint16(data[3:]))
	switch count := int(data[5]); {
	case data[0] != 8:
		return refuse(fmt.Sprintf("%d-bit JPEG", data[0]), "ffmpeg -i IN out.png")
	case count > 4:
		return refuse(fmt.Sprintf("JPEG with %d components", count), useMagick)
	case r.height == 0:
		return refuse("JPEG with its height after the pixels (DNL)", "jpeg IN out.ppm")
	}
	if err := r.admitFrame(int64(r.width), int64(r.height)); err != nil {
		return err
	}
	maxH, maxV := 1, 1
	for spec := data[6:]; len(spec) > 0; spec = spec[3:] {
		h, v := int(spec[1]>>4), int(spec[1]&15)
		if h < 1 || h > 4 || v < 1 || v > 4 || spec[2] > 3 {
			return r.damaged("bad component in the frame header")
		}
		if data[5] == 1 { // a lone component has nothing to be sampled against
			h, v = 1, 1
		}
		maxH, maxV = max(maxH, h), max(maxV, v)
		r.components = append(r.components, jpegComponent{plane: plane{h: ratio{num: h}, v: ratio{num: v}}, id: spec[0], table: spec[2]})
	}
	r.mcusWide, r.mcusHigh = ceilDiv(r.width, 8*maxH), ceilDiv(r.height, 8*maxV)
	for i := range r.components {
		c := &r.components[i]
		c.h.den, c.v.den = maxH, maxV
		c.width, c.height = ceilDiv(r.width*c.h.num, maxH), ceilDiv(r.height*c.v.num, maxV)
		c.stride = 8 * r.mcusWide * c.h.num
		if samples := c.stride * 8 * r.mcusHigh * c.v.num; r.progressive {
			c.coefficients = memory.Alloc[int16](samples)
		} else {
			c.pix = memory.Alloc[byte](samples)
		}
	}
	return nil
}

// mix converts the planes to gray or RGB. JPEG does not name its colour
// space, so this follows the conventions of JFIF and of Adobe's marker.
func (r *jpegReader) mix(planes []plane) *raster.Image {
	channels, mix := min(3, len(planes)), interleave
	switch len(planes) {
	case 3:
		named := r.components[0].id == 'R' && r.components[1].id == 'G' && r.components[2].id == 'B'
		if r.jfif || r.adobeTransform > 0 || r.adobeTransform < 0 && !named {
			mix = fullRange.mix
		}
	case 4:
		r.warn(cmykWarning)
		mix = r.mixInks
	}
	return mixPlanes(r.width, r.height, channels, planes, mix)
}

// mixInks is the rowMixer for CMYK and YCCK. Photoshop stores inks inverted,
// and browsers take every file to do so.
func (r *jpegReader) mixInks(dst []byte, rows [][]byte, _ int) {
	var invert byte
	if r.adobeTransform > 0 {
		fullRange.mix(dst, rows, 3)
	} else {
		interleave(dst, rows, 3)
		invert = 255
	}
	for x, black := range rows[3] {
		for i := 3 * x; i < 3*x+3; i++ {
			dst[i] = byte(inkToLight(uint32(dst[i]^invert), uint32(^black), 255))
		}
	}
}
