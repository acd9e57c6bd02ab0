package overlay

import (
	"math"
	"math/bits"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Most pixels are settled by one bit that confirms a guess: that a span of them is flat,
// that one is, or that it is what the matches agree on.

// A tally learns how often a guess is wrong.
type tally struct {
	misses uint32 // a share, out of 2^32
	count  uint32
}

// A tally slows its learning until it has seen this many guesses.
const patience = 4096

// missOdds is out of 2^entropy.FineBits.
func (t *tally) missOdds() uint32 { return t.misses>>(32-entropy.FineBits) | 1 }

func (t *tally) learn(right bool) {
	shift := bits.Len32(t.count)
	if t.misses -= t.misses >> shift; !right {
		t.misses += math.MaxUint32 >> shift
	}
	t.count = min(t.count+1, patience-1)
}

// The tallies, by their contexts.
const (
	classes = 8

	spanTallies = 0
	flatTallies = spanTallies + classes*classes*2
	copyTallies = flatTallies + classes*classes*4*2*2
	// Tallies is their number.
	Tallies = copyTallies + classes*3*3*3*3*2*2
)

type guesses [Tallies]tally

// class puts a count on a logarithmic scale.
func class(n int) int { return min(bits.Len(uint(n)), classes-1) }

const spanLength = 16

// codeSpan codes whether the spanLength pixels from i on are flat, if the rows above them were.
// doubted says that this was asked, and that they are not.
func (m *model) codeSpan(i, x, width int) (whole, doubted bool) {
	c, quiet := m.pixels[i-1], m.row-int(m.spans[x/spanLength])
	if x+spanLength > width || quiet <= matchLife || c != m.pixels[i-m.stride] {
		return false, false
	}
	if from := i - int(m.left.distance); from != i {
		for _, offer := range m.pixels[from:min(from+spanLength, i)] {
			if offer != c {
				return false, false
			}
		}
	}
	context := (class(quiet/4)*classes+class((i-m.lastBusy)/8))*2 + simd.OneIf(m.left.score >= 32)
	odds := &m.guesses[spanTallies+context]
	whole = !m.stream.Bit(m.chooser != nil && !m.chooser.keepsSpan(i, c), odds.missOdds())
	if odds.learn(whole); !whole {
		return false, true
	}
	span := (*[spanLength]Colour)(m.pixels[i:])
	for k := range span {
		span[k] = c
	}
	m.ground = c
	return true, false
}

// guessFlat guesses W if the nearest pixels and the matches in force all have that colour.
func (m *model) guessFlat(i, x int, doubted bool) (Colour, *tally) {
	p, up := m.pixels, i-m.stride
	w := p[i-1]
	if w != p[up] || w != p[up-1] || w != p[up+1] {
		return noColour, nil
	}
	score := int32(0)
	for _, from := range [...]match{m.left, m.columnMatch(x), m.columnMatch(x + lookAhead)} {
		if from.distance != 0 && p[i-int(from.distance)] != w {
			return noColour, nil
		}
		score = max(score, from.score)
	}
	context := class(i-m.lastBusy-1)*classes + class(m.row-int(m.columns[x].row)-1)
	context = context*4 + min(class(int(score))+1, 7)/2
	context = context*2 + simd.OneIf(p[up+2] == w && p[up+3] == w)
	return w, &m.guesses[flatTallies+context*2+simd.OneIf(doubted)]
}

// guessCopy guesses what the better of the matches from the left and from above offers.
func (m *model) guessCopy() (Colour, *tally) {
	first, second := fromLeft, fromAbove
	if m.offers[second].score > m.offers[first].score {
		first, second = second, first
	}
	c := m.offered[first]
	if c == noColour {
		return c, nil
	}
	context := class(int(m.offers[first].score) / 2)
	for _, source := range [...]int{second, fromLookups + byWindow, fromLookups + byPatch, fromLookups + byRow} {
		context = 3*context + simd.OneIf(m.offered[source] != noColour) + simd.OneIf(m.offered[source] == c)
	}
	context = 2*context + simd.OneIf(c == m.ground)
	return c, &m.guesses[copyTallies+2*context+simd.OneIf(c == m.near[atW] || c == m.near[atN])]
}

// Such a guess is asked about only while its tally has fewer misses than this. The network does better on the rest.
const trustedMisses = 1 << 32 / 32
