package fixed

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

var errMalformed = errors.New("the network file is malformed")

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
		// A copy of its own is aligned for vector loads.
		taken, words = slices.Clone(words[:n]), words[n:]
		return taken
	}
	nets := make([][]simd.Perceptron, count)
	for net := range nets {
		layers := take(1)
		if len(layers) == 0 || layers[0] < 1 {
			return nil, errMalformed
		}
		for range layers[0] {
			head := take(3)
			if len(head) < 3 {
				return nil, errMalformed
			}
			in, out, keys := int(head[0]), int(head[1]), int(head[2])
			if in < 4 || in > len(Row{}) || in%4 != 0 || out != 16 && out != 32 && out != 64 || keys < 0 || keys&(keys-1) != 0 || len(words) < (in+1+keys)*out {
				return nil, errMalformed
			}
			layer := simd.Perceptron{Inputs: in, Outputs: out, Weights: take(in * out), Bias: take(out)}
			if keys > 0 {
				layer.Embeddings, layer.KeyMask = take(keys*out), keys-1
			}
			layer.Pack()
			nets[net] = append(nets[net], layer)
		}
		nets[net][len(nets[net])-1].Floor = math.MinInt16
	}
	if len(words) > 0 || len(file)%2 != 0 {
		return nil, errMalformed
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
