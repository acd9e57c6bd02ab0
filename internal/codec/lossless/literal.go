package lossless

import "math/bits"

// literals is the memory of the pixels that no candidate fitted.
type literals struct {
	lastMiss  [4]int          // by plane, the last error of the prediction
	companion [1 << 12]uint32 // by a hash of a pixel's earlier samples, a check and the sample that followed
}

func (l *literals) reset() { *l = literals{} }

// codeIndex spells out a palette index, highest bit first.
func (g *graphicsModel) codeIndex(s *stream, index colour, n *neighbours) colour {
	// Dithering scatters the indices, but the neighbours' mean colour still narrows the choice.
	var coarse, fine, sloped uint64
	for plane, top := range g.tile.top {
		at := func(k int) int { return g.palette[n[k]].sample(plane) << 8 / (top + 1) }
		sum := 3*(at(atW)+at(atN)) + at(atNW) + at(atNE)
		coarse, fine = hash(coarse, sum>>8), hash(fine, sum>>6)
		sloped = hash(sloped, (3*(at(atW)+at(atN))-2*at(atNW)+512)>>6)
	}
	keys := [contexts]uint64{
		0, hash(0, n[atW]), hash(0, n[atN]), hash(0, n[atNE]), hash(hash(0, n[atW]), n[atN]),
		coarse, fine, sloped, hash(0, (n[atW]+n[atN])>>2),
	}
	g.mixer.setContexts(&keys)
	return colour(spellIndex(int(index), len(g.palette), func(bit bool, place, node int) bool {
		return g.mixer.code(s, bit, setIndex+place, uint64(node))
	}))
}

// spellIndex codes one of n indices as a path through a binary tree. Bits that
// could only lead past the last index are left out. A node is a 1 followed by the bits so far.
func spellIndex(index, n int, code func(bit bool, place, node int) bool) int {
	coded, node := 0, 1
	for place := bits.Len(uint(n-1)) - 1; place >= 0; place-- {
		bit := oneIf(coded|1<<place < n && code(index>>place&1 != 0, place, node))
		coded, node = coded|bit<<place, 2*node+bit
	}
	return coded
}

func magnitudeClass(v int) int { return bits.Len(uint(max(v, -v))) }

func signedClass(v int) int { return 2*magnitudeClass(v) + oneIf(v < 0) }

// codeLiteral spells out a colour, each sample as its error from a prediction.
func (g *graphicsModel) codeLiteral(s *stream, c colour, n *neighbours) (coded colour) {
	carried, miss := 0, 0 // the first plane's error, and the last plane's
	for plane, top := range g.tile.top {
		w, up, corner, ahead := n[atW].sample(plane), n[atN].sample(plane), n[atNW].sample(plane), n[atNE].sample(plane)
		median := min(max(w+up-corner, min(w, up)), max(w, up))
		prediction := median
		if plane < 3 && len(g.tile.top) >= 3 { // colours move together; alpha does not
			prediction = min(max(median+carried, 0), top)
		}
		activity := magnitudeClass(max(w-corner, corner-w) + max(up-corner, corner-up) + max(ahead-up, up-ahead))
		keys := [contexts]uint64{
			0,
			hash(0, activity),
			hash(uint64(activity), signedClass(miss)),
			hash(uint64(signedClass(w-prediction)), signedClass(up-prediction)),
			hash(uint64(signedClass(g.literals.lastMiss[plane])), signedClass(miss)),
			hash(uint64(signedClass(ahead-prediction)), signedClass(2*w-n[atWW].sample(plane)-prediction)),
			hash(uint64(prediction), coded),
			hash(hash(uint64(prediction), coded), n[atW]),
			hash(uint64(signedClass(2*up-n[atNN].sample(plane)-prediction)), magnitudeClass(g.literals.lastMiss[plane])),
		}
		g.mixer.setContexts(&keys)
		sample := g.codeSample(s, c.sample(plane), prediction, plane, coded)
		if sample < 0 || sample > top {
			s.invalid = true
			return 0
		}
		if miss = sample - prediction; plane == 0 {
			carried = miss
		}
		g.literals.lastMiss[plane] = miss
		coded |= colour(sample) << (16 * plane)
	}
	return coded
}

// codeSample first offers the sample that last followed the same earlier
// samples, which recalls a known colour from its first channel.
func (g *graphicsModel) codeSample(s *stream, sample, prediction, plane int, earlier colour) int {
	l := speller{&g.mixer, s, plane}
	l.expect(zeroOrSign, zeroNode)
	l.expect(zeroOrSign, signNode)
	if plane == 0 {
		return prediction + l.codeMiss(sample-prediction)
	}
	h := hash(uint64(plane), earlier)
	entry, check := &g.literals.companion[h>>52], uint32(h>>20)&^0xffff|1<<16
	known := int(*entry & 0xffff)
	if *entry&^0xffff == check && known != prediction && l.bit(sample == known, companion, magnitudeClass(known-prediction)) {
		return known
	}
	sample = prediction + l.codeMiss(sample-prediction)
	*entry = check | uint32(uint16(sample))
	return sample
}

// A speller codes the bits of one sample. Each has a kind, and a node among the bits of that kind.
type speller struct {
	mixer  *mixer
	stream *stream
	plane  int
}

// The kinds of bit, and the nodes of the first.
const (
	zeroOrSign = iota
	exponentBit
	mantissaBit
	companion

	zeroNode, signNode = 0, 1
)

func (l *speller) salt(kind, node int) uint64 { return uint64((node*4+kind)*4 + l.plane + 1) }

func (l *speller) expect(kind, node int) { l.mixer.expect(l.salt(kind, node)) }

func (l *speller) bit(v bool, kind, node int) bool {
	return l.mixer.code(l.stream, v, setLiteral+4*l.plane+kind, l.salt(kind, node))
}

// codeMiss codes a signed number as zero or not, a sign, an exponent in unary and a mantissa.
func (l *speller) codeMiss(v int) int {
	if l.bit(v == 0, zeroOrSign, zeroNode) {
		return 0
	}
	l.expect(exponentBit, 0)
	l.expect(exponentBit, 1)
	negative, size := oneIf(l.bit(v < 0, zeroOrSign, signNode)), max(v, -v)
	exponent, coded := 0, 1
	mantissaNode := func(coded int) int { return (coded*16+exponent)*2 + negative }
	for ; exponent < 15; exponent++ {
		if l.expect(exponentBit, 2*(exponent+1)+negative); exponent > 0 {
			l.expect(mantissaBit, mantissaNode(coded))
		}
		if !l.bit(size>>(exponent+1) != 0, exponentBit, 2*exponent+negative) {
			break
		}
	}
	for place := exponent - 1; place >= 0; place-- {
		if place > 0 {
			l.expect(mantissaBit, mantissaNode(2*coded))
			l.expect(mantissaBit, mantissaNode(2*coded+1))
		}
		coded = 2*coded + oneIf(l.bit(size>>place&1 != 0, mantissaBit, mantissaNode(coded)))
	}
	return coded * (1 - 2*negative)
}
