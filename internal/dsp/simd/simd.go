// Package simd holds the vector kernels of lpcodec.
//
// Every kernel has a portable twin in plain Go. The assembly is picked at run
// time on amd64 processors with AVX2 and left out by the purego build tag.
// Unless its comment says otherwise, a kernel and its twin agree to the bit.
//
// The assembly is written by the programs in gen, a module of its own so that
// users of lpcodec do not depend on the generator: run go generate here.
package simd
