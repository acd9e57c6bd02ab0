package model

import "github.com/lpcodec/lpcodec/internal/dsp/simd"

// Every product in this package is converted to float32 before it is added, so that no processor fuses the two.

// A record is what later blocks need to know of one.
type record struct {
	value field // dequantised; the DC is less the block's offset
	size  field // the magnitudes of value; of the DC, what the edges did not foretell
	local field // a sum of size over the blocks nearby, fading with distance

	bottom, right [8]float32 // the level at that edge, by the frequency along it
	dc            int32
	end           int
	localEnd      float32
	activity      float32 // the sum of the AC magnitudes, in steps
	mismatch      float32 // how badly the block met its own neighbours
	lagX, lagY    int16   // as its DC's network saw them

	referenceDC [2]float32
	fits        [2]fit // over the blocks nearby
}

// edgeLevels holds what a unit of each frequency adds to the level at a block's
// first edge: 1.5 times the first sample of its function less half the second.
var edgeLevels = [8]float32{1448.0 / 4096, 2162.0 / 4096, 2446.0 / 4096, 2754.0 / 4096, 2896.0 / 4096, 2711.0 / 4096, 2122.0 / 4096, 1168.0 / 4096}

// A fit is the least-squares line through zero of a component against a reference.
type fit struct{ cross, reference, own float32 }

// How fast the sums over earlier blocks fade.
const (
	localFading = 0.375 // for each of two neighbours
	usualFading = 63.0 / 64
	fitFading   = 0.25 // for each of two neighbours
	missFading  = 0.75
	// faint keeps the fading sums clear of subnormal numbers, which are slow.
	faint = 1.0 / 1024
)

// A block is the one being coded, with all that is known around it.
type block struct {
	*component
	own                                *record
	above, left, aboveLeft, aboveRight *record // a neighbour that is missing is replaced by another
	hasAbove, hasLeft                  float32 // 1 or 0
	border                             int16
	offset                             int32 // the mean of the neighbours' DC
	end                                int
	shared                             [diagonalInputs]int16

	around    field    // the sum of left's and aboveRight's local
	guides    [2]field // from the references; the DC is less the neighbours' mean
	guideSize field
	scratch   field
	blank     record // stands in for all neighbours of a tile's first block

	evidence
}

// evidence is what the coefficients so far say of their block.
type evidence struct {
	// What each column lacks to meet the block above, and each row the block to the left.
	topGaps, sideGaps [8]float32
	// The sums of squares, and of products with the next higher frequency across and down.
	// A block whose detail lies to one side shows it in those.
	energy, lagX, lagY float32
	fits               [2]fit
	recent, expected   float32 // fading sums over the diagonals, in steps: of size and of around
	activity           float32
	topMiss, sideMiss  float32 // fading sums of the gaps that were left, in steps
}

// The bits of block.border.
const (
	noAbove = 1 << iota
	noLeft
	outside // the block only fills up an MCU
)

// start prepares for block (x, y), given the records of the row above and of its own.
func (b *block) start(c *component, upper, lower []record, x, y int) {
	b.component, b.own, b.evidence = c, &lower[x], evidence{}
	b.findNeighbours(upper, lower, x, y)
	b.own.value, b.own.size, b.own.bottom, b.own.right = field{}, c.faintField, [8]float32{}, [8]float32{}
	simd.AddScaled(b.around[:], b.left.local[:], b.aboveRight.local[:], 1)

	b.offset = (b.above.dc + b.left.dc) >> 1
	level := float32(float32(float32(b.offset)*b.step[dcCell]) * edgeLevels[0])
	b.own.bottom[0], b.own.right[0] = level, level
	if y > 0 {
		b.topGaps = b.above.bottom
		b.topGaps[0] -= level
	}
	if x > 0 {
		b.sideGaps = b.left.right
		b.sideGaps[0] -= level
	}
	if b.class > 0 {
		b.loadGuides(x, y)
	}
}

