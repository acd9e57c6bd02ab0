// Command gen describes the kernels of package lossy, and writes their assembly.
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
		p.Define("borderVector(e *borderSide, dst, samples, basis *float32, pre *[2][2]float32)", border)
		p.Define("combineVector(sum, own, first, second, prediction *float32, n, cornerRows, cornerStride int, firstGain, secondGain float32)", combine)
	})
	if err != nil {
		log.Fatal(err)
	}
}

// combine is blockState.combineGo.
func combine(k *Kernel) {
	sum, own, first, second := k.Arg("sum"), k.Arg("own"), k.Arg("first"), k.Arg("second")
	firstGain, secondGain := k.FloatArg("firstGain"), k.FloatArg("secondGain")
	at, end := k.Int(0), k.Arg("n").Shl(2)
	sweep := func(value func(load func(Int) Vec) Vec) {
		k.Do(func() kernel.Condition {
			for part := 0; part < 64; part += k.Bytes {
				value(func(p Int) Vec { return k.Load(p.At(part).Index(at, 0)) }).Store(sum.At(part).Index(at, 0))
			}
			at.Advance(64)
			return at.Less(end)
		})
	}
	k.If(first.Is(0), func() { sweep(func(load func(Int) Vec) Vec { return load(own) }) })
	k.If(first.IsNot(0), func() {
		sweep(func(load func(Int) Vec) Vec {
			return load(own).Add(load(first).Mul(firstGain)).Add(load(second).Mul(secondGain))
		})
	})
	prediction, stride := k.Arg("prediction"), k.Arg("cornerStride").Shl(2)
	k.Repeat(k.Arg("cornerRows"), 2, func() {
		for row := range 2 {
			for part := 0; part < 32; part += k.Bytes {
				k.Load(sum.At(part)).Add(k.Load(prediction.At(32*row + part))).Store(sum.At(part))
			}
			sum.Step(stride)
		}
		prediction.Advance(64)
	})
}
