package banked

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
)

// strip is how many outputs an operator makes at once.
const strip = 16

func padded(n int) int { return (n + strip - 1) / strip * strip }

// An operator is a matrix that is zero outside a band, or a band that wraps
// round. It has the runs of non-zero columns for each strip of its rows.
type operator [][]run

type run struct {
	first, length int
	// taps has a row for each output. across is its transpose, for working along rows.
	taps, across simd.Mat
}

// An entry is one term of a matrix.
type entry struct {
	row, column int32
	value       float32
}

// newOperator cuts a matrix into strips of the given height.
func newOperator(entries []entry, rows, height int) operator {
	byStrip := make([][]entry, (rows+height-1)/height)
	for _, e := range entries {
		i := int(e.row) / height
		byStrip[i] = append(byStrip[i], e)
	}
	o := make(operator, len(byStrip))
	for i, entries := range byStrip {
		var runs []run
		for _, column := range columnsOf(entries) {
			if last := len(runs) - 1; last < 0 || column > runs[last].first+runs[last].length+strip {
				runs = append(runs, run{first: column})
			}
			runs[len(runs)-1].length = column - runs[len(runs)-1].first + 1
		}
		for j := range runs {
			runs[j].fill(entries, height)
		}
		o[i] = runs
	}
	return o
}

// columnsOf lists in order the columns that have an entry.
func columnsOf(entries []entry) (columns []int) {
	seen := map[int32]bool{}
	for i, e := range entries {
		if (i == 0 || e.column != entries[i-1].column) && !seen[e.column] {
			seen[e.column], columns = true, append(columns, int(e.column))
		}
	}
	slices.Sort(columns)
	return columns
}

func (r *run) fill(entries []entry, height int) {
	r.taps = simd.Mat{Data: make([]float32, height*r.length), Stride: r.length}
	r.across = simd.Mat{Data: make([]float32, height*r.length), Stride: height}
	for _, e := range entries {
		if row, column := int(e.row)%height, int(e.column)-r.first; column >= 0 && column < r.length {
			r.taps.Data[row*r.length+column] += e.value
			r.across.Data[column*height+row] += e.value
		}
	}
}

// down sets dst, which it may clear to its end, to strip i of the product of o and src, which has n columns.
func (o operator) down(dst, src simd.Mat, i, n int) {
	multiply := simd.MatMul
	for _, r := range o[i] {
		multiply(dst, r.taps, src.At(r.first, 0), r.across.Stride, r.length, n)
		multiply = simd.MatMulAdd
	}
	if len(o[i]) == 0 {
		clear(dst.Data)
	}
}

// along applies o to each of the first rows of src. It leaves alone the strips for which o is zero.
func (o operator) along(dst, src simd.Mat, rows int) {
	for i, runs := range o {
		multiply := simd.MatMul
		for _, r := range runs {
			multiply(dst.At(0, i*strip), src.At(0, r.first), r.across, rows, r.length, strip)
			multiply = simd.MatMulAdd
		}
	}
}

// A frame is the synthesis of a range of blocks along one axis. Its outputs are
// the pixels that those blocks touch, in order.
type frame struct {
	first, end         int // blocks
	synthesis, adjoint operator
	// bound is the most by which the synthesis multiplies a signal's energy.
	bound float32
	// atoms is the adjoint with a strip for each block.
	atoms operator
	// grams holds the inner products of each block's atoms, and overlaps their largest eigenvalue.
	grams    []simd.Mat
	overlaps []float32
}

// prepare does nothing if f already covers the blocks.
func (f *frame) prepare(p *subband.Plan, vertical bool, first, end int) {
	if f.first == first && f.end == end {
		return
	}
	var entries []entry
	p.Atoms(vertical, first, end, func(coefficient, pixel int, v float32) {
		entries = append(entries, entry{int32(coefficient - first*p.Channels), int32(pixel), v})
	})
	pixels := columnsOf(entries)
	for i, e := range entries {
		rank, _ := slices.BinarySearch(pixels, int(e.column))
		entries[i].column = int32(rank)
	}
	f.first, f.end = first, end
	f.adjoint, f.atoms = newOperator(entries, (end-first)*p.Channels, strip), newOperator(entries, (end-first)*p.Channels, p.Channels)
	for i, e := range entries {
		entries[i].row, entries[i].column = e.column, e.row
	}
	f.synthesis = newOperator(entries, len(pixels), strip)
	signal := simd.Mat{Data: make([]float32, f.pixels())}
	f.bound = largestEigenvalue(f.coefficients(), func(dst, src simd.Mat) {
		f.synthesis.along(signal, src, 1)
		f.adjoint.along(dst, signal, 1)
	})
	f.measureBlocks(p.Channels)
}

func (f *frame) measureBlocks(n int) {
	f.grams, f.overlaps = f.grams[:0], f.overlaps[:0]
	for _, runs := range f.atoms {
		gram := simd.Mat{Data: make([]float32, n*n), Stride: n}
		for _, r := range runs {
			simd.MatMulAdd(gram, r.taps, r.across, n, r.length, n)
		}
		overlap := largestEigenvalue(n, func(dst, src simd.Mat) { simd.MatMul(dst, src, gram, 1, n, n) })
		f.grams, f.overlaps = append(f.grams, gram), append(f.overlaps, overlap)
	}
}

func (f *frame) coefficients() int { return len(f.adjoint) * strip }
func (f *frame) pixels() int       { return len(f.synthesis) * strip }

// largestEigenvalue runs a power iteration on a symmetric matrix, which apply
// multiplies a row by. Anything below 1 counts as 1.
func largestEigenvalue(n int, apply func(dst, src simd.Mat)) float32 {
	const rounds = 30
	x, next := make([]float32, n), make([]float32, n)
	for i := range x {
		x[i] = float32(uint32(i*i+1)*2654435761>>24) - 100 // has all frequencies in it
	}
	length := func() float32 { return float32(math.Sqrt(float64(simd.Dot(x, x)))) }
	for range rounds {
		scale := 1 / max(length(), 1e-6)
		for i := range x {
			x[i] *= scale
		}
		apply(simd.Mat{Data: next}, simd.Mat{Data: x})
		x, next = next, x
	}
	return max(length(), 1)
}
