// Command gen describes the kernels of package simd, and writes their assembly.
// Each does what its portable twin there does; pointers and counts have been checked.
package main

import (
	"log"

	"github.com/lpcodec/lpcodec/internal/dsp/kernel"
)

type (
	Kernel  = kernel.Kernel
	Vec     = kernel.Vec
	Int     = kernel.Int
	Address = kernel.Address
)

func main() {
	err := kernel.Generate(func(p *kernel.Package) {
		for _, define := range []func(*kernel.Package){
			elementwise, reductions, products, perceptron, project, prefetch, lap, window, pixels, regression, network, quantised, spline, patches, waves,
		} {
			define(p)
		}
	})
	if err != nil {
		log.Fatal(err)
	}
}

// each returns f of 0 to n−1.
func each(n int, f func(i int) Vec) (all []Vec) {
	for i := range n {
		all = append(all, f(i))
	}
	return all
}

// loadRow loads n floats.
func loadRow(k *Kernel, at Address, n int) []Vec {
	return each(n/k.Lanes, func(i int) Vec { return k.Load(at.Plus(i * k.Bytes)) })
}

func storeRow(k *Kernel, at Address, row []Vec) {
	for i, v := range row {
		v.Store(at.Plus(i * k.Bytes))
	}
}

// stride loads an argument that counts floats, as bytes.
func stride(k *Kernel, name string) Int { return k.Arg(name).Shl(2) }

// rowsOf returns the addresses of n rows, and the pointers that they follow.
func rowsOf(k *Kernel, first, stride Int, n int) (rows []Address, pointers []Int) {
	var last Int
	for p := first; ; p = last.Add(stride) {
		pointers, rows, last = append(pointers, p), append(rows, p.At(0)), p
		if k.Bytes >= 32 { // amd64 has few registers, but adds an index for nothing
			rows = append(rows, p.At(0).Index(stride, 0), p.At(0).Index(stride, 1))
			last = k.Pointer(rows[len(rows)-1])
		}
		if len(rows) >= n {
			return rows[:n], pointers
		}
	}
}

func advance(bytes int, pointers ...Int) {
	for _, p := range pointers {
		p.Advance(bytes)
	}
}

// magnitude returns the function |x|, with its mask in a register.
func magnitude(k *Kernel) func(Vec) Vec { return k.Constant(1<<31 - 1).And }

// clamp returns the function that holds x to ±limit.
func clamp(k *Kernel, limit Vec) func(Vec) Vec {
	low := limit.Xor(k.Constant(1 << 31))
	return func(x Vec) Vec { return x.Min(limit).Max(low) }
}

// accumulate returns sum + term, where sum may be the zero Vec.
func accumulate(sum, term Vec) Vec {
	if sum == (Vec{}) {
		return term
	}
	return sum.Add(term)
}
