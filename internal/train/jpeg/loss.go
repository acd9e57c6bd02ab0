package main

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/codec/jpeg/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
)

// makeTails tabulates Student's t, which is what a Gaussian of uncertain scale
// comes to. Each shape has half its mass between −1 and 1.
func makeTails() (tails model.Tails) {
	for shape := range tails {
		beyond := func(x float64) float64 { return 1 / (1 + math.Exp(x)) }
		if shape != model.Logistic {
			t := distuv.StudentsT{Sigma: 1, Nu: 1 / (0.005 + 0.045*float64(model.Shapes-1-shape))}
			quartile := t.Quantile(0.75)
			beyond = func(x float64) float64 { return t.CDF(-x * quartile) }
		}
		for knot := range tails[shape] {
			tails[shape][knot] = uint32(math.Round(model.Mass * beyond(float64(model.KnotPosition(knot)))))
		}
	}
	return tails
}

// A smooth is a number with its derivatives by the mean, the scale's natural logarithm and the shape.
type smooth struct{ value, byMean, byScale, byShape float64 }

func (a smooth) minus(b smooth) smooth {
	return smooth{a.value - b.value, a.byMean - b.byMean, a.byScale - b.byScale, a.byShape - b.byShape}
}

// A distribution is the twin of the model's, with shapes between those of its tables.
type distribution struct {
	tails                *model.Tails
	mean, inverse, shape float32
}

// below returns the slots below a boundary between two values.
func (d distribution) below(boundary float32) smooth {
	x := (boundary - d.mean) * d.inverse
	knot := int(model.Knot(x) >> model.KnotShift)
	from, to := model.KnotPosition(knot), model.KnotPosition(knot+1)
	along := float64(min((simd.Abs(x)-from)/(to-from), 1))
	shape := min(int(d.shape), model.Shapes-2)
	var beyond, density [2]float64
	for i := range beyond {
		near, far := float64(d.tails[shape+i][knot]), float64(d.tails[shape+i][knot+1])
		beyond[i], density[i] = near+along*(far-near), (near-far)/float64(to-from)
	}
	blend := float64(d.shape) - float64(shape)
	slope := density[0] + blend*(density[1]-density[0])
	s := smooth{beyond[0] + blend*(beyond[1]-beyond[0]), -slope * float64(d.inverse), -slope * float64(x), beyond[1] - beyond[0]}
	if x >= 0 {
		s.value, s.byShape = model.Mass-s.value, -s.byShape
	}
	return s
}

func (d distribution) slots(value int16) smooth {
	s := d.below(float32(value) + 0.5).minus(d.below(float32(value) - 0.5))
	s.value++
	return s
}

// inwards stops the gradient of a clamped output that is out of bounds, and draws it back.
func inwards(gradient float64, out, low, high float32) float32 {
	const pull = 0.01
	switch {
	case out < low:
		return min(float32(gradient), 0) + pull*(out-low)
	case out > high:
		return max(float32(gradient), 0) + pull*(out-high)
	}
	return float32(gradient)
}

// coefficientLoss returns an example's cost in nats, and sets its gradient by the outputs.
func coefficientLoss(tails *model.Tails, e *model.Example, out, gradient []float32) float64 {
	const (
		weightUnit = mlp.Scale * model.WeightUnit
		shapeUnit  = mlp.Scale >> model.ShapeShift
	)
	shape := out[model.OutShape]*shapeUnit + (model.Shapes-1)/2.0
	d := distribution{tails: tails, inverse: model.InverseScale(int32(out[model.OutScale] * mlp.Scale)), shape: min(max(shape, 0), model.Shapes-1)}
	for i, p := range &e.Predictors {
		d.mean += out[i] * weightUnit * p
	}
	own, all := d.slots(e.Value), smooth{value: 1 << entropy.FineBits}
	if e.Nonzero {
		all = all.minus(d.slots(0))
	}
	byMean := all.byMean/all.value - own.byMean/own.value
	for i, p := range &e.Predictors {
		const most = 30 // a flat block beside a sharp edge has predictors of thousands of scales
		gradient[i] = min(max(float32(byMean)*weightUnit*p, -most), most)
	}
	gradient[model.OutScale] = inwards((all.byScale/all.value-own.byScale/own.value)*math.Ln2, out[model.OutScale], model.MinScale/mlp.Scale, model.MaxScale/mlp.Scale)
	gradient[model.OutShape] = inwards((all.byShape/all.value-own.byShape/own.value)*shapeUnit, shape, 0, model.Shapes-1)
	if own.value < 2 { // beyond the tables there is no slope to follow back
		gradient[model.OutScale] = -1
	}
	return math.Log(all.value / own.value)
}

// endLoss is coefficientLoss for the end of a block.
func endLoss(_ *model.Tails, e *model.Example, out, gradient []float32) float64 {
	node, chance := 1, 1.0
	for place := model.EndBits - 1; place >= 0; place-- {
		bit := int(e.Value) >> place & 1
		miss := 1/(1+math.Exp(-float64(out[node]))) - float64(bit)
		gradient[node], chance, node = float32(miss), chance*(1-math.Abs(miss)), 2*node+bit
	}
	return -math.Log(chance + 1e-12)
}
