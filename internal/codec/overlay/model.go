package overlay

import (
	"context"
	"image"
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
)

// The first of a pixel's neighbours.
const (
	atW = iota
	atN
	atNW
	atNE
	atWW
	atNN

	patchNeighbours = 12
	neighbours      = 32
	// reach is how far they are, at most, along each axis.
	reach = 4
)

var neighbourhood = [neighbours]image.Point{
	{-1, 0}, {0, -1}, {-1, -1}, {1, -1}, {-2, 0}, {0, -2}, {2, -1}, {-2, -1}, {1, -2}, {-1, -2}, {-3, 0}, {2, -2},
	{-2, -2}, {0, -3}, {3, -1}, {-3, -1}, {1, -3}, {-1, -3}, {3, -2}, {-3, -2}, {2, -3}, {-2, -3},
	{-4, 0}, {0, -4}, {4, -1}, {-4, -1}, {1, -4}, {-1, -4}, {4, -2}, {-4, -2}, {3, -3}, {-3, -3},
}

// A model is the state that the encoder and the decoder share while they code a layer.
type model struct {
	header
	stream  *mixing.Stream
	chooser chooser // nil in a decoder

	// pixels are in raster order after start that are clear. Neighbours wrap around the sides.
	pixels        []Colour
	start, stride int
	offsets       [neighbours]int

	row     int
	left    match
	columns []column
	// spans holds, for each spanLength columns, the last row in which they had a busy pixel.
	spans []int32
	// lastBusy is the latest pixel that was not flat, and busy counts those.
	lastBusy, busy int
	// ground is the colour of the latest flat area, and ink the latest other colour that filled two pixels running.
	ground, ink Colour

	guesses   guesses
	histories histories
	places    [lookups][]uint32
	literals  literals

	// These describe the current pixel, unless it is flat.
	column   int
	surveyed bool
	offered  [sources]Colour // by offers
	near     [neighbours]Colour
	keys     keys
	offers   [sources]match
	ranking  ranking
}

// A chooser gives the encoder's pixels.
type chooser interface {
	// keepsSpan reports whether all the pixels of the span at i are to have the colour c.
	keepsSpan(i int, c Colour) bool
	// choose returns pixel i. The model is about to ask whether it is guess, unless that is noColour.
	choose(i int, guess Colour, odds *tally) Colour
}

func newModel(s *mixing.Stream, net *Network, size image.Point, h header) *model {
	n := size.X * size.Y
	m := &model{stream: s, stride: max(size.X, 2*reach), header: h, ground: h.clear, ink: h.clear}
	m.start = (reach + 1) * m.stride
	m.pixels = memory.Alloc[Colour](m.start + n)
	for i := range m.pixels[:m.start] {
		m.pixels[i] = h.clear
	}
	for k, at := range neighbourhood {
		m.offsets[k] = at.X + at.Y*m.stride
	}
	m.row, m.columns, m.spans = firstRow, make([]column, m.stride+lookAhead), make([]int32, m.stride/spanLength+1)
	tableBits := min(max(bits.Len(uint(n))-5, 10), 17)
	m.histories = histories{memory.Alloc[history](1 << tableBits), 64 - tableBits}
	for k := range m.places {
		m.places[k] = memory.Alloc[uint32](2 << tableBits)
	}
	m.guesses = net.guesses()
	m.ranking.use(net)
	m.literals.reset(n, h.cellBits)
	return m
}

// code codes the pixels up to the given one, in whole rows. It gives up after more than the given number of busy ones.
func (m *model) code(ctx context.Context, end, busy int) error {
	end = min(m.start+end, len(m.pixels))
	for i := m.start; i < end && m.busy <= busy && !m.stream.Overran() && ctx.Err() == nil; i, m.row = i+m.stride, m.row+1 {
		width := min(m.stride, len(m.pixels)-i)
		for x := 0; x < width; {
			whole, doubted := m.codeSpan(i+x, x, width)
			for stop := min(x+spanLength, width); !whole && x < stop; x++ {
				if !m.codePixel(i+x, x, doubted) {
					doubted = false
				}
			}
			if whole {
				x += spanLength
			}
		}
	}
	return ctx.Err()
}

// codePixel reports whether the pixel was flat. doubted says that one in the rest of its span is known not to be.
func (m *model) codePixel(i, x int, doubted bool) bool {
	guess, odds := m.guessFlat(i, x, doubted)
	flat, asked := odds != nil, true
	if m.column, m.surveyed = x, false; !flat {
		m.survey(i)
		guess, odds = m.guessCopy()
		asked = odds != nil && odds.misses < trustedMisses
	}
	wrong, c := noColour, noColour
	if asked {
		wrong = guess
	}
	if m.chooser != nil {
		c = m.chooser.choose(i, wrong, odds)
	}
	if asked && !m.stream.Bit(c != guess, odds.missOdds()) {
		c = guess
	} else {
		m.rank(i, wrong)
		c = m.codeRanked(c)
		for _, key := range m.keys.contexts {
			m.histories.add(key, c)
		}
	}
	if m.pixels[i] = c; odds != nil {
		odds.learn(c == guess)
	}
	if !flat || c != guess {
		m.learn(i, x)
		return false
	}
	if i-m.lastBusy > groundRun {
		m.ground = c
	}
	return true
}

// groundRun is how many flat pixels in a row it takes to make their colour the ground.
const groundRun = 6

// survey gathers what is known of a pixel that may not be flat.
func (m *model) survey(i int) {
	m.surveyed = true
	for k, offset := range &m.offsets {
		m.near[k] = m.pixels[i+offset]
	}
	m.hashSurroundings(i)
	m.findMatches(i, m.column)
}

// learn follows a pixel that was not flat.
func (m *model) learn(i, x int) {
	c := m.pixels[i]
	m.keepMatches(i, x)
	m.busy++
	m.lastBusy, m.spans[x/spanLength] = i, int32(m.row)
	if c != m.ground && c == m.near[atW] && c == m.near[atN] {
		m.ink = c
	}
}
