package entropy

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"math"
	"sync"

	"github.com/lpcodec/lpcodec/internal/simd"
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

// A Row holds a network's inputs from its start and its embedding keys at Keys.
// After evaluation, another holds the logits.
type Row = simd.Activations

// Keys is where the four embedding keys of a Row start.
const Keys = simd.PerceptronRow - simd.PerceptronKeys

// A Model is a set of small fixed-point networks, each a list of layers.
type Model [Nets][]simd.Perceptron

// A Size picks one of the built-in models.
type Size int

// The built-in models, from the fastest to the one that makes the smallest files.
const (
	Light Size = iota
	Standard
	Large
	Sizes
)

// The files are written by internal/train/codec.
var (
	//go:embed light.bin
	lightFile []byte
	//go:embed standard.bin
	standardFile []byte
	//go:embed large.bin
	largeFile []byte

	builtIn [Sizes]struct {
		once  sync.Once
		model *Model
	}
)

// BuiltIn returns one of the trained models.
func BuiltIn(size Size) *Model {
	b := &builtIn[size]
	b.once.Do(func() {
		var err error
		if b.model, err = ParseModel([...][]byte{lightFile, standardFile, largeFile}[size]); err != nil {
			panic(err) // the program was built from damaged sources
		}
	})
	return b.model
}

var errModel = errors.New("entropy: malformed model file")

// ParseModel reads a model file: little-endian 16-bit words that give, for each
// network, its number of layers and then each layer's inputs, outputs, number of
// embeddings, weights, biases and embeddings.
func ParseModel(file []byte) (*Model, error) {
	words := make([]int16, len(file)/2)
	for i := range words {
		words[i] = int16(binary.LittleEndian.Uint16(file[2*i:]))
	}
	short := false
	take := func(n int) []int16 {
		if n > len(words) {
			short = true
			return make([]int16, n)
		}
		taken := words[:n]
		words = words[n:]
		return taken
	}
	m := new(Model)
	for net := range m {
		for range take(1)[0] {
			head := take(3)
			in, out, keys := int(head[0]), int(head[1]), int(head[2])
			if in < 4 || in > len(Row{}) || in%4 != 0 || out != 16 && out != 32 && out != 64 || keys < 0 || keys&(keys-1) != 0 || short {
				return nil, errModel
			}
			layer := simd.Perceptron{Inputs: in, Outputs: out, Weights: take(in * out), Bias: take(out)}
			if keys > 0 {
				layer.Embeddings, layer.KeyMask = take(keys*out), keys-1
			}
			m[net] = append(m[net], layer)
		}
		if len(m[net]) == 0 {
			return nil, errModel
		}
		m[net][len(m[net])-1].Floor = math.MinInt16
	}
	if short || len(words) > 0 || len(file)%2 != 0 {
		return nil, errModel
	}
	return m, nil
}

// Bytes returns the file that ParseModel reads.
func (m *Model) Bytes() []byte {
	var file []byte
	put := func(words ...int16) {
		for _, w := range words {
			file = binary.LittleEndian.AppendUint16(file, uint16(w))
		}
	}
	for _, layers := range m {
		put(int16(len(layers)))
		for _, l := range layers {
			put(int16(l.Inputs), int16(l.Outputs), int16(len(l.Embeddings)/l.Outputs))
			put(l.Weights...)
			put(l.Bias...)
			put(l.Embeddings...)
		}
	}
	return file
}
