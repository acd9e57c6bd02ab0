package lossy

import (
	"cmp"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/quant"
)

// A chooser makes an encoder's choices. It starts
// from the search's plan, but knows the real neighbours and the real rates.
type chooser struct {
	t         *tile
	search    search
	quantiser quant.Quantiser
	rounds    int // of the trellis
	training  *Training
	trial     trial

	// targets holds what is left to code of each plane of the block.
	targets [3]coefficients
	scratch coefficients
	// perIdeal is one over the block's ideal step.
	perIdeal float32
}

// newChooser returns a chooser with a tile of its own.
func newChooser(p *picture, e *encoder) *chooser {
	t := newTile(p)
	c := &chooser{t: t, rounds: e.settings.TrellisRounds(), training: e.training}
	c.search.picture, c.search.effort = p, efforts[e.settings.Level()-1]
	c.quantiser.Prune = c.search.effort.prune
	c.search.input = plane.NewInput(e.source, p.Layout, p.Rotation)
	if c.training != nil {
		t.coder.Recorder = c.training.Recorder
	}
	t.choices = c
	return c
}

func (c *chooser) plan(root node) { c.search.begin(root, c.t.canvas.Rect) }

const (
	// offsetStiffness is the share of a block's cost that is lost when its offset is one off the ideal.
	offsetStiffness = 0.015
	// The estimate overrates chroma against luma, and underrates what a gain saves.
	modeChroma = 0.75
	gainRate   = 0.8
)

// offsetChange weighs the bits of an offset against what a step other than the ideal one loses.
func (c *chooser) offsetChange(n node, expected int) int {
	plan := c.search.planOf(n)
	return c.t.coder.BestOffsetChange(c.search.idealStep(n)/c.t.Step.Size(), expected, offsetStiffness*plan.costs[plan.split])
}

func (c *chooser) beginBlock(n node) {
	c.perIdeal = 1 / c.search.idealStep(n)
	for p := range c.t.Planes {
		c.search.transform(c.target(p), n, c.t.block.shape, p)
	}
}

// mode picks a block's mode; the mode network has just been evaluated.
func (c *chooser) mode(n node) int {
	if c.trial.forcing {
		return c.trial.mode
	}
	b := &c.t.block
	var originals [3]corner
	for p := range c.t.Planes {
		b.shape.takeCorner(&originals[p], &c.targets[p])
	}
	direction := intra.Direction(originals[0][:], b.shape.cornerW, b.shape.cornerH)
	var tried [intra.Modes]bool
	ranked := c.trial.ranked[:0]
	best := float32(impossible)
	try := func(mode int) {
		if mode < 0 || tried[mode] || len(ranked) == c.search.effort.modes {
			return
		}
		tried[mode] = true
		cost := c.t.coder.ChoiceCost(mode)
		if cost < best {
			cost += c.search.modeCost(&b.surround, originals[0][:], b.shape, mode, 0, c.perIdeal)
			for p := 1; p < min(c.t.Planes, 1+c.search.effort.chroma) && cost < best; p++ {
				cost += modeChroma * c.search.modeCost(&b.surround, originals[p][:], b.shape, mode, p, c.perIdeal)
			}
			best = min(best, cost)
			ranked = append(ranked, rankedMode{mode, cost})
		}
	}
	for _, mode := range [...]int{int(c.search.planOf(n).mode), 0, intra.Nearest(direction, 0), 1, intra.Nearest(direction, 1), int(b.near[0].mode) - 1, int(b.near[2].mode) - 1} {
		try(mode)
	}
	for rank := range intra.Directions {
		try(intra.Nearest(direction, rank))
	}
	slices.SortStableFunc(ranked, func(a, b rankedMode) int { return cmp.Compare(a.cost, b.cost) })
	c.trial.ranked = ranked
	return ranked[0].mode
}

func (c *chooser) target(p int) []float32 {
	return c.targets[p][:c.t.block.shape.w*c.t.block.shape.h]
}

func (c *chooser) beginPlane(p int) {
	b := &c.t.block
	if p == 0 && c.training != nil && c.training.Block != nil && !c.trial.running {
		c.report()
	}
	b.shape.addCorner(&c.targets[p], b.prediction(p), -1)
}

// report shows the block's luma to the trainer.
func (c *chooser) report() {
	b := &c.t.block
	border, original := make([]float32, b.shape.borderLength), make([]float32, b.shape.cornerLength)
	var whole corner
	b.shape.takeCorner(&whole, &c.targets[0])
	copy(original, whole[:])
	original[0] -= b.mean[0]
	simd.AddScaled(border, zeros[:], b.border[0], b.perStep)
	simd.AddScaled(original, zeros[:], original, b.perStep)
	c.training.Block(b.shape.class, b.mode, border, original)
}

// gainChange picks the correction to a guessed gain; the gain network has just been evaluated.
func (c *chooser) gainChange(p, from int, guess, step float32) (change int) {
	b := &c.t.block
	source := b.residuals[from].used(b.shape)
	target, left := c.target(p)[:len(source)], c.scratch[:len(source)]
	ideal := (clampGain(simd.Dot(source, target)/simd.Dot(source, source)) - guess) / step
	if !(simd.Abs(ideal) > 0.5) {
		return 0
	}
	best, below := float32(impossible), int(math.Floor(float64(ideal)))
	for i, k := range [...]int{0, below, below + 1} {
		if i > 0 && k == 0 {
			continue
		}
		simd.AddScaled(left, target, source, -(guess + float32(k)*step))
		if cost := gainRate*c.t.coder.SignedCost(k) + c.search.estimate(left, b.shape, p, c.perIdeal); cost < best {
			best, change = cost, k
		}
	}
	return change
}

// predictMean takes a prediction of its first coefficient out of plane p.
func (c *chooser) predictMean(p int, first float32) { c.targets[p][0] -= first }

// predictFrom takes a cross-plane prediction out of plane p.
func (c *chooser) predictFrom(p, from int, gain float32) {
	source := c.t.block.residuals[from].used(c.t.block.shape)
	if target := c.target(p)[:len(source)]; len(source) > 0 {
		simd.AddScaled(target, target, source, -gain)
	}
}

// levels quantises what is left of a plane.
func (c *chooser) levels(p int, mode *intra.Mode) (levels []quant.Level) {
	b, z := &c.t.block, c.target(p)
	sh := b.shape
	if sh.inverses[p] != nil {
		simd.Mul(z, z, sh.inverses[p])
	}
	simd.AddScaled(z, zeros[:], z, b.perStep)
	if b.mode != 0 {
		var plain, secondary corner
		sh.takeCorner(&plain, &c.targets[p])
		mode.Forward(secondary[:], plain[:])
		sh.putCorner(&c.targets[p], &secondary)
	}
	ratio := b.step * c.perIdeal
	weight := ratio * ratio / quant.Lambda
	if c.t.Light() {
		levels = c.quantiser.Round(b.context.Size(), z)
	} else {
		rounds := c.rounds
		if c.trial.running {
			rounds = 1
		}
		levels = c.quantiser.Trellis(b.context.Size(), z, c.t.coder.Rates(&b.context, p), weight, rounds)
	}
	if c.trial.running {
		for _, l := range levels {
			z[int(l.V)*sh.w+int(l.U)] -= float32(l.Value)
		}
		c.trial.distortion += weight * simd.Dot(z, z)
	}
	return levels
}

var zeros coefficients
