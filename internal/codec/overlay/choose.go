package overlay

import (
	"math"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// An optimiser chooses each pixel for the least squared error plus lambda times its bits.
type optimiser struct {
	*model
	e       *Encoder
	lambda  float64
	palette *palette
	costs   []float64 // by cell; may be nil
}

// These were tuned on generated pages; none is critical.
const (
	// An error counts once for each repeat of its window, up to maxWeight. In a flat window it counts flatWeight times.
	maxWeight, flatWeight = 64, 1024
	// foresight discounts a bit, because a faithful pixel is a better context for those after it.
	foresight = 0.6
	// replicaBits is what it saves later to give a repeat the colour that it had before, so that the matches hold.
	replicaBits = 8
	// literalBits and spanBits are about what it costs to spell out a colour, and to break a span.
	literalBits, spanBits = 8, 6
)

// bitsOf returns the cost of a probability out of 2^entropy.FineBits, to within a tenth of a bit.
func bitsOf(p uint32) float64 {
	return entropy.FineBits - float64(math.Float32bits(float32(p))-math.Float32bits(1))/(1<<23)
}

// An aim is what the encoder wants of one pixel.
type aim struct {
	source Colour
	// weight is how often an error will be seen.
	weight float64
	// before is the colour that the same pixel has had earlier, or noColour.
	before Colour
	// under is about what would show through a clear pixel, or noColour if that is not known.
	under Colour
}

func (o *optimiser) aimAt(i int) aim {
	at := i - o.start
	a := aim{o.e.source[at], flatWeight, noColour, noColour}
	if origin := int(o.e.repeats.origin[at]) - 1; origin >= 0 {
		if a.weight = min(float64(o.e.repeats.count[origin]), maxWeight); origin < at {
			a.before = o.pixels[o.start+origin]
		}
	}
	if a.source.isClear() {
		a.under, a.before = a.source, noColour
		return a
	}
	// The transform carries a wash on for a pixel or two.
	if width := o.e.grid.size.X; at >= width && at+width < len(o.e.source) {
		for _, offset := range [...]int{-1, 1, -width, width} {
			if c := o.e.source[at+offset]; c.isClear() && o.e.grid.cells[o.e.grid.at(at%width, at/width)].washed {
				a.under = c
			}
		}
	}
	return a
}

// loss returns the weighted squared error of a colour.
func (a *aim) loss(c Colour) float64 {
	if c.isClear() {
		if c = a.under; c == noColour {
			return math.Inf(1)
		}
	}
	return a.weight * float64(squaredError(a.source, c))
}

// target returns the colour that the pixel would have if all were equally easy to reach.
func (o *optimiser) target(a *aim) Colour {
	if a.source.isClear() {
		return o.clear
	}
	if k, _ := o.palette.best(a.source, o.lambda/a.weight); k >= 0 {
		return o.palette.entries[k].colour
	}
	return a.source
}

// charge adds to the cost of pixel i's cell.
func (o *optimiser) charge(i int, cost float64) {
	if g := o.e.grid; o.costs != nil {
		o.costs[g.at((i-o.start)%g.size.X, (i-o.start)/g.size.X)] += cost
	}
}

func (o *optimiser) keepsSpan(i int, c Colour) bool {
	span, errors := o.e.source[i-o.start:][:spanLength], 0
	for at, s := range span {
		if s == c || (s & c).isClear() {
			continue
		}
		if a := o.aimAt(i + at); s.isClear() || a.loss(c) > o.lambda*spanBits && a.loss(c)-a.loss(o.target(&a)) > o.lambda*spanBits {
			return false
		}
		errors++
	}
	for at := 0; errors > 0 && o.costs != nil && at < spanLength; at++ {
		o.charge(i+at, float64(squaredError(span[at], c)*simd.OneIf(!c.isClear())))
	}
	return true
}

func (o *optimiser) choose(i int, guess Colour, odds *tally) Colour {
	if s := o.e.source[i-o.start]; s == guess || (s & guess).isClear() {
		return guess
	}
	a := o.aimAt(i)
	c, bits := o.cheapest(i, &a, guess, odds)
	// The first of a group of repeats shares its bits with the rest.
	o.charge(i, a.loss(c)/a.weight+o.lambda*bits/float64(max(o.e.repeats.count[i-o.start], 1)))
	if t := o.e.Training; t != nil && c != guess {
		t.Ranked(&o.ranking.trunkIn[0], o.ranking.heads[:o.ranking.choices], max(o.ranking.find(c), 0))
	}
	return c
}

// cheapest returns the best colour for pixel i, and its bits.
func (o *optimiser) cheapest(i int, a *aim, guess Colour, odds *tally) (best Colour, bits float64) {
	least, price := math.Inf(1), foresight*o.lambda
	try := func(c Colour, its float64) {
		if cost := a.loss(c) + price*(its-replicaBits*float64(simd.OneIf(c == a.before))); cost < least {
			best, bits, least = c, its, cost
		}
	}
	missed := 0.0
	if guess != noColour {
		missed = bitsOf(odds.missOdds())
		if !a.source.isClear() {
			try(guess, bitsOf(1<<entropy.FineBits-odds.missOdds()))
		}
		if least < price*(missed-replicaBits*float64(simd.OneIf(a.before != noColour && a.before != guess))) {
			return best, bits
		}
	}
	o.rank(i, guess)
	r := &o.ranking
	for k := 1; k < r.choices; k++ {
		if c := r.colours[k]; c.isClear() || !a.source.isClear() {
			try(c, missed+bitsOf(r.ends[k]-r.ends[k-1]))
		}
	}
	if literal := missed + bitsOf(r.ends[0]) + literalBits; least > price*(literal-replicaBits*float64(simd.OneIf(a.before != noColour))) {
		for _, c := range [...]Colour{o.target(a), a.before} {
			if c != noColour && r.find(c) < 0 {
				try(c, literal)
			}
		}
	}
	return best, bits
}
