package banked

import (
	"context"
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// This file is the syntax of a tile, which the encoder and the decoder share.

// A record is what later blocks may know about a block.
type record struct {
	spectra [3]model.Spectrum
	dc      [3]float32
	// row and column hold the energy of the first row and column of levels, less the DC, in squared steps.
	row, column [3]float32
	offset      int
	present     bool
	busy        bool // some plane has a level
	fit
	trend trend
}

// A tile codes tiles in either direction, one after another.
type tile struct {
	*picture
	*level
	// lowest is nil in the second level, and where there is none.
	lowest *lowest
	coder  *model.Coder
	// choices makes the encoder's decisions, and output takes the decoder's results. One of them is nil.
	choices *chooser
	output  *coefficients

	// above and current are rows of records, with an absent one at each end.
	above, current []record
	context        model.Block
	prediction     [4 * model.CornerSide]float32
	crossPlane     crossPlane
	// expected lists the current plane's predictions, but for the DC's from its neighbours.
	// The first few, as many as slopes, come from the second level.
	expected []coefficient
	slopes   int
}

// A site is a block with its neighbours.
type site struct {
	at                             image.Point // in blocks from the tile's corner
	own, left, above, aside, ahead *record     // aside is above the left one, and ahead above the right one
}

func newTile(p *picture) *tile {
	coder := model.NewCoder(p.model)
	t := newLevelTile(p, p.first, coder)
	if p.second != nil {
		t.lowest = newLowest(newLevelTile(p, p.second, coder))
		t.context.Prediction = t.prediction[:4*t.cornerWidth()]
	}
	return t
}

func newLevelTile(p *picture, l *level, coder *model.Coder) *tile {
	t := &tile{picture: p, level: l, coder: coder}
	t.context = model.Block{Across: l.axis, Down: l.axis, Trellis: p.Model != plane.LightModel, Mode: l.mode, Prediction: t.prediction[:1]}
	return t
}

// cornerWidth is the length of the rows of the model's predicted corner.
func (l *level) cornerWidth() int {
	if l.side <= 4 {
		return 4
	}
	return model.CornerSide
}

// code runs the coder, which has been started, over a tile of the given size in
// blocks. It reports whether the data was valid, and ctx is not done.
func (t *tile) code(ctx context.Context, size image.Point) bool {
	if l := t.lowest; l != nil && size.X > 0 && size.Y > 0 {
		if l.size = size; t.choices != nil {
			t.choices.beginLowest()
		}
		if !l.code(ctx) {
			return false
		}
		if t.choices != nil {
			t.choices.endLowest()
		}
		l.codeSlopes()
	}
	return t.codeBlocks(ctx, size)
}

func (t *tile) codeBlocks(ctx context.Context, size image.Point) bool {
	for _, row := range [...]*[]record{&t.above, &t.current} {
		*row = slices.Grow((*row)[:0], size.X+2)[:size.X+2]
		clear(*row)
	}
	for y := range size.Y {
		for x := range size.X {
			s := site{image.Pt(x, y), &t.current[x+1], &t.current[x], &t.above[x+1], &t.above[x], &t.above[x+2]}
			if !t.codeOffset(&s) {
				return false
			}
			t.codeBlock(&s)
		}
		if t.choices == nil && t.coder.Overrun() || ctx.Err() != nil {
			return false
		}
		t.above, t.current = t.current, t.above
	}
	return true
}

// codeOffset sets a block's step offset, which only the first block of a group codes.
func (t *tile) codeOffset(s *site) bool {
	switch {
	case !t.offsets:
		return true
	case s.at.X%t.group != 0:
		s.own.offset = s.left.offset
		return true
	case s.at.Y%t.group != 0:
		s.own.offset = s.above.offset
		return true
	}
	expected := s.above.offset + s.left.offset
	if s.above.present && s.left.present {
		expected = (expected + 1) >> 1
	}
	// The network sees a 16×16 block of the default transform among others like it.
	const shape = 12
	keys := [4]uint8{shape}
	for i, r := range [...]*record{s.above, s.left} {
		if r.present {
			keys[1+i] = shape + 1
		}
	}
	above, left := s.above, s.left
	near := [4]*[3]model.Spectrum{&above.spectra, &above.spectra, &left.spectra, &left.spectra}
	row := t.coder.SideContext(near, fixed.StepFeature(t.Step, expected), keys)
	t.coder.EvaluateOffset(row, [4]int{above.offset, above.offset, left.offset, left.offset}, expected)
	var change int
	if t.choices != nil {
		change = t.choices.offsetChange(s.at, expected)
	}
	s.own.offset = expected + t.coder.Signed(change)
	return max(s.own.offset, -s.own.offset) <= quant.MaxOffset
}

// maxDC is far beyond any picture's. It keeps infinities out of the contexts.
const maxDC = 1 << 30

// coarser is added to the step input of the default transform's models. Fixed blocks are
// emptier than those that they were trained on, as if the step were four times as large.
const coarser = 256

// codeBlock codes all planes of a block.
func (t *tile) codeBlock(s *site) {
	c, own := &t.context, s.own
	step := t.Step.Offset(own.offset)
	c.Own, c.PerStep, c.Step, c.StepChange = &own.spectra, 1/step, fixed.StepFeature(t.Step, own.offset), 0
	c.Near = [4]*[3]model.Spectrum{&s.above.spectra, &s.ahead.spectra, &s.left.spectra, &s.aside.spectra}
	if t.second == nil {
		c.Step, c.Near[1], c.Near[3] = c.Step+coarser, c.Near[0], c.Near[2]
	}
	for _, r := range [...]*record{s.above, s.left} {
		if r.present && t.lowest == nil {
			c.StepChange += int16(32 * (own.offset - r.offset))
		}
	}
	own.busy = false
	for p := range t.Planes {
		c.CrossPlane = t.crossPlane.begin(s, p, c.Trellis, t.leastGain)
		dc := t.predict(s, p, step)
		var levels []quant.Level
		if t.choices != nil {
			levels = t.choices.levels(s.at, p, step, dc)
		}
		levels = t.coder.Levels(c, p, levels)
		own.busy = own.busy || len(levels) > 0
		t.reconstruct(s, p, levels, step, dc)
	}
	if c.Trellis { // the light model does without, for speed
		s.fitTrend(t.side, c.PerStep)
	}
	if own.present = true; t.lowest != nil {
		t.output.marks = append(t.output.marks, s.mark())
	}
}

// predict lists what is expected of a plane and tells the model, and returns the predicted DC.
func (t *tile) predict(s *site, p int, step float32) (dc float32) {
	c := &t.context
	t.expected = t.expected[:0]
	var slope float32
	if t.lowest != nil {
		var r relief
		t.lowest.measureRelief(&r, p, s.at)
		dc, t.expected = r.mean, t.lowest.appendSlopes(t.expected, &r, t.side, step)
		c.StepChange = r.describe(t.prediction[:], t.cornerWidth(), c.PerStep)
	} else {
		dc, slope = s.predictDC(p)
		if slope, t.prediction[0] = float32(slope*c.PerStep), dc; p == 0 {
			t.prediction[0] += t.midLuma
		}
	}
	c.Border = fixed.Feature(float32(4*(s.above.row[p]+s.left.column[p]))+float32(slope*slope)) / 4
	t.slopes = len(t.expected)
	t.expected = t.crossPlane.appendPredicted(s.appendContinued(t.expected, p, t.side, step))
	return dc
}

func (s *site) mark() mark {
	m := mark{offset: int8(s.own.offset), activity: uint8(min(int(s.own.spectra[0].Activity)/4, 255))}
	if s.own.busy || s.left.busy {
		m.edges = restore.LeftEdge
	}
	if s.own.busy || s.above.busy {
		m.edges |= restore.TopEdge
	}
	return m
}

// reconstruct adds up a plane's predictions and its levels.
func (t *tile) reconstruct(s *site, p int, levels []quant.Level, step, dc float32) {
	add := func(k coefficient) {
		if k.u|k.v == 0 {
			dc += k.value
		} else {
			t.output.add(k)
			s.own.trend.add(p, k)
		}
	}
	for _, k := range t.expected[:t.slopes] {
		t.output.add(k)
	}
	for _, k := range t.expected[t.slopes:] {
		add(k)
	}
	var row, column float32
	for _, l := range levels {
		k, level := coefficient{l.U, l.V, t.dequantise(l, p, step)}, float32(l.Value)
		add(k)
		t.crossPlane.note(s, p, k, t.context.PerStep)
		across, down, energy := simd.OneIf(l.U > 0), simd.OneIf(l.V > 0), float32(level*level)
		row += float32(energy * float32(across&^down))
		column += float32(energy * float32(down&^across))
	}
	dc = min(max(dc, -maxDC), maxDC)
	s.own.dc[p], s.own.row[p], s.own.column[p] = dc, row, column
	t.output.endPlane(dc)
}

func (p *level) dequantise(l quant.Level, plane int, step float32) float32 {
	return float32(float32(float32(l.Value)*step) * p.weights[plane][int(l.V)*p.side+int(l.U)])
}

// predictDC also returns how far the neighbours disagree.
func (s *site) predictDC(p int) (predicted, slope float32) {
	above, left := s.above.dc[p], s.left.dc[p]
	if !s.aside.present {
		return above + left, 0 // at most one is present
	}
	return float32(0.625*(above+left)) - float32(0.25*s.aside.dc[p]), above - left
}
