package model

import (
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// A field has a value for each frequency of a block, inside a margin, so that
// every coefficient has neighbours one step down and two steps up in frequency.
type field [fieldSize]float32

const (
	fieldStride = 10
	fieldSize   = 112 // a multiple of 8, for the vector kernels
	dcCell      = fieldStride + 1
)

func cellOf(u, v int) int { return dcCell + v*fieldStride + u }

// A place is a coefficient's position in a block, with its step.
type place struct {
	u, v          uint8 // the horizontal and the vertical frequency
	key           int16 // its number within its band
	logStep       int16
	step, perStep float32
	signU, signV  float32 // −1 for an odd frequency, whose function ends opposite to how it starts
}

// cell is written so that the compiler knows its bounds.
func (p *place) cell() int    { return cellOf(int(p.u&7), int(p.v&7)) }
func (p *place) natural() int { return int(p.v&7)*8 + int(p.u&7) }

// diagonalStarts gives the zigzag index at which each diagonal starts.
var diagonalStarts = [16]uint8{0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54, 58, 61, 63, 64}

// A component is the part of a tile that is being coded.
type component struct {
	*jpegfile.Component
	class      int // 0 for the first component, and 1 for the others
	kind       int16
	places     [64]place // in zigzag order
	step       field
	perStep    field
	faintField field
	// references are the components that this one is predicted from: the first, and the one before it.
	references [2]reference
	// usual is a slowly fading sum of the magnitudes in all blocks so far.
	usual   field
	endBias [1 << EndBits]int32
}

// The kinds of component.
const (
	kindAlone = iota
	kindSecond
	kindLater
	kindSubsampled  = 2 // is added to the two before
	kindSecondFrame = 5 // is added to any of these
	kinds           = 2 * kindSecondFrame
)

func (c *component) start(tile *jpegfile.Frame, index int, second bool) {
	*c = component{Component: &tile.Components[index], class: min(index, 1)}
	band, bandStart := 0, 0
	for k, natural := range jpegfile.Zigzag {
		u, v := natural%8, natural/8
		if bandOf[u+v] != band {
			band, bandStart = band+1, k
		}
		step := float32(max(c.Steps[natural], 1))
		at := place{u, v, int16(k - bandStart), fixed.Feature(step), step, 1 / step, float32(1 - 2*int(u%2)), float32(1 - 2*int(v%2))}
		c.places[k], c.step[at.cell()], c.perStep[at.cell()] = at, at.step, at.perStep
	}
	for cell := range c.faintField {
		c.faintField[cell] = faint
	}
	if index > 0 && c.references[0].start(&tile.Components[0], c.Component) {
		c.kind = int16(min(index, kindLater))
		if r := &c.references[0]; r.wide*r.high > 1 {
			c.kind += kindSubsampled
		}
	}
	if second {
		c.kind += kindSecondFrame
	}
	if index > 1 {
		c.references[1].start(&tile.Components[index-1], c.Component)
	}
}

// A reference gives the blocks of an earlier component at the resolution of the present one.
type reference struct {
	source     *jpegfile.Component // nil if there is none
	wide, high int                 // its blocks to one of ours: 1 or 2
	steps      [64]float32
	across     [16 * 8]float32 // the transpose of halving
	down       [8 * 16]float32 // halving

	gathered [16 * 16]float32
	narrowed [16 * 8]float32
}

func (r *reference) start(source, target *jpegfile.Component) bool {
	wide, high := source.H/target.H, source.V/target.V
	if wide*target.H != source.H || high*target.V != source.V || wide > 2 || high > 2 {
		return false
	}
	r.source, r.wide, r.high = source, wide, high
	for i, step := range source.Steps {
		r.steps[i] = float32(step)
	}
	for i := range r.down {
		low, high := i/16, i%16
		r.down[i] = halving(low, high)
		r.across[high*8+low] = r.down[i]
	}
	return true
}

// halving returns the share that coefficient j of two blocks in a row has in
// coefficient i of the block that averages their samples in pairs.
func halving(i, j int) float32 {
	sum := 0
	for x := range 8 {
		sum += basis(j%8, x) * basis(i, j/8*4+x/2)
	}
	return float32(sum>>12) * (1.0 / 8192)
}

// basis returns 4096 times sample x of the orthonormal DCT's function of a frequency.
func basis(frequency, x int) int {
	cosines := [...]int{2048, 2009, 1892, 1703, 1448, 1138, 784, 400, 0} // of multiples of π/16
	if frequency == 0 {
		return cosines[4]
	}
	angle := (2*x + 1) * frequency % 32
	if angle = min(angle, 32-angle); angle > 8 {
		return -cosines[16-angle]
	}
	return cosines[angle]
}

// load sets dst to the dequantised coefficients at the place of block (x, y).
func (r *reference) load(dst *field, x, y int) {
	in := simd.Mat{Data: r.gathered[:], Stride: 16}
	out := simd.Mat{Data: dst[dcCell:], Stride: fieldStride}
	if r.wide*r.high == 1 {
		in = out
	}
	for j := range r.high {
		for i := range r.wide {
			values := &r.source.Row(y*r.high + j)[x*r.wide+i]
			for v := range 8 {
				row, from, steps := (*[8]float32)(in.Data[(8*j+v)*in.Stride+8*i:]), (*[8]int16)(values[8*v:]), (*[8]float32)(r.steps[8*v:])
				for u := range row {
					row[u] = float32(from[u]) * steps[u]
				}
			}
		}
	}
	across, down := simd.Mat{Data: r.across[:], Stride: 8}, simd.Mat{Data: r.down[:], Stride: 16}
	switch {
	case r.wide == 2 && r.high == 2:
		narrowed := simd.Mat{Data: r.narrowed[:], Stride: 8}
		simd.MatMul(narrowed, in, across, 16, 16, 8)
		simd.MatMul(out, down, narrowed, 8, 16, 8)
	case r.wide == 2:
		simd.MatMul(out, in, across, 8, 16, 8)
	case r.high == 2:
		simd.MatMul(out, down, in, 8, 16, 8)
	}
}
