package lossy

import (
	"encoding/binary"
	"slices"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/quant"
	"github.com/lpcodec/lpcodec/internal/restore"
)

// params are the choices that hold for a whole picture.
type params struct {
	model entropy.Size
	step  quant.Step
	// offsets is whether blocks can change the step.
	offsets bool
	// weights has an entry for each plane, or none if all bands have the same step.
	weights []quant.Weights
	turns   turns
	// strengths are zero where restoration does not help.
	strengths restore.Strengths
}

const (
	modelMask   = 3
	offsetsFlag = 1 << 2
	// visualFlag stands for visualWeights, and weightsFlag for weights that follow.
	visualFlag    = 1 << 3
	weightsFlag   = 1 << 4
	turnsFlag     = 1 << 5
	strengthsFlag = 1 << 6
	knownFlags    = 1<<7 - 1

	maxStrength = 15
)

// light reports whether the picture does without prediction from borders, borrowing, the trellis and restoration.
func (p *params) light() bool { return p.model == entropy.Light }

func (p *params) bytes() []byte {
	b := binary.LittleEndian.AppendUint16([]byte{byte(p.model)}, uint16(p.step))
	if p.offsets {
		b[0] |= offsetsFlag
	}
	switch {
	case p.weights == nil:
	case slices.Equal(p.weights, visualWeights[:len(p.weights)]):
		b[0] |= visualFlag
	default:
		b[0] |= weightsFlag
		for _, w := range p.weights {
			b = append(b, w[:]...)
		}
	}
	if p.turns != (turns{}) {
		b[0] |= turnsFlag
		b = append(b, byte(p.turns[0]), byte(p.turns[1]), byte(p.turns[2]))
	}
	if p.strengths != (restore.Strengths{}) {
		b[0] |= strengthsFlag
		b = append(b, p.strengths[0]|p.strengths[1]<<4)
	}
	return b
}

func parseParams(b []byte, planes int) (params, error) {
	const fixed = 3
	if len(b) < fixed {
		return params{}, corruptf("the parameters have only %d bytes", len(b))
	}
	flags := b[0]
	sized := func(flag byte, size int) int {
		if flags&flag == 0 {
			return 0
		}
		return size
	}
	turnsAt := fixed + sized(weightsFlag, planes*len(quant.Weights{}))
	strengthsAt := turnsAt + sized(turnsFlag, len(turns{}))
	p := params{model: entropy.Size(flags & modelMask), step: quant.Step(binary.LittleEndian.Uint16(b[1:])), offsets: flags&offsetsFlag != 0}
	switch want := strengthsAt + sized(strengthsFlag, 1); {
	case flags&^knownFlags != 0 || p.model >= entropy.Sizes || flags&visualFlag != 0 && flags&weightsFlag != 0:
		return p, corruptf("unknown flags %#02x", int(flags))
	case flags&strengthsFlag != 0 && p.light():
		return p, corruptf("flags %#02x ask for restoration under the light model", int(flags))
	case p.step > quant.MaxStep:
		return p, corruptf("step code %d is out of range", int(p.step))
	case len(b) != want:
		return p, corruptf("the parameters should have %d bytes", want)
	}
	if flags&visualFlag != 0 {
		p.weights = visualWeights[:planes]
	}
	for w := range slices.Chunk(b[fixed:turnsAt], len(quant.Weights{})) {
		if slices.Contains(w, 0) {
			return p, corruptf("plane %d has a band weight of zero", len(p.weights))
		}
		p.weights = append(p.weights, quant.Weights(w))
	}
	for i, angle := range b[turnsAt:strengthsAt] {
		p.turns[i] = int8(angle)
	}
	if flags&strengthsFlag != 0 {
		p.strengths = restore.Strengths{b[strengthsAt] & maxStrength, b[strengthsAt] >> 4}
	}
	return p, nil
}
