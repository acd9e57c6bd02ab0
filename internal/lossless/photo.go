package lossless

import "slices"

// codePhoto codes one or three planes by prediction.
func (c *Coder) codePhoto(s *stream, t *tile, modelling int) {
	shapesOnce.Do(makeShapes)
	modelling = s.uniform(modelling, len(tapCounts))
	// Gray in three channels needs only one of them.
	planes := len(t.planes)
	if planes == 3 && s.flag(!s.decoding && slices.Equal(t.planes[0], t.planes[1]) && slices.Equal(t.planes[0], t.planes[2])) {
		planes = 1
	}
	p := &c.predictor
	for plane := range planes {
		p.begin(t.width, t.height, plane, planes, modelling, t.top[plane])
		a := newAlphabet(t.top[plane])
		for step := 0; step < p.steps() && !s.overran(); step++ {
			p.predict(step)
			p.evaluate(&networks[plane])
			p.codeStep(s, t.planes[plane], a)
			p.learn()
		}
	}
	for plane := planes; plane < len(t.planes); plane++ {
		copy(t.planes[plane], t.planes[0])
	}
}

// codeStep codes the samples of the current step and puts them in rowValue.
func (p *predictor) codeStep(s *stream, samples []uint16, a alphabet) {
	values := p.wholeRow(rowValue)[p.lo:p.hi]
	lanes := func(row int) []float32 { return p.wholeRow(row)[p.lo:][:len(values)] }
	expected, spreads := lanes(rowExpected), lanes(rowSpread)
	shifts, scales, kinds := lanes(rowOutputs+OutputShift), lanes(rowOutputs+OutputScale), lanes(rowOutputs+OutputShape)
	at := p.step + p.lo*(p.width-2)
	for i := range values {
		const farthest = 1 << 25
		scale := Scale(spreads[i], scales[i])
		d := distribution{
			shape:   &shapes[min(max(int(kinds[i]), 0), Shapes-1)],
			edge:    min(max(int64((expected[i]+float32(shifts[i]*spreads[i]))*256), -farthest), farthest) + 128,
			inverse: int64((1 << 28) / scale),
		}
		unit := s.width >> probabilityBits
		var k, start, end int64
		if s.decoding {
			slot := int64(min(s.low/unit, total-1))
			guess := d.edge + int64(d.shape.quantile[slot>>(probabilityBits-quantileBits)])*int64(scale*256)>>8
			k = min(max(guess>>8, 0), a.top)
			if start, end = d.interval(a, k); slot < start || slot >= end {
				k, start, end = d.search(a, slot, k)
			}
			samples[at] = uint16(k)
		} else {
			k = int64(samples[at])
			start, end = d.interval(a, k)
		}
		s.narrow(unit*uint64(start), unit*uint64(end-start))
		values[i] = float32(k)
		at += p.width - 2
	}
}
