package imagefile

import (
	"bufio"
	"fmt"
	"io"
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// BMP's compression methods.
const (
	bmpPlain       = 0
	bmpRLE8        = 1
	bmpRLE4        = 2
	bmpFields      = 3
	bmpAlphaFields = 6
)

const (
	bmpFileHeader = 14
	bmpCoreHeader = 12 // the size of OS/2's header
	bmpInfoHeader = 40
	bmpV5Header   = 124
)

// A bmpReader decodes BMP, including the run-length, 16-bit and bit-field
// variants that x/image/bmp refuses.
type bmpReader struct {
	*decoder
	file          *io.SectionReader
	info          []byte // the header after the file header, padded with zeros
	infoSize      int
	width, height int
	topDown       bool
	bits          int
	method        uint32
}

func isBMP(head []byte) bool {
	if !hasAt(head, 0, "BM") || len(head) < bmpFileHeader+4 {
		return false
	}
	size := le.Uint32(head[bmpFileHeader:])
	return size >= bmpCoreHeader && size <= bmpV5Header
}

func (d *decoder) readBMP() error {
	head, _ := d.in.Peek(bmpFileHeader + bmpV5Header)
	r := bmpReader{decoder: d, info: make([]byte, bmpV5Header), infoSize: int(head[bmpFileHeader])}
	if copy(r.info, head[bmpFileHeader:]) < r.infoSize {
		return io.ErrUnexpectedEOF
	}
	start := int64(le.Uint32(head[10:]))
	err := r.readHeader()
	if err != nil {
		return err
	}
	if r.file, err = d.randomAccess(); err != nil {
		return err
	}
	if uncompressed := r.method == bmpPlain || r.method == bmpFields || r.method == bmpAlphaFields; uncompressed && r.file.Size()-start < int64(r.width)*int64(r.height)*int64(r.bits)/8 {
		return d.truncated()
	}
	pixels := bufio.NewReaderSize(io.NewSectionReader(r.file, start, r.file.Size()), 64<<10)
	switch plain := r.method == bmpPlain; {
	case plain && (r.bits == 1 || r.bits == 2 || r.bits == 4 || r.bits == 8), r.method == bmpRLE8 && r.bits == 8, r.method == bmpRLE4 && r.bits == 4:
		err = r.readIndexed(pixels, start)
	case (plain || r.method == bmpFields || r.method == bmpAlphaFields) && (r.bits == 16 || r.bits == 24 || r.bits == 32):
		err = r.readDirect(pixels)
	default:
		err = refuse(fmt.Sprintf("BMP with %d bits a pixel and compression method %d", r.bits, r.method), useMagick)
	}
	if err != nil {
		return err
	}
	return r.readProfile()
}

func (r *bmpReader) readHeader() error {
	h := r.info
	width, height := int64(int32(le.Uint32(h[4:]))), int64(int32(le.Uint32(h[8:])))
	if r.bits = int(le.Uint16(h[14:])); r.infoSize == bmpCoreHeader {
		width, height, r.bits = int64(le.Uint16(h[4:])), int64(le.Uint16(h[6:])), int(le.Uint16(h[10:]))
	} else if r.infoSize >= 20 {
		r.method = le.Uint32(h[16:])
	}
	if r.infoSize >= bmpInfoHeader {
		r.Metadata.Resolution = metadata.FromMetres(le.Uint32(h[24:]), le.Uint32(h[28:]))
	}
	r.topDown, height = height < 0, max(height, -height)
	r.width, r.height = int(width), int(height)
	return r.admit(width, height)
}

// row returns the raster's row for the i-th row of the file.
func (r *bmpReader) row(i int) []byte {
	if r.topDown {
		return r.Image.Row(i)
	}
	return r.Image.Row(r.height - 1 - i)
}

func (r *bmpReader) eachRow(in io.Reader, convert func(dst, src []byte)) error {
	used := int((int64(r.width)*int64(r.bits) + 7) / 8)
	buf := make([]byte, ceilDiv(used, 4)*4+4) // room to load the last pixel as a word
	for i := range r.height {
		// Some writers do not pad the last row.
		if n, err := io.ReadFull(in, buf[:len(buf)-4]); err != nil && n < used {
			return err
		}
		convert(r.row(i), buf)
	}
	return nil
}

func (r *bmpReader) readIndexed(pixels *bufio.Reader, pixelsAt int64) error {
	at, entry := int64(bmpFileHeader+r.infoSize), int64(4)
	if r.infoSize == bmpCoreHeader {
		entry = 3
	}
	table := make([]byte, entry*min(1<<r.bits, max(0, pixelsAt-at)/entry))
	if len(table) == 0 {
		return r.damaged("its palette is missing")
	}
	if _, err := r.file.ReadAt(table, at); err != nil {
		return err
	}
	var colours palette
	for ; len(table) > 0; table = table[entry:] {
		colours = append(colours, [4]byte{table[2], table[1], table[0], 255})
	}
	channels := colours.channels()
	r.Image = raster.New(r.width, r.height, channels, 8)
	if r.method == bmpPlain {
		return r.eachRow(pixels, func(dst, src []byte) { colours.expand(dst, channels, src, r.bits) })
	}
	indices, err := r.readRuns(pixels)
	for i := 0; i < r.height && err == nil; i++ {
		colours.expand(r.row(i), channels, indices[i*r.width:], 8)
	}
	return err
}

// readRuns expands RLE4 or RLE8 to a byte a pixel. Skipped pixels have index 0.
func (r *bmpReader) readRuns(in *bufio.Reader) ([]byte, error) {
	const endOfRow, endOfPicture, jump = 0, 1, 2
	indices := make([]byte, r.width*r.height)
	var buf [256]byte
	x, y := 0, 0
	put := func(index byte) {
		if x < r.width { // writers run on into the padding
			indices[y*r.width+x] = index
			x++
		}
	}
	for y < r.height-1 || y == r.height-1 && x < r.width {
		_, err := io.ReadFull(in, buf[:2])
		switch count, value := int(buf[0]), int(buf[1]); {
		case err != nil:
		case count > 0:
			for i := range count {
				put(packedAt(buf[1:], i%(8/r.bits), r.bits))
			}
		case value == endOfRow:
			x, y = 0, y+1
		case value == endOfPicture:
			return indices, nil
		case value == jump:
			_, err = io.ReadFull(in, buf[:2])
			x, y = min(r.width, x+int(buf[0])), y+int(buf[1])
		default:
			_, err = io.ReadFull(in, buf[:2*ceilDiv(value*r.bits, 16)])
			for i := range value {
				put(packedAt(buf[:], i, r.bits))
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return indices, nil
}

// masks returns the bits of red, green, blue and perhaps alpha in a pixel.
func (r *bmpReader) masks() []uint32 {
	var masks []uint32
	switch {
	case r.method != bmpPlain:
		for i := range 4 {
			masks = append(masks, le.Uint32(r.info[bmpInfoHeader+4*i:]))
		}
		if masks[3] == 0 || r.method == bmpFields && r.infoSize < bmpInfoHeader+16 {
			masks = masks[:3]
		}
		return masks
	case r.bits == 16:
		return []uint32{0x7c00, 0x03e0, 0x001f}
	}
	return []uint32{0xff0000, 0xff00, 0xff, 0xff000000}[:r.bits/8]
}

func (r *bmpReader) readDirect(pixels io.Reader) error {
	masks, depth := r.masks(), 8
	for _, mask := range masks {
		if bits.OnesCount32(mask) > 8 {
			depth = 16
		}
	}
	m := raster.New(r.width, r.height, len(masks), depth)
	r.Image = m
	var anyAlpha uint32
	err := r.eachRow(pixels, func(dst, src []byte) {
		for c, mask := range masks {
			shift := bits.TrailingZeros32(mask)
			size := max(1, bits.Len32(mask>>shift))
			var seen uint32
			for x := range r.width {
				v := le.Uint32(src[x*(r.bits/8):]) & mask >> shift
				seen |= v
				setSample(dst, x*len(masks)+c, depth, repeatBits(v, size, depth))
			}
			if c == 3 {
				anyAlpha |= seen
			}
		}
	})
	// A fourth byte that is always zero is padding, not an invisible picture.
	if err == nil && m.Channels == 4 && (anyAlpha == 0 || m.Opaque()) {
		narrow(m, 3)
	}
	return err
}

// repeatBits widens a sample by repeating its bits, as Windows does.
func repeatBits(v uint32, size, depth int) uint32 {
	for ; size < depth; size *= 2 {
		v = v<<size | v
	}
	return v >> (size - depth)
}

func (r *bmpReader) readProfile() error {
	if r.infoSize < bmpV5Header || !hasAt(r.info, 56, "DEBM") { // "MBED", little-endian
		return nil
	}
	at, size := bmpFileHeader+int64(le.Uint32(r.info[112:])), int64(le.Uint32(r.info[116:]))
	if size > MaxMetadata {
		return metadataTooLarge("ICC profile")
	}
	if at+size > r.file.Size() {
		r.warn("the ICC profile is damaged and is dropped")
		return nil
	}
	r.Metadata.ICC = make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(r.file, at, size), r.Metadata.ICC)
	return err
}
