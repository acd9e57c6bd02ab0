package lossy

import (
	"encoding/binary"
	"slices"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/quant"
)

// params are the choices that hold for a whole picture.
type params struct {
	model entropy.Size
	step  quant.Step
	// offsets is whether blocks can change the step.
	offsets bool
	// weights has an entry for each plane, or none if all bands have the same step.
	weights []quant.Weights
}

const (
	modelMask   = 3
	offsetsFlag = 1 << 2
	weightsFlag = 1 << 3
	knownFlags  = modelMask | offsetsFlag | weightsFlag
)

// light reports whether the picture does without modes, coded gains and the trellis.
func (p *params) light() bool { return p.model == entropy.Light }

func (p *params) bytes() []byte {
	flags := byte(p.model)
	if p.offsets {
		flags |= offsetsFlag
	}
	if p.weights != nil {
		flags |= weightsFlag
	}
	b := binary.LittleEndian.AppendUint16([]byte{flags}, uint16(p.step))
	for _, w := range p.weights {
		b = append(b, w[:]...)
	}
	return b
}

func parseParams(b []byte, planes int) (params, error) {
	const fixed = 3
	if len(b) < fixed {
		return params{}, corruptf("the parameters have only %d bytes", len(b))
	}
	flags, want := b[0], fixed
	p := params{model: entropy.Size(flags & modelMask), step: quant.Step(binary.LittleEndian.Uint16(b[1:])), offsets: flags&offsetsFlag != 0}
	if flags&weightsFlag != 0 {
		want += planes * len(quant.Weights{})
	}
	switch {
	case flags&^knownFlags != 0 || p.model >= entropy.Sizes:
		return p, corruptf("unknown flags %#02x", int(flags))
	case p.step > quant.MaxStep:
		return p, corruptf("step code %d is out of range", int(p.step))
	case len(b) != want:
		return p, corruptf("the parameters should have %d bytes", want)
	}
	for w := range slices.Chunk(b[fixed:], len(quant.Weights{})) {
		if slices.Contains(w, 0) {
			return p, corruptf("plane %d has a band weight of zero", len(p.weights))
		}
		p.weights = append(p.weights, quant.Weights(w))
	}
	return p, nil
}
