package main

import (
	"fmt"

	"github.com/lpcodec/lpcodec/internal/dsp/kernel"
)

// No kernel here touches a byte outside its own pixels, because other goroutines may own the neighbours.

// A layout loads and stores a vector of pixels, one in each lane.
type layout struct {
	load  func(at Address) Vec
	store func(v Vec, at Address)
}

// layoutOf returns that of pixels of 1, 3 or 4 bytes.
func layoutOf(k *Kernel, size int) layout {
	if size == 4 {
		return layout{k.Load, Vec.Store}
	}
	gather := k.Order(func(i int) int {
		if i >= 4*size {
			return -1
		}
		return i/size*4 + i%size
	})
	spread := k.Order(func(i int) int {
		if i%4 == 3 {
			return -1
		}
		return i/4*3 + i%4
	})
	l := layout{load: k.Load8, store: func(v Vec, at Address) {
		for i, half := range v.Shuffle(gather).Halves() {
			if size == 1 {
				half.StorePart(at.Plus(4*i), 4)
			} else if i+1 < k.Bytes/16 { // the next half overwrites the excess
				half.Store(at.Plus(12 * i))
			} else {
				half.StorePart(at.Plus(12*i), 8)
				_, high := half.Zip(half, 64)
				high.StorePart(at.Plus(12*i+8), 4)
			}
		}
	}}
	if size == 3 {
		l.load = func(at Address) Vec {
			return k.Join(each(k.Bytes/16, func(i int) Vec {
				twelve, _ := k.LoadPart(at.Plus(12*i), 8).Zip(k.LoadPart(at.Plus(12*i+8), 4), 64)
				return twelve
			})...).Shuffle(spread)
		}
	}
	return l
}

// eachPixel runs body on all n pixels, a vector at a time. steps has the bytes that a pixel takes at each pointer.
func eachPixel(k *Kernel, pointers []Int, steps []int, body func()) {
	k.Repeat(k.Arg("n"), k.Lanes, func() {
		body()
		for i, p := range pointers {
			p.Advance(steps[i] * k.Lanes)
		}
	})
}

// storer returns the function that rounds the colours of a vector of pixels and stores them.
func storer(k *Kernel, l layout, size int, colours func(planes []Vec) []Vec) func(Address, []Int) {
	black, white, half, alpha := k.Zero(), k.Float(255), k.Float(0.5), k.Constant(0xff000000)
	return func(pixels Address, planes []Int) {
		var v Vec
		for i, colour := range colours(each(len(planes), func(i int) Vec { return k.Load(planes[i].At(0)) })) {
			if rounded := colour.Max(black).Min(white).Add(half).Truncate(); i == 0 {
				v = rounded
			} else {
				v = v.Or(rounded.Shl32(8 * i))
			}
		}
		if size == 4 {
			v = v.Or(l.load(pixels).And(alpha))
		}
		l.store(v, pixels)
	}
}

func pixels(p *kernel.Package) {
	for _, size := range []int{1, 3, 4} {
		names, planes, steps := []string{"pixels", "red", "green", "blue"}[:1+min(size, 3)], "red, green, blue", []int{size, 4, 4, 4}
		if size == 1 {
			names[1], planes = "gray", "gray"
		}
		define := func(name, more string, prepare func(k *Kernel, l layout) func(pixels Address, planes []Int)) {
			p.Define(fmt.Sprintf("%s%dVector(pixels *byte, %s *float32, n int%s)", name, size, planes, more), func(k *Kernel) {
				var pointers []Int
				for _, name := range names {
					pointers = append(pointers, k.Arg(name))
				}
				convert := prepare(k, layoutOf(k, size))
				eachPixel(k, pointers, steps, func() { convert(pointers[0].At(0), pointers[1:]) })
			})
		}
		define("toFloats", "", func(k *Kernel, l layout) func(Address, []Int) {
			low := k.Constant(0xff)
			return func(pixels Address, planes []Int) {
				v := l.load(pixels)
				for i, plane := range planes {
					if i > 0 {
						v = v.ShrU32(8)
					}
					v.And(low).ToFloat().Store(plane.At(0))
				}
			}
		})
		define("fromFloats", "", func(k *Kernel, l layout) func(Address, []Int) {
			return storer(k, l, size, func(planes []Vec) []Vec { return planes })
		})
		if size == 1 {
			continue
		}
		define("fromPlanes", ", m *[9]float32", func(k *Kernel, l layout) func(Address, []Int) {
			m := each(9, func(i int) Vec { return k.Splat(k.Arg("m").At(4 * i)) })
			return storer(k, l, size, func(x []Vec) []Vec {
				return each(3, func(c int) Vec { return x[0].Mul(m[3*c]).Add(x[1].Mul(m[3*c+1])).Add(x[2].Mul(m[3*c+2])) })
			})
		})
	}
	p.Define("packRGBVector(rgb, rgba *byte, n int)", func(k *Kernel) {
		rgb, rgba, l := k.Arg("rgb"), k.Arg("rgba"), layoutOf(k, 3)
		eachPixel(k, []Int{rgb, rgba}, []int{3, 4}, func() { l.store(k.Load(rgba.At(0)), rgb.At(0)) })
	})
	p.Define("unpackRGBVector(rgba, rgb *byte, n int)", func(k *Kernel) {
		rgb, rgba, l, opaque := k.Arg("rgb"), k.Arg("rgba"), layoutOf(k, 3), k.Constant(0xff000000)
		eachPixel(k, []Int{rgb, rgba}, []int{3, 4}, func() { l.load(rgb.At(0)).Or(opaque).Store(rgba.At(0)) })
	})
}
