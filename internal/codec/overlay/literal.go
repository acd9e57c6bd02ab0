package overlay

import (
	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// A colour that is no candidate is spelled out: first its cell in a coarse grid of
// colours, and then which of the cell's known colours it is, or its place in the cell.
type literals struct {
	cellBits int // a cell's side is 2^cellBits
	mixer    mixing.Mixer
	cells    map[Colour]*history

	clear    entropy.BitModel
	known    [classes][classes]entropy.BitModel
	sameLast [2][2]entropy.BitModel
}

const maxCellBits = 6

func (l *literals) reset(pixels, cellBits int) {
	l.cellBits, l.cells = cellBits, map[Colour]*history{}
	l.mixer.Reset(pixels / 16)
}

// planes returns a colour's samples with green first, because it predicts red and blue best.
func planes(c Colour) [3]int {
	r, g, b := c.samples()
	return [3]int{g, r, b}
}

func (m *model) codeLiteral(c Colour) Colour {
	l, s := &m.literals, m.stream
	if m.ranking.find(m.clear) < 0 && s.AdaptiveBit(c == m.clear, &l.clear) {
		return m.clear
	}
	cell := m.codeCell(c)
	known := l.cells[cell]
	if known == nil {
		known = new(history)
		l.cells[cell] = known
	}
	turn := 0
	for rank := range int(known.length) {
		if offer := known.colour(rank); m.ranking.find(offer) < 0 {
			if s.AdaptiveBit(c == offer, &l.known[class(turn)][class(int(known.length)-rank-1)]) {
				known.add(offer)
				return offer
			}
			turn++
		}
	}
	// A gray has the same place along each axis.
	var places [3]int
	same := 0
	for plane, sample := range planes(c) {
		place := sample & (1<<l.cellBits - 1)
		if plane > 0 && l.cellBits > 0 {
			if same = simd.OneIf(s.AdaptiveBit(place == places[plane-1], &l.sameLast[plane-1][same])); same == 1 {
				places[plane] = places[plane-1]
				continue
			}
		}
		places[plane] = s.Uniform(place, 1<<l.cellBits)
	}
	c = cell | rgb(places[1], places[0], places[2])
	known.add(c)
	return c
}

// codeCell codes the cell of c, plane by plane, and returns its darkest colour.
func (m *model) codeCell(c Colour) Colour {
	l := &m.literals
	w, n, nw, ne, ground := planes(m.near[atW]), planes(m.near[atN]), planes(m.near[atNW]), planes(m.near[atNE]), planes(m.ground)
	// The later planes are predicted along the ramp from the ground to this colour.
	far := m.ink
	for _, neighbour := range m.near[:patchNeighbours] {
		if far == m.ink && neighbour != m.ground || distance(neighbour, m.ground) > distance(far, m.ground) {
			far = neighbour
		}
	}
	ink := planes(far)
	var cell [3]int
	earlier, miss := uint64(0), 0
	for plane, sample := range planes(c) {
		median := min(max(w[plane]+n[plane]-nw[plane], min(w[plane], n[plane])), max(w[plane], n[plane]))
		carried, along := median, median
		if plane > 0 {
			first := cell[0]<<l.cellBits + 1<<l.cellBits/2
			carried += first - min(max(w[0]+n[0]-nw[0], min(w[0], n[0])), max(w[0], n[0]))
			if along = carried; abs(ink[0]-ground[0]) > 1<<l.cellBits {
				along = ground[plane] + (ink[plane]-ground[plane])*(first-ground[0])/(ink[0]-ground[0])
			}
		}
		in := func(v int) int { return min(max(v, 0), 255) >> l.cellBits }
		prediction := in(carried)
		from := func(v int) int { return in(v) - prediction }
		activity := mixing.MagnitudeClass((abs(w[plane]-nw[plane]) + abs(n[plane]-nw[plane]) + abs(ne[plane]-n[plane])) >> l.cellBits)
		absolute := mixing.Hash(earlier, prediction)
		l.mixer.SetContexts(&[mixing.Contexts]uint64{
			mixing.Hash(0, activity),
			mixing.Hash(uint64(activity), mixing.SignedClass(miss)),
			mixing.Hash(uint64(mixing.SignedClass(from(w[plane]))), mixing.SignedClass(from(n[plane]))),
			mixing.Hash(0, from(along)),
			mixing.Hash(uint64(mixing.SignedClass(from(ne[plane]))), mixing.SignedClass(from(2*w[plane]-planes(m.near[atWW])[plane]))),
			absolute,
			mixing.Hash(absolute, m.ground),
			mixing.Hash(absolute, m.near[atW]),
			mixing.Hash(uint64(mixing.SignedClass(from(2*n[plane]-planes(m.near[atNN])[plane]))), mixing.SignedClass(from(ink[plane]))),
		})
		speller := l.mixer.Spell(m.stream, plane)
		miss = speller.Signed(sample>>l.cellBits - prediction)
		if cell[plane] = prediction + miss; cell[plane] < 0 || cell[plane] > 255>>l.cellBits {
			m.stream.Invalid = true
			return 0
		}
		earlier = mixing.Hash(earlier, cell[plane])
	}
	return rgb(cell[1]<<l.cellBits, cell[0]<<l.cellBits, cell[2]<<l.cellBits)
}
