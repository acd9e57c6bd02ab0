//go:build !amd64 || purego

package simd

func lapRows(Mat, int, *[2][2]float32) int { return 0 }

func lapColumns(Mat, int, *[2][2]float32) int { return 0 }
