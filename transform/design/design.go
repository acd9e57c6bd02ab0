// Package design optimises filter banks.
//
// [Lattice] searches the parameters of a factorisation. [Cosine] and [ELBT] find
// prototypes for modulated banks. [NullspaceSynthesis] and [LeastSquaresSynthesis]
// find other synthesis filters for given analysis filters. All gradients are
// analytic. The same options give the same bank on one kind of machine, whatever
// the number of threads.
package design

import (
	"errors"
	"fmt"
	"image"
	"math"
)

// ErrImpossible is wrapped by the errors that name a condition which a request breaks.
var ErrImpossible = errors.New("impossible design")

// Weights define the cost that a design minimises, in the terms of package measure:
//
//	− CodingGain · (coding gain in dB)
//	+ Stopband · 10·log10(stopband energy, the mean of analysis and synthesis)
//	+ DC · (DC leakage)
//	+ Spread · mean 10·log10(1 + a filter's variance in time, about its middle)
//	+ Balance · mean log²(‖h_i‖·‖f_i‖·Channels/Decimation)
type Weights struct {
	CodingGain, Stopband, DC float64
	// Spread keeps basis functions short. Coding gain assumes a source without edges,
	// and would buy its last hundredths of a decibel with tails that ring. Lattices only.
	Spread float64
	// Balance is smallest for a tight frame with equally strong channels. Without it,
	// an oversampled lattice would raise its coding gain by emptying its spare
	// channels. Modulated banks are balanced by construction and ignore it.
	Balance float64
}

// PhotoWeights suit a lattice for coding or denoising photographs: high coding gain,
// no DC leakage, filters compact in time and frequency and, if it is oversampled,
// a frame that is close to tight.
func PhotoWeights(oversampled bool) Weights {
	if oversampled {
		return Weights{CodingGain: 1, Stopband: 0.05, DC: 1e6, Spread: 0.1, Balance: 30}
	}
	return Weights{CodingGain: 1, Stopband: 0.02, DC: 1e6, Spread: 0.1}
}

func (w Weights) check() error {
	for _, v := range []float64{w.CodingGain, w.Stopband, w.DC, w.Spread, w.Balance} {
		if !(v >= 0 && v <= 1e12) {
			return impossible("a weight must be from 0 to 1e12, not %v", v)
		}
	}
	return nil
}

// Options steer a design. The zero value works.
type Options struct {
	// Weights default to [PhotoWeights] for a lattice, and to the stopband alone for a prototype.
	Weights Weights
	// Pictures, if there are any, take the place of the Markov model for a real lattice: in its last
	// rounds, the coding gain's weight goes to an estimate of what coding their luma costs.
	Pictures []image.Image
	// Seed chooses a lattice's starting points. Prototypes have one fixed start.
	Seed uint64
	// Starts is the number of starting points. The better ones are pursued further.
	Starts int
	// Threads is the number of goroutines, by default one for each core.
	Threads int
	// Progress, if not nil, is told of each finished part. Calls do not overlap.
	Progress func(done, total int)
}

func (o Options) report(done, total int) {
	if o.Progress != nil {
		o.Progress(done, total)
	}
}

// decibel is the derivative of 10·log10(x) by log(x).
const decibel = 10 / math.Ln10

func impossible(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrImpossible, fmt.Sprintf(format, args...))
}
