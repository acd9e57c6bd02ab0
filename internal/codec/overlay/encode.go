package overlay

import (
	"context"
	"encoding/binary"
	"math"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// An Encoder makes the layer for one picture, at as many rates as are asked for.
type Encoder struct {
	// Training is nil outside the trainer.
	Training *Training

	picture *raster.Image
	grid    *grid
	repeats *repeats
	clear   Colour
	// source is the picture, with the clearFlag set in the pixels that are left to the transform.
	source []Colour
	shades []shade

	// dividedAt is the lambda for which those were chosen, or 0.
	dividedAt float64
	// Cost and PlainCost estimate the squared error plus lambda times the bits, with a layer and without.
	Cost, PlainCost float64
}

// NewEncoder takes a picture of 8 bits a sample, within MaxSide and MaxPixels.
func NewEncoder(picture *raster.Image) *Encoder { return &Encoder{picture: picture} }

// load starts from the picture, with only its washes clear.
func (e *Encoder) load() {
	m := e.picture
	if e.source == nil {
		e.source = memory.Alloc[Colour](m.Width * m.Height)
	}
	next, step := m.Planes()/3, m.Channels
	for y := range m.Height {
		src, dst := m.Row(y), e.source[y*m.Width:][:m.Width]
		for x := range dst {
			dst[x] = rgb(int(src[x*step]), int(src[x*step+next]), int(src[x*step+2*next]))
		}
		for x := 0; m.HasAlpha() && x < len(dst); x++ {
			// The colour of a hidden pixel does not matter, so it repeats a neighbour.
			if i := y*m.Width + x; src[(x+1)*step-1] == 0 && i > 0 {
				dst[x] = e.source[i-max(1, m.Width*simd.OneIf(y > 0))]
			}
		}
	}
	if e.grid == nil {
		e.grid = newGrid(e.source, m.Bounds().Size())
		e.grid.findWashes()
		busy := 0
		for _, c := range e.grid.cells {
			busy += 2 * int(c.steps)
		}
		e.repeats = findRepeats(e.source, m.Width, busy)
	}
	e.clear = e.grid.clearWashes(e.source) | clearFlag
}

// These were tuned on generated pages; none is critical.
const (
	// The picture is divided anew between the layer and the transform when lambda changes by this factor.
	redivision = 3
	// In bits: what a cell that is already clear saves by staying so, what a wash costs under
	// a drawing, and by how much the layer, which keeps flat colour exact, may lose and still be chosen.
	clearBits, washBits, opaqueBias = 4, 3, 1
	// leastSaving is the share of the cost for which a second pass is worth its time.
	leastSaving = 0.02
	// paletteLambda makes the palette a little coarser than lambda alone would.
	paletteLambda = 1.5
)

// Encode codes the layer for the least squared error plus lambda times the bits.
// Its pixels are clear where Under shows the picture, and may be so next to that.
func (e *Encoder) Encode(ctx context.Context, lambda float64) (Coded, *Layer, error) {
	if lambda > e.dividedAt/redivision && lambda < e.dividedAt*redivision {
		return e.pass(ctx, lambda, nil)
	}
	// A trial of all but the washes and the plain photographs shows what each cell costs.
	e.load()
	e.leave(e.findPhotographs())
	e.dividedAt, e.shades = lambda, e.countShades()
	costs := make([]float64, len(e.grid.cells))
	coded, layer, err := e.pass(ctx, lambda, costs)
	if err != nil || !e.divide(costs, lambda) {
		return coded, layer, err
	}
	e.shades = e.countShades()
	return e.pass(ctx, lambda, nil)
}

// divide leaves to the transform the cells that it codes better than the trial did, and reports whether there are any.
func (e *Encoder) divide(costs []float64, lambda float64) bool {
	g, pricer := e.grid, newPricer()
	plain, savings := make([]float64, len(costs)), make([]float64, len(costs))
	for k, c := range g.cells {
		r := g.bounds(k)
		if c.steps > 0 {
			plain[k] = pricer.price(e.source, g.size.X, r, lambda)
		}
		clear := e.countIn(r, func(i int) bool { return e.source[i].isClear() })
		if clear == r.Dx()*r.Dy() {
			costs[k], savings[k] = plain[k], clearBits
			continue
		}
		if clear > 0 {
			costs[k] += min(plain[k], washBits*lambda)
		}
		savings[k] = (costs[k]-plain[k])/lambda - opaqueBias
	}
	left, saved := g.smooth(savings), 0.0
	e.Cost, e.PlainCost = 0, 0
	for k := range left {
		if left[k] {
			saved += costs[k] - plain[k]
		}
		e.Cost, e.PlainCost = e.Cost+costs[k], e.PlainCost+plain[k]
	}
	if saved <= leastSaving*e.Cost {
		return false
	}
	e.Cost -= saved
	e.leave(left)
	return true
}

func (e *Encoder) network() *Network {
	if e.Training != nil {
		return e.Training.Network
	}
	return trained()
}

// pass adds what each cell costs to costs, unless that is nil.
func (e *Encoder) pass(ctx context.Context, lambda float64, costs []float64) (Coded, *Layer, error) {
	s, net := mixing.NewEncoding(), e.network()
	// A cell of colours holds at most about one level of a ramp.
	cellBits := min(max(int(math.Round(math.Log2(lambda)/2-1)), 0), maxCellBits)
	m := newModel(s, net, e.grid.size, codeHeader(s, header{cellBits, e.clear}))
	m.chooser = &optimiser{model: m, e: e, lambda: lambda, palette: designPalette(e.shades, lambda*paletteLambda), costs: costs}
	if err := m.code(ctx, len(e.source), len(e.source)); err != nil {
		return Coded{}, nil, err
	}
	if e.Training != nil {
		for context, first := range net.guesses() {
			if t := m.guesses[context]; t != first {
				e.Training.Tallied(context, float64(t.misses)/(1<<32), max(int(t.count-first.count), 1))
			}
		}
	}
	return Coded{s.Finish(), m.busy}, &Layer{e.grid.size.X, m.pixels[m.start:]}, nil
}

// Under writes what the transform has to code to dst, which has the picture's size and an alpha to hide the rest.
func (e *Encoder) Under(dst *raster.Image) {
	for y := range dst.Height {
		row := dst.Row(y)
		for x, c := range e.source[y*dst.Width:][:dst.Width] {
			if alpha := 255 * uint8(c>>24); dst.Channels == 2 {
				row[2*x], row[2*x+1] = uint8(c), alpha
			} else {
				binary.LittleEndian.PutUint32(row[4*x:], uint32(c)|uint32(alpha)<<24)
			}
		}
	}
}
