package optim

import (
	"math"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/nn"
)

// The loss couples neighbouring rows strongly, which makes it ill-conditioned.
func TestSOAPFindsAMinimum(t *testing.T) {
	const rows, cols, steps = 5, 7, 600
	p := &nn.Param{Rows: rows, Cols: cols, Weights: make([]float32, rows*cols), Grad: make([]float32, rows*cols)}
	miss := func(i int) float32 { return p.Weights[i] - float32(math.Sin(float64(i*i))) }
	o := NewSOAP([]*nn.Param{p})
	for step := range steps {
		for i := range p.Grad {
			p.Grad[i] = miss(i) + 100*(2*miss(i)-miss((i+cols)%(rows*cols))-miss((i+(rows-1)*cols)%(rows*cols)))
		}
		o.Step(0.05 * float64(steps-step) / steps)
	}
	for i := range p.Weights {
		if !(math.Abs(float64(miss(i))) < 0.02) {
			t.Fatalf("weight %d is off by %g", i, miss(i))
		}
	}
}

func TestARestoredOptimiserTakesTheSameSteps(t *testing.T) {
	newParam := func() *nn.Param {
		return &nn.Param{Rows: 3, Cols: 5, Weights: make([]float32, 15), Grad: make([]float32, 15)}
	}
	steps := func(o *SOAP, p *nn.Param) {
		for range 50 {
			for i, w := range p.Weights {
				p.Grad[i] = w - float32(i*i%7)
			}
			o.Step(0.01)
		}
	}
	a, b := newParam(), newParam()
	first, second := NewSOAP([]*nn.Param{a}), NewSOAP([]*nn.Param{b})
	steps(first, a)
	if err := second.Restore(first.State()); err != nil {
		t.Fatal(err)
	}
	steps(first, a)
	steps(second, b)
	if !slices.Equal(a.Weights, b.Weights) || NewSOAP([]*nn.Param{a, b}).Restore(first.State()) == nil {
		t.Errorf("weights are %v and %v, or another shape was taken", a.Weights, b.Weights)
	}
}
