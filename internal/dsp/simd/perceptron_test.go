package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomWords(rng *rand.Rand, n, bits int) []int16 {
	words := make([]int16, n)
	for i := range words {
		words[i] = int16(rng.Uint32()) >> (16 - bits)
	}
	return words
}

func randomPerceptron(rng *rand.Rand, inputs, outputs, bits int) *Perceptron {
	return &Perceptron{
		Weights: randomWords(rng, inputs*outputs, bits), Bias: randomWords(rng, outputs, bits),
		Embeddings: randomWords(rng, 8*outputs, bits), KeyMask: 7, Inputs: inputs, Outputs: outputs,
	}
}

func TestPerceptronAgreesWithItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		bits := 9 + rng.IntN(8) // the widest overflow every sum
		p := randomPerceptron(rng, 4+4*rng.IntN(16), 16<<rng.IntN(3), bits)
		if rng.IntN(2) == 0 {
			p.Embeddings, p.Floor = nil, -1<<15
		}
		in := make([]Activations, rng.IntN(12))
		for i := range in {
			in[i] = Activations(randomWords(rng, PerceptronRow, 1+rng.IntN(bits)))
		}
		got, want := make([]Activations, len(in)), make([]Activations, len(in))
		p.Apply(got, in)
		p.applyGo(want, in)
		p.pack()
		packed := make([]Activations, len(in))
		if p.applyGo(packed, in); !slices.Equal(got, want) || !slices.Equal(packed, want) {
			t.Fatalf("%d rows through %d×%d differ", len(in), p.Inputs, p.Outputs)
		}
	}
}

func BenchmarkPerceptron(b *testing.B) {
	p := randomPerceptron(rand.New(rand.NewPCG(5, 6)), 32, 32, 10)
	in, out := make([]Activations, 5), make([]Activations, 5)
	for b.Loop() {
		p.Apply(out, in)
	}
	b.ReportMetric(5*32*32*float64(b.N)/float64(b.Elapsed()), "GMAC/s")
}
