package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// A sample is one evaluation of a network, with the decisions that were coded under it.
type sample struct {
	row fixed.Row
	// asked and ones have a bit for each output.
	asked, ones uint16
	// length is set in the first sample of a diagonal. Its more is 0 or 1, or −1 if it was not asked.
	length uint8
	more   int8
}

// A recorder collects samples from the encoder. It implements model.Recorder.
type recorder struct {
	rng     *rand.Rand
	patch   [model.Nets][]sample
	current []sample
	// groups holds whole diagonals, or single samples of the other networks.
	groups [model.Nets][][]sample
}

func (r *recorder) Evaluated(net model.Net, rows []fixed.Row) {
	start := len(r.patch[net])
	for i := range rows {
		r.patch[net] = append(r.patch[net], sample{row: rows[i]})
	}
	r.current = r.patch[net][start:]
	r.current[0].length, r.current[0].more = uint8(len(rows)), -1
}

func (r *recorder) Decided(row, output int, bit bool) {
	var one uint16
	if bit {
		one = 1
	}
	if row < 0 {
		r.current[0].more = int8(one)
		return
	}
	s := &r.current[row]
	s.asked |= 1 << output
	s.ones = s.ones&^(1<<output) | one<<output
}

// keepPatch keeps some of the latest patch's samples. Sizes are compared as
// ratios, so a patch with many coefficients must not count for that much more.
func (r *recorder) keepPatch() {
	const typical = 3000
	for net, samples := range r.patch {
		share := math.Sqrt(typical / float64(len(samples)+1))
		var kept []sample
		for len(samples) > 0 {
			n := int(samples[0].length)
			if r.rng.Float64() < share {
				kept = append(kept, samples[:n]...)
			}
			samples = samples[n:]
		}
		for len(kept) > 0 {
			n := int(kept[0].length)
			r.groups[net], kept = append(r.groups[net], kept[:n]), kept[n:]
		}
		r.patch[net] = r.patch[net][:0]
	}
}
