package main

// A side is the state of the kernel that does borderSide.transformGo. Each
// sample goes from the canvas straight into every lane.
type side struct {
	*Kernel
	e, basis, step Int
	// lines has two for each plane, and follows pointers.
	lines    []Address
	pointers []Int
	sums     [][]Vec // by line
	bytes    int     // of a vector of coefficients
}

func (s *side) field(name string) Int { return s.LoadInt(s.e.At(s.Offset("borderSide."+name)), 8) }

func border(k *Kernel) {
	s := &side{Kernel: k, e: k.Arg("e")}
	for _, planes := range []int{3, 1} {
		k.If(s.field("planes").Is(planes), func() {
			k.If(s.field("n").Over(4), func() { s.run(planes, 8) })
			k.If(s.field("n").Is(4), func() { s.run(planes, 4) })
		})
	}
}

func (s *side) run(planes, coefficients int) {
	s.basis, s.step, s.bytes = s.Arg("basis"), s.field("step").Shl(2), min(4*coefficients, s.Bytes)
	s.lines, s.pointers, s.sums = nil, nil, nil
	lineStep := s.field("lineStep").Shl(2)
	for p := s.Arg("samples"); len(s.pointers) < planes; p = p.Add(s.field("planeStride").Shl(2)) {
		s.pointers, s.lines = append(s.pointers, p), append(s.lines, p.At(0), p.At(0).Index(lineStep, 0))
	}
	for range s.lines {
		var sums []Vec
		for range 4 * coefficients / s.bytes {
			sums = append(sums, s.Zero())
		}
		s.sums = append(s.sums, sums)
	}

	left := s.field("n")
	s.If(s.field("lapStart").IsNot(0), func() {
		s.lap(-2)
		left.Advance(-2)
	})
	s.If(s.field("lapEnd").IsNot(0), func() { left.Advance(-2) })
	s.Each(left, 1, func() {
		for line, at := range s.lines {
			s.add(line, s.Splat(at), 0)
		}
		s.moveOn(1)
	})
	s.If(s.field("lapEnd").IsNot(0), func() { s.lap(0) })

	dst, stride := s.Arg("dst"), s.field("dstStride").Shl(2)
	for _, sums := range s.sums {
		for i, sum := range sums {
			sum.StorePart(dst.At(i*s.bytes), s.bytes)
		}
		dst.Step(stride)
	}
}

// add adds a sample of a line that lies so many places ahead.
func (s *side) add(line int, sample Vec, ahead int) {
	for i, sum := range s.sums[line] {
		sum.Set(sum.Add(sample.Mul(s.LoadPart(s.basis.At((ahead*len(s.sums[line])+i)*s.bytes), s.bytes))))
	}
}

func (s *side) moveOn(places int) {
	for range places {
		for _, p := range s.pointers {
			p.Step(s.step)
		}
	}
	s.basis.Advance(places * len(s.sums[0]) * s.bytes)
}

// lap pre-filters the four samples that start so many places ahead, −2 or 0, and adds the two that are in the line.
func (s *side) lap(first int) {
	pre := s.Arg("pre")
	for line, at := range s.lines {
		p := s.Pointer(at)
		if first < 0 {
			p = p.Sub(s.step).Sub(s.step)
		}
		var x [4]Vec
		for i := range x {
			x[i], p = s.Splat(p.At(0)), p.Add(s.step)
		}
		near, far := x[1].Sub(x[2]), x[0].Sub(x[3])
		change := func(row int) Vec { return near.Mul(s.Splat(pre.At(8 * row))).Add(far.Mul(s.Splat(pre.At(8*row + 4)))) }
		if first < 0 {
			s.add(line, x[2].Sub(change(0)), 0)
			s.add(line, x[3].Sub(change(1)), 1)
		} else {
			s.add(line, x[0].Add(change(1)), 0)
			s.add(line, x[1].Add(change(0)), 1)
		}
	}
	s.moveOn(2)
}
