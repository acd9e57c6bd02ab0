//go:build purego || !(amd64 || (go1.27 && (arm64 || wasm)))

package simd

// Enabled is whether the kernels run, and not their twins.
const Enabled = false
