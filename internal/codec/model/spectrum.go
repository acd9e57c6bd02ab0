package model

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// bands is how many frequency bands a Spectrum has along each axis.
const bands = 8

// bandEdges are in 1/64 of the highest frequency.
var bandEdges = [bands + 1]int{0, 2, 4, 8, 16, 24, 32, 48, 64}

// A Spectrum sums up the levels of one plane of a block on a frequency scale that
// all block sizes share, as context for the blocks next to it.
type Spectrum struct {
	cells [bands * bands]int16
	// Activity grows with the magnitude of the levels per sample.
	Activity int16
}

// An Axis maps the coefficients along one side of a block to bands.
type Axis struct {
	Size int
	// span is Size rounded up to a power of two, 4 at least.
	span int
	// Each coefficient lies in one band. It also feeds those bands that it
	// covers and no coefficient lies in: first to last, at share/256.
	band, first, last [MaxSide]uint8
	share             [MaxSide]int32
	// Mostly such a band ends up as a copy of the coefficient's own. Then copies
	// lists each with its source, and the coefficient need not feed it.
	copies  [][2]uint8
	spreads bool // some coefficient still feeds several bands
}

// NewAxis returns the Axis for a side of 1 to MaxSide coefficients.
func NewAxis(size int) *Axis {
	a := &Axis{Size: size, span: max(4, 1<<bits.Len(uint(size-1)))}
	var count [bands]int32
	for u := range size {
		b := 0
		for (2*u+1)*32/size >= bandEdges[b+1] {
			b++
		}
		a.band[u], a.first[u], a.last[u] = uint8(b), uint8(b), uint8(b)
		count[b]++
	}
	for u := range size {
		a.share[u] = 256 / count[a.band[u]]
	}
	for b, n := range count {
		switch u := (bandEdges[b] + bandEdges[b+1]) * size / 128; {
		case n > 0:
		case count[a.band[u]] == 1:
			a.copies = append(a.copies, [2]uint8{uint8(b), a.band[u]})
		default:
			a.first[u], a.last[u], a.spreads = min(a.first[u], uint8(b)), max(a.last[u], uint8(b)), true
		}
	}
	return a
}

func (s *Spectrum) describe(levels []quant.Level, across, down *Axis) {
	*s = Spectrum{}
	if len(levels) == 0 {
		return
	}
	var total int32
	for _, l := range levels {
		u, v, m := l.U&(MaxSide-1), l.V&(MaxSide-1), int32(magnitudeFeature(l))
		total += m
		part := int16(m * across.share[u] * down.share[v] >> 15)
		if !across.spreads && !down.spreads {
			s.cells[(down.band[v]*bands+across.band[u])%(bands*bands)] += part
			continue
		}
		for row := down.first[v]; row <= down.last[v]; row++ {
			for col := across.first[u]; col <= across.last[u]; col++ {
				s.cells[(row*bands+col)%(bands*bands)] += part
			}
		}
	}
	for _, c := range across.copies {
		to, from := c[0]%bands, c[1]%bands
		for row := uint8(0); row < bands*bands; row += bands {
			s.cells[(row+to)%(bands*bands)] = s.cells[(row+from)%(bands*bands)]
		}
	}
	for _, c := range down.copies {
		row := [bands]int16(s.cells[c[1]%bands*bands:])
		*(*[bands]int16)(s.cells[c[0]%bands*bands:]) = row
	}
	s.Activity = fixed.Feature(float32(total) / float32(across.Size*down.Size))
}
