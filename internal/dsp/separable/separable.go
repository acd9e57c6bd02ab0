// Package separable runs a real filter bank down the columns and along the rows of a picture.
//
// Analysis and synthesis are the same computation: a small matrix slides over
// the input in fixed steps and each position yields one block of output. A
// [Pass] does that in both directions as matrix products, for any rectangle of
// the output. Every output value is the same sum in the same order whatever the
// rectangle, so tiles agree with the whole to the bit.
//
// Coefficients form a mosaic with one Channels×Channels block for each position:
// vertical channel v and horizontal channel u of block (bx, by) are at row
// by·Channels+v and column bx·Channels+u.
package separable

import (
	"math"

	"github.com/lpcodec/lpcodec/extend"
)

// Float is the type of a sample. float32 runs on the vector kernels.
type Float interface{ float32 | float64 }

// Transform is a bank laid out for one picture size. It is never modified, so goroutines may share it.
type Transform[T Float] struct {
	// Columns and Rows count the blocks of the mosaic.
	Columns, Rows int
	// Analysis reads samples and writes the mosaic. Synthesis reads blocks and writes samples.
	Analysis, Synthesis Pass[T]

	x, y layout
}

// New lays out a real bank of valid shape for a picture.
func New[T Float](analysis, synthesis [][]float64, decimation, delay, width, height int) (*Transform[T], error) {
	t := new(Transform[T])
	var err error
	if t.x, err = newLayout(analysis, decimation, delay, width); err != nil {
		return nil, err
	}
	if t.y, err = newLayout(analysis, decimation, delay, height); err != nil {
		return nil, err
	}
	t.Columns, t.Rows = t.x.blocks, t.y.blocks
	// Offsets and shifts depend on the filters alone, so both directions share one matrix.
	t.Analysis = analysisPass[T](analysis, decimation, t.x)
	t.Analysis.x, t.Analysis.y = t.x.sampleAxis(), t.y.sampleAxis()
	t.Synthesis = synthesisPass[T](synthesis, decimation, delay, t.x)
	t.Synthesis.x, t.Synthesis.y = t.x.blockAxis(), t.y.blockAxis()
	return t, nil
}

// Mode is the kind of extension in use.
func (t *Transform[T]) Mode() extend.Mode { return t.x.plan.Mode }

// Kept returns the block columns and rows that carry horizontal channel u and
// vertical channel v. Synthesis ignores that band in any other block.
func (t *Transform[T]) Kept(u, v int) (columns, rows Span) { return t.x.kept(u), t.y.kept(v) }

// Span is the half-open range [Min, Max).
type Span struct{ Min, Max int }

func (s Span) has(i int) bool { return s.Min <= i && i < s.Max }

// layout places the subbands of one direction in blocks: block j holds y_i(j+shift[i]).
type layout struct {
	plan   *extend.Plan
	shift  []int
	blocks int
}

func newLayout(analysis [][]float64, decimation, delay, samples int) (layout, error) {
	plan, err := extend.New(analysis, decimation, delay, samples)
	if err != nil {
		return layout{}, err
	}
	l := layout{plan: plan, shift: make([]int, len(analysis))}
	for i, band := range plan.Bands {
		l.shift[i] = band.First
		// A band that starts with a forced zero keeps a slot for it, to stay in step with the others.
		if _, sign := plan.Coefficient(i, band.First-1); sign == 0 {
			l.shift[i]--
		}
		l.blocks = max(l.blocks, l.kept(i).Max)
	}
	return l, nil
}

func (l layout) kept(channel int) Span {
	band := l.plan.Bands[channel]
	first := band.First - l.shift[channel]
	return Span{first, first + band.Count}
}

func (l layout) sampleAxis() axis {
	whole := Span{0, l.plan.Samples}
	return axis{length: whole.Max, plain: whole, fold: func(t, _ int) (int, int) { return l.plan.Sample(t), 1 }}
}

func (l layout) blockAxis() axis {
	plain := Span{0, l.blocks}
	for i := range l.shift {
		plain = Span{max(plain.Min, l.kept(i).Min), min(plain.Max, l.kept(i).Max)}
	}
	return axis{length: l.blocks, plain: plain, fold: func(j, channel int) (int, int) {
		m, sign := l.plan.Coefficient(channel, j+l.shift[channel])
		return m - l.shift[channel], sign
	}}
}

// eachTap visits the non-zero taps and returns the range of the times that at gives them.
func eachTap(filters [][]float64, at func(channel, t int) int, visit func(channel, time int, v float64)) Span {
	times := Span{math.MaxInt, math.MinInt}
	for i, taps := range filters {
		for t, v := range taps {
			if v == 0 {
				continue
			}
			time := at(i, t)
			times = Span{min(times.Min, time), max(times.Max, time+1)}
			if visit != nil {
				visit(i, time, v)
			}
		}
	}
	if times.Min > times.Max {
		return Span{0, 1}
	}
	return times
}

func analysisPass[T Float](filters [][]float64, decimation int, l layout) Pass[T] {
	// The sample that tap t meets in block 0.
	at := func(i, t int) int { return l.shift[i]*decimation + l.plan.Offset - t }
	times := eachTap(filters, at, nil)
	p := newPass[T](1, decimation, times.Min, max(times.Max-times.Min, decimation), len(filters), 0)
	eachTap(filters, at, func(i, time int, v float64) { p.set(i, time-times.Min, v) })
	return p
}

func synthesisPass[T Float](filters [][]float64, decimation, delay int, l layout) Pass[T] {
	// The sample to which tap t of block 0 adds.
	at := func(i, t int) int { return l.shift[i]*decimation + l.plan.Offset - delay + t }
	times := eachTap(filters, at, nil)
	overlap := (times.Max - times.Min + decimation - 1) / decimation
	p := newPass[T](len(filters), 1, 1-overlap, overlap, decimation, times.Min)
	eachTap(filters, at, func(i, time int, v float64) {
		age, phase := (time-times.Min)/decimation, (time-times.Min)%decimation
		p.set(phase, (overlap-1-age)*len(filters)+i, v)
	})
	return p
}
