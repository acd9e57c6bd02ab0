package simd

import "math"

// The kernels in this file prepare a Regression's rows. They are fast on
// slices whose length is a multiple of eight; dst sets the length and may be x.

// AddMagnitude sets dst to x + scale·|y|, rounding the product first.
func AddMagnitude(dst, x, y []float32, scale float32) {
	elementwise(opAddMagnitude, dst, x[:len(dst)], y[:len(dst)], scale)
}

// MulDifference sets dst to (x-y)·scale + offset, rounding the product first.
func MulDifference(dst, x, y, scale []float32, offset float32) {
	if x, y, scale = x[:len(dst)], y[:len(dst)], scale[:len(dst)]; !inVectors(len(dst)) {
		mulDifferenceGo(dst, x, y, scale, offset)
		return
	}
	mulDifferenceVector(&dst[0], &x[0], &y[0], &scale[0], len(dst), offset)
}

// MulClamp sets dst to x·y, held to ±limit.
func MulClamp(dst, x, y []float32, limit float32) {
	elementwise(opMulClamp, dst, x[:len(dst)], y[:len(dst)], limit)
}

// MulMagnitude sets dst to |x·y|, held to at most limit.
func MulMagnitude(dst, x, y []float32, limit float32) {
	elementwise(opMulMagnitude, dst, x[:len(dst)], y[:len(dst)], limit)
}

// Reciprocal sets dst to numerator/x.
func Reciprocal(dst, x []float32, numerator float32) {
	elementwise(opReciprocal, dst, x[:len(dst)], x, numerator)
}

// AtLeast sets dst to x where that is greater than floor, and to floor elsewhere.
func AtLeast(dst, x []float32, floor float32) {
	elementwise(opAtLeast, dst, x[:len(dst)], x, floor)
}

// RoughLog sets dst to log2 of the positive x, taken as linear between powers
// of two and held to at most limit.
func RoughLog(dst, x []float32, limit float32) {
	elementwise(opRoughLog, dst, x[:len(dst)], x, limit)
}

type elementOp int

const (
	opAddMagnitude elementOp = iota
	opMulClamp
	opMulMagnitude
	opReciprocal
	opAtLeast
	opRoughLog
)

func elementwise(op elementOp, dst, x, y []float32, k float32) {
	if !inVectors(len(dst)) {
		elementwiseGo(op, dst, x, y, k)
		return
	}
	switch op {
	case opAddMagnitude:
		addMagnitudeVector(&dst[0], &x[0], &y[0], len(dst), k)
	case opMulClamp:
		mulClampVector(&dst[0], &x[0], &y[0], len(dst), k)
	case opMulMagnitude:
		mulMagnitudeVector(&dst[0], &x[0], &y[0], len(dst), k)
	case opReciprocal:
		reciprocalVector(&dst[0], &x[0], &y[0], len(dst), k)
	case opAtLeast:
		atLeastVector(&dst[0], &x[0], &y[0], len(dst), k)
	case opRoughLog:
		roughLogVector(&dst[0], &x[0], &y[0], len(dst), k)
	}
}

func mulDifferenceGo(dst, x, y, scale []float32, offset float32) {
	for i := range dst {
		dst[i] = float32((x[i]-y[i])*scale[i]) + offset
	}
}

func elementwiseGo(op elementOp, dst, x, y []float32, k float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	switch op {
	case opAddMagnitude:
		for i := range dst {
			dst[i] = x[i] + float32(k*float32(math.Abs(float64(y[i]))))
		}
	case opMulClamp:
		for i := range dst {
			dst[i] = Clamp(x[i]*y[i], k)
		}
	case opMulMagnitude:
		for i := range dst {
			dst[i] = min(float32(math.Abs(float64(x[i]*y[i]))), k)
		}
	case opReciprocal:
		for i := range dst {
			dst[i] = k / x[i]
		}
	case opAtLeast:
		for i := range dst {
			dst[i] = max(x[i], k)
		}
	case opRoughLog:
		for i := range dst {
			dst[i] = min(float32(float32(int32(math.Float32bits(x[i])-math.Float32bits(1)))*(1.0/(1<<23))), k)
		}
	}
}
