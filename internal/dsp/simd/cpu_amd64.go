//go:build !purego

package simd

import "golang.org/x/sys/cpu"

// Enabled is whether the kernels run, and not their twins.
var Enabled = cpu.X86.HasAVX2 && cpu.X86.HasFMA
