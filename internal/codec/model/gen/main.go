// Command gen describes the kernels of package model, and writes their assembly. See gather.go there.
package main

import (
	"log"

	"github.com/lpcodec/lpcodec/internal/dsp/kernel"
)

type (
	Kernel    = kernel.Kernel
	Vec       = kernel.Vec
	Int       = kernel.Int
	Address   = kernel.Address
	Condition = kernel.Condition
)

func main() {
	err := kernel.Generate(func(p *kernel.Package) {
		p.Define("beginVector(s *scan, near *[4]*[3]Spectrum, own *[3]Spectrum, plane int, prediction *float32, n int, perStep float32)", begin)
		p.Define("gatherVector(c *Coder, layer *gatherLayer, groups int, tail *tailLayers, logits *int16) (sum int)", gather)
		p.Define("readPlaneVector(c *Coder, tables *lookups, layer *gatherLayer, tail *tailLayers, levels *level, width, height int) (count int)", readPlane)
		p.Define("readLightVector(c *Coder, tables *lookups, t *lightTable, levels *level) (count int)", readLight)
	})
	if err != nil {
		log.Fatal(err)
	}
}

// storePairs interleaves the 16-bit values of a and b, which takes twice their room.
func storePairs(k *Kernel, at Address, a, b Vec) {
	first, second := kernel.Regroup(a.Zip(b, 16))
	first.Store(at)
	second.Store(at.Plus(k.Bytes))
}

func begin(k *Kernel) {
	s := k.Arg("s")
	field := func(name string) Address { return s.At(k.Offset("scan.gathered." + name)) }
	zero := k.Zero()
	for at := 0; at < 2*k.Size("runningMeans"); at += k.Bytes {
		zero.Store(field("means").Plus(at))
	}

	size, cells := k.Size("Spectrum"), k.Offset("Spectrum.cells")
	near, own, plane := k.Arg("near"), k.Arg("own"), k.Arg("plane").Mul(k.Int(size))
	var spectra []Address
	for i := range 4 {
		spectra = append(spectra, k.LoadInt(near.At(8*i), 8).Add(plane).At(cells))
	}
	spectra = append(spectra, own.At(cells), own.At(size+cells))
	const cellBytes = 2 * 64
	for pair := range 3 {
		for at := 0; at < cellBytes; at += k.Bytes {
			storePairs(k, field("cells").Plus(2*(pair*cellBytes+at)), k.Load(spectra[2*pair].Plus(at)), k.Load(spectra[2*pair+1].Plus(at)))
		}
	}

	from, to, perStep := k.Arg("prediction"), k.Pointer(field("predicted")), k.FloatArg("perStep")
	magnitude, one := k.Constant(1<<31-1), k.Float(1)
	k.Each(k.Arg("n"), k.Lanes, func() {
		k.Load(from.At(0)).And(magnitude).Mul(perStep).Add(one).Sub32(one).ShrU32(16).Store(to.At(0))
		from.Advance(k.Bytes)
		to.Advance(k.Bytes)
	})
}
