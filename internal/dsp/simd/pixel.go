package simd

// The functions in this file convert between interleaved 8-bit pixels and one
// row of floats for each colour plane. The length of the first float row is the
// number of pixels.

// vectorPixels returns how many of n pixels make whole vectors.
func vectorPixels(n int) int {
	if !Enabled {
		return 0
	}
	return n &^ 7
}

// RoundByte clamps v to 0..255 and rounds halves up. NaN becomes 0.
func RoundByte(v float32) byte {
	if v >= 255 {
		return 255
	}
	if v > 0 {
		return byte(int32(v + 0.5))
	}
	return 0
}

// inRuns covers n pixels with runs of whole vectors, of which the last may overlap
// the first. It reports false if they are too few, or if there are no kernels.
func inRuns(n int, kernel func(first, count int)) bool {
	whole := vectorPixels(n)
	if whole == 0 {
		return false
	}
	if kernel(0, whole); whole < n {
		kernel(n-8, 8)
	}
	return true
}

// GrayToFloats widens one byte a pixel.
func GrayToFloats(dst []float32, src []byte) {
	src = src[:len(dst)]
	if !inRuns(len(dst), func(i, n int) { toFloats1Vector(&src[i], &dst[i], n) }) {
		grayToFloatsGo(dst, src)
	}
}

// FloatsToGray stores RoundByte of each value.
func FloatsToGray(dst []byte, src []float32) {
	dst = dst[:len(src)]
	if !inRuns(len(dst), func(i, n int) { fromFloats1Vector(&dst[i], &src[i], n) }) {
		floatsToGrayGo(dst, src)
	}
}

// RGBToFloats splits pixels of the given size, 3 or 4 bytes, into planes. A
// fourth byte is ignored.
func RGBToFloats(r, g, b []float32, src []byte, size int) {
	g, b, src = g[:len(r)], b[:len(r)], src[:size*len(r)]
	kernel := func(i, n int) {
		if size == 3 {
			toFloats3Vector(&src[3*i], &r[i], &g[i], &b[i], n)
		} else {
			toFloats4Vector(&src[4*i], &r[i], &g[i], &b[i], n)
		}
	}
	if !inRuns(len(r), kernel) {
		rgbToFloatsGo(r, g, b, src, size)
	}
}

// FloatsToRGB stores RoundByte of each value in pixels of the given size, 3 or
// 4 bytes. A fourth byte keeps its value.
func FloatsToRGB(dst []byte, r, g, b []float32, size int) {
	g, b, dst = g[:len(r)], b[:len(r)], dst[:size*len(r)]
	kernel := func(i, n int) {
		if size == 3 {
			fromFloats3Vector(&dst[3*i], &r[i], &g[i], &b[i], n)
		} else {
			fromFloats4Vector(&dst[4*i], &r[i], &g[i], &b[i], n)
		}
	}
	if !inRuns(len(r), kernel) {
		floatsToRGBGo(dst, r, g, b, size)
	}
}

// PlanesToRGB is FloatsToRGB of the product of a 3×3 matrix and three rows of n values, as MatMul gives it.
func PlanesToRGB(dst []byte, m *[9]float32, planes Mat, n, size int) {
	x, y, z, dst := planes.Row(0, n), planes.Row(1, n), planes.Row(2, n), dst[:size*n]
	kernel := func(i, n int) {
		if size == 3 {
			fromPlanes3Vector(&dst[3*i], &x[i], &y[i], &z[i], n, m)
		} else {
			fromPlanes4Vector(&dst[4*i], &x[i], &y[i], &z[i], n, m)
		}
	}
	if !inRuns(n, kernel) {
		planesToRGBGo(dst, m, x, y, z, size)
	}
}

func planesToRGBGo(dst []byte, m *[9]float32, x, y, z []float32, size int) {
	for i, a := range x {
		p, b, c := dst[size*i:][:3], y[i], z[i]
		p[0] = RoundByte(float32(m[0]*a) + float32(m[1]*b) + float32(m[2]*c))
		p[1] = RoundByte(float32(m[3]*a) + float32(m[4]*b) + float32(m[5]*c))
		p[2] = RoundByte(float32(m[6]*a) + float32(m[7]*b) + float32(m[8]*c))
	}
}

// PackRGB drops every fourth byte of rgba. The slices may start at the same
// address.
func PackRGB(rgb, rgba []byte) {
	rgb = rgb[:len(rgba)/4*3]
	n := vectorPixels(len(rgba) / 4)
	if n > 0 {
		packRGBVector(&rgb[0], &rgba[0], n)
	}
	packRGBGo(rgb[3*n:], rgba[4*n:])
}

// UnpackRGB copies the pixels of rgb and gives each an alpha of 255. The pixels
// of rgb may be the last three quarters of rgba.
func UnpackRGB(rgba, rgb []byte) {
	rgba = rgba[:len(rgb)/3*4]
	n := vectorPixels(len(rgb) / 3)
	if n > 0 {
		unpackRGBVector(&rgba[0], &rgb[0], n)
	}
	unpackRGBGo(rgba[4*n:], rgb[3*n:])
}

func grayToFloatsGo(dst []float32, src []byte) {
	for i, v := range src {
		dst[i] = float32(v)
	}
}

func floatsToGrayGo(dst []byte, src []float32) {
	for i, v := range src {
		dst[i] = RoundByte(v)
	}
}

func rgbToFloatsGo(r, g, b []float32, src []byte, size int) {
	for i := range r {
		p := src[size*i:][:3]
		r[i], g[i], b[i] = float32(p[0]), float32(p[1]), float32(p[2])
	}
}

func floatsToRGBGo(dst []byte, r, g, b []float32, size int) {
	for i := range r {
		p := dst[size*i:][:3]
		p[0], p[1], p[2] = RoundByte(r[i]), RoundByte(g[i]), RoundByte(b[i])
	}
}

func packRGBGo(rgb, rgba []byte) {
	for ; len(rgba) >= 4 && len(rgb) >= 3; rgb, rgba = rgb[3:], rgba[4:] {
		rgb[0], rgb[1], rgb[2] = rgba[0], rgba[1], rgba[2]
	}
}

func unpackRGBGo(rgba, rgb []byte) {
	for ; len(rgba) >= 4 && len(rgb) >= 3; rgb, rgba = rgb[3:], rgba[4:] {
		rgba[0], rgba[1], rgba[2], rgba[3] = rgb[0], rgb[1], rgb[2], 255
	}
}
