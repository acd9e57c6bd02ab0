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

// ParseModel reads a model's file.
func ParseModel(file []byte) (*Model, error) {
	nets, err := ParseNetworks(file, int(Nets))
	if err != nil {
		return nil, err
	}
	return (*Model)(nets), nil
}

// ParseNetworks reads little-endian 16-bit words that give, for each network, its
// number of layers and then each layer's inputs, outputs, number of embeddings,
// weights, biases and embeddings.
func ParseNetworks(file []byte, count int) ([][]simd.Perceptron, error) {
	words := make([]int16, len(file)/2)
	for i := range words {
		words[i] = int16(binary.LittleEndian.Uint16(file[2*i:]))
	}
	// take gives fewer words than asked for at the end of the file.
	take := func(n int) (taken []int16) {
		n = min(n, len(words))
		taken, words = words[:n], words[n:]
		return taken
	}
	nets := make([][]simd.Perceptron, count)
	for net := range nets {
		layers := take(1)
		if len(layers) == 0 || layers[0] < 1 {
			return nil, errModel
		}
		for range layers[0] {
			head := take(3)
			if len(head) < 3 {
				return nil, errModel
			}
			in, out, keys := int(head[0]), int(head[1]), int(head[2])
			if in < 4 || in > len(Row{}) || in%4 != 0 || out != 16 && out != 32 && out != 64 || keys < 0 || keys&(keys-1) != 0 || len(words) < (in+1+keys)*out {
				return nil, errModel
			}
			layer := simd.Perceptron{Inputs: in, Outputs: out, Weights: take(in * out), Bias: take(out)}
			if keys > 0 {
				layer.Embeddings, layer.KeyMask = take(keys*out), keys-1
			}
			nets[net] = append(nets[net], layer)
		}
		nets[net][len(nets[net])-1].Floor = math.MinInt16
	}
	if len(words) > 0 || len(file)%2 != 0 {
		return nil, errModel
	}
	return nets, nil
}

// NetworkFile returns the file that ParseNetworks reads.
func NetworkFile(nets ...[]simd.Perceptron) []byte {
	var file []byte
	put := func(words ...int16) {
		for _, w := range words {
			file = binary.LittleEndian.AppendUint16(file, uint16(w))
		}
	}
	for _, layers := range nets {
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
