//go:build !amd64 || purego

package simd

func (m *WordMatrix) project(dst, x []float32) { m.projectGo(dst, x) }
