package main

import (
	"image"
	"log"
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
	"github.com/lpcodec/lpcodec/internal/train/patches"
)

// A batch is a few crops, each a square of positions. The loss is the squared
// error of the samples that lie under four of its windows.
const (
	crops         = 4
	cropPositions = 13
	batchRows     = crops * cropPositions * cropPositions
	cropSide      = (cropPositions + 1) * restore.Stride
	peakRate      = 0.002
	// gainScale is the fixed-point form of a gain of 1 inside the trainer, finer than the decoder's.
	gainScale = 4096
)

type crop struct {
	*example
	origin image.Point // of the first window
	rows   [cropPositions]restore.Row
	first  int // row of the batch
}

type trainer struct {
	layers  [restore.Layers]*mlp.Layer
	crops   [crops]crop
	samples []*fixed.Row
	luma    simd.Mat
	// residual is a crop's correction less its error.
	residual      [3][cropSide * cropSide]float32
	before, after float64
}

func train(rng *rand.Rand, layers []simd.Perceptron, examples []*example, steps int) {
	t := &trainer{luma: simd.NewMat(batchRows, 64)}
	for i := range t.layers {
		// The rest of JoinLayer's inputs go beside LumaLayer's outputs.
		t.layers[i] = mlp.NewLayer(&layers[i], batchRows, [...]int{64, 32, 64, 32}[i])
	}
	optimiser := mlp.NewOptimiser(t.layers[:], peakRate)
	luma, join := t.layers[restore.LumaLayer], t.layers[restore.JoinLayer]
	for step := range steps {
		t.samples = t.samples[:0]
		for i := range t.crops {
			t.load(&t.crops[i], rng, examples[rng.IntN(len(examples))])
		}
		luma.Forward(t.luma, t.samples)
		join.Forward(luma.Out, t.samples)
		for _, head := range t.layers[restore.LumaGains:] {
			head.Forward(join.Out, t.samples)
		}
		for i := range t.crops {
			t.correct(&t.crops[i])
			t.differentiate(&t.crops[i])
		}
		for _, head := range t.layers[restore.LumaGains:] {
			head.Backward(join)
		}
		join.Backward(luma)
		luma.Backward(nil)
		optimiser.Step(float64(step) / float64(steps))
		if (step+1)%max(steps/10, 1) == 0 {
			log.Printf("step %d: gain %.3f dB", step+1, 10*math.Log10(t.before/t.after))
			t.before, t.after = 0, 0
		}
	}
	optimiser.Store()
	// The means stay as they are. They got no gradient, but the optimiser mixes outputs.
	for layer, bands := range meanBands {
		p := &layers[restore.LumaGains+layer]
		for _, band := range bands {
			p.Bias[band] = 0
			for pair := range p.Inputs / 2 {
				clear(p.Weights[(pair*p.Outputs+band)*2:][:2])
			}
		}
	}
}

// meanBands lists the low-pass bands of luma and of the chroma pair.
var meanBands = [2][]int{{0}, {0, 4}}

func (t *trainer) load(c *crop, rng *rand.Rand, e *example) {
	const places = (patches.Side-cropSide)/restore.Stride + 1
	c.example, c.origin, c.first = e, image.Pt(rng.IntN(places), rng.IntN(places)).Mul(restore.Stride), len(t.samples)
	for y := range c.rows {
		r := &c.rows[y]
		r.Analyse(&e.decoded, c.origin.Y+(y+1)*restore.Stride, c.origin.X+restore.Stride, c.origin.X+cropPositions*restore.Stride)
		for i := range r.Sites {
			mlp.Load(t.luma.Row(len(t.samples), 64), r.Luma[i][:])
			mlp.Load(t.layers[restore.LumaLayer].Out.Row(len(t.samples), restore.JoinInputs)[restore.Hidden:], r.Join[i][restore.Hidden:])
			t.samples = append(t.samples, &r.Join[i])
		}
	}
}

// eachWindow visits the luma window and the chroma pair of every position of a crop, on the residual.
func (t *trainer) eachWindow(c *crop, visit func(head *mlp.Layer, sample, kind int, a, b []float32, coefficients []simd.Bands, step float32)) {
	sample := c.first
	for y := range c.rows {
		r := &c.rows[y]
		for i, site := range r.Sites {
			at := y*restore.Stride*cropSide + int(site.X) - c.origin.X
			visit(t.layers[restore.LumaGains], sample, 0, t.residual[0][at:], nil, r.Coefficients[0][i:], site.Unit)
			if len(c.errors) > 1 {
				visit(t.layers[restore.ChromaGains], sample, 1, t.residual[1][at:], t.residual[2][at:], r.Coefficients[1][i:], site.Unit)
			}
			sample++
		}
	}
}

// correct leaves in t.residual what is still wrong after restoring a crop.
func (t *trainer) correct(c *crop) {
	t.residual = [3][cropSide * cropSide]float32{}
	t.eachWindow(c, func(head *mlp.Layer, sample, kind int, a, b []float32, coefficients []simd.Bands, step float32) {
		var gains [1]fixed.Row
		for k, g := range head.Out.Row(sample, head.Out.Stride) {
			gains[0][k] = int16(g * gainScale)
		}
		for _, band := range meanBands[kind] {
			gains[0][band] = 0
		}
		restore.Window().Synthesise(a, b, cropSide, []simd.Site{{Unit: step}}, coefficients, gains[:], 1.0/gainScale)
	})
	const margin, inner = restore.Stride, cropSide - 2*restore.Stride
	for p, errors := range c.errors {
		plane := t.residual[p][:]
		clear(plane[:margin*cropSide])
		clear(plane[(margin+inner)*cropSide:])
		for y := margin; y < margin+inner; y++ {
			row, miss := plane[y*cropSide:][:cropSide], errors.At(c.origin.Y+y, c.origin.X+margin).Data[:inner]
			clear(row[:margin])
			clear(row[margin+inner:])
			row = row[margin:][:inner]
			simd.AddScaled(row, row, miss, -1)
			t.before += float64(c.weight * simd.Dot(miss, miss))
			t.after += float64(c.weight * simd.Dot(row, row))
		}
	}
}

// differentiate takes the residual back to the gains.
func (t *trainer) differentiate(c *crop) {
	t.eachWindow(c, func(head *mlp.Layer, sample, kind int, a, b []float32, coefficients []simd.Bands, step float32) {
		var analysis [1]simd.Bands
		var unused [1]fixed.Row
		restore.Window().Analyse(analysis[:], unused[:], 0, []simd.Site{{PerUnit: step * c.weight}}, a, b, cropSide)
		gradient := head.Gradient.Row(sample, head.Gradient.Stride)
		for k, v := range coefficients[0][:len(gradient)] {
			if v > simd.WindowLimit || v < -simd.WindowLimit {
				coefficients[0][k] = float32(math.Copysign(simd.WindowLimit, float64(v)))
			}
		}
		simd.Mul(gradient, analysis[0][:], coefficients[0][:])
		for _, band := range meanBands[kind] {
			gradient[band] = 0
		}
	})
}
