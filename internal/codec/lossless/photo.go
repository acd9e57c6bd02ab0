package lossless

import (
	"slices"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// codePhoto codes one or three planes by prediction.
func (c *Coder) codePhoto(s *mixing.Stream, t *tile, effort int) {
	shapesOnce.Do(makeShapes)
	modelling := s.Uniform(modellingFor(effort), len(tapCounts))
	all, tops := t.planes, t.top
	// Gray in three channels needs only one of them.
	if len(all) == 3 && s.Flag(!s.Decoding && slices.Equal(all[0], all[1]) && slices.Equal(all[0], all[2])) {
		t = &tile{t.width, t.height, all[:1], t.top[:1]}
	}
	for plane, samples := range t.planes {
		var change adjustment
		if !s.Decoding && adjusts(effort, len(samples)) {
			c.predictor.begin(t, plane, modelling)
			change = c.adjuster.fit(&c.predictor, samples, &networks[plane])
		}
		change.code(s)
		c.predictor.begin(t, plane, modelling)
		c.predictor.codePlane(s, samples, change.applied(networks[plane]), newAlphabet(t.top[plane]))
	}
	for plane := len(t.planes); plane < len(all); plane++ {
		copy(all[plane], all[0])
		s.Invalid = s.Invalid || int(slices.Max(all[0])) > tops[plane]
	}
}

func (p *predictor) codePlane(s *mixing.Stream, samples []uint16, n *Network, a alphabet) {
	for step := 0; step < p.steps() && !s.Overran(); step++ {
		p.predict(step)
		p.evaluate(n)
		if p.distribute(); s.Decoding {
			p.decodeStep(s, samples, &a)
		} else {
			p.encodeStep(s, samples, &a)
		}
		p.learn()
	}
}

// distribute turns the network's outputs into a distribution for each lane of the step.
func (p *predictor) distribute() {
	const farthest = 1 << 25
	n := p.hi - p.lo
	p.distributions = slices.Grow(p.distributions[:0], n)[:n]
	means := p.row(rowOutputs + OutputShift)
	simd.Mul(means, means, p.row(rowSpread))
	simd.AddScaled(means, means, p.row(rowExpected), 1)
	lanes := func(row int) []float32 { return p.wholeRow(row)[p.lo:][:n] }
	means, spreads, scales, kinds := lanes(rowOutputs+OutputShift), lanes(rowSpread), lanes(rowOutputs+OutputScale), lanes(rowOutputs+OutputShape)
	for i, out := 0, p.distributions[:n]; i < n; i++ {
		scale := scaleOf(spreads[i], scales[i])
		out[i] = distribution{
			shape:   &shapes[min(max(int(kinds[i]), 0), Shapes-1)],
			edge:    min(max(int64(means[i]*256), -farthest), farthest) + 128,
			inverse: int64((1 << 28) / scale),
			scale:   int64(scale * 256),
		}
	}
}

// encodeStep codes the samples of the current step and puts them in rowValue.
// It and decodeStep are the hottest scalar loops, and so are kept apart.
func (p *predictor) encodeStep(s *mixing.Stream, samples []uint16, a *alphabet) {
	values, at := p.wholeRow(rowValue)[p.lo:][:len(p.distributions)], p.step+p.lo*(p.width-2)
	for i := range p.distributions {
		k := int64(samples[at])
		start, end := p.distributions[i].interval(a, k)
		s.Encoder.Interval(uint32(start), uint32(end))
		values[i], at = float32(k), at+p.width-2
	}
}

func (p *predictor) decodeStep(s *mixing.Stream, samples []uint16, a *alphabet) {
	values, at := p.wholeRow(rowValue)[p.lo:][:len(p.distributions)], p.step+p.lo*(p.width-2)
	for i := range p.distributions {
		d, slot := &p.distributions[i], int64(s.Decoder.Slot())
		k := min(max((d.edge<<8+int64(d.shape.quantile[slot>>(entropy.FineBits-quantileBits)])*d.scale)>>16, 0), a.top)
		start, end := d.interval(a, k)
		if slot < start || slot >= end {
			k, start, end = d.search(a, slot, k)
		}
		s.Decoder.Interval(uint32(start), uint32(end))
		samples[at] = uint16(k)
		values[i], at = float32(k), at+p.width-2
	}
}
