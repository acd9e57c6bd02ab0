package optim

import (
	"errors"
	"slices"
)

// A State is all that a SOAP has learnt, with the weights that it trains. It holds
// only exported fields, for encoding/gob.
type State struct {
	Steps    int
	MeanNorm float64
	Matrices [][]float32
}

func (o *SOAP) matrices() (all [][]float32) {
	for _, s := range o.states {
		all = append(all, s.param.Weights, s.mean.Data, s.square.Data)
		for _, side := range []side{s.left, s.right} {
			all = append(all, side.covariance.Data, side.basis.Data, side.inverse.Data)
		}
	}
	return all
}

// State returns the optimiser's state, which is valid until the next Step.
func (o *SOAP) State() State { return State{o.steps, o.meanNorm, o.matrices()} }

// Restore takes up from the State of an optimiser for weights of the same shapes.
func (o *SOAP) Restore(s State) error {
	own := o.matrices()
	if !slices.EqualFunc(own, s.Matrices, func(a, b []float32) bool { return len(a) == len(b) }) {
		return errors.New("the checkpoint is of a network of another shape")
	}
	for i, m := range own {
		copy(m, s.Matrices[i])
	}
	o.steps, o.meanNorm = s.Steps, s.MeanNorm
	return nil
}
