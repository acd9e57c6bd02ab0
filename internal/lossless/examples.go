package lossless

import "github.com/lpcodec/lpcodec/internal/raster"

// An Example is what a network sees of one sample, with the answer.
type Example struct {
	Inputs           [Inputs]float32
	Expected, Spread float32
	Sample, Top      float32
}

// Examples shows the trainer every n-th sample of a gray or RGB tile, exactly
// as the encoder would model it at that effort.
func (c *Coder) Examples(m *raster.Image, effort, n int, visit func(plane int, e Example)) {
	t := c.load(m, 0, m.Planes())
	chooseLevels(t).apply(t)
	p, skip := &c.predictor, 0
	for plane, samples := range t.planes {
		p.begin(t.width, t.height, plane, len(t.planes), modellingFor(effort), t.top[plane])
		for step := range p.steps() {
			p.predict(step)
			for lane := p.lo; lane < p.hi; lane++ {
				sample := float32(samples[step+lane*(p.width-2)])
				p.wholeRow(rowValue)[lane] = sample
				if skip = (skip + 1) % n; skip == 0 {
					e := Example{Expected: p.wholeRow(rowExpected)[lane], Spread: p.wholeRow(rowSpread)[lane], Sample: sample, Top: p.top}
					for i := range e.Inputs {
						e.Inputs[i] = p.wholeRow(rowInputs + i)[lane]
					}
					visit(plane, e)
				}
			}
			p.learn()
		}
	}
}
