package simd

import "math"

// The kernels in this file are fast on slices whose length is a multiple of eight.
// The first slice sets the length.

// AddScaled sets dst to x + scale·y, rounding the product first. dst may be x or y.
// It is fast at any length.
func AddScaled(dst, x, y []float32, scale float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	if whole := len(dst) &^ 7; inVectors(whole) {
		addScaledVector(&dst[0], &x[0], &y[0], whole, scale)
		dst, x, y = dst[whole:], x[whole:], y[whole:]
	}
	addScaledGo(dst, x, y, scale)
}

// Mul sets dst to the elementwise product of x and y. dst may be x.
func Mul(dst, x, y []float32) {
	if x, y = x[:len(dst)], y[:len(dst)]; !inVectors(len(dst)) {
		mulGo(dst, x, y)
		return
	}
	mulVector(&dst[0], &x[0], &y[0], len(dst), 0)
}

// Dot returns the inner product of x and y. Element i goes to partial sum
// i mod 8, and the result is ((s0+s4)+(s2+s6)) + ((s1+s5)+(s3+s7)).
func Dot(x, y []float32) float32 {
	if y = y[:len(x)]; !inVectors(len(x)) {
		return dotGo(x, y)
	}
	return dotVector(&x[0], &y[0], len(x))
}

// LogUnit is the value of one octave in the results of LogSum.
const LogUnit = 1 << (23 - logShift)

const (
	logShift = 11
	oneBits  = 0x3f800000
)

// LogSum adds up log2(1 + scale·(x·weight)²), taken as linear between powers of two.
// The second result is the same sum with each term held to at most its limit.
// Up to 4096 terms cannot overflow.
func LogSum(x, weights []float32, scale float32, limits []int32) (whole, limited int32) {
	if weights, limits = weights[:len(x)], limits[:len(x)]; !inVectors(len(x)) {
		return logSumGo(x, weights, scale, limits)
	}
	w, l := logSumVector(&x[0], &weights[0], &limits[0], len(x), scale)
	return int32(w), int32(l)
}

func addScaledGo(dst, x, y []float32, scale float32) {
	for i := range dst {
		dst[i] = x[i] + float32(scale*y[i])
	}
}

func mulGo(dst, x, y []float32) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func dotGo(x, y []float32) float32 {
	var s [8]float32
	for i, v := range x {
		s[i&7] += float32(v * y[i])
	}
	return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

func logSumGo(x, weights []float32, scale float32, limits []int32) (whole, limited int32) {
	for i, v := range x {
		v = float32(v * weights[i])
		term := int32((math.Float32bits(1+float32(scale*float32(v*v))) - oneBits) >> logShift)
		whole += term
		limited += min(term, limits[i])
	}
	return whole, limited
}

// Above sets bit i%8 of marks[i/8] where |x[i]| > floor, and clears the others. len(x) is a multiple of 8.
func Above(marks []byte, x []float32, floor float32) {
	if marks = marks[:len(x)/8]; !inVectors(len(x)) {
		aboveGo(marks, x, floor)
		return
	}
	aboveVector(&marks[0], &x[0], len(x), floor)
}

// Roughness adds to dst the magnitude of the five-point Laplacian along a row,
// which has one more sample at each end. len(dst) is a multiple of 8.
func Roughness(dst, above, row, below []float32) {
	if above, row, below = above[:len(dst)], row[:len(dst)+2], below[:len(dst)]; !inVectors(len(dst)) {
		roughnessGo(dst, above, row, below)
		return
	}
	roughnessVector(&dst[0], &above[0], &row[0], &below[0], len(dst))
}

func aboveGo(marks []byte, x []float32, floor float32) {
	clear(marks)
	for i, v := range x {
		if Abs(v) > floor {
			marks[i/8] |= 1 << (i % 8)
		}
	}
}

func roughnessGo(dst, above, row, below []float32) {
	for i := range dst {
		twice := row[i+1] + row[i+1]
		dst[i] += Abs((twice - (row[i] + row[i+2])) + (twice - (above[i] + below[i])))
	}
}

// Abs returns the magnitude of x without a branch.
func Abs(x float32) float32 {
	return math.Float32frombits(math.Float32bits(x) &^ (1 << 31))
}

// Clamp holds v to ±limit. Where that is seldom needed, it is faster than min and max.
func Clamp(v, limit float32) float32 {
	if v > limit {
		return limit
	}
	if v < -limit {
		return -limit
	}
	return v
}

// OneIf returns 1 or 0, without a branch.
func OneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
