package overlay

import (
	"cmp"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// The encoder keeps to a palette of its own, which the file does not list: the decoder
// learns each colour when it is first used. The palette is an entropy-constrained vector quantiser.

// A shade is one of the source's colours.
type shade struct {
	colour Colour
	// mass counts the pixels that have it, and novel those of them that repeat no earlier one.
	mass, novel float64
}

type entry struct {
	colour Colour
	bits   float64 // to choose it
}

// These were tuned on generated pages; none is critical.
const (
	// A further colour costs about newColourBits, and choiceBits more at each novel pixel that has it.
	newColourBits, choiceBits = 50, 1
	// entropyShare is how much of an entry's rarity its context does not predict.
	entropyShare = 0.5
	// firstBits stands in for that until an entry has been counted.
	firstBits   = 4
	lloydRounds = 4
	// flatMass is how much more a pixel counts in a flat area, whose colour should be exact.
	flatMass = 4
)

// A palette finds its nearest entries through a coarse grid.
type palette struct {
	entries  []entry
	cellBits int
	cells    map[Colour][]int32
}

func (p *palette) cellOf(c Colour) (r, g, b int) {
	r, g, b = c.samples()
	return r >> p.cellBits, g >> p.cellBits, b >> p.cellBits
}

// add lists an entry in its own cell and those round it.
func (p *palette) add(e entry) {
	r, g, b := p.cellOf(e.colour)
	for k := range 27 {
		if r, g, b := r+k%3-1, g+k/3%3-1, b+k/9-1; min(r, g, b) >= 0 {
			p.cells[rgb(r, g, b)] = append(p.cells[rgb(r, g, b)], int32(len(p.entries)))
		}
	}
	p.entries = append(p.entries, e)
}

// best returns the entry that serves a colour at the least squared error plus price times its bits, or −1 if none is near.
func (p *palette) best(c Colour, price float64) (best int, cost float64) {
	best, cost = -1, math.Inf(1)
	for _, k := range p.cells[rgb(p.cellOf(c))] {
		if j := float64(squaredError(c, p.entries[k].colour)) + price*p.entries[k].bits; j < cost {
			best, cost = int(k), j
		}
	}
	return best, cost
}

// designPalette takes lambda as the squared error that a bit is worth.
func designPalette(shades []shade, lambda float64) *palette {
	p := &palette{cellBits: min(int(math.Ceil(math.Log2(1+1.5*math.Sqrt(lambda)))), 7), cells: map[Colour][]int32{}}
	for round := range lloydRounds {
		type cluster struct {
			mean
			novel, most float64
			commonest   Colour
		}
		clusters := make([]cluster, len(p.entries))
		for _, s := range shades {
			k, _ := p.best(s.colour, lambda*s.novel/s.mass)
			if k < 0 || s.wantsOwn(p.entries[k].colour, lambda, round) {
				k, clusters = len(p.entries), append(clusters, cluster{})
				p.add(entry{s.colour, firstBits * float64(min(round, 1))})
			}
			c := &clusters[k]
			c.add(s.colour, s.mass)
			if c.novel += s.novel; s.mass > c.most {
				c.most, c.commonest = s.mass, s.colour
			}
		}
		total := 1.0
		for _, c := range clusters {
			total += c.novel
		}
		p.entries, p.cells = nil, map[Colour][]int32{}
		for _, c := range clusters {
			if c.weight == 0 {
				continue
			}
			if c.most < c.weight/2 { // otherwise it is a flat colour, which stays exact
				c.commonest = c.colour()
			}
			p.add(entry{c.commonest, entropyShare * math.Log2(total/(c.novel+1))})
		}
	}
	return p
}

// wantsOwn reports whether a shade is worth an entry, when it would otherwise be served by the given
// colour. The first round covers all shades closely, and the later ones let rare entries go.
func (s *shade) wantsOwn(served Colour, lambda float64, round int) bool {
	d := float64(squaredError(s.colour, served))
	return d > lambda*float64(1+round*round) || s.mass*d > lambda*(newColourBits+choiceBits*s.novel)
}

// countShades lists the colours that the layer has to cover, the commonest first.
func (e *Encoder) countShades() (shades []shade) {
	index := map[Colour]int{}
	last, k := noColour, 0
	for i, c := range e.source {
		if c.isClear() {
			continue
		}
		if c != last {
			var seen bool
			if k, seen = index[c]; !seen {
				k, index[c], shades = len(shades), len(shades), append(shades, shade{colour: c})
			}
			last = c
		}
		if shades[k].mass++; e.repeats.origin[i] == 0 {
			shades[k].mass += flatMass
		}
		shades[k].novel += float64(simd.OneIf(e.repeats.count[i] > 0))
	}
	slices.SortFunc(shades, func(a, b shade) int { return cmp.Or(cmp.Compare(b.mass, a.mass), cmp.Compare(a.colour, b.colour)) })
	return shades
}
