package overlay

import "github.com/lpcodec/lpcodec/internal/codec/mixing"

// A history lists the colours that have occurred in a context, the latest first, with their counts.
type history struct {
	check   uint16
	total   uint8 // of the counts
	length  uint8
	entries [historyLength]uint32 // a colour, under a count of 7 bits
}

const (
	historyLength = 7
	countShift    = 25
	maxCount      = 127
)

func (h *history) colour(rank int) Colour { return Colour(h.entries[rank] & (1<<countShift - 1)) }

func (h *history) count(rank int) int { return int(h.entries[rank] >> countShift) }

// add moves a colour to the front and counts it. The oldest makes room for a new one.
func (h *history) add(c Colour) {
	rank := 0
	for rank < int(h.length) && h.colour(rank) != c {
		rank++
	}
	entry := uint32(c)
	switch {
	case rank < int(h.length):
		entry = h.entries[rank]
	case rank == historyLength:
		rank--
		h.total -= uint8(h.count(rank))
	default:
		h.length++
	}
	for ; rank > 0; rank-- {
		h.entries[rank] = h.entries[rank-1]
	}
	h.entries[0] = entry + 1<<countShift
	if h.total++; h.total < maxCount {
		return
	}
	h.total = 0
	for rank := range int(h.length) {
		half := (h.count(rank) + 1) / 2
		h.entries[rank] = uint32(h.colour(rank)) | uint32(half)<<countShift
		h.total += uint8(half)
	}
}

// histories is a hash table in which a context evicts any other that has its place.
type histories struct {
	table []history
	shift int
}

var emptyHistory history

func (t *histories) place(key uint64) (*history, uint16) {
	return &t.table[key>>t.shift], uint16(key >> 24)
}

// find returns a context's history, not to be changed.
func (t *histories) find(key uint64) *history {
	if h, check := t.place(key); h.check == check {
		return h
	}
	return &emptyHistory
}

func (t *histories) add(key uint64, c Colour) {
	h, check := t.place(key)
	if h.check != check {
		h.check, h.total, h.length = check, 0, 0
	}
	h.add(c)
}

// The contexts that have histories, in the order in which they offer candidates.
const (
	afterPatch  = iota // twelve neighbours
	afterSix           // six
	afterCorner        // W, N and NE
	afterPair          // W and N
	afterWest
	afterNorth
	afterGround
	contexts
)

// The neighbourhoods whose last place is remembered.
const (
	byWindow = iota // all the neighbours
	byPatch         // twelve
	byRow           // eight pixels to the west
	lookups
)

// keys are the hashes of a pixel's surroundings.
type keys struct {
	contexts [contexts]uint64
	lookups  [lookups]uint64
}

func pair(a, b Colour) uint64 { return uint64(a)<<32 | uint64(b) }

func (m *model) hashSurroundings(i int) {
	n, k := &m.near, &m.keys
	k.contexts[afterWest] = mixing.Hash(afterWest, n[atW])
	k.contexts[afterNorth] = mixing.Hash(afterNorth, n[atN])
	k.contexts[afterGround] = mixing.Hash(afterGround, m.ground)
	k.contexts[afterPair] = mixing.Hash(k.contexts[afterWest], n[atN])
	k.contexts[afterCorner] = mixing.Hash(k.contexts[afterPair], n[atNE])
	k.contexts[afterSix] = mixing.Hash(mixing.Hash(k.contexts[afterCorner], n[atNW]), pair(n[atWW], n[atNN]))
	h := k.contexts[afterSix]
	for at := atNN + 1; at < neighbours; at += 2 {
		if h = mixing.Hash(h, pair(n[at], n[at+1])); at+2 == patchNeighbours {
			k.contexts[afterPatch], k.lookups[byPatch] = h, h
		}
	}
	k.lookups[byWindow], h = h, 0
	for row := m.pixels[i-8 : i]; len(row) > 1; row = row[2:] {
		h = mixing.Hash(h, pair(row[0], row[1]))
	}
	k.lookups[byRow] = h
}
