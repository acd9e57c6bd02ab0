package lossy

import (
	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/intra"
	"github.com/lpcodec/lpcodec/internal/lapped"
	"github.com/lpcodec/lpcodec/internal/quant"
)

// This file codes the symbols that are not coefficients, each under a network of its own.

// Every side network has these many inputs and embeddings.
const (
	SideInputs = 20
	SideKeys   = 128
)

// sideContext starts a side network's inputs with the six that all of them have,
// and gives each of the four keys its own quarter of the embeddings.
func (t *tile) sideContext(near *[4]*record, keys [4]uint8) *entropy.Row {
	row := t.coder.Context()
	for i, r := range near {
		row[i] = r.spectra[0].Activity
		row[entropy.Keys+i] = int16(i*SideKeys/4) + int16(keys[i])
	}
	row[4] = t.step.Feature(t.offset)
	row[5] = (near[0].spectra[1].Activity + near[2].spectra[1].Activity) / 2
	return row
}

func (t *tile) codeSplit(n node) split {
	if n.w*n.h == lapped.MinSize*lapped.MinSize {
		return noSplit
	}
	var s split
	if t.choices != nil {
		s = t.choices.split(n)
	}
	near := t.near(n)
	row := t.sideContext(&near, [4]uint8{uint8(shapeIndex(n.w, n.h)), near[0].shape, near[2].shape, n.kin})
	above, left := t.along(n)
	describeEdge(row[6:], above, t.records)
	describeEdge(row[12:], left, t.records)
	t.coder.Evaluate(entropy.SplitNet)
	switch {
	case !t.coder.Flag(0, s != noSplit):
		return noSplit
	case n.h == lapped.MinSize || n.w > lapped.MinSize && t.coder.Flag(1, s == halveWidth):
		return halveWidth
	}
	return halveHeight
}

// describeEdge writes six inputs on the blocks along one side of a node.
func describeEdge(dst []int16, cells []int32, records []record) {
	changes := 0
	for i, c := range cells[1:] {
		if c != cells[i] {
			changes++
		}
	}
	first, last := &records[cells[0]], &records[cells[len(cells)-1]]
	dst[0] = entropy.Feature(float32(changes))
	dst[1] = truth(cells[(len(cells)-1)/2] != cells[len(cells)/2])
	dst[2], dst[3] = first.spectra[0].Activity, last.spectra[0].Activity
	dst[4], dst[5] = truth(first.mode > intra.FirstDirection), truth(last.mode > intra.FirstDirection)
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
	for i, r := range near {
		row[6+i] = 64 * (int16(r.offset) - int16(expected))
	}
	row[10] = 64 * int16(expected)
	t.coder.Evaluate(entropy.StepNet)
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
	s := b.shape
	for side, at := range [2][2]int{{0, s.cornerW}, {s.cornerW, s.cornerH}} {
		outer, inner := b.border[0][at[0]:][:at[1]], b.border[0][s.borderLength/2+at[0]:][:at[1]]
		describeSlant(row[6+7*side:], outer, inner, b.perStep)
	}
	t.coder.Evaluate(entropy.ModeNet)
	var mode int
	if t.choices != nil {
		mode = t.choices.mode(n)
	}
	return t.coder.Choice(mode)
}

// describeSlant writes seven inputs on two lines of the border, given as DCT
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
	dst[0], dst[1], dst[2] = entropy.Feature(low)/4, entropy.Feature(high)/4, entropy.Feature(across)/4
	dst[3] = entropy.SignedFeature(shift) / 4
	dst[4] = entropy.SignedFeature(64 * shift / (low + high + 64))
	dst[5] = entropy.SignedFeature(shift / (across + 4))
	dst[6] = entropy.Feature(entropy.Abs(float32(inner[0]*perStep))) / 2
}
