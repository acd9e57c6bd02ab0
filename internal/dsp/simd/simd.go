// Package simd holds the vector kernels of lpcodec.
//
// Every kernel has a portable twin in plain Go. Unless its comment says otherwise,
// the two agree to the bit. The kernels are described once, in gen, and compiled
// from there for amd64 with AVX2, and from Go 1.27 on for arm64 and WebAssembly.
// The purego build tag leaves them out.
package simd

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

//go:generate go run ./gen

// wide is whether the denoiser's kernels run on AVX-512. Processors with VNNI are
// those that do not slow down much for it.
var wide = Enabled && cpu.X86.HasAVX512VNNI && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ

// Name says which kernels are in use.
func Name() string {
	if !Enabled {
		return "portable"
	}
	return map[string]string{"amd64": "AVX2", "arm64": "NEON", "wasm": "WebAssembly SIMD"}[runtime.GOARCH]
}

// Woven returns the column at which a matrix must have output j, so that packing two
// vectors of its sums half by half leaves the outputs in order.
func Woven(j int) int {
	if runtime.GOARCH != "amd64" {
		return j
	}
	return j&^12 | j&4<<1 | j&8>>1
}

// inVectors reports whether a kernel that takes multiples of eight can take n.
func inVectors(n int) bool { return Enabled && n > 0 && n%8 == 0 }
