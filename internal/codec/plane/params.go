package plane

import (
	"encoding/binary"
	"slices"

	"github.com/lpcodec/lpcodec/quant"
)

// A Model is the number of an entropy model.
type Model int

// The models, from the fastest to the one that makes the smallest files.
const (
	LightModel Model = iota
	StandardModel
	LargeModel
	Models
)

// Params are the choices that hold for a whole picture.
type Params struct {
	Model Model
	Step  quant.Step
	// Offsets is whether blocks have step offsets (adaptive quantisation).
	Offsets bool
	// Weights has an entry for each plane, or none if all bands have the same step.
	Weights  []quant.Weights
	Rotation Rotation
	// Strengths are those of restoration, for luma and for chroma, up to MaxStrength.
	// They are zero where it does not help.
	Strengths [2]uint8
}

// MaxStrength is the highest strength of restoration that Params can hold.
const MaxStrength = 15

const (
	modelMask   = 3
	offsetsFlag = 1 << 2
	// visualFlag stands for visualWeights, and weightsFlag for weights that follow.
	visualFlag    = 1 << 3
	weightsFlag   = 1 << 4
	rotationFlag  = 1 << 5
	strengthsFlag = 1 << 6
	knownFlags    = 1<<7 - 1
)

// Light reports whether the picture does without intra and cross-plane prediction, the trellis and restoration.
func (p *Params) Light() bool { return p.Model == LightModel }

// Bytes returns the form of p that a file stores.
func (p *Params) Bytes() []byte {
	b := binary.LittleEndian.AppendUint16([]byte{byte(p.Model)}, uint16(p.Step))
	if p.Offsets {
		b[0] |= offsetsFlag
	}
	switch {
	case p.Weights == nil:
	case slices.Equal(p.Weights, visualWeights[:len(p.Weights)]):
		b[0] |= visualFlag
	default:
		b[0] |= weightsFlag
		for _, w := range p.Weights {
			b = append(b, w[:]...)
		}
	}
	if p.Rotation != (Rotation{}) {
		b[0] |= rotationFlag
		b = append(b, byte(p.Rotation[0]), byte(p.Rotation[1]), byte(p.Rotation[2]))
	}
	if p.Strengths != ([2]uint8{}) {
		b[0] |= strengthsFlag
		b = append(b, p.Strengths[0]|p.Strengths[1]<<4)
	}
	return b
}

// ParseParams is the inverse of Params.Bytes.
func ParseParams(b []byte, planes int) (Params, error) {
	const fixed = 3
	if len(b) < fixed {
		return Params{}, Corruptf("the parameters have only %d bytes", len(b))
	}
	flags := b[0]
	sized := func(flag byte, size int) int {
		if flags&flag == 0 {
			return 0
		}
		return size
	}
	rotationAt := fixed + sized(weightsFlag, planes*len(quant.Weights{}))
	strengthsAt := rotationAt + sized(rotationFlag, len(Rotation{}))
	p := Params{Model: Model(flags & modelMask), Step: quant.Step(binary.LittleEndian.Uint16(b[1:])), Offsets: flags&offsetsFlag != 0}
	switch want := strengthsAt + sized(strengthsFlag, 1); {
	case flags&^knownFlags != 0 || p.Model >= Models || flags&visualFlag != 0 && flags&weightsFlag != 0:
		return p, Corruptf("unknown flags %#02x", int(flags))
	case flags&strengthsFlag != 0 && p.Light():
		return p, Corruptf("flags %#02x ask for restoration under the light model", int(flags))
	case p.Step > quant.MaxStep:
		return p, Corruptf("step code %d is out of range", int(p.Step))
	case len(b) != want:
		return p, Corruptf("the parameters should have %d bytes", want)
	}
	if flags&visualFlag != 0 {
		p.Weights = visualWeights[:planes]
	}
	for w := range slices.Chunk(b[fixed:rotationAt], len(quant.Weights{})) {
		if slices.Contains(w, 0) {
			return p, Corruptf("plane %d has a band weight of zero", len(p.Weights))
		}
		p.Weights = append(p.Weights, quant.Weights(w))
	}
	for i, angle := range b[rotationAt:strengthsAt] {
		p.Rotation[i] = int8(angle)
	}
	if flags&strengthsFlag != 0 {
		p.Strengths = [2]uint8{b[strengthsAt] & MaxStrength, b[strengthsAt] >> 4}
	}
	return p, nil
}
