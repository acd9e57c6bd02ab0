package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/quant"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// This file lends package banked the stages that do not depend on the transform.

// MidLuma is the first plane's value for middle gray.
const MidLuma = midLuma

// Quantisation is how finely a picture is coded, on which colour axes and under which model.
type Quantisation struct {
	Model entropy.Size
	Step  quant.Step
	// Offsets is whether blocks can change the step.
	Offsets bool
	// Weights has an entry for each plane, or none if all bands have the same step.
	Weights []quant.Weights

	turns turns
}

func (p *params) quantisation() Quantisation {
	return Quantisation{p.model, p.step, p.offsets, p.weights, p.turns}
}

// Quantisation returns what Encode would use, and how many rounds it would give the trellis.
func (e *Encoder) Quantisation(quality float64) (q Quantisation, rounds int) {
	return e.picture(quality).quantisation(), e.effort.rounds
}

// Bytes returns q in the form of Stream.Params.
func (q Quantisation) Bytes() []byte {
	p := params{model: q.Model, step: q.Step, offsets: q.Offsets, weights: q.Weights, turns: q.turns}
	return p.bytes()
}

// ParseQuantisation is the inverse of Quantisation.Bytes.
func ParseQuantisation(b []byte, planes int) (Quantisation, error) {
	p, err := parseParams(b, planes)
	if err == nil && b[0]&strengthsFlag != 0 {
		err = corruptf("flags %#02x need the default transform", int(b[0]))
	}
	return p.quantisation(), err
}

// An Input reads a Source one coded plane at a time. It is not safe for concurrent use.
type Input struct {
	source   raster.Source
	planes   int
	toPlanes simd.Mat
	pixels   line
}

// NewInput returns an Input on q's colour axes.
func (q Quantisation) NewInput(src raster.Source, planes int) *Input {
	toPlanes, _ := colourMatrices(planes, q.turns)
	return &Input{source: src, planes: planes, toPlanes: toPlanes}
}

// ReadRow fills dst with a plane's samples from (x, y) rightwards.
func (in *Input) ReadRow(dst []float32, plane, x, y int) {
	in.source.ReadRow(in.pixels.resize(in.planes, len(dst)), x, y)
	simd.MatMul(simd.Mat{Data: dst}, in.toPlanes.At(plane, 0), in.pixels.Mat, 1, in.planes, len(dst))
}

// An Output takes decoded planes to a Sink. It is not safe for concurrent use.
type Output struct {
	finisher finisher
	canvas   canvas
}

// NewOutput returns an Output that reduces by scale, as Request.Scale does.
func (q Quantisation) NewOutput(dst raster.Sink, planes, scale int) *Output {
	_, toPixels := colourMatrices(planes, q.turns)
	return &Output{finisher: finisher{toPixels: toPixels, sink: dst, scale: max(scale, 1)}}
}

// Write has fill put each plane of the pixels r at the top left of dst, and sends them on.
func (o *Output) Write(r image.Rectangle, planes int, fill func(dst simd.Mat, plane int)) {
	o.canvas.resize(r, planes)
	for p := range planes {
		fill(o.canvas.plane(p, r.Min.X, r.Min.Y), p)
	}
	o.finisher.write(&o.canvas, r)
}
