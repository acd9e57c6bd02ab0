//go:build !amd64 || purego

package simd

func matMul(dst, a, b Mat, m, k, n int, add bool) { matMulGo(dst, a, b, m, k, n, add) }
