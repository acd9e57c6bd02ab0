//go:build !purego

package simd

//go:generate go run -C gen ./pixel -out ../pixel_amd64.s -pkg simd

// In every kernel n counts pixels and is a positive multiple of eight.

//go:noescape
func grayToFloatsAVX2(dst *float32, src *byte, n int)

//go:noescape
func floatsToGrayAVX2(dst *byte, src *float32, n int)

//go:noescape
func rgbToFloatsAVX2(red, green, blue *float32, src *byte, n int)

//go:noescape
func rgbaToFloatsAVX2(red, green, blue *float32, src *byte, n int)

//go:noescape
func floatsToRGBAVX2(dst *byte, red, green, blue *float32, n int)

//go:noescape
func floatsToRGBAAVX2(dst *byte, red, green, blue *float32, n int)

//go:noescape
func packRGBAVX2(dst, src *byte, n int)

//go:noescape
func unpackRGBAVX2(dst, src *byte, n int)

// vectorPixels returns how many of n pixels the kernels can take.
func vectorPixels(n int) int {
	if !hasAVX2 {
		return 0
	}
	return n &^ 7
}

func grayToFloatsVector(dst []float32, src []byte) int {
	n := vectorPixels(len(dst))
	if n > 0 {
		grayToFloatsAVX2(&dst[0], &src[0], n)
	}
	return n
}

func floatsToGrayVector(dst []byte, src []float32) int {
	n := vectorPixels(len(src))
	if n > 0 {
		floatsToGrayAVX2(&dst[0], &src[0], n)
	}
	return n
}

func rgbToFloatsVector(r, g, b []float32, src []byte, size int) int {
	n := vectorPixels(len(r))
	switch {
	case n == 0:
	case size == 3:
		rgbToFloatsAVX2(&r[0], &g[0], &b[0], &src[0], n)
	default:
		rgbaToFloatsAVX2(&r[0], &g[0], &b[0], &src[0], n)
	}
	return n
}

func floatsToRGBVector(dst []byte, r, g, b []float32, size int) int {
	n := vectorPixels(len(r))
	switch {
	case n == 0:
	case size == 3:
		floatsToRGBAVX2(&dst[0], &r[0], &g[0], &b[0], n)
	default:
		floatsToRGBAAVX2(&dst[0], &r[0], &g[0], &b[0], n)
	}
	return n
}

func packRGBVector(rgb, rgba []byte) int {
	n := vectorPixels(len(rgba) / 4)
	if n > 0 {
		packRGBAVX2(&rgb[0], &rgba[0], n)
	}
	return n
}

func unpackRGBVector(rgba, rgb []byte) int {
	n := vectorPixels(len(rgb) / 3)
	if n > 0 {
		unpackRGBAVX2(&rgba[0], &rgb[0], n)
	}
	return n
}
