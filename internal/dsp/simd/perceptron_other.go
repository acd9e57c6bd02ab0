//go:build !amd64 || purego

package simd

func (p *Perceptron) apply(out, in []Activations) { p.applyGo(out, in) }
