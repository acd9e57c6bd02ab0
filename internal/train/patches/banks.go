package patches

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/banked"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/design"
	"github.com/lpcodec/lpcodec/transform/lapped"
	"github.com/lpcodec/lpcodec/transform/lattice"
)

// catalogueShares says how often each catalogue bank is drawn. The very redundant ones are slow, and seldom used to code.
var catalogueShares = []struct {
	name  string
	share int
}{
	{"dct-8", 4}, {"lot-8x16", 4}, {"genlot-8x32", 4}, {"glbt-8x16", 4}, {"glbt-16x32", 10}, {"unequal-9", 4},
	{"olp-8by6", 4}, {"prepost-8by6", 3}, {"hof-8by6", 3}, {"tight-7by5", 2}, {"tight-8by4", 1},
}

// Banks returns, for Encode, a random choice among banks of many kinds and sizes.
func Banks(rng *rand.Rand, t *banked.Training) (func() plane.Coding, error) {
	var banks []*subband.Bank
	var err error
	add := func(share int) func(*transform.Bank, error) {
		return func(b *transform.Bank, made error) {
			var prepared *subband.Bank
			if made == nil {
				prepared, made = subband.New(b)
			}
			banks, err = append(banks, slices.Repeat([]*subband.Bank{prepared}, share)...), errors.Join(err, made)
		}
	}
	for _, c := range catalogueShares {
		add(c.share)(transform.Lookup(c.name))
	}
	for _, size := range []int{4, 8, 16, 32} {
		add(2)(lapped.Bank(size))
	}
	for _, s := range designs {
		add(2)(designed(s))
	}
	return func() plane.Coding {
		return banked.Coding{Bank: banks[rng.IntN(len(banks))], TwoLevels: true, Training: t}
	}, err
}

// designs add sizes that the catalogue lacks.
var designs = []lattice.Structure{
	lattice.DCT{Size: 16},
	lattice.General{Channels: 4, Decimation: 4, Overlap: 3},
	lattice.General{Channels: 6, Decimation: 6, Overlap: 2},
	lattice.General{Channels: 12, Decimation: 12, Overlap: 2},
	lattice.General{Channels: 16, Decimation: 16, Overlap: 2, Orthogonal: true},
	lattice.General{Channels: 12, Decimation: 10, Overlap: 2},
}

func designed(s lattice.Structure) (*transform.Bank, error) {
	l, err := lattice.New(s)
	if err != nil {
		return nil, err
	}
	result, err := design.Lattice(context.Background(), l, design.Options{Starts: 4, Threads: 1})
	if err != nil {
		return nil, err
	}
	return result.Bank, nil
}
