package imagefile

import (
	"bufio"
	"fmt"
	"math"
)

const writeBufferSize = 256 << 10

// writeRows writes a header and then n rows.
func (e *encoder) writeRows(header string, n int, row func(y int) []byte) error {
	w := bufio.NewWriterSize(e.out, writeBufferSize)
	_, err := w.WriteString(header)
	for y := 0; y < n && err == nil; y++ {
		_, err = w.Write(row(y))
	}
	if err != nil {
		return err
	}
	return w.Flush()
}

// writeNetpbm writes PGM, PPM or PAM.
func (e *encoder) writeNetpbm() error {
	m, l := e.Image, e.layout
	header := fmt.Sprintf("P%d\n%d %d\n%d\n", 5+l.channels/3, m.Width, m.Height, 1<<l.depth-1)
	if e.format == PAM || hasAlpha(l.channels) {
		tuple := [...]string{"GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"}[l.channels-1]
		header = fmt.Sprintf("P7\nWIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %d\nTUPLTYPE %s\nENDHDR\n",
			m.Width, m.Height, l.channels, 1<<l.depth-1, tuple)
	}
	if l == layoutOf(m) && m.Stride == l.rowBytes(m.Width) {
		// The raster's samples are the file's: one write, no copy.
		if _, err := e.out.Write([]byte(header)); err != nil {
			return err
		}
		_, err := e.out.Write(m.Pix[:m.Stride*m.Height])
		return err
	}
	buf := make([]byte, l.rowBytes(m.Width))
	return e.writeRows(header, m.Height, func(y int) []byte { return rowAs(m, y, l, buf) })
}

func (e *encoder) writePBM() error {
	m := e.Image
	buf, packed := make([]byte, m.Width), make([]byte, ceilDiv(m.Width, 8))
	bilevel := true
	err := e.writeRows(fmt.Sprintf("P4\n%d %d\n", m.Width, m.Height), m.Height, func(y int) []byte {
		clear(packed)
		for x, v := range rowAs(m, y, e.layout, buf) {
			bilevel = bilevel && (v == 0 || v == 255)
			packed[x>>3] |= ^v & 0x80 >> (x & 7)
		}
		return packed
	})
	if !bilevel {
		e.warn("PBM has 1 bit a sample; shades of gray are dropped by a threshold at one half")
	}
	return err
}

func (e *encoder) writePFM() error {
	var width, height, channels int
	var sample func(x, y, c int) uint32
	if s := e.Samples; s != nil {
		width, height, channels = s.Width, s.Height, s.Planes
		sample = func(x, y, c int) uint32 { return uint32(s.Bits(s.Index(x, y, c))) }
		if s.Type != float32Samples {
			sample = func(x, y, c int) uint32 { return math.Float32bits(float32(s.Value(s.Index(x, y, c)))) }
		}
		if s.Type.Bits > 32 {
			e.warn("PFM has 32 bits a sample; %v samples are rounded (TIFF keeps them)", s.Type)
		}
		if s.Channels > s.Planes {
			e.warn("PFM has only colour; the other channels are dropped (TIFF keeps them)")
		}
	} else {
		m := e.Image
		width, height, channels = m.Width, m.Height, e.layout.channels
		top := float32(int(1)<<m.Depth - 1)
		sample = func(x, y, c int) uint32 { return math.Float32bits(float32(m.Sample(x, y, c)) / top) }
	}
	header := fmt.Sprintf("P%c\n%d %d\n-1.0\n", "fF"[channels/3], width, height)
	row := make([]byte, 4*width*channels)
	return e.writeRows(header, height, func(y int) []byte {
		for x := range width {
			for c := range channels {
				le.PutUint32(row[4*(x*channels+c):], sample(x, height-1-y, c))
			}
		}
		return row
	})
}
