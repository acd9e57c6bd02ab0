package lossless

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/codec/mixing"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// literals is the memory of the pixels that no candidate fitted.
type literals struct {
	lastMiss  [4]int          // by plane, the last error of the prediction
	companion [1 << 12]uint32 // by a hash of a pixel's earlier samples, a check and the sample that followed
}

func (l *literals) reset() { *l = literals{} }

// codeIndex spells out a palette index, highest bit first.
func (g *graphicsModel) codeIndex(s *mixing.Stream, index colour, n *neighbours) colour {
	// Dithering scatters the indices, but the neighbours' mean colour still narrows the choice.
	var coarse, fine, sloped uint64
	for plane, top := range g.tile.top {
		at := func(k int) int { return g.palette[n[k]].sample(plane) << 8 / (top + 1) }
		sum := 3*(at(atW)+at(atN)) + at(atNW) + at(atNE)
		coarse, fine = mixing.Hash(coarse, sum>>8), mixing.Hash(fine, sum>>6)
		sloped = mixing.Hash(sloped, (3*(at(atW)+at(atN))-2*at(atNW)+512)>>6)
	}
	keys := [mixing.Contexts]uint64{
		0, mixing.Hash(0, n[atW]), mixing.Hash(0, n[atN]), mixing.Hash(0, n[atNE]), mixing.Hash(mixing.Hash(0, n[atW]), n[atN]),
		coarse, fine, sloped, mixing.Hash(0, (n[atW]+n[atN])>>2),
	}
	g.mixer.SetContexts(&keys)
	return colour(spellIndex(int(index), len(g.palette), func(bit bool, place, node int) bool {
		return g.mixer.Code(s, bit, setIndex+place, uint64(node))
	}))
}

// spellIndex codes one of n indices as a path through a binary tree. Bits that
// could only lead past the last index are left out. A node is a 1 followed by the bits so far.
func spellIndex(index, n int, code func(bit bool, place, node int) bool) int {
	coded, node := 0, 1
	for place := bits.Len(uint(n-1)) - 1; place >= 0; place-- {
		bit := simd.OneIf(coded|1<<place < n && code(index>>place&1 != 0, place, node))
		coded, node = coded|bit<<place, 2*node+bit
	}
	return coded
}

// codeLiteral spells out a colour, each sample as its error from a prediction.
func (g *graphicsModel) codeLiteral(s *mixing.Stream, c colour, n *neighbours) (coded colour) {
	carried, miss := 0, 0 // the first plane's error, and the last plane's
	for plane, top := range g.tile.top {
		w, up, corner, ahead := n[atW].sample(plane), n[atN].sample(plane), n[atNW].sample(plane), n[atNE].sample(plane)
		median := min(max(w+up-corner, min(w, up)), max(w, up))
		prediction := median
		if plane < 3 && len(g.tile.top) >= 3 { // colours move together; alpha does not
			prediction = min(max(median+carried, 0), top)
		}
		activity := mixing.MagnitudeClass(max(w-corner, corner-w) + max(up-corner, corner-up) + max(ahead-up, up-ahead))
		keys := [mixing.Contexts]uint64{
			0,
			mixing.Hash(0, activity),
			mixing.Hash(uint64(activity), mixing.SignedClass(miss)),
			mixing.Hash(uint64(mixing.SignedClass(w-prediction)), mixing.SignedClass(up-prediction)),
			mixing.Hash(uint64(mixing.SignedClass(g.literals.lastMiss[plane])), mixing.SignedClass(miss)),
			mixing.Hash(uint64(mixing.SignedClass(ahead-prediction)), mixing.SignedClass(2*w-n[atWW].sample(plane)-prediction)),
			mixing.Hash(uint64(prediction), coded),
			mixing.Hash(mixing.Hash(uint64(prediction), coded), n[atW]),
			mixing.Hash(uint64(mixing.SignedClass(2*up-n[atNN].sample(plane)-prediction)), mixing.MagnitudeClass(g.literals.lastMiss[plane])),
		}
		g.mixer.SetContexts(&keys)
		sample := g.codeSample(s, c.sample(plane), prediction, plane, coded)
		if sample < 0 || sample > top {
			s.Invalid = true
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
func (g *graphicsModel) codeSample(s *mixing.Stream, sample, prediction, plane int, earlier colour) int {
	l := g.mixer.Spell(s, plane)
	if plane == 0 {
		return prediction + l.Signed(sample-prediction)
	}
	h := mixing.Hash(uint64(plane), earlier)
	entry, check := &g.literals.companion[h>>52], uint32(h>>20)&^0xffff|1<<16
	known := int(*entry & 0xffff)
	if *entry&^0xffff == check && known != prediction && l.Recalled(sample == known, known-prediction) {
		return known
	}
	sample = prediction + l.Signed(sample-prediction)
	*entry = check | uint32(uint16(sample))
	return sample
}
