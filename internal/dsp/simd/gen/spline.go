package main

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/kernel"
)

// The taps of the spline frame: 1 and √3, over √32.
var splineA, splineB = float32(math.Sqrt(1.0 / 32)), float32(math.Sqrt(3.0 / 32))

// A splineKernel works on one position at a time, with a row of it in each vector of 16 bytes.
type splineKernel struct {
	*Kernel
	rows                       []Int
	a, b, three                Vec
	reverse, swap              Vec // orders of lanes
	signs, straight, crosswise Vec
}

func newSplineKernel(k *Kernel) *splineKernel {
	lanes := func(values ...float32) Vec {
		var bits []uint32
		for _, v := range values {
			bits = append(bits, math.Float32bits(v))
		}
		return k.Constant(bits...).Halves()[0]
	}
	order := func(flip int) Vec { return k.Order(func(i int) int { return i ^ 4*flip }).Halves()[0] }
	a, b := splineA, splineB
	return &splineKernel{
		Kernel: k, rows: []Int{k.Arg("r0"), k.Arg("r1"), k.Arg("r2"), k.Arg("r3")},
		a: lanes(a), b: lanes(b), three: lanes(3), reverse: order(3), swap: order(2),
		signs: lanes(1, -1, 1, -1), straight: lanes(a, b, -b, -a), crosswise: lanes(3*a, -b, b, -3*a),
	}
}

func (s *splineKernel) eachPosition(body func(bands Int)) {
	bands, stride := s.Arg("bands"), stride(s.Kernel, "stride")
	s.Repeat(s.Arg("n"), 1, func() {
		body(bands)
		bands.Step(stride)
		advance(8, s.rows...)
	})
}

func spline(p *kernel.Package) {
	const arguments = "(bands, r0, r1, r2, r3 *float32, stride, n int)"
	p.Define("splineAnalyseVector"+arguments, func(k *Kernel) {
		s := newSplineKernel(k)
		s.eachPosition(func(bands Int) {
			x := each(4, func(v int) Vec { return k.LoadPart(s.rows[v].At(0), 16) })
			outer, inner, wide, narrow := x[0].Add(x[3]), x[1].Add(x[2]), x[0].Sub(x[3]), x[1].Sub(x[2])
			for v, row := range []Vec{
				outer.Add(inner.Mul(s.three)).Mul(s.a), wide.Add(narrow).Mul(s.b),
				outer.Sub(inner).Mul(s.b), wide.Sub(narrow.Mul(s.three)).Mul(s.a),
			} {
				folded := row.MulAdd(row.Shuffle(s.reverse), s.signs)
				folded.Mul(s.straight).MulAdd(folded.Shuffle(s.swap), s.crosswise).Store(bands.At(16 * v))
			}
		})
	})
	p.Define("splineSynthesiseVector"+arguments, func(k *Kernel) {
		s := newSplineKernel(k)
		// The two samples of each row that the next position also adds to wait in registers.
		waiting := each(4, func(int) Vec { return k.LoadPart(s.rows[0].At(0), 16).And(k.Zero()) })
		add := func(v int, x Vec) { x.Add(k.LoadPart(s.rows[v].At(0), 8)).StorePart(s.rows[v].At(0), 8) }
		s.eachPosition(func(bands Int) {
			c := each(4, func(v int) Vec {
				row := k.LoadPart(bands.At(16*v), 16)
				folded := row.Mul(s.crosswise).Shuffle(s.swap).MulAdd(row, s.straight)
				return folded.Add(folded.Mul(s.signs).Shuffle(s.reverse)).Mul([]Vec{s.a, s.b, s.b, s.a}[v])
			})
			outer, inner, wide, narrow := c[0].Add(c[2]), c[0].Mul(s.three).Sub(c[2]), c[1].Add(c[3]), c[1].Sub(c[3].Mul(s.three))
			for v, row := range []Vec{outer.Add(wide), inner.Add(narrow), inner.Sub(narrow), outer.Sub(wide)} {
				add(v, row.Add(waiting[v]))
				waiting[v].Set(row.Shuffle(s.swap))
			}
		})
		for v, rest := range waiting {
			add(v, rest)
		}
	})
}
