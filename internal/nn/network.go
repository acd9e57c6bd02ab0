// Package nn runs and differentiates a small U-shaped network over a pyramid of
// lattices, each half the size of the one before.
//
// Every level takes features and gives outputs at each of its positions. Between
// the two are residual blocks: a matrix product that doubles the channels, a
// 3×3 filter on each channel, a gate that halves them again, and a second
// product. Levels exchange their channels through products on 2×2 positions.
package nn

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A Level gives the shape of one level. Out and Channels are multiples of 16, and
// Out may be zero.
type Level struct {
	In, Out, Channels int
	// Before and After count the blocks on either side of the exchange with the
	// next coarser level.
	Before, After int
}

// A Param is one matrix of weights.
type Param struct {
	Rows, Cols int
	Weights    []float32
	Grad       []float32 // only in networks that are being trained
	// PerChannel marks filter taps, whose columns have nothing to do with each other.
	PerChannel bool

	scale      float64   // of the initial weights
	transposed []float32 // what the backward pass multiplies by
	// These two in 16 bits, where that is faster:
	quantised, quantisedTransposed *simd.Quantised
}

func (p *Param) mat() simd.Mat { return simd.Mat{Data: p.Weights, Stride: p.Cols} }

type block struct{ expand, filter, project *Param }

type level struct {
	Level
	in, out *Param
	// down and up link this level to the upper and lower rows of the finer one.
	down, up [2]*Param
	blocks   []block
}

// A Network is a shape and its weights. Many Passes may share one.
type Network struct {
	Params []*Param

	levels []level
}

// New returns a network whose weights are zero. The finest level comes first.
func New(shape []Level) *Network {
	n := &Network{}
	param := func(rows, cols int, gain float64) *Param {
		p := &Param{Rows: rows, Cols: cols, Weights: make([]float32, rows*cols), scale: gain / math.Sqrt(float64(rows))}
		n.Params = append(n.Params, p)
		return p
	}
	for i, s := range shape {
		c := s.Channels
		l := level{Level: s, in: param(s.In, c, 0.5), out: param(c, s.Out, 0.02)}
		if i > 0 {
			pair := 2 * shape[i-1].Channels
			for r := range 2 {
				l.down[r], l.up[r] = param(pair, c, 0.5), param(c, pair, 0.3)
			}
		}
		for range s.Before + s.After {
			b := block{param(c, 2*c, 1), param(10, 2*c, 1), param(c, c, 0.4)}
			b.filter.PerChannel = true
			l.blocks = append(l.blocks, b)
		}
		n.levels = append(n.levels, l)
	}
	return n
}

// Randomise sets the weights to a good start for training.
func (n *Network) Randomise(rng *rand.Rand) {
	for _, p := range n.Params {
		for i := range p.Weights {
			p.Weights[i] = float32(rng.NormFloat64() * p.scale)
		}
	}
}

// Freeze prepares a network whose weights will not change again. Where 16-bit
// products are faster than those of floats, its passes then use them.
func (n *Network) Freeze() {
	for _, p := range n.Params {
		p.quantised = quantise(p.mat(), p.Rows, p.Cols)
	}
}

func quantise(m simd.Mat, rows, cols int) *simd.Quantised {
	if !simd.Enabled || runtime.GOARCH != "amd64" {
		return nil
	}
	return simd.Quantise(m, rows, cols)
}

// Weights are stored as 16-bit integers times a step for each matrix.
const weightRange = 1<<15 - 1

// Marshal returns the weights in the form that Unmarshal reads: for each matrix
// a float32 step, then an int16 multiple of it per weight, all little-endian.
func (n *Network) Marshal() []byte {
	var data []byte
	for _, p := range n.Params {
		step := float32(1e-20)
		for _, w := range p.Weights {
			step = max(step, w/weightRange, -w/weightRange)
		}
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(step))
		for _, w := range p.Weights {
			data = binary.LittleEndian.AppendUint16(data, uint16(int16(math.Round(float64(w/step)))))
		}
	}
	return data
}

// Unmarshal sets the weights from what Marshal gave for the same shape.
func (n *Network) Unmarshal(data []byte) error {
	size := 0
	for _, p := range n.Params {
		size += 4 + 2*len(p.Weights)
	}
	if len(data) != size {
		return fmt.Errorf("network weights are %d bytes, but its shape needs %d", len(data), size)
	}
	for _, p := range n.Params {
		step := math.Float32frombits(binary.LittleEndian.Uint32(data))
		for i := range p.Weights {
			p.Weights[i] = step * float32(int16(binary.LittleEndian.Uint16(data[4+2*i:])))
		}
		data = data[4+2*len(p.Weights):]
	}
	return nil
}
