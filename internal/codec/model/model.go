package model

import (
	_ "embed"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// A Net names one of a model's networks.
type Net int

// The networks of a model, in the order of its file.
const (
	LumaNet Net = iota
	FirstChromaNet
	SecondChromaNet
	SplitNet
	ModeNet
	GainNet
	StepNet
	Nets
)

// Outputs is how many logits every network gives.
const Outputs = 16

// A Model is a set of small fixed-point networks, each a list of layers.
type Model struct {
	Nets [Nets][]simd.Perceptron

	// These are made from the networks when first needed.
	gatherOnce, lightOnce sync.Once
	gather                [3]gatherNet
	light                 *[3]lightTable
}

func (m *Model) gatherNets() *[3]gatherNet {
	m.gatherOnce.Do(func() {
		for plane := range m.gather {
			m.gather[plane] = newGatherNet(m.Nets[plane])
		}
	})
	return &m.gather
}

// The files are written by internal/train/codec.
var (
	//go:embed light.bin
	lightFile []byte
	//go:embed standard.bin
	standardFile []byte
	//go:embed large.bin
	largeFile []byte

	builtIn [3]struct {
		once  sync.Once
		model *Model
	}
)

// BuiltIn returns the trained model of the given number: 0 light, 1 standard, 2 large.
func BuiltIn(number int) *Model {
	b := &builtIn[number]
	b.once.Do(func() {
		var err error
		if b.model, err = ParseModel([...][]byte{lightFile, standardFile, largeFile}[number]); err != nil {
			panic(err) // the program was built from damaged sources
		}
	})
	return b.model
}

// ParseModel reads a model's file.
func ParseModel(file []byte) (*Model, error) {
	nets, err := fixed.ParseNetworks(file, int(Nets))
	if err != nil {
		return nil, err
	}
	return &Model{Nets: [Nets][]simd.Perceptron(nets)}, nil
}
