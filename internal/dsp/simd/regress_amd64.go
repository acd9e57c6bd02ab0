//go:build !purego

package simd

//go:noescape
func regressPredictAVX2(state, before, dst, x, own, above *float32, taps, stride int)

//go:noescape
func regressGatherAVX2(state, before, x, own, above *float32, pairs *int32, n int)

//go:noescape
func regressSolveAVX2(state *float32, equations *int32, taps int, ridge, limit float32)

//go:noescape
func mulDifferenceAVX2(dst, x, y, scale *float32, n int, k float32)

//go:noescape
func addMagnitudeAVX2(dst, x, y *float32, n int, k float32)

//go:noescape
func mulClampAVX2(dst, x, y *float32, n int, k float32)

//go:noescape
func mulMagnitudeAVX2(dst, x, y *float32, n int, k float32)

//go:noescape
func reciprocalAVX2(dst, x, y *float32, n int, k float32)

//go:noescape
func atLeastAVX2(dst, x, y *float32, n int, k float32)

//go:noescape
func roughLogAVX2(dst, x, y *float32, n int, k float32)

func (r *Regression) predict(state []float32, dst *strip, x []float32, own, above *strip) {
	if !hasAVX2 {
		r.predictGo(state, dst, x, own, above)
		return
	}
	regressPredictAVX2(&state[len(state)/2], &state[RegressionStrip-1], &dst[0], &x[0], &own[0], &above[0], r.taps, 4*r.stride)
}

func (r *Regression) learn(state, x []float32, own, above *strip, ridge float32) {
	if !hasAVX2 {
		r.learnGo(state, x, own, above, ridge)
		return
	}
	current, moments := state[len(state)/2:], r.taps*RegressionStrip
	regressGatherAVX2(&current[moments], &state[moments+RegressionStrip-1], &x[0], &own[0], &above[0], &r.pairs[0], len(r.pairs)/2)
	regressSolveAVX2(&current[0], &r.equations[0], r.taps, ridge, RegressionLimit)
}

func mulDifference(dst, x, y, scale []float32, offset float32) {
	if !inVectors(len(dst)) {
		mulDifferenceGo(dst, x, y, scale, offset)
		return
	}
	mulDifferenceAVX2(&dst[0], &x[0], &y[0], &scale[0], len(dst), offset)
}

func elementwise(op elementOp, dst, x, y []float32, k float32) {
	if !inVectors(len(dst)) {
		elementwiseGo(op, dst, x, y, k)
		return
	}
	switch op {
	case opAddMagnitude:
		addMagnitudeAVX2(&dst[0], &x[0], &y[0], len(dst), k)
	case opMulClamp:
		mulClampAVX2(&dst[0], &x[0], &y[0], len(dst), k)
	case opMulMagnitude:
		mulMagnitudeAVX2(&dst[0], &x[0], &y[0], len(dst), k)
	case opReciprocal:
		reciprocalAVX2(&dst[0], &x[0], &y[0], len(dst), k)
	case opAtLeast:
		atLeastAVX2(&dst[0], &x[0], &y[0], len(dst), k)
	case opRoughLog:
		roughLogAVX2(&dst[0], &x[0], &y[0], len(dst), k)
	}
}
