package overlay

import (
	"slices"

	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// MaxChoices is the most that a pixel is ranked among: the candidates, and a colour that is none of them.
const MaxChoices = 12

// A ranking gives a probability to each colour that a pixel is likely to have.
type ranking struct {
	// trunk and head are the network. The trunk's outputs are the biases of the head's first layer.
	trunk, head []simd.Perceptron
	// at is the pixel that the rest describes, or 0.
	at int

	// The first choice is the escape to a literal, and has the colour that is ruled out.
	choices int
	colours [MaxChoices]Colour
	// ends are the choices' cumulative probabilities, out of 2^entropy.FineBits.
	ends [MaxChoices]uint32

	// slots is a hash table of the choices, each plus 1.
	slots [1 << slotBits]uint8

	trunkIn, trunkOut, trunkSpare [1]fixed.Row
	heads, headsOut, headsSpare   [MaxChoices]fixed.Row
}

func (r *ranking) use(net *Network) {
	r.trunk, r.head = net.Trunk, slices.Clone(net.Head)
	r.head[0].Bias = r.trunkOut[0][:r.head[0].Outputs]
}

// rank fills in the ranking of pixel i, which is known not to be the colour wrong.
func (m *model) rank(i int, wrong Colour) {
	r := &m.ranking
	if r.at == i {
		return
	}
	if !m.surveyed {
		m.survey(i)
	}
	r.at, r.choices, r.slots = i, 0, [len(r.slots)]uint8{}
	r.propose(wrong)
	m.describe(i)
	simd.ApplyLayers(r.trunk, r.trunkOut[:], r.trunkSpare[:], r.trunkIn[:])
	simd.ApplyLayers(r.head, r.headsOut[:], r.headsSpare[:], r.heads[:r.choices])
	r.softmax()
}

const slotBits = 6

// slot returns the place in slots that has a colour, or else is free for it.
func (r *ranking) slot(c Colour) *uint8 {
	for at := c * 0x9e3779b1 >> (32 - slotBits); ; at++ {
		if slot := &r.slots[at%Colour(len(r.slots))]; *slot == 0 || r.colours[*slot-1] == c {
			return slot
		}
	}
}

// find returns the choice that has a colour, or −1.
func (r *ranking) find(c Colour) int { return int(*r.slot(c)) - 1 }

// propose makes a colour a choice if there is room, and returns its inputs. Those
// of the colour that is ruled out, and of one that has no room, are the escape's.
func (r *ranking) propose(c Colour) *fixed.Row {
	slot := r.slot(c)
	if *slot == 0 {
		if r.choices == MaxChoices {
			return &r.heads[0]
		}
		head := &r.heads[r.choices]
		*(*[HeadInputs]int16)(head[:]), *(*[4]int16)(head[fixed.Keys:]) = [HeadInputs]int16{}, [...]int16{keyMatches, keyNeighbours, keyRole, keyNone}
		r.colours[r.choices] = c
		r.choices++
		*slot = uint8(r.choices)
	}
	return &r.heads[*slot-1]
}

// softmax turns the network's scores, which are binary logarithms with 8 fractional bits, into probabilities.
func (r *ranking) softmax() {
	const floor = 16 // of every probability
	top := int(r.headsOut[0][0])
	for k := range r.choices {
		top = max(top, int(r.headsOut[k][0]))
	}
	total := uint32(0)
	for k := range r.choices {
		// A chord between whole powers of two would be 6% off, and the square takes that to 0.3%.
		below := top - int(r.headsOut[k][0])
		fraction := uint32(below & 255)
		total += (1<<24 - fraction*(44032-44*fraction)) >> min(below>>8, 31)
		r.ends[k] = total
	}
	scale := uint64(1<<entropy.FineBits-floor*r.choices) << 32 / uint64(total)
	for k := range r.choices {
		r.ends[k] = uint32(uint64(r.ends[k])*scale>>32) + uint32(floor*(k+1))
	}
	r.ends[r.choices-1] = 1 << entropy.FineBits
}

func (r *ranking) start(k int) uint32 {
	if k == 0 {
		return 0
	}
	return r.ends[k-1]
}

// codeRanked codes a pixel as one of its candidates, or else as a literal.
func (m *model) codeRanked(c Colour) Colour {
	r, s, k := &m.ranking, m.stream, 0
	if s.Decoding {
		for slot := s.Decoder.Slot(); r.ends[k] <= slot; {
			k++
		}
		s.Decoder.Interval(r.start(k), r.ends[k])
	} else {
		k = max(r.find(c), 0)
		s.Encoder.Interval(r.start(k), r.ends[k])
	}
	if k == 0 {
		return m.codeLiteral(c)
	}
	return r.colours[k]
}
