package fixed

import (
	"bytes"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

func FuzzParseNetworks(f *testing.F) {
	f.Add(NetworkFile([]simd.Perceptron{{Inputs: 4, Outputs: 16, Weights: make([]int16, 64), Bias: make([]int16, 16), Embeddings: make([]int16, 32)}}))
	f.Add([]byte{1, 0, 4, 0, 16, 0})
	f.Fuzz(func(t *testing.T, file []byte) {
		nets, err := ParseNetworks(file, 1)
		if err != nil {
			return
		}
		if !bytes.Equal(NetworkFile(nets...), file) {
			t.Error("the file does not write back as it was")
		}
		for _, layer := range nets[0] {
			layer.Apply(make([]Row, 1), []Row{{Keys: -1}})
		}
	})
}
