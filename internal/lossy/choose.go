package lossy

import (
	"cmp"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/intra"
	"github.com/lpcodec/lpcodec/internal/quant"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// A chooser answers the questions that the syntax asks of an encoder. It starts
// from the search's plan, but knows the real neighbours and the real rates.
type chooser struct {
	t         *tile
	search    search
	quantiser *quant.Quantiser
	training  *Training
	trial     trial

	// targets holds what is left to code of each plane of the block.
	targets [3]coefficients
	scratch coefficients
	// perIdeal is one over the block's ideal step.
	perIdeal float32
}

func newEncodingTile(p *picture, e *Encoder) *tile {
	t := newTile(p)
	c := &chooser{t: t, quantiser: quant.NewQuantiser(), training: e.settings.Training}
	c.search.picture, c.search.effort = p, e.effort
	c.quantiser.Hasty = e.effort.hasty
	c.search.source = e.source
	if c.training != nil {
		t.coder.Recorder = c.training.Recorder
	}
	t.choices = c
	return t
}

func (c *chooser) plan(root node) { c.search.begin(root, c.t.canvas.rect) }

const (
	// offsetStiffness is the share of a block's cost that is lost when its offset is one off the ideal.
	offsetStiffness = 0.015
	// The estimate overrates chroma against luma, and underrates what a gain saves.
	modeChroma = 0.75
	gainRate   = 0.8
)

// offsetChange weighs the bits of an offset against what a step other than the ideal one loses.
func (c *chooser) offsetChange(n node, expected int) (change int) {
	ideal := quant.NearestOffset(c.search.idealStep(n) / c.t.step.Size())
	ideal = min(max(ideal, -quant.MaxOffset), quant.MaxOffset) - float32(expected)
	plan := c.search.planOf(n)
	stiffness := offsetStiffness * plan.costs[plan.split]
	best := float32(impossible)
	for k := min(0, int(math.Floor(float64(ideal)))); k <= max(0, int(math.Ceil(float64(ideal)))); k++ {
		miss := float32(k) - ideal
		if cost := c.t.coder.SignedCost(k) + stiffness*miss*miss; cost < best {
			best, change = cost, k
		}
	}
	return change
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
		b.shape.takeCorner(originals[p][:], c.targets[p][:])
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
	b.shape.addCorner(c.target(p), b.prediction(p), -1)
}

// report shows the block's luma to the trainer.
func (c *chooser) report() {
	b := &c.t.block
	border, original := make([]float32, b.shape.borderLength), make([]float32, b.shape.cornerLength)
	b.shape.takeCorner(original, c.target(0))
	original[0] -= b.mean[0]
	simd.AddScaled(border, zeros[:], b.border[0], b.perStep)
	simd.AddScaled(original, zeros[:], original, b.perStep)
	c.training.Block(b.shape.class, b.mode, border, original)
}

// gainChange picks the correction to a guessed gain; the gain network has just been evaluated.
func (c *chooser) gainChange(p, from int, guess, step float32) (change int) {
	b := &c.t.block
	lent := b.residuals[from].values[:b.residuals[from].rows*b.shape.w]
	target, left := c.target(p)[:len(lent)], c.scratch[:len(lent)]
	ideal := (clampGain(simd.Dot(lent, target)/simd.Dot(lent, lent)) - guess) / step
	if !(entropy.Abs(ideal) > 0.5) {
		return 0
	}
	best, below := float32(impossible), int(math.Floor(float64(ideal)))
	for i, k := range [...]int{0, below, below + 1} {
		if i > 0 && k == 0 {
			continue
		}
		simd.AddScaled(left, target, lent, -(guess + float32(k)*step))
		if cost := gainRate*c.t.coder.SignedCost(k) + c.search.estimate(left, b.shape, p, c.perIdeal); cost < best {
			best, change = cost, k
		}
	}
	return change
}

func (c *chooser) borrow(p, from int, gain float32) {
	r := &c.t.block.residuals[from]
	target := c.target(p)[:r.rows*c.t.block.shape.w]
	simd.AddScaled(target, target, r.values[:], -gain)
}

// levels quantises what is left of a plane.
func (c *chooser) levels(p int, mode *intra.Mode) (levels []entropy.Level) {
	b, z := &c.t.block, c.target(p)
	sh := b.shape
	if sh.inverses[p] != nil {
		simd.Mul(z, z, sh.inverses[p])
	}
	simd.AddScaled(z, zeros[:], z, b.perStep)
	if b.mode != 0 {
		var plain, rotated corner
		sh.takeCorner(plain[:], z)
		mode.Rotate(rotated[:], plain[:])
		sh.putCorner(z, rotated[:])
	}
	ratio := b.step * c.perIdeal
	weight := ratio * ratio / quant.Lambda
	if c.t.light() {
		levels = c.quantiser.Round(&b.context, z)
	} else {
		rounds := c.search.effort.rounds
		if c.trial.running {
			rounds = 1
		}
		levels = c.quantiser.Trellis(c.t.coder, &b.context, p, z, weight, rounds)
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
