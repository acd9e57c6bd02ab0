//go:build !amd64 || purego

package simd

func (r *Regression) predict(state []float32, dst *strip, x []float32, own, above *strip) {
	r.predictGo(state, dst, x, own, above)
}

func (r *Regression) learn(state, x []float32, own, above *strip, ridge float32) {
	r.learnGo(state, x, own, above, ridge)
}

func mulDifference(dst, x, y, scale []float32, offset float32) {
	mulDifferenceGo(dst, x, y, scale, offset)
}

func elementwise(op elementOp, dst, x, y []float32, k float32) { elementwiseGo(op, dst, x, y, k) }
