package lossy

import (
	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// This file codes the symbols that are not coefficients, each under a network of its own.

// sideContext starts a side network's inputs with those that all of them have.
func (t *tile) sideContext(near *[4]*record, keys [4]uint8) *fixed.Row {
	spectra := [4]*[3]model.Spectrum{&near[0].spectra, &near[1].spectra, &near[2].spectra, &near[3].spectra}
	return t.coder.SideContext(spectra, fixed.StepFeature(t.Step, t.offset), keys)
}

// The split network's inputs on the blocks along one side of a node. Those for the top come first.
const (
	inEdges = iota // between those blocks
	inEdgeAtMiddle
	inFirstActivity
	inLastActivity
	inFirstDirected // whether the block has a directional mode
	inLastDirected
	edgeInputs
)

func (t *tile) codeSplit(n node) split {
	if n.w*n.h == lapped.MinSize*lapped.MinSize {
		return noSplit
	}
	var s split
	if t.choices != nil {
		s = t.choices.split(n)
	}
	near := t.near(n)
	row := t.sideContext(&near, [4]uint8{uint8(shapeIndex(n.w, n.h)), near[0].shape, near[2].shape, n.splitContext})
	above, left := t.along(n)
	describeEdge(row[model.OwnInputs:], above, t.records)
	describeEdge(row[model.OwnInputs+edgeInputs:], left, t.records)
	t.coder.Evaluate(model.SplitNet)
	switch {
	case !t.coder.Flag(0, s != noSplit):
		return noSplit
	case n.h == lapped.MinSize || n.w > lapped.MinSize && t.coder.Flag(1, s == halveWidth):
		return halveWidth
	}
	return halveHeight
}

// describeEdge writes the inputs on the blocks along one side of a node.
func describeEdge(dst []int16, cells []int32, records []record) {
	changes := 0
	for i, c := range cells[1:] {
		if c != cells[i] {
			changes++
		}
	}
	first, last := &records[cells[0]], &records[cells[len(cells)-1]]
	dst[inEdges] = fixed.Feature(float32(changes))
	dst[inEdgeAtMiddle] = truth(cells[(len(cells)-1)/2] != cells[len(cells)/2])
	dst[inFirstActivity] = first.spectra[0].Activity
	dst[inLastActivity] = last.spectra[0].Activity
	dst[inFirstDirected] = truth(first.mode > intra.FirstDirection)
	dst[inLastDirected] = truth(last.mode > intra.FirstDirection)
}

func truth(b bool) int16 {
	if b {
		return 256
	}
	return 0
}

// codeOffset codes a step offset as its difference from the neighbours'.
func (t *tile) codeOffset(n node) {
	near := t.near(n)
	above, left := near[0], near[2]
	expected := t.offset
	switch {
	case above.shape != 0 && left.shape != 0:
		expected = (int(above.offset) + int(left.offset) + 1) >> 1
	case above.shape != 0 || left.shape != 0:
		expected = int(above.offset + left.offset)
	}
	t.offset = expected
	row := t.sideContext(&near, [4]uint8{uint8(shapeIndex(n.w, n.h)), above.shape, left.shape})
	var offsets [4]int
	for i, r := range near {
		offsets[i] = int(r.offset)
	}
	t.coder.EvaluateOffset(row, offsets, expected)
	var change int
	if t.choices != nil {
		change = t.choices.offsetChange(n, expected)
	}
	if t.offset += t.coder.Signed(change); max(t.offset, -t.offset) > quant.MaxOffset {
		t.offset, t.broken = 0, true
	}
}

func (t *tile) codeMode(n node) int {
	b := &t.block
	third := b.near[1]
	if third == b.near[0] {
		third = b.near[3]
	}
	row := t.sideContext(&b.near, [4]uint8{uint8(b.shape.index), b.near[0].mode, b.near[2].mode, third.mode})
	outer, inner := b.border[0][:b.shape.borderLength/2], b.border[0][b.shape.borderLength/2:]
	left := b.shape.cornerW
	describeSlant(row[model.OwnInputs:], outer[:left], inner[:left], b.perStep)
	describeSlant(row[model.OwnInputs+slantInputs:], outer[left:], inner[left:], b.perStep)
	t.coder.Evaluate(model.ModeNet)
	var mode int
	if t.choices != nil {
		mode = t.choices.mode(n)
	}
	return t.coder.Choice(mode)
}

// The mode network's inputs on one side of the border. Those for the top come first.
const (
	inLowSlope = iota // energy of the gradient along the side, at low frequencies
	inHighSlope
	inAcross // energy of the gradient from the outer line to the inner one
	inShift  // of one line against the other
	inShiftOverSlope
	inShiftOverAcross
	inLineMean
	slantInputs
)

// describeSlant writes the inputs on two lines of the border, given as DCT
// coefficients. An edge that crosses them at a slant shifts one against the
// other, which couples each coefficient with the next.
func describeSlant(dst []int16, outer, inner []float32, perStep float32) {
	var low, high, across, shift, before, beforeChange float32
	for u := range inner {
		sum, change := float32((inner[u]+outer[u])*perStep), float32((inner[u]-outer[u])*perStep)
		slope := float32(sum * float32(u))
		if u > 2 {
			high += float32(slope * slope)
		} else {
			low += float32(slope * slope)
		}
		across += float32(change * change)
		shift += float32(slope*beforeChange) - float32(before*change)
		before, beforeChange = slope, change
	}
	dst[inLowSlope] = fixed.Feature(low) / 4
	dst[inHighSlope] = fixed.Feature(high) / 4
	dst[inAcross] = fixed.Feature(across) / 4
	dst[inShift] = fixed.SignedFeature(shift) / 4
	dst[inShiftOverSlope] = fixed.SignedFeature(64 * shift / (low + high + 64))
	dst[inShiftOverAcross] = fixed.SignedFeature(shift / (across + 4))
	dst[inLineMean] = fixed.Feature(simd.Abs(float32(inner[0]*perStep))) / 2
}
