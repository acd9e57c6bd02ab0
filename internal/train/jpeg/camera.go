package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// addGrain adds noise that is coarser in colour and depends on the light, and returns its deviation.
func addGrain(rng *rand.Rand, planes *[3]frame.Plane) float64 {
	sigma, slope := logUniform(rng, 0.4, 8), float32(uniform(rng, -0.6, 0.8))
	lumaGrain, chromaGrain := uniform(rng, 0.2, 1), logUniform(rng, 0.4, 3.5)
	chromaSigma := sigma * logUniform(rng, 0.15, 1.2)
	var grains [3]frame.Plane
	for c, p := range planes {
		grains[c] = grain(rng, p.Width, p.Height, []float64{lumaGrain, chromaGrain}[min(c, 1)])
	}
	// Demosaicking ties the colour's noise to the luma's, and its two planes to each other.
	withLuma, withBlue := float32(uniform(rng, -0.3, 0.3)), float32(uniform(rng, -0.6, 0.3))
	for i, y := range planes[0].Pix {
		strength := 1 + slope*(128-y)/128
		if y > 253 {
			strength = 0
		}
		luma, blue, red := grains[0].Pix[i], grains[1].Pix[i], grains[2].Pix[i]
		planes[0].Pix[i] += strength * float32(sigma) * luma
		planes[1].Pix[i] += strength * float32(chromaSigma) * (blue + withLuma*luma)
		planes[2].Pix[i] += strength * float32(chromaSigma) * (red + withBlue*blue)
	}
	return sigma
}

// process does what a camera does to noise of about the given deviation: it smooths colour, cores out faint detail and sharpens.
func process(rng *rand.Rand, planes *[3]frame.Plane, sigma float64) {
	if width := logUniform(rng, 0.5, 3); rng.IntN(2) == 0 {
		planes[1], planes[2] = blurred(planes[1], width), blurred(planes[2], width)
	} else if rng.IntN(2) == 0 {
		kept := float32(uniform(rng, 0.1, 0.6))
		for _, p := range planes[1:] {
			scaleDetail(p, width, func(d float32) float32 { return kept * d })
		}
	}
	if rng.IntN(2) == 0 {
		threshold, floor := float32(sigma*logUniform(rng, 0.5, 4)), float32(max(uniform(rng, -0.3, 0.5), 0))
		scaleDetail(planes[0], uniform(rng, 0.7, 2), func(d float32) float32 { return d * (d*d + floor*threshold*threshold) / (d*d + threshold*threshold) })
	}
	if rng.IntN(3) > 0 {
		gain := float32(1 + logUniform(rng, 0.2, 2))
		scaleDetail(planes[0], uniform(rng, 0.6, 1.6), func(d float32) float32 { return gain * d })
	}
	if rng.IntN(4) == 0 { // lens correction and digital zoom resample it all
		planes[0] = blurred(planes[0], uniform(rng, 0.4, 0.9))
	}
}

// grain returns blurred noise of unit variance.
func grain(rng *rand.Rand, width, height int, blur float64) frame.Plane {
	p := frame.NewPlane(width, height)
	for i := range p.Pix {
		p.Pix[i] = float32(rng.NormFloat64())
	}
	p = blurred(p, blur)
	energy := 0.0
	for _, v := range p.Pix {
		energy += float64(v * v)
	}
	for i := range p.Pix {
		p.Pix[i] *= float32(math.Sqrt(float64(len(p.Pix)) / energy))
	}
	return p
}

// scaleDetail passes what a blur takes from p through a curve.
func scaleDetail(p frame.Plane, width float64, curve func(detail float32) float32) {
	for i, smooth := range blurred(p, width).Pix {
		p.Pix[i] = smooth + curve(p.Pix[i]-smooth)
	}
}

// blurred returns p under a Gaussian of the given deviation.
func blurred(p frame.Plane, sigma float64) frame.Plane {
	radius := int(math.Ceil(2.5 * sigma))
	kernel, sum := make([]float32, 2*radius+1), float32(0)
	for i := range kernel {
		kernel[i] = float32(math.Exp(-float64((i-radius)*(i-radius)) / (2 * sigma * sigma)))
		sum += kernel[i]
	}
	for range 2 { // down the columns, and transposed
		out, line := frame.NewPlane(p.Height, p.Width), make([]float32, p.Width)
		for y := range p.Height {
			clear(line)
			for i, k := range kernel {
				simd.AddScaled(line, line, p.Row(min(max(y+i-radius, 0), p.Height-1)), k/sum)
			}
			for x, v := range line {
				out.Pix[x*out.Width+y] = v
			}
		}
		p = out
	}
	return p
}
