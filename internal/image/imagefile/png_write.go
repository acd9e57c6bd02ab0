package imagefile

import (
	"bytes"
	"context"
	"hash/adler32"
	"slices"

	"github.com/klauspost/compress/flate"

	"github.com/lpcodec/lpcodec/internal/parallel"
)

const (
	// bandBytes is the size of the pieces that are compressed independently.
	// It is fixed, so that a file does not depend on the number of cores.
	bandBytes = 256 << 10
	// deflateLevel is low because photographs have few matches for a higher one to find.
	deflateLevel = 2
)

// inOrder compresses n pieces on all cores and writes them in order, holding
// only a few at a time. compress is told its worker and a buffer to fill.
func inOrder(n int, compress func(worker, i int, dst *bytes.Buffer) error, write func(i int, piece []byte) error) error {
	pieces := make([]bytes.Buffer, min(n, 8*parallel.Workers(0, n)))
	for first := 0; first < n; first += len(pieces) {
		count := min(len(pieces), n-first)
		err := parallel.For(context.Background(), 0, count, func(worker, i int) error {
			pieces[i].Reset()
			return compress(worker, first+i, &pieces[i])
		})
		for i := 0; i < count && err == nil; i++ {
			err = write(first+i, pieces[i].Bytes())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// writePNG deflates bands of rows independently. Each but the last ends with a
// flush to a byte boundary, so that together they are one zlib stream.
func (e *encoder) writePNG() error {
	m, l := e.Image, e.layout
	header := be.AppendUint32(be.AppendUint32(nil, uint32(m.Width)), uint32(m.Height))
	header = append(header, byte(l.depth), [...]byte{pngGray, pngGrayAlpha, pngRGB, pngRGBA}[l.channels-1], 0, 0, 0)
	chunks, err := e.appendPNGMetadata(appendChunk([]byte(pngSignature), "IHDR", header))
	if err != nil {
		return err
	}
	lineBytes := 1 + l.rowBytes(m.Width)
	rows := ceilDiv(bandBytes, lineBytes)
	bands := ceilDiv(m.Height, rows)
	workers := make([]pngBandWriter, parallel.Workers(0, bands))
	sums, total := make([]uint32, bands), uint32(1)
	return inOrder(bands, func(worker, i int, dst *bytes.Buffer) error {
		w := &workers[worker]
		w.filter(e, i*rows, min(m.Height, (i+1)*rows))
		sums[i] = adler32.Checksum(w.filtered)
		return w.deflate(dst, i == bands-1)
	}, func(i int, piece []byte) error {
		total = joinAdler(total, sums[i], lineBytes*min(rows, m.Height-i*rows))
		var before []byte
		if i == 0 {
			before = []byte{0x78, 0x5e} // zlib: deflate with a 32 KiB window
		}
		if i < bands-1 {
			chunks = appendChunk(chunks, "IDAT", before, piece)
		} else {
			chunks = appendChunk(appendChunk(chunks, "IDAT", before, piece, be.AppendUint32(nil, total)), "IEND")
		}
		_, err := e.out.Write(chunks)
		chunks = chunks[:0]
		return err
	})
}

// A pngBandWriter is the reusable state of one worker.
type pngBandWriter struct {
	filtered []byte
	spare    [3][]byte // for converted rows by parity, and the zero row above the first
	flate    *flate.Writer
}

func (w *pngBandWriter) filter(e *encoder, top, bottom int) {
	n := e.layout.rowBytes(e.Image.Width)
	if w.spare[0] == nil {
		w.spare = [3][]byte{make([]byte, n), make([]byte, n), make([]byte, n)}
	}
	size := (bottom - top) * (n + 1)
	w.filtered = slices.Grow(w.filtered[:0], size)[:size]
	above := w.spare[2]
	if top > 0 {
		above = rowAs(e.Image, top-1, e.layout, w.spare[(top-1)%2])
	}
	for y := top; y < bottom; y++ {
		row := rowAs(e.Image, y, e.layout, w.spare[y%2])
		filterRow(w.filtered[(y-top)*(n+1):], row, above, e.layout.rowBytes(1))
		above = row
	}
}

func (w *pngBandWriter) deflate(dst *bytes.Buffer, last bool) (err error) {
	if w.flate != nil {
		w.flate.Reset(dst)
	} else if w.flate, err = flate.NewWriter(dst, deflateLevel); err != nil {
		return err
	}
	if _, err := w.flate.Write(w.filtered); err != nil {
		return err
	}
	if last {
		return w.flate.Close()
	}
	return w.flate.Flush()
}

// joinAdler returns the Adler-32 of two pieces, given that of each and the
// length of the second. Its low half is one plus the sum of the bytes, and its
// high half is the sum of the low half's values after each byte.
func joinAdler(first, second uint32, length int) uint32 {
	const modulus = 65521
	carried := uint64(first&0xffff) + modulus - 1
	low := (uint64(second&0xffff) + carried) % modulus
	high := (uint64(first>>16) + uint64(second>>16) + uint64(length)*carried) % modulus
	return uint32(high<<16 | low)
}
