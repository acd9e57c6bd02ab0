package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

func waves(p *kernel.Package) {
	p.Define("suppressWavesVector(cos, sin, limits *float32, leastGain float32)", func(k *Kernel) {
		cos, sin, limits, sines := k.Arg("cos"), k.Arg("sin"), k.Arg("limits"), 4*k.Const("Waves")
		one, half, leastGain := k.Float(1), k.Float(0.5), k.FloatArg("leastGain")
		for at := 0; at < sines; at += k.Bytes {
			halfLeft := func(cos, sin Vec) (Vec, Vec) {
				ratio := cos.Mul(cos).MulAdd(sin, sin).Div(k.Load(limits.At(at)))
				ratio = ratio.Mul(ratio)
				gain := half.Div(one.MulAdd(ratio, ratio)).Add(leastGain)
				return gain.Mul(cos), gain.Mul(sin)
			}
			cc, cs, sc, ss := k.Load(cos.At(at)), k.Load(cos.At(sines+at)), k.Load(sin.At(at)), k.Load(sin.At(sines+at))
			risingCos, risingSin := halfLeft(cc.Sub(ss), cs.Add(sc))
			fallingCos, fallingSin := halfLeft(cc.Add(ss), cs.Sub(sc))
			fallingCos.Add(risingCos).Store(cos.At(at))
			fallingCos.Sub(risingCos).Store(sin.At(sines + at))
			risingSin.Add(fallingSin).Store(cos.At(sines + at))
			risingSin.Sub(fallingSin).Store(sin.At(at))
		}
	})
}
