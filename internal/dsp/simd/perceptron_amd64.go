//go:build !purego

package simd

//go:noescape
func perceptronAVX2(p *Perceptron, out, in *Activations, n int)

func (p *Perceptron) apply(out, in []Activations) {
	if !hasAVX2 || len(in) == 0 {
		p.applyGo(out, in)
		return
	}
	perceptronAVX2(p, &out[0], &in[0], len(in))
}
