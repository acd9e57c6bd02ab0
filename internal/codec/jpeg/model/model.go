// Package model codes the quantised DCT coefficients of a JPEG file, a tile at a
// time. docs/format/jpeg.md is the specification.
//
// A block is coded as the place of its last coefficient that is not zero, and
// then its diagonals from there down to the DC. The lowest frequencies come last
// because, once the others are known, they follow from the block having to meet
// its neighbours at the edges. For each coefficient a small network gives the
// weights of some linear predictors, and the scale and shape of the error.
package model

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// Each class of component, the first and the others, has a network for each band of diagonals and one for the end of a block.
const (
	Bands        = 5
	EndNet       = Bands
	NetsPerClass = Bands + 1
	Nets         = 2 * NetsPerClass
)

// bandOf gives the band of each diagonal, which is the sum of a coefficient's two frequencies.
var bandOf = [15]int{0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 4, 4, 4}

// A Model is what internal/train/jpeg makes.
type Model struct {
	Nets  [Nets][]simd.Perceptron
	Tails Tails

	quantiles [Shapes][1 << quantileBits]float32
}

var (
	//go:embed model.bin
	builtInFile []byte
	builtInOnce sync.Once
	builtIn     *Model
)

// BuiltIn returns the model of the format.
func BuiltIn() *Model {
	builtInOnce.Do(func() {
		var err error
		if builtIn, err = Parse(builtInFile); err != nil {
			panic(err) // the program was built from damaged sources
		}
	})
	return builtIn
}

// Parse reads a model's file: the tails in little-endian 32-bit words, and then the networks.
func Parse(file []byte) (*Model, error) {
	m := new(Model)
	for shape := range m.Tails {
		if len(file) < 4*len(m.Tails[shape]) {
			return nil, errors.New("the model's file is too short")
		}
		for i := range m.Tails[shape] {
			m.Tails[shape][i], file = binary.LittleEndian.Uint32(file), file[4:]
		}
	}
	nets, err := fixed.ParseNetworks(file, Nets)
	if err != nil {
		return nil, err
	}
	copy(m.Nets[:], nets)
	m.findQuantiles()
	return m, nil
}

// File returns the file that Parse reads.
func (m *Model) File() (file []byte) {
	for shape := range m.Tails {
		for _, mass := range m.Tails[shape] {
			file = binary.LittleEndian.AppendUint32(file, mass)
		}
	}
	return append(file, fixed.NetworkFile(m.Nets[:]...)...)
}
