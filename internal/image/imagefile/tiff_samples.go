package imagefile

import (
	"context"
	"io"
	"math"
	"sync/atomic"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// A tiffGrid is the division of a page into strips or tiles, here both called pieces.
type tiffGrid struct {
	width, height   int // of a piece
	across, down    int
	samples         int // in a pixel of a piece: one if the page is planar
	offsets, counts []int64
	clipped         atomic.Bool
}

func (r *tiffReader) readGrid() (*tiffGrid, error) {
	width, height := int64(r.width), min(r.value(tagRowsPerStrip, 0), int64(r.height))
	if height == 0 {
		height = int64(r.height)
	}
	offsetsTag, countsTag := uint16(tagStripOffsets), uint16(tagStripByteCounts)
	if r.has(tagTileWidth) {
		width, height = r.value(tagTileWidth, 0), r.value(tagTileHeight, 0)
		if r.has(tagTileOffsets) {
			offsetsTag, countsTag = tagTileOffsets, tagTileByteCounts
		}
	}
	// A tile may overhang the page, but not by so much that it costs more than the page.
	const overhang, maxRowBits = 4096, 1 << 30
	if width < 1 || height < 1 || width > int64(r.width)+overhang || height > int64(r.height)+overhang ||
		width*height > 2*int64(r.width)*int64(r.height)+overhang*overhang || width*int64(r.samples*r.bits) > maxRowBits {
		return nil, r.damaged("its strips or tiles have the impossible size %d×%d", width, height)
	}
	g := &tiffGrid{width: int(width), height: int(height), samples: r.samples}
	g.across, g.down = ceilDiv(r.width, g.width), ceilDiv(r.height, g.height)
	if r.value(tagPlanar, 1) == 2 {
		g.samples = 1
	}
	pieces := int(min(math.MaxInt32, int64(g.across*g.down)*int64(r.samples/g.samples)))
	var err error
	if g.offsets, err = r.file.Numbers(r.page, offsetsTag, pieces); err != nil {
		return nil, err
	}
	if g.counts, err = r.file.Numbers(r.page, countsTag, pieces); err != nil {
		return nil, err
	}
	if len(g.offsets) < pieces {
		return nil, r.damaged("it locates %d of its %d strips or tiles", len(g.offsets), pieces)
	}
	for i := len(g.counts); i < pieces; i++ { // old writers leave the lengths out
		g.counts = append(g.counts, max(0, r.file.Size-g.offsets[i]))
	}
	return g, nil
}

func (r *tiffReader) rowBytes(g *tiffGrid) int { return ceilDiv(g.width*g.samples*r.bits, 8) }

// isTooShort reports whether some piece has too few bytes in the file to hold its rows.
func (r *tiffReader) isTooShort(g *tiffGrid) bool {
	rowBytes := int64(r.rowBytes(g))
	ratio := int64(1)
	switch r.compression {
	case compressionPackBits:
		ratio = maxPackBitsRatio
	case compressionDeflate, compressionOldDeflate, compressionJPEG:
		ratio = maxDeflateRatio // JPEG's is 512
	case compressionLZW:
		ratio = maxLZWRatio
	case compressionZstd:
		ratio = maxZstdRatio
	case compressionHuffmanRLE, compressionGroup3, compressionGroup4:
		ratio = 8 * rowBytes // a row takes at least a bit
	}
	for i, offset := range g.offsets {
		rows := min(g.height, r.height-i/g.across%g.down*g.height)
		if min(g.counts[i], r.file.Size-offset) < rowBytes*int64(rows)/ratio {
			return true
		}
	}
	return false
}

// measurements returns the layout of a page that an Image would not hold, if Samples can.
func (r *tiffReader) measurements() (raster.Layout, bool) {
	l := raster.Layout{Type: r.sampleType(), Channels: r.samples, Planes: r.colours, Alpha: r.alpha, Premultiplied: r.premultiplied, Inverted: r.photometric == whiteIsZero}
	needed := r.sampleFormat != samplesUnsigned || r.bits > 16 || l.Extras() > 0
	return l, needed && l.Type.Valid() && (l.Inverted || r.photometric == blackIsZero || r.photometric == photoRGB)
}

// allocate makes r.Samples or r.Image.
func (r *tiffReader) allocate() error {
	l, exact := r.measurements()
	if exact {
		if err := r.admitChannels(int64(r.width), int64(r.height), l); err != nil {
			return err
		}
		if int64(r.width)*int64(r.height) > min(math.MaxInt, 1<<40)/int64(l.PixelSize()) {
			return &fileError{ErrTooLarge, "the picture has more samples than this machine can address"}
		}
		r.Samples = raster.NewSamples(r.width, r.height, l)
		return nil
	}
	if r.bits > 16 || r.sampleFormat == samplesFloat {
		r.warn("%v samples are rounded to 16 bits; only gray and RGB keep their type", l.Type)
	}
	if l.Extras() > 0 {
		r.warn(extrasWarning)
	}
	depth := 16
	if r.bits <= 8 && !r.premultiplied { // dividing by alpha gives fractions
		depth = depthFor(1<<r.bits - 1)
	}
	r.Image = raster.New(r.width, r.height, r.colours+min(r.alpha, 1), depth)
	return nil
}

// readSamples fills r.Samples, or else r.Image with the colour samples and the alpha as the
// file has them, scaled to 8 or 16 bits. CMYK with alpha makes five channels, until interpret.
func (r *tiffReader) readSamples() error {
	g, err := r.readGrid()
	if err != nil {
		return err
	}
	if r.isTooShort(g) {
		return r.truncated()
	}
	if err := r.allocate(); err != nil {
		return err
	}
	codecs := make([]tiffCodec, parallel.Workers(0, len(g.offsets)))
	err = parallel.For(context.Background(), 0, len(g.offsets), func(worker, i int) error {
		return r.readPiece(g, i, &codecs[worker])
	})
	if err != nil {
		return r.libraryError(err)
	}
	if g.clipped.Load() {
		r.warn("samples below black or above white are clipped")
	}
	return nil
}

func (r *tiffReader) readPiece(g *tiffGrid, index int, codec *tiffCodec) error {
	left, top := index%g.across*g.width, index/g.across%g.down*g.height
	firstSample := index / (g.across * g.down)
	height := min(g.height, r.height-top)
	in, err := codec.open(r, g, index, height)
	if err != nil {
		return err
	}
	row := make([]byte, r.rowBytes(g))
	for y := top; y < top+height; y++ {
		if _, err := io.ReadFull(in, row); err != nil {
			return err
		}
		row = r.restoreRow(row, g.samples, &codec.spare)
		if s := r.Samples; s != nil {
			r.copyRow(bytesOf(s).Row(y)[left*s.PixelSize():], row, g, firstSample)
		} else {
			r.convertRow(r.Image.Row(y)[left*r.Image.PixelSize():], row, g, firstSample)
		}
	}
	return codec.finish(in, height == g.height)
}

// copyRow stores a row of a piece in one of r.Samples, as far as dst reaches.
func (r *tiffReader) copyRow(dst, row []byte, g *tiffGrid, firstSample int) {
	if g.samples == r.samples {
		copy(dst, row)
		return
	}
	size := r.bits / 8
	for at := firstSample * size; at < len(dst) && len(row) > 0; at, row = at+r.samples*size, row[size:] {
		copy(dst[at:at+size], row)
	}
}

// convertRow is copyRow for r.Image.
func (r *tiffReader) convertRow(dst, row []byte, g *tiffGrid, firstSample int) {
	m := r.Image
	if g.samples == r.samples && r.samples == m.Channels && r.bits == m.Depth && r.sampleFormat == samplesUnsigned {
		copy(dst, row)
		return
	}
	for s := range g.samples {
		channel := firstSample + s
		if channel >= r.colours {
			if channel != r.alpha {
				continue
			}
			channel = r.colours
		}
		isIndex := r.photometric == photoPalette && channel == 0
		for x := range min(g.width, len(dst)/m.PixelSize()) {
			v := storedSample(row, x*g.samples+s, r.bits)
			if !isIndex {
				v = uint64(r.level(v, &g.clipped))
			}
			setSample(dst, x*m.Channels+channel, m.Depth, uint32(v))
		}
	}
}

// restoreRow undoes the predictor and makes the samples big-endian.
func (r *tiffReader) restoreRow(row []byte, samples int, spare *[]byte) []byte {
	size := r.bits / 8
	if r.predictor == predictorFloat { // differences of bytes, all the most significant ones first
		unfilter(filterSub, row, row, samples)
		*spare = append((*spare)[:0], row...)
		n := len(row) / size
		for i, b := range *spare {
			row[i%n*size+i/n] = b
		}
		return row
	}
	if r.bits%8 == 0 && r.file.Order == le {
		swapBytes(row, size)
	}
	if r.predictor == predictorHorizontal && size == 1 {
		unfilter(filterSub, row, row, samples)
	} else if r.predictor == predictorHorizontal {
		for at := samples * size; at < len(row); at += size {
			for i, carry := at+size-1, 0; i >= at; i-- {
				carry += int(row[i]) + int(row[i-samples*size])
				row[i], carry = byte(carry), carry>>8
			}
		}
	}
	return row
}

// storedSample returns the i-th sample of a big-endian row.
func storedSample(row []byte, i, bits int) uint64 {
	if bits == 8 {
		return uint64(row[i])
	}
	end := (i + 1) * bits
	var v uint64
	for _, b := range row[i*bits/8 : ceilDiv(end, 8)] {
		v = v<<8 | uint64(b)
	}
	return v >> (-end & 7) & (1<<bits - 1)
}

// level scales a stored sample to the raster's depth.
func (r *tiffReader) level(v uint64, clipped *atomic.Bool) uint32 {
	if r.sampleFormat == samplesFloat {
		value := r.sampleType().Value(v)
		if !(value >= 0 && value <= 1) && !clipped.Load() {
			clipped.Store(true)
		}
		return uint32(raster.Window{White: 1}.Level(value, math.MaxUint16))
	}
	if r.sampleFormat == samplesSigned && v>>(r.bits-1) != 0 {
		clipped.Store(true)
		return 0
	}
	if r.bits == r.Image.Depth {
		return uint32(v)
	}
	bits := min(r.bits, 32)
	return rescale(uint32(v>>(r.bits-bits)), uint32(uint64(1)<<bits-1), r.Image.Depth)
}
