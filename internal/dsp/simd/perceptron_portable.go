package simd

import (
	"math"
	"math/bits"
)

// Without vectors, a 64-bit multiplication still gives two products: one input times a
// word that has a weight in each half. The halves can be told apart again unless the low
// one has overflowed, which a bound on the inputs rules out. Inputs of zero are skipped.

// groupWords is how many sums stay in registers.
const groupWords = 8

type packedWeights struct {
	// groups has, for each 16 outputs, the weights of each input.
	groups [][PerceptronRow][groupWords]int64
	// largest bounds the inputs' magnitudes that cannot overflow a sum.
	largest int64
}

// Pack makes the layer about three times as fast on a processor without kernels. Its weights must not change afterwards.
func (p *Perceptron) Pack() {
	if !Enabled && bits.UintSize == 64 {
		p.pack()
	}
}

func (p *Perceptron) pack() {
	w := &packedWeights{groups: make([][PerceptronRow][groupWords]int64, p.Outputs/(2*groupWords)), largest: math.MaxInt32}
	for out := range p.Outputs {
		total := int64(1)
		for in := range p.Inputs {
			weight := int64(p.Weight(in, out))
			w.groups[out/(2*groupWords)][in][out/2%groupWords] += weight << (out % 2 * 32)
			total += max(weight, -weight)
		}
		w.largest = min(w.largest, math.MaxInt32/total)
	}
	p.packed = w
}

func (p *Perceptron) applyGo(out, in []Activations) {
	var sums [PerceptronRow]int32
	var terms terms
	for r := range in {
		if p.packed != nil && terms.list(in[r][:p.Inputs]) <= p.packed.largest {
			for g := range p.packed.groups {
				terms.multiply((*[2 * groupWords]int32)(sums[2*groupWords*g:]), &p.packed.groups[g])
			}
		} else {
			p.multiply(sums[:p.Outputs], &in[r])
		}
		p.finish(out[r][:p.Outputs], &sums, &in[r])
	}
}

func (p *Perceptron) multiply(sums []int32, in *Activations) {
	clear(sums)
	for i := 0; i < p.Inputs; i += 2 {
		a, b, w := int32(in[i]), int32(in[i+1]), p.Weights[i*p.Outputs:][:2*len(sums)]
		if a|b == 0 {
			continue
		}
		for j := range sums {
			sums[j] += a*int32(w[2*j]) + b*int32(w[2*j+1])
		}
	}
}

// terms are the inputs that are not zero, each shifted left by 8 bits over its index.
type terms struct {
	n   int
	all [PerceptronRow]int64
}

// list returns a bound on the inputs' magnitudes.
func (t *terms) list(in []int16) int64 {
	var n, ones int64
	for i, v := range in {
		x := int64(v)
		t.all[n&(PerceptronRow-1)] = x<<8 | int64(i)
		n -= (x | -x) >> 63
		ones |= x ^ x>>63
	}
	t.n = int(n)
	return ones + 1
}

func (t *terms) multiply(sums *[2 * groupWords]int32, weights *[PerceptronRow][groupWords]int64) {
	var a, b, c, d, e, f, g, h int64
	for _, term := range t.all[:t.n] {
		x, w := term>>8, &weights[term&(PerceptronRow-1)]
		a, b, c, d, e, f, g, h = a+x*w[0], b+x*w[1], c+x*w[2], d+x*w[3], e+x*w[4], f+x*w[5], g+x*w[6], h+x*w[7]
	}
	split := func(i int, both int64) { sums[i], sums[i+1] = int32(both), int32((both+1<<31)>>32) }
	split(0, a)
	split(2, b)
	split(4, c)
	split(6, d)
	split(8, e)
	split(10, f)
	split(12, g)
	split(14, h)
}

func saturate(sum int32) int16 {
	v := sum >> PerceptronShift
	if v == int32(int16(v)) {
		return int16(v)
	}
	return int16(v>>31 ^ math.MaxInt16)
}

// finish turns a row's sums into its outputs.
func (p *Perceptron) finish(out []int16, all *[PerceptronRow]int32, in *Activations) {
	sums, bias, floor := all[:len(out)], p.Bias[:len(out)], p.Floor
	if p.Embeddings == nil {
		for j, sum := range sums {
			out[j] = max(saturate(sum)+bias[j], floor)
		}
		return
	}
	embedding := func(i int) []int16 {
		return p.Embeddings[(int(uint16(in[PerceptronRow-PerceptronKeys+i]))&p.KeyMask)*len(out):][:len(out)]
	}
	a, b, c, d := embedding(0), embedding(1), embedding(2), embedding(3)
	for j, sum := range sums {
		out[j] = max(saturate(sum)+bias[j]+a[j]+b[j]+c[j]+d[j], floor)
	}
}
