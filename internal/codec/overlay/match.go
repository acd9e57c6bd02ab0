package overlay

import "github.com/lpcodec/lpcodec/internal/dsp/simd"

// A match says that the pixels here repeat those at a distance before.
type match struct {
	distance int32 // 0 for none
	score    int32 // how long it has been right where that was not obvious
}

// A match with longScore or more outlives a mistake, as where two words differ in one letter.
const longScore, maxScore = 16, 255

// A column remembers its last pixel that was not flat.
type column struct {
	match
	row int32
}

const (
	// A column's match lapses after this many rows.
	matchLife = 4
	// firstRow is the number of the top row, in which all columns have long lapsed.
	firstRow = 1 << 10
	// lookAhead is the distance to the column whose match may announce a stroke that leans left.
	lookAhead = 2
)

// The sources of matches.
const (
	fromLeft = iota
	fromAbove
	fromAhead
	fromLookups
	sources = fromLookups + lookups
)

// columnMatch returns the match of column x, unless it has lapsed.
func (m *model) columnMatch(x int) match {
	if c := &m.columns[x]; m.row-int(c.row) <= matchLife {
		return c.match
	}
	return match{}
}

// offer returns the colour that a match predicts for pixel i.
func (m *model) offer(i int, from match) Colour {
	if from.distance == 0 {
		return noColour
	}
	return m.pixels[i-int(from.distance)]
}

// An entry of model.places has a pixel's number under a check of its key.
const placeBits = 24

func (m *model) place(lookup int) (entry *uint32, check uint32) {
	key := m.keys.lookups[lookup]
	return &m.places[lookup][key>>(m.histories.shift-1)], uint32(key>>32) << placeBits
}

// lookupScores are what the matches of the lookups start with.
var lookupScores = [lookups]int32{byWindow: 8, byPatch: 3, byRow: 1}

func (m *model) findMatches(i, x int) {
	m.offers[fromLeft], m.offers[fromAbove], m.offers[fromAhead] = m.left, m.columnMatch(x), m.columnMatch(x+lookAhead)
	// Nothing in this loop branches on an entry, so that its cache misses overlap.
	for lookup, score := range lookupScores {
		entry, check := m.place(lookup)
		found := int32(simd.OneIf((*entry^check)-1 < 1<<placeBits-1))
		m.offers[fromLookups+lookup] = match{found * (int32(i) - int32(*entry^check)), found * score}
	}
	for source, from := range &m.offers {
		m.offered[source] = m.offer(i, from)
	}
}

// keepMatches records where pixel i is, and hands the best match that was right to the pixels
// east and south.
func (m *model) keepMatches(i, x int) {
	for lookup := range lookups {
		entry, check := m.place(lookup)
		*entry = check | uint32(i)
	}
	c, best := m.pixels[i], match{}
	for source, from := range &m.offers {
		switch {
		case m.offered[source] == c:
			from.score = min(from.score+1, maxScore)
		case from.score >= longScore:
			from.score /= 4
		default:
			continue
		}
		if from.score > best.score {
			best = from
		}
	}
	m.left, m.columns[x] = best, column{best, int32(m.row)}
}