func (b *block) findNeighbours(upper, lower []record, x, y int) {
	b.above, b.left, b.hasAbove, b.hasLeft, b.border = &upper[x], &lower[max(x-1, 0)], 1, 1, 0
	switch {
	case x == 0 && y == 0:
		b.above, b.left, b.hasAbove, b.hasLeft, b.border = &b.blank, &b.blank, 0, 0, noAbove|noLeft
	case y == 0:
		b.above, b.hasAbove, b.border = b.left, 0, noAbove
	case x == 0:
		b.left, b.hasLeft, b.border = b.above, 0, noLeft
	}
	b.aboveLeft, b.aboveRight = b.above, b.above
	if y > 0 {
		b.aboveLeft, b.aboveRight = &upper[max(x-1, 0)], &upper[min(x+1, b.BlocksWide-1)]
	}
	if 8*x >= b.Width || 8*y >= b.Height {
		b.border |= outside
	}
}

func (b *block) loadGuides(x, y int) {
	for i := range b.guides {
		guide := &b.guides[i]
		if b.references[i].source == nil {
			*guide, b.own.referenceDC[i] = field{}, 0
			continue
		}
		b.references[i].load(guide, x, y)
		b.own.referenceDC[i] = guide[dcCell]
		guide[dcCell] -= float32((b.above.referenceDC[i] + b.left.referenceDC[i]) * 0.5)
		above, left := &b.above.fits[i], &b.left.fits[i]
		b.fits[i] = fit{
			float32((above.cross + left.cross) * fitFading),
			float32((above.reference+left.reference)*fitFading) + faint,
			float32((above.own+left.own)*fitFading) + faint,
		}
	}
	simd.AddMagnitude(b.guideSize[:], b.faintField[:], b.guides[0][:], 1)
}

// learn takes in the coefficients of a diagonal, less their offset.
func (b *block) learn(run []place, quantised *[8]int32) {
	r := b.own
	energy, lagX, lagY := b.energy, b.lagX, b.lagY
	var size, expected float32
	for i := range run {
		at := &run[i]
		u, v, cell := at.u&7, at.v&7, at.cell()
		steps := float32(quantised[i&7])
		value := float32(steps * at.step)
		r.value[cell], r.size[cell] = value, simd.Abs(value)+faint
		down, across := float32(value*edgeLevels[v]), float32(value*edgeLevels[u])
		b.topGaps[u] -= float32(down * b.hasAbove)
		b.sideGaps[v] -= float32(across * b.hasLeft)
		r.bottom[u] += float32(down * at.signV)
		r.right[v] += float32(across * at.signU)
		energy += float32(value * value)
		lagX += float32(value * r.value[cell+1])
		lagY += float32(value * r.value[cell+fieldStride])
		size += simd.Abs(steps)
		expected += float32(b.around[cell] * at.perStep)
	}
	b.energy, b.lagX, b.lagY = energy, lagX, lagY
	diagonal := int(run[0].u + run[0].v)
	if diagonal < 8 {
		b.topMiss = float32(b.topMiss*missFading) + float32(simd.Abs(b.topGaps[diagonal])*b.perStep[cellOf(diagonal, 0)])
		b.sideMiss = float32(b.sideMiss*missFading) + float32(simd.Abs(b.sideGaps[diagonal])*b.perStep[cellOf(0, diagonal)])
	}
	if diagonal == 0 {
		return
	}
	b.recent, b.expected, b.activity = float32(b.recent*0.5)+size, float32(b.expected*0.5)+expected, b.activity+size
	if b.class > 0 {
		b.learnFits(run)
	}
}

func (b *block) learnFits(run []place) {
	for i, f := range b.fits {
		for k := range run {
			cell := run[k].cell()
			guide, value := b.guides[i][cell], b.own.value[cell]
			f.cross += float32(guide * value)
			f.reference += float32(guide * guide)
			f.own += float32(value * value)
		}
		b.fits[i] = f
	}
}

// finish completes the block's record.
func (b *block) finish(dc int16) {
	r := b.own
	r.size[dcCell] = simd.Abs(b.topGaps[0]+b.sideGaps[0]) + faint
	r.dc, r.end, r.activity, r.mismatch, r.fits = int32(dc), b.end, b.activity, b.topMiss+b.sideMiss, b.fits
	r.lagX, r.lagY = b.shared[inLagX], b.shared[inLagY]
	for i := range r.fits {
		if simd.Abs(r.fits[i].cross) < faint {
			r.fits[i].cross = 0
		}
	}
	r.localEnd = float32(b.end) + faint + float32((b.left.localEnd+b.aboveRight.localEnd)*localFading)
	simd.AddScaled(r.local[:], r.size[:], b.around[:], localFading)
	simd.AddScaled(b.usual[:], r.size[:], b.usual[:], usualFading)
}
