package banked

import (
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// A chooser answers the questions that the syntax asks of an encoder.
type chooser struct {
	*tile
	input     *plane.Input
	quantiser quant.Quantiser
	rounds    int
	scratch   subband.Scratch
	search    search
	renderer  renderer

	blocks  image.Rectangle
	mosaics [3]simd.Mat // the coefficients to be quantised
	// ideal holds the step that each block would have if offsets were free and continuous.
	ideal    simd.Mat
	inverses [3][]float32 // of the weights
	block    []float32
	// shaping is whether the quantiser's errors are fed back.
	shaping bool
	// repeating is whether the tile has been quantised before.
	repeating bool
}

func newChooser(p *picture, src raster.Source, rounds int) *chooser {
	c := chooserOf(newTile(p), rounds)
	if c.input = plane.NewInput(src, p.Layout, p.Rotation); c.lowest != nil {
		c.output = new(coefficients)
		chooserOf(c.lowest.tile, rounds)
	}
	return c
}

func chooserOf(t *tile, rounds int) *chooser {
	c := &chooser{tile: t, rounds: rounds, block: make([]float32, t.side*t.side)}
	c.choices = c
	for plane, weights := range t.weights {
		for _, w := range weights {
			c.inverses[plane] = append(c.inverses[plane], 1/w)
		}
	}
	return c
}

// beginLowest gives the second level what it is to code.
func (c *chooser) beginLowest() {
	second, groups := c.lowest.choices, c.lowest.groups()
	resize(&second.ideal, groups.Y, groups.X)
	shift(second.ideal.Data, c.Step.Size())
	for p := range c.Planes {
		if c.shaping {
			c.correctMeans(p)
		}
		c.analyseLowest(p, func(x, y int) float32 { return c.blockAt(image.Pt(x, y), p).Data[0] })
	}
}

// endLowest follows the coding of the second level.
func (c *chooser) endLowest() {
	c.fitSlopes()
	for p := 0; c.shaping && p < c.Planes; p++ {
		for i := range c.blocks.Dx() * c.blocks.Dy() {
			at := image.Pt(i%c.blocks.Dx(), i/c.blocks.Dx())
			c.blockAt(at, p).Data[0] = c.lowest.means[p].At(at.Y+1, at.X+1).Data[0]
		}
		c.startFeedback(p)
	}
}

// resize makes m a matrix of zeros, padded to whole strips.
func resize(m *simd.Mat, rows, cols int) {
	// An odd number of cache lines a row keeps columns from sharing cache sets.
	m.Stride = padded(cols) | 16
	n := padded(rows) * m.Stride
	m.Data = slices.Grow(m.Data[:0], n)[:n]
	clear(m.Data)
}

// analyse starts on a tile.
func (c *chooser) analyse(blocks image.Rectangle) {
	c.blocks = blocks
	for p := range c.Planes {
		resize(&c.mosaics[p], blocks.Dy()*c.Channels, blocks.Dx()*c.Channels)
		c.Analyse(c.mosaics[p], blocks, func(dst []float32, x, y int) {
			if c.input.ReadRow(dst, p, x, y); p == 0 {
				shift(dst, -plane.MidLuma)
			}
		}, &c.scratch)
	}
	c.dropUnused()
	resize(&c.ideal, blocks.Dy(), blocks.Dx())
	shift(c.ideal.Data, c.Step.Size())
	if c.Offsets {
		c.mask()
	}
}

// dropUnused zeroes the coefficients that the synthesis ignores, but for DC, whose neighbours predict it.
func (c *chooser) dropUnused() {
	for band := 1; band < c.Channels*c.Channels; band++ {
		u, v := band%c.Channels, band/c.Channels
		kept := c.Kept(u, v)
		if c.blocks.In(kept) {
			continue
		}
		for y := range c.blocks.Dy() {
			for x := range c.blocks.Dx() {
				if c.blocks.Min.Add(image.Pt(x, y)).In(kept) {
					continue
				}
				for _, m := range c.mosaics[:c.Planes] {
					m.Data[(y*c.Channels+v)*m.Stride+x*c.Channels+u] = 0
				}
			}
		}
	}
}

// mask scales the ideal step of each group by how well the picture hides errors there.
func (c *chooser) mask() {
	const (
		side = quant.MaskSide + 2*quant.MaskReach
		cell = 4 // a Mask's resolution
	)
	var mask quant.Mask
	luma := simd.Mat{Data: make([]float32, side*side), Stride: side}
	extent := min((c.group*c.Decimation+cell-1)/cell*cell, quant.MaskSide)
	// One Mask serves a square of groups.
	span := (quant.MaskSide-extent)/(c.group*c.Decimation)*c.group + c.group
	for top := 0; top < c.blocks.Dy(); top += span {
		for left := 0; left < c.blocks.Dx(); left += span {
			corner := c.blocks.Min.Add(image.Pt(left, top)).Mul(c.Decimation)
			c.readLuma(luma, image.Rect(0, 0, quant.MaskSide, quant.MaskSide).Add(corner).Inset(-quant.MaskReach))
			mask.Measure(luma.Data, luma.Stride)
			for y := range min(span, c.blocks.Dy()-top) {
				row := c.ideal.Row(top+y, c.blocks.Dx())[left:]
				for x := range min(span, len(row)) {
					row[x] *= mask.Scale((x-x%c.group)*c.Decimation, (y-y%c.group)*c.Decimation, extent, extent)
				}
			}
		}
	}
}

// readLuma reads a rectangle in which the picture's edges are repeated outwards.
func (c *chooser) readLuma(dst simd.Mat, r image.Rectangle) {
	r = r.Sub(image.Pt(max(r.Min.X-(c.Width-1), 0), 0))
	from, to := max(r.Min.X, 0)-r.Min.X, min(r.Max.X, c.Width)-r.Min.X
	for y := range r.Dy() {
		row := dst.Row(y, r.Dx())
		c.input.ReadRow(row[from:to], 0, r.Min.X+from, min(max(r.Min.Y+y, 0), c.Height-1))
		for x := range from {
			row[x] = row[from]
		}
		for x := to; x < len(row); x++ {
			row[x] = row[to-1]
		}
	}
}

func (c *chooser) idealStep(at image.Point) float32 { return c.ideal.Data[at.Y*c.ideal.Stride+at.X] }

func (c *chooser) blockAt(at image.Point, p int) simd.Mat {
	return c.mosaics[p].At(at.Y*c.side, at.X*c.side)
}

// load takes a block's coefficients, less their predictions and in steps.
func (c *chooser) load(m simd.Mat, p int, perStep, predicted float32, expected []coefficient) {
	n := c.side
	for v := range n {
		dst, inverses := c.block[v*n:][:n], c.inverses[p][v*n:][:n]
		for u, x := range m.Row(v, n) {
			dst[u] = x * perStep * inverses[u]
		}
	}
	c.block[0] = (m.Data[0] - predicted) * perStep * c.inverses[p][0]
	for _, k := range expected {
		i := int(k.v)*n + int(k.u)
		c.block[i] -= k.value * perStep * c.inverses[p][i]
	}
	if c.lowest != nil {
		c.block[0] = 0 // the second level has coded it
	}
}

// offsetChange weighs the bits of an offset against what a step other than the
// ideal one loses, which is in proportion to what the group will cost.
func (c *chooser) offsetChange(at image.Point, expected int) int {
	const stiffness = 0.03
	c.load(c.blockAt(at, 0), 0, 1/c.idealStep(at), 0, nil)
	bits := float32(1)
	for _, z := range c.block[1:] {
		bits += float32(fixed.Feature(z*z/quant.Lambda)) / fixed.FeatureOctave
	}
	bits *= float32(c.group * c.group)
	return c.coder.BestOffsetChange(c.idealStep(at)/c.Step.Size(), expected, stiffness*bits)
}

// levels quantises one plane of a block.
func (c *chooser) levels(at image.Point, p int, step, predicted float32) []quant.Level {
	if c.shaping {
		return c.shapedLevels(at, p, step, predicted)
	}
	c.load(c.blockAt(at, p), p, 1/step, predicted, c.expected)
	return c.quantise(at, p, step)
}

// quantise turns what load took into levels.
func (c *chooser) quantise(at image.Point, p int, step float32) []quant.Level {
	if !c.context.Trellis {
		return c.quantiser.Round(c.context.Size(), c.block)
	}
	ratio := step / c.idealStep(at)
	return c.quantiser.Trellis(c.context.Size(), c.block, c.coder.Rates(&c.context, p), ratio*ratio/quant.Lambda, c.rounds)
}
