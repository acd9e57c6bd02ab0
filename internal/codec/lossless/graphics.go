package lossless

import (
	"math/bits"
	"slices"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// The sets of mixer weights, below mixing.SpellingSets.
const (
	setCandidate = 0                // by the candidate's turn (4) and whether the best match offers it (2)
	setIndex     = setCandidate + 8 // by the bit's place (8)
)

// A match says that the pixels here repeat those at a distance before.
type match struct {
	distance int32 // 0 for none
	score    int32 // how long it has been right where that was not obvious
}

const maxScore = 256

// The neighbourhoods whose last occurrence is remembered.
const (
	byPatch  = iota // twelve neighbours
	byRow           // six pixels to the west
	byNear          // four neighbours
	bySlopes        // the differences between neighbours
	lookups
)

// A graphicsModel codes screenshots, diagrams and pictures of few colours, in
// which a pixel is nearly always a copy of another. It offers candidates, from
// neighbours and from earlier places that looked alike, and codes yes or no for
// each. A pixel that none fits is spelled out.
type graphicsModel struct {
	mixer    mixing.Mixer
	literals literals
	tile     *tile
	palette  []colour // if not nil, pixels are indices into it
	spelled  bool     // no candidates are offered, which suits dithering and grain
	pixels   []colour // in raster order after start zeros; neighbours wrap around the tile's sides
	start    int
	stride   int
	matches  []match // by column: the one in force after its last pixel
	places   [lookups][]int32
	shift    int // from a hash to an index in places
	flat     [64]entropy.BitModel
}

func (g *graphicsModel) reset(t *tile, palette []colour) {
	n := t.width * t.height
	g.mixer.Reset(n)
	g.literals.reset()
	// A stride of at least three keeps the neighbours to the north-east in the past.
	g.tile, g.palette, g.stride, g.flat = t, palette, max(t.width, 3), [64]entropy.BitModel{}
	g.start, g.shift = 2*g.stride+6, 64-mixing.TableBits(n)
	g.pixels = zeroed(g.pixels, g.start+n)
	g.matches = zeroed(g.matches, g.stride)
	for k := range g.places {
		g.places[k] = zeroed(g.places[k], 1<<mixing.TableBits(n))
	}
}

func zeroed[T colour | match | int32](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// codeGraphics codes a tile, through its palette if it has one.
func (c *Coder) codeGraphics(s *mixing.Stream, t *tile, palette []colour, spelled bool) {
	g := &c.graphics
	g.reset(t, palette)
	g.spelled = spelled
	pixels := g.pixels[g.start:]
	if !s.Decoding {
		toIndices(pixels, t, palette)
	}
	var left match
	for i := g.start; i < len(g.pixels) && !s.Overran(); {
		for x := 0; x < g.stride && i < len(g.pixels); x, i = x+1, i+1 {
			left = g.codePixel(s, i, left, g.matches[x])
			g.matches[x] = left
		}
	}
	if s.Decoding {
		fromIndices(t, pixels, palette)
	}
}

// codePixel codes pixel i, given the matches in force to its west and north,
// and returns the one in force after it. Flat areas take a short cut.
func (g *graphicsModel) codePixel(s *mixing.Stream, i int, best, other match) match {
	if other.score > best.score {
		best, other = other, best
	}
	p, up := g.pixels, i-g.stride
	w := p[i-1]
	if w != p[up] || w != p[up-1] || w != p[up+1] || best.distance != 0 && p[i-int(best.distance)] != w {
		return g.codeByCandidates(s, i, best, other, false)
	}
	context := simd.OneIf(p[i-2] == w) | simd.OneIf(p[up+2] == w)<<1 | simd.OneIf(p[up-g.stride] == w)<<2 | min(bits.Len32(uint32(best.score)), 7)<<3
	if s.AdaptiveBit(p[i] == w, &g.flat[context]) {
		p[i] = w
		return best
	}
	return g.codeByCandidates(s, i, best, other, true)
}

// neighbours lists the twelve nearest pixels, in the order of the names below.
type neighbours [12]colour

const (
	atW = iota
	atN
	atNW
	atNE
	atWW
	atNN
)

func (g *graphicsModel) neighbours(i int) neighbours {
	p, up, top := g.pixels, i-g.stride, i-2*g.stride
	return neighbours{p[i-1], p[up], p[up-1], p[up+1], p[i-2], p[top], p[up+2], p[up-2], p[top+1], p[top-1], p[i-3], p[top+2]}
}

// hashes returns the keys of the lookups at pixel i.
func (g *graphicsModel) hashes(i int, n *neighbours) (h [lookups]uint64) {
	for k, c := range n {
		if h[byPatch] = mixing.Hash(h[byPatch], c); k == atNE {
			h[byNear] = h[byPatch]
		}
	}
	for _, c := range g.pixels[i-6 : i] {
		h[byRow] = mixing.Hash(h[byRow], c)
	}
	for _, c := range n[atN : atNN+1] {
		h[bySlopes] = mixing.Hash(h[bySlopes], c-n[atW])
	}
	return h
}

// valid reports whether arithmetic on colours has given one that the tile can hold.
func (g *graphicsModel) valid(c colour) bool {
	if g.palette != nil {
		return c < colour(len(g.palette))
	}
	for plane, top := range g.tile.top {
		if c.sample(plane) > top {
			return false
		}
	}
	return c>>(16*len(g.tile.top)) == 0
}

// The sources of candidates, in the order of asking.
const (
	sourceBest = iota // the better of the matches to the west and north
	sourceLookups
	sourceOther = iota + byNear // the worse of them
	sourceWest
	sourceNorth
	sourceSlopes
	sourcePlane
	sourceNorthEast
	sources

	copies = sourceOther + 1 // the sources that are matches
)

// candidates returns the colours on offer, and the set of those that exist.
func (g *graphicsModel) candidates(i int, n *neighbours, from *[copies]match, slopesAt int) (offers [sources]colour, exist uint) {
	for k, m := range from {
		if m.distance != 0 {
			offers[k], exist = g.pixels[i-int(m.distance)], exist|1<<k
		}
	}
	offers[sourceWest], offers[sourceNorth], offers[sourceNorthEast] = n[atW], n[atN], n[atNE]
	exist |= 1<<sourceWest | 1<<sourceNorth | 1<<sourceNorthEast
	if slopesAt != 0 {
		offers[sourceSlopes] = n[atW] + g.pixels[slopesAt] - g.pixels[slopesAt-1]
		exist |= uint(simd.OneIf(g.valid(offers[sourceSlopes]))) << sourceSlopes
	}
	offers[sourcePlane] = n[atW] + n[atN] - n[atNW]
	return offers, exist | uint(simd.OneIf(g.valid(offers[sourcePlane])))<<sourcePlane
}

// recall records pixel i under a key and returns the pixel last recorded under it, or 0.
func (g *graphicsModel) recall(lookup int, key uint64, i int) int {
	const placeBits = 21 // the rest of an entry is a check of the key
	entry, check := &g.places[lookup][key>>g.shift], int32(key>>32&0x3ff)
	old := *entry
	*entry = check<<placeBits | int32(i)
	return int(old&(1<<placeBits-1)) * simd.OneIf(old>>placeBits == check)
}

// codeByCandidates codes pixel i the long way. notWest says that the short cut has failed.
func (g *graphicsModel) codeByCandidates(s *mixing.Stream, i int, best, other match, notWest bool) match {
	n := g.neighbours(i)
	if g.spelled {
		g.pixels[i] = g.codeIndex(s, g.pixels[i], &n)
		return match{}
	}
	h := g.hashes(i, &n)
	from := [copies]match{sourceBest: best, sourceOther: other}
	for lookup := byPatch; lookup <= byNear; lookup++ {
		if place := g.recall(lookup, h[lookup], i); place != 0 {
			from[sourceLookups+lookup] = match{int32(i - place), int32(2 * (byNear - lookup))}
		}
	}
	offers, exist := g.candidates(i, &n, &from, g.recall(bySlopes, h[bySlopes], i))
	backers := func(c colour) (set uint) {
		for k, offer := range &offers {
			set |= uint(simd.OneIf(offer == c)) << k
		}
		return set & exist
	}
	open, turn := exist, 0
	if notWest {
		open, turn = open&^backers(n[atW]), 1
	}
	for ; open != 0; turn++ {
		c := offers[bits.TrailingZeros(open)]
		backing := backers(c)
		open &^= backing
		if last := turn == len(g.palette)-1; last || g.codeCandidate(s, g.pixels[i] == c, c, &n, &h, backing, exist, turn, best.score) {
			g.pixels[i] = c
			return survivor(&from, backing)
		}
	}
	if g.palette != nil {
		g.pixels[i] = g.codeIndex(s, g.pixels[i], &n)
	} else {
		g.pixels[i] = g.codeLiteral(s, g.pixels[i], &n)
	}
	return survivor(&from, 0)
}

// codeCandidate codes whether the pixel is c, which the sources in backing offer.
func (g *graphicsModel) codeCandidate(s *mixing.Stream, right bool, c colour, n *neighbours, h *[lookups]uint64, backing, exist uint, turn int, score int32) bool {
	var alike uint64
	for k, neighbour := range n {
		alike |= uint64(simd.OneIf(neighbour == c)) << k
	}
	turn = min(turn, 3)
	pair := mixing.Hash(mixing.Hash(0, n[atW]), n[atN])
	keys := [mixing.Contexts]uint64{
		mixing.Hash(uint64(backing), int(exist)<<2|turn),
		mixing.Hash(uint64(backing&0x6f), bits.Len32(uint32(score))<<2|turn),
		mixing.Hash(alike, turn),
		mixing.Hash(alike&0x3f, int(backing)),
		mixing.Hash(h[byPatch], c),
		mixing.Hash(h[byNear], c),
		mixing.Hash(pair, c),
		mixing.Hash(mixing.Hash(uint64(min(turn, 1)), n[atW]), c),
		mixing.Hash(h[bySlopes], c-n[atW]),
	}
	g.mixer.SetContexts(&keys)
	return g.mixer.Code(s, right, setCandidate+2*turn+int(backing&1), 0)
}

// survivor returns the best of the matches that were right. A long match
// outlives a mistake, as where two words differ in one letter.
func survivor(from *[copies]match, right uint) (m match) {
	if right&1 == 0 && from[0].score >= 16 {
		m = match{from[0].distance, from[0].score / 4}
	}
	for k, candidate := range from {
		if right>>k&1 != 0 && candidate.score >= m.score {
			m = match{candidate.distance, min(candidate.score+1, maxScore)}
		}
	}
	return m
}
