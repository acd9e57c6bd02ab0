package overlay

import (
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// The network sees a colour as its tone: its distance from the ground, as a share of the
// greatest in the neighbourhood. An edge then looks the same between any two colours.

// The inputs of the trunk, which describe the pixel's surroundings.
const (
	inTones      = 0
	inContrast   = inTones + neighbours // the greatest distance
	inInkTone    = inContrast + 1
	inOfferTones = inInkTone + 1 // of the matches from the left and from above
	inScores     = inOfferTones + 2
	inTotals     = inScores + 3 // of the histories
	inVariety    = inTotals + contexts
	inWrongTone  = inVariety + 3
	inGuessed    = inWrongTone + 1
	inRun        = inGuessed + 1
	inColumnRun  = inRun + 1
	inCell       = inColumnRun + 1
	inOffRamp    = inCell + 1 // how far W and N are from the ramp between the ground and the greatest distance
	inChoices    = inOffRamp + 2
	// TrunkInputs is their number.
	TrunkInputs = (inChoices + 1 + 3) &^ 3
)

// The inputs of the head, which describe one candidate.
const (
	ofTone     = iota
	ofDistance // from the ground
	ofOffRamp
	ofWest // the distance from W, and then those from N and from the left match's offer
	ofNorth
	ofLeftOffer
	ofAlike // how many of the patch's neighbours have it
	ofScore // of the best match that offers it
	ofAgreement
	ofCounts
	ofRecency = ofCounts + contexts // in the histories
	// HeadInputs is their number.
	HeadInputs = (ofRecency + contexts + 3) &^ 3
)

// The head's embeddings, by the start of their keys.
const (
	keyMatches    = 0                       // the set of sources that offer the candidate
	keyNeighbours = keyMatches + 1<<sources // the set of the first six neighbours that have it
	keyRole       = keyNeighbours + 1<<6    // whether it is the ground, the ink, the most distant neighbour, clear
	keyEscape     = keyRole + 1<<4
	keyNone       = keyEscape + 1
	// HeadKeys is their number, as a power of two.
	HeadKeys = 256
)

// logarithms holds about 64·log2(1+n).
var logarithms = func() (table [1 << 10]int16) {
	for n := range table {
		table[n] = fixed.Feature(float32(n)) / 2
	}
	return table
}()

func logarithm(n int) int16 { return logarithms[min(uint(n), uint(len(logarithms)-1))] }

// A ramp runs from the ground to the neighbour that is farthest from it.
type ramp struct {
	ground, far Colour
	contrast    int
	scale       int // 2^16·256/contrast, but less for a faint one
}

func (r *ramp) tone(distance int) int16 { return int16(min(distance*r.scale>>16, 1024)) }

// off returns how far a colour is from the point of the ramp that is as far from the ground.
func (r *ramp) off(c Colour, distance int) int {
	if r.contrast == 0 {
		return 0
	}
	gr, gg, gb := r.ground.samples()
	fr, fg, fb := r.far.samples()
	cr, cg, cb := c.samples()
	miss := abs((cr-gr)*r.contrast-(fr-gr)*distance) + abs((cg-gg)*r.contrast-(fg-gg)*distance) + abs((cb-gb)*r.contrast-(fb-gb)*distance)
	return int(int64(miss) * int64(r.scale) >> 24)
}

// describe lists the candidates of pixel i, and fills in the network's inputs.
func (m *model) describe(i int) {
	// Finding all the histories first lets their cache misses overlap.
	var histories [contexts]*history
	for context, key := range &m.keys.contexts {
		histories[context] = m.histories.find(key)
	}
	ramp := m.describeSurroundings(i, &histories)
	m.listCandidates(i, ramp.far, &histories)
	r := &m.ranking
	for k := 1; k < r.choices; k++ {
		m.describeCandidate(&r.heads[k], r.colours[k], &ramp)
	}
	r.heads[0] = fixed.Row{fixed.Keys: keyEscape, keyNone, keyNone, keyNone}
	r.trunkIn[0][inChoices] = int16(16 * r.choices)
}

func (m *model) describeSurroundings(i int, histories *[contexts]*history) ramp {
	in, wrong := &m.ranking.trunkIn[0], m.ranking.colours[0]
	ramp := ramp{ground: m.ground, far: m.ground}
	var distances [neighbours]int
	farthest := 0 // a distance, over the neighbour's number counted backwards
	for k, c := range &m.near {
		distances[k] = distance(c, m.ground)
		farthest = max(farthest, distances[k]*neighbours+neighbours-1-k)
	}
	if ramp.contrast = farthest / neighbours; ramp.contrast > 0 {
		ramp.far = m.near[neighbours-1-farthest%neighbours]
	}
	ramp.scale = 256 << 16 / max(ramp.contrast, 16)
	for k, d := range &distances {
		in[inTones+k] = int16(d * ramp.scale >> 16)
	}
	toneOf := func(c Colour) int16 {
		if c == noColour {
			return -128
		}
		return ramp.tone(distance(c, m.ground))
	}
	in[inContrast], in[inInkTone], in[inWrongTone] = logarithm(ramp.contrast), toneOf(m.ink), toneOf(wrong)
	in[inOfferTones], in[inOfferTones+1] = toneOf(m.offered[fromLeft]), toneOf(m.offered[fromAbove])
	for source := range fromLookups {
		in[inScores+source] = logarithm(int(m.offers[source].score))
	}
	for context, h := range histories {
		in[inTotals+context] = logarithm(int(h.total))
	}
	for k, h := range histories[afterCorner:afterNorth] {
		in[inVariety+k] = logarithm(int(h.length))
	}
	in[inGuessed] = int16(256 * simd.OneIf(wrong == m.near[atW]))
	in[inRun] = logarithm(min(i-m.lastBusy-1, 255))
	in[inColumnRun] = logarithm(min(m.row-int(m.columns[m.column].row)-1, 255))
	in[inCell] = int16(64 * m.cellBits)
	for _, at := range [...]int{atW, atN} {
		in[inOffRamp+at] = logarithm(ramp.off(m.near[at], distances[at]))
	}
	return ramp
}

// listCandidates also fills in what their sources say of them.
func (m *model) listCandidates(i int, far Colour, histories *[contexts]*history) {
	r := &m.ranking
	for source, c := range m.offered {
		if c != noColour {
			head := r.propose(c)
			head[fixed.Keys] |= 1 << source
			head[ofScore] = max(head[ofScore], logarithm(int(m.offers[source].score)))
			if source != fromAhead && source != fromLookups+byWindow {
				head[ofAgreement] = max(head[ofAgreement], m.agreement(i, m.offers[source]))
			}
		}
	}
	for _, c := range [...]Colour{m.near[atW], m.near[atN], m.near[atNE], m.ground, far} {
		r.propose(c)
	}
	for context, h := range histories {
		for rank := range int(h.length) {
			head := r.propose(h.colour(rank))
			head[ofCounts+context], head[ofRecency+context] = logarithm(h.count(rank)), recencies[rank]
		}
	}
	for at, c := range m.near[:patchNeighbours] {
		head := &r.heads[max(r.find(c), 0)]
		head[ofAlike] += 32
		head[fixed.Keys+1] += 1 << at & (1<<(atNN+1) - 1)
	}
}

var recencies = [historyLength]int16{256, 128, 85, 64, 51, 42, 36}

func (m *model) describeCandidate(head *fixed.Row, c Colour, ramp *ramp) {
	d := distance(c, m.ground)
	head[ofTone], head[ofDistance], head[ofOffRamp] = ramp.tone(d), logarithm(d), logarithm(ramp.off(c, d))
	head[ofWest], head[ofNorth] = logarithm(distance(c, m.near[atW])), logarithm(distance(c, m.near[atN]))
	if offer := m.offered[fromLeft]; offer != noColour {
		head[ofLeftOffer] = logarithm(distance(c, offer))
	}
	head[fixed.Keys+2] += int16(simd.OneIf(c == m.ground) | simd.OneIf(c == m.ink)<<1 | simd.OneIf(c == ramp.far)<<2 | simd.OneIf(c == m.clear)<<3)
}

// agreement is high if few of the outer neighbours differ from those of the pixel that a match offers.
func (m *model) agreement(i int, from match) int16 {
	origin, differ := i-int(from.distance), 0
	for k := atNE; k < neighbours; k += 2 {
		differ += simd.OneIf(m.pixels[origin+m.offsets[k]] != m.near[k])
	}
	return 256 - logarithm(differ)
}
