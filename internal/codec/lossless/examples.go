package lossless

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// An Outcome is a sample with the prediction and spread that a network's outputs apply to.
type Outcome struct{ Sample, Top, Expected, Spread float32 }

// An Example is what a network sees of one sample, with the answer.
type Example struct {
	Inputs [Inputs]float32
	Outcome
}

// Examples shows the trainer every n-th sample of a gray or RGB tile, exactly
// as the encoder would model it at that effort.
func (c *Coder) Examples(m *raster.Image, effort, n int, visit func(plane int, e *Example)) {
	t := c.load(m, 0, m.Planes())
	chooseLevels(t).apply(t)
	for plane := range t.planes {
		c.predictor.begin(t, plane, modellingFor(effort))
		c.predictor.rehearse(t.planes[plane], n, func(e *Example) { visit(plane, e) })
	}
}

// rehearse runs through a plane without coding it, and shows every n-th sample.
func (p *predictor) rehearse(samples []uint16, n int, visit func(e *Example)) {
	var e Example
	lane := 0
	for step := range p.steps() {
		p.predict(step)
		values := p.wholeRow(rowValue)
		for y := p.lo; y < p.hi; y++ {
			values[y] = float32(samples[step+y*(p.width-2)])
		}
		for lane += p.lo; lane < p.hi; lane += n {
			e.Outcome = Outcome{values[lane], p.top, p.wholeRow(rowExpected)[lane], p.wholeRow(rowSpread)[lane]}
			for i := range e.Inputs {
				e.Inputs[i] = p.rows.Data[(rowInputs+i)*p.rows.Stride+lane]
			}
			visit(&e)
		}
		lane -= p.hi
		p.learn()
	}
}

// Cost returns the bits of a sample under a network's outputs, and their slope in each.
func (e Outcome) Cost(out [Outputs]float32) (bits float64, slopes [Outputs]float64) {
	shapesOnce.Do(makeShapes)
	mean := float64(e.Expected + out[OutputShift]*e.Spread)
	scale := float64(scaleOf(e.Spread, out[OutputScale]))
	shape := min(max(float64(out[OutputShape]), 0.5), Shapes-0.5)
	share := shape * shape / (Shapes * Shapes)

	mass := 1.0 / 2048 / float64(e.Top+1) // the coder's floor
	for _, side := range [...]float64{-1, 1} {
		if side < 0 && e.Sample == 0 || side > 0 && e.Sample == e.Top {
			mass += max(side, 0)
			continue
		}
		const perScale = segments / (2 * reach)
		z := (float64(e.Sample) + side/2 - mean) / scale
		position := z*perScale + segments/2
		if position <= 0 || position >= segments {
			mass += side * min(max(position, 0), 1)
			continue
		}
		i := int(position)
		narrowRise, wideRise := narrowShape[i+1]-narrowShape[i], wideShape[i+1]-wideShape[i]
		narrow, wide := narrowShape[i]+narrowRise*(position-float64(i)), wideShape[i]+wideRise*(position-float64(i))
		mass += side * (narrow + share*(wide-narrow))
		density := side * perScale * (narrowRise + share*(wideRise-narrowRise))
		slopes[OutputShift] += density * float64(e.Spread) / scale
		slopes[OutputScale] += density * z * math.Ln2
		slopes[OutputShape] -= side * (wide - narrow) * 2 * share / shape
	}
	for k := range slopes {
		slopes[k] = min(max(slopes[k]/mass, -8), 8)
	}
	// An output that is held at a limit is drawn back to it, and not pushed further.
	slopes[OutputShape] += 0.01 * (float64(out[OutputShape]) - shape)
	if scale <= 1.0/(1<<-minLogScale) {
		slopes[OutputScale] = min(slopes[OutputScale], 0)
	}
	return -math.Log2(mass), slopes
}
