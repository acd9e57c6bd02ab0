package samples

import "github.com/lpcodec/lpcodec/entropy"

// remainders codes which of a level's samples each one is. Numbers that were once
// narrower integers, and the marks for gaps, have a level to themselves and
// repeat its last sample. Others often end in zeros.
type remainders struct {
	last  [1 << 16]uint64
	state [1 << 16]uint8 // of each level: unseen, or how its last sample came
	same  [repeated + 1]entropy.BitModel
	first [64]entropy.BitModel // whether a bit is the lowest that is set
}

const (
	unseen = iota
	spelled
	repeated
)

// pieceBits is how many bits above the lowest set one are coded at a time.
const pieceBits = 16

func (r *remainders) encode(e *entropy.Encoder, l ladder, level int, sample uint64) {
	first, width := l.span(level)
	if width == 0 {
		return
	}
	if state := r.state[level]; state != unseen {
		same := sample == r.last[level]
		if e.AdaptiveBit(same, &r.same[state]); same {
			r.state[level] = repeated
			return
		}
	}
	r.last[level], r.state[level] = sample, spelled
	rest, at := sample-first, 0
	for set := false; at < width && !set; at++ {
		set = rest>>at&1 != 0
		e.AdaptiveBit(set, &r.first[at])
	}
	for ; at < width; at += pieceBits {
		values := 1 << min(width-at, pieceBits)
		e.Uniform(int(rest>>at&uint64(values-1)), values)
	}
}

func (r *remainders) decode(d *entropy.Decoder, l ladder, level int) uint64 {
	first, width := l.span(level)
	if width == 0 {
		return first
	}
	if state := r.state[level]; state != unseen && d.AdaptiveBit(&r.same[state]) {
		r.state[level] = repeated
		return r.last[level]
	}
	rest, at := uint64(0), 0
	for ; at < width && rest == 0; at++ {
		if d.AdaptiveBit(&r.first[at]) {
			rest = 1 << at
		}
	}
	for ; at < width; at += pieceBits {
		rest |= uint64(d.Uniform(1<<min(width-at, pieceBits))) << at
	}
	r.last[level], r.state[level] = first+rest, spelled
	return first + rest
}
