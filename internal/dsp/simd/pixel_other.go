//go:build !amd64 || purego

package simd

func grayToFloatsVector([]float32, []byte) int                 { return 0 }
func floatsToGrayVector([]byte, []float32) int                 { return 0 }
func rgbToFloatsVector(_, _, _ []float32, _ []byte, _ int) int { return 0 }
func floatsToRGBVector(_ []byte, _, _, _ []float32, _ int) int { return 0 }
func packRGBVector(_, _ []byte) int                            { return 0 }
func unpackRGBVector(_, _ []byte) int                          { return 0 }
