package lossy

import (
	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// blockState is the block that is being coded.
type blockState struct {
	// The vectors come first, to stay aligned.
	transform   lapped.Transform
	sum         coefficients
	residuals   [3]residual
	predictions [3 * intra.MaxCorner]float32
	projected   corner
	surround

	shape         *shape
	near          [4]*record
	step, perStep float32
	side          borderSide
	borderEnergy  [3]float32
	mode          int
	lastChange    float32 // of a gain
	context       model.Block
	record        record
}

// A residual holds the DCT coefficients that one plane's levels stand for.
// They are zero outside the first rows and cols.
type residual struct {
	values     coefficients
	rows, cols int
	energy     float32    // of the levels, in squared steps
	_          [3]float32 // keeps the next one aligned
}

// used returns the values up to the last row that has any, in whole vectors.
func (r *residual) used(sh *shape) []float32 { return r.values[:(r.rows*sh.w+7)&^7] }

// wildEnergy is far beyond any picture's. Stopping there keeps infinities out of the arithmetic.
const wildEnergy = 1 << 60

func (b *blockState) prediction(p int) []float32 {
	return b.predictions[p*intra.MaxCorner:][:b.shape.cornerLength]
}

func (b *blockState) borderFeature(p int) int16 {
	return fixed.Feature(float32(b.borderEnergy[p]*(b.perStep*b.perStep))) / 4
}

// codeBlock codes a leaf of the block tree and puts its samples on the canvas.
func (t *tile) codeBlock(n node) {
	b := &t.block
	sh := t.shape(n.w, n.h)
	b.shape, b.near, b.step = sh, t.near(n), t.Step.Offset(t.offset)
	b.perStep, b.mode, b.lastChange = 1/b.step, 0, 0
	t.readBorder(n)
	for p, border := range b.border[:t.Planes] {
		b.borderEnergy[p] = simd.Dot(border, border)
		if !(b.borderEnergy[p]+float32(b.mean[p]*b.mean[p]) < wildEnergy) {
			t.broken = true
		}
	}
	if t.broken {
		return
	}
	if t.choices != nil {
		t.choices.beginBlock(n)
	}
	b.mode = t.codeMode(n)
	mode := &t.modes[sh.class][b.mode]
	b.predict(&b.predictions, sh, mode, 0, t.Planes)
	t.describeBlock()

	for p := range t.Planes {
		if t.choices != nil {
			t.choices.beginPlane(p)
		}
		var gains [2]float32
		var crossEnergy float32
		for from := range p {
			gains[from] = t.codeGain(p, from)
			crossEnergy += float32(gains[from] * gains[from] * b.residuals[from].energy)
			if t.choices != nil {
				t.choices.predictFrom(p, from, gains[from])
			}
		}
		b.context.Border, b.context.CrossPlane = b.borderFeature(p), fixed.Feature(crossEnergy)/4
		b.context.Prediction = b.prediction(p)
		var levels []quant.Level
		if t.choices != nil {
			levels = t.choices.levels(p, mode)
		}
		b.dequantise(p, t.coder.Levels(&b.context, p, levels), mode)
		b.reconstruct(t.canvas.Plane(p, n.x, n.y), p, gains)
	}
	for p := range t.Planes {
		r := &b.residuals[p]
		clear(r.values[:r.rows*sh.w])
	}
	b.record.shape, b.record.mode, b.record.offset = uint8(sh.index+1), uint8(b.mode+1), int8(t.offset)
	t.add(n, &b.record)
	t.markCells(n)
}

// describeBlock fills in what the coefficient model knows about all planes.
func (t *tile) describeBlock() {
	b := &t.block
	c := &b.context
	c.Across, c.Down, c.Trellis = b.shape.axes[0], b.shape.axes[1], !t.Light()
	c.Mode, c.Own, c.PerStep = b.mode, &b.record.spectra, b.perStep
	c.Step, c.StepChange = fixed.StepFeature(t.Step, t.offset), 0
	for i, r := range b.near {
		c.Near[i] = &r.spectra
		if r.shape != 0 {
			c.StepChange += 16 * (int16(t.offset) - int16(r.offset))
		}
	}
}

// dequantise turns levels into the plane's residual.
func (b *blockState) dequantise(p int, levels []quant.Level, mode *intra.Mode) {
	r, sh := &b.residuals[p], b.shape
	r.rows, r.cols, r.energy = 0, 0, 0
	if len(levels) == 0 {
		return
	}
	var secondary corner
	used, rows, cols, energy := 0, sh.cornerH, sh.cornerW, float32(0) // used counts into secondary
	weights, cornerSide := sh.weights[p], uint8(0)
	if b.mode != 0 {
		cornerSide = intra.MaxSide
	}
	for _, l := range levels {
		u, v, value := int(l.U), int(l.V), float32(l.Value)
		energy += float32(value * value)
		if value *= b.step; l.U|l.V < cornerSide {
			at := v*sh.cornerW + u
			secondary[at%len(secondary)], used = value, max(used, at+1)
			continue
		}
		at := v*sh.w + u
		if weights != nil {
			value *= weights[at]
		}
		r.values[at] = value
		rows, cols = max(rows, v+1), max(cols, u+1)
	}
	r.rows, r.cols, r.energy = rows, cols, energy
	if used == 0 {
		return
	}
	projected := b.projected[:sh.cornerLength]
	mode.Secondary.Project(projected, secondary[:(used+7)&^7])
	if weights != nil {
		simd.Mul(projected, projected, sh.cornerWeights[p][:])
	}
	sh.putCorner(&r.values, &b.projected)
}

// reconstruct adds up a plane's residual, its cross-plane and its intra prediction, and writes the samples to dst.
func (b *blockState) reconstruct(dst simd.Mat, p int, gains [2]float32) {
	sh, own := b.shape, &b.residuals[p]
	rows, cols := max(sh.cornerH, own.rows), max(sh.cornerW, own.cols)
	for from, gain := range gains[:p] {
		if r := &b.residuals[from]; gain != 0 {
			rows, cols = max(rows, r.rows), max(cols, r.cols)
		}
	}
	if simd.Enabled {
		var first *float32
		if p > 0 {
			first = &b.residuals[0].values[0]
		}
		combineVector(&b.sum[0], &own.values[0], first, &b.residuals[1].values[0], &b.prediction(p)[0],
			rows*sh.w, sh.cornerLength/intra.MaxSide, sh.cornerStride, gains[0], gains[1])
	} else {
		b.combineGo(p, rows, gains)
	}
	b.transform.Inverse(lapped.Plane(dst), b.sum[:], sh.w, sh.h, cols, rows)
}

// combineGo writes the first rows of a plane's coefficients to b.sum.
func (b *blockState) combineGo(p, rows int, gains [2]float32) {
	sum := b.sum[:rows*b.shape.w]
	copy(sum, b.residuals[p].values[:])
	for from, gain := range gains[:p] {
		if r := &b.residuals[from]; gain != 0 && r.rows > 0 {
			simd.AddScaled(sum[:r.rows*b.shape.w], sum, r.values[:], gain)
		}
	}
	b.shape.addCorner(&b.sum, b.prediction(p), 1)
}
