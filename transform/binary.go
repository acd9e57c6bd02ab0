package transform

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/wire"
)

// The compact form is a run of unsigned varints and little-endian float32 taps:
//
//	channels<<1 | complex, decimation, delay
//	filters: analysis, synthesis and, if complex, analysis_imag, synthesis_imag
//
// A filter is the varint length<<3 | storage, then the taps that its storage calls for.
type storage int

const (
	storeAll             storage = iota // every tap
	storeSymmetric                      // the first ⌈length/2⌉ taps; the rest mirror them
	storeAntisymmetric                  // the same, with the mirror image negated
	storeReversed                       // none: the channel's analysis filter, zero-padded to length, backwards
	storeReversedNegated                // the same, negated
	storageCount

	storageBits = 3
)

// stored is the number of taps that are written for a filter of the given length.
func (s storage) stored(length int) int {
	switch s {
	case storeAll:
		return length
	case storeSymmetric, storeAntisymmetric:
		return (length + 1) / 2
	}
	return 0
}

// expand rebuilds a filter from its stored taps and its channel's analysis filter, which may be nil.
func (s storage) expand(stored, analysis []float64, length int) []float64 {
	taps := make([]float64, length)
	mirrored := stored
	if s >= storeReversed {
		mirrored = analysis
	}
	for t, v := range mirrored[:min(len(mirrored), length)] {
		if s == storeAntisymmetric || s == storeReversedNegated {
			v = 0 - v // not −v, which would make negative zeros
		}
		taps[length-1-t] = v
	}
	copy(taps, stored)
	return taps
}

// MarshalBinary returns the compact form in which a bank travels inside an .lpc
// file. It drops the name and rounds the taps to float32, the precision at which
// the codec works, and fails if the rounded bank is not valid.
func (b *Bank) MarshalBinary() ([]byte, error) {
	if err := b.Validate(); err != nil {
		return nil, err
	}
	b = b.Clone()
	head := uint64(b.Channels()) << 1
	if b.Complex() {
		head |= 1
	}
	out := binary.AppendUvarint(nil, head)
	out = binary.AppendUvarint(out, uint64(b.Decimation))
	out = binary.AppendUvarint(out, uint64(b.Delay))
	for s, side := range b.sides() {
		for i, taps := range *side.filters {
			for t, v := range taps {
				taps[t] = float64(float32(v))
			}
			out = appendFilter(out, taps, b.partner(s, i))
		}
	}
	if err := b.Validate(); err != nil {
		return nil, fmt.Errorf("with its taps rounded to float32: %w", err)
	}
	return out, nil
}

// partner is the analysis filter that goes with a synthesis filter, and nil on the analysis sides.
func (b *Bank) partner(side, channel int) []float64 {
	if side%2 == 0 {
		return nil
	}
	return (*b.sides()[side-1].filters)[channel]
}

func appendFilter(out []byte, taps, analysis []float64) []byte {
	s := storageCount - 1 // the later forms are the shorter ones
	for !slices.Equal(taps, s.expand(taps[:s.stored(len(taps))], analysis, len(taps))) {
		s--
	}
	out = binary.AppendUvarint(out, uint64(len(taps))<<storageBits|uint64(s))
	for _, v := range taps[:s.stored(len(taps))] {
		out = binary.LittleEndian.AppendUint32(out, math.Float32bits(float32(v)))
	}
	return out
}

// UnmarshalBinary parses and validates what [Bank.MarshalBinary] wrote. On failure b is unchanged.
func (b *Bank) UnmarshalBinary(data []byte) error {
	r := wire.Reader{Rest: data}
	head := r.Number()
	parsed := Bank{Decimation: r.Number(), Delay: r.Number()}
	channels, sides := head>>1, parsed.sides()
	if channels > MaxChannels {
		return invalid("%d channels are over the limit of %d", channels, MaxChannels)
	}
	for s, side := range sides[:2+2*(head&1)] {
		for i := range channels {
			code := r.Number()
			length, form := code>>storageBits, storage(code&(1<<storageBits-1))
			if length > MaxLength {
				return invalid("%s filter %d has %d taps, over the limit of %d", side.name, i, length, MaxLength)
			}
			if form >= storageCount {
				return invalid("%s filter %d is stored in the unknown form %d", side.name, i, form)
			}
			*side.filters = append(*side.filters, form.expand(readTaps(&r, form.stored(length)), parsed.partner(s, i), length))
		}
	}
	if r.Failed {
		return invalid("its taps are cut short, or a number is malformed")
	}
	if len(r.Rest) > 0 {
		return invalid("%d stray bytes follow its taps", len(r.Rest))
	}
	if err := parsed.Validate(); err != nil {
		return err
	}
	*b = parsed
	return nil
}

// readTaps returns zeros once the data has run out.
func readTaps(r *wire.Reader, n int) []float64 {
	taps, data := make([]float64, n), r.Bytes(4*n)
	for t := range len(data) / 4 {
		taps[t] = float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*t:])))
	}
	return taps
}
