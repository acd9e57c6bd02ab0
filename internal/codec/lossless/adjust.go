package lossless

import (
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	units         = Hidden + 1 // with the constant one
	maxAdjustment = 255
)

// An adjustment fits a network's second layer to one plane, at no cost in
// decoding time. It counts in adjustmentSteps.
type adjustment [Outputs * units]int

// adjustmentSteps is indexed by output. The shape matters least, so its steps are coarse.
var adjustmentSteps = [Outputs]float32{1.0 / 64, 1.0 / 64, 1.0 / 4}

func (a *adjustment) code(s *mixing.Stream) {
	if !s.Flag(*a != adjustment{}) {
		return
	}
	var model entropy.IntModel
	for i, v := range a {
		folded := s.AdaptiveInt(max(2*v, -2*v-1), &model)
		if folded > 2*maxAdjustment {
			folded, s.Invalid = 0, true
		}
		a[i] = unfold(folded)
	}
}

// unfold maps 0, 1, 2, 3, ... to 0, -1, 1, -2, ...
func unfold(v int) int { return v>>1 ^ -(v & 1) }

func (a *adjustment) applied(n Network) *Network {
	for i, v := range a {
		n.Second[i] += float32(float32(v) * adjustmentSteps[i/units])
	}
	return &n
}

// An adjuster is the encoder's room for finding adjustments. Its matrices have a column for each example.
type adjuster struct {
	outcomes        []Outcome
	buffer          []float32
	inputs, hidden  simd.Mat
	outputs, slopes simd.Mat
	weighted        simd.Mat
}

// fit rehearses a plane and takes Newton steps on a sample of it, with the
// outer products of the gradients standing in for the curvature.
func (f *adjuster) fit(p *predictor, samples []uint16, n *Network) adjustment {
	const examples, rounds = 24 << 10, 3
	spacing := (len(samples) + examples - 1) / examples
	f.gather(p, samples, spacing, n)
	var best, change adjustment
	var exact [Outputs][units]float64
	var curvature [Outputs][units][units]float64
	least := math.Inf(1)
	for round := 0; ; round++ {
		s := mixing.NewEncoding()
		change.code(s)
		bits := f.measure(change.applied(*n))*float64(spacing) + 8*float64(s.Encoder.Len())
		if bits >= least {
			return best
		}
		if best, least = change, bits; round == rounds {
			return best
		}
		for k := range Outputs {
			if round == 0 {
				curvature[k] = f.curvature(k)
			}
			var gradient [units]float64
			for u := range units {
				gradient[u] = float64(simd.Dot(f.row(f.slopes, k), f.row(f.hidden, u)))
				exact[k][u] = float64(change[k*units+u])
			}
			newtonStep(&exact[k], &curvature[k], &gradient, float64(adjustmentSteps[k]))
			for u, v := range exact[k] {
				change[k*units+u] = int(v)
			}
		}
	}
}

func (f *adjuster) row(m simd.Mat, i int) []float32 { return m.Row(i, len(f.outcomes)) }

func (f *adjuster) gather(p *predictor, samples []uint16, spacing int, n *Network) {
	stride := (len(samples)/spacing+32)&^31 + 16
	size := (Inputs + 2*units + 2*Outputs) * stride
	f.buffer = slices.Grow(f.buffer[:0], size)[:size]
	f.inputs = simd.Mat{Data: f.buffer, Stride: stride}
	f.hidden = f.inputs.At(Inputs, 0)
	f.weighted = f.hidden.At(units, 0)
	f.outputs = f.weighted.At(units, 0)
	f.slopes = f.outputs.At(Outputs, 0)
	f.outcomes = f.outcomes[:0]
	p.rehearse(samples, spacing, func(e *Example) {
		for i, v := range &e.Inputs {
			f.inputs.Data[i*stride+len(f.outcomes)] = v
		}
		f.outcomes = append(f.outcomes, e.Outcome)
	})
	f.outcomes = f.outcomes[:len(f.outcomes)&^7]
	simd.MatMul(f.hidden, simd.Mat{Data: n.First[:], Stride: Inputs}, f.inputs, Hidden, Inputs, len(f.outcomes))
	for u := range Hidden {
		simd.AtLeast(f.row(f.hidden, u), f.row(f.hidden, u), 0)
	}
	copy(f.row(f.hidden, Hidden), f.row(f.inputs, Inputs-1))
}

// measure returns the bits of the examples under a network, and sets their slopes.
func (f *adjuster) measure(n *Network) (bits float64) {
	simd.MatMul(f.outputs, simd.Mat{Data: n.Second[:], Stride: units}, f.hidden, Outputs, units, len(f.outcomes))
	out, stride := f.outputs.Data, f.outputs.Stride
	for i, outcome := range f.outcomes {
		cost, slopes := outcome.Cost([Outputs]float32{out[i], out[stride+i], out[2*stride+i]})
		for k, slope := range slopes {
			f.slopes.Data[k*stride+i] = float32(slope)
		}
		bits += cost
	}
	return bits
}

func (f *adjuster) curvature(output int) (c [units][units]float64) {
	for u := range units {
		simd.Mul(f.row(f.weighted, u), f.row(f.hidden, u), f.row(f.slopes, output))
		for v := range u + 1 {
			c[u][v] = float64(simd.Dot(f.row(f.weighted, u), f.row(f.weighted, v)))
			c[v][u] = c[u][v]
		}
	}
	return c
}

// newtonStep moves x, which counts in steps, to whole numbers near the minimum
// of a quadratic. It rounds one value at a time and lets the rest make up for it.
func newtonStep(x *[units]float64, curvature *[units][units]float64, gradient *[units]float64, step float64) {
	const pull = 0.02 // towards zero, in nats: small numbers are cheaper, and rare units stay put
	start := *x
	for fixed := range units {
		for range 8 {
			for u := fixed; u < units; u++ {
				slope := gradient[u]*step + pull*x[u]
				for v, c := range &curvature[u] {
					slope += c * step * step * (x[v] - start[v])
				}
				x[u] -= slope / (curvature[u][u]*step*step + pull)
			}
		}
		x[fixed] = min(max(math.Round(x[fixed]), -maxAdjustment), maxAdjustment)
	}
}
