package model

import (
	"bytes"
	"errors"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func frameOf(t *testing.T, j testimage.JPEG) (*jpegfile.Frame, []jpegfile.Block) {
	f, err := jpegfile.Parse(j.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	blocks := jpegfile.NewBlocks(f.Blocks())
	if err := f.Decode(t.Context(), blocks, 1); err != nil {
		t.Fatal(err)
	}
	return &f.Frame, blocks
}

// roundTrip returns the size of the stream. One coder does both, so what it keeps between tiles must not matter.
func roundTrip(t *testing.T, f *jpegfile.Frame, blocks []jpegfile.Block, earlier EarlierSteps) int {
	t.Helper()
	coder, want := NewCoder(BuiltIn()), slices.Clone(blocks)
	stream, err := coder.Encode(t.Context(), f, earlier)
	if err != nil {
		t.Fatal(err)
	}
	clear(blocks)
	if err := coder.Decode(t.Context(), f, earlier, stream); err != nil || !slices.Equal(blocks, want) {
		t.Fatalf("%v, or other coefficients", err)
	}
	if err := coder.Decode(t.Context(), f, earlier, append(stream, 0)); !errors.Is(err, ErrCorrupt) {
		t.Errorf("a byte too many: %v", err)
	}
	copy(blocks, want)
	return len(stream)
}

func TestAnyCoefficientsInRangeComeBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, sampling := range [][]image.Point{{{1, 1}}, {{2, 1}, {1, 1}, {1, 1}}, {{1, 2}, {1, 1}, {1, 2}}, {{3, 2}, {1, 1}, {2, 1}, {1, 1}}} {
		f, blocks := frameOf(t, testimage.JPEG{Width: 50, Height: 35, Sampling: sampling})
		f.Components[0].Steps[5], f.Components[0].Steps[6] = 0, 65535
		for range 2 * len(blocks) {
			blocks[rng.IntN(len(blocks))][rng.IntN(64)] = []int16{-Limit, Limit - 1, int16(rng.IntN(99) - 49)}[rng.IntN(3)]
		}
		blocks[0][0], blocks[1][0], blocks[2] = -Limit, Limit-1, jpegfile.Block{}
		roundTrip(t, f, blocks, nil)
		blocks[3][9] = Limit
		if _, err := NewCoder(BuiltIn()).Encode(t.Context(), f, nil); !errors.Is(err, ErrRange) {
			t.Errorf("beyond the limit: %v", err)
		}
	}
}

func TestAnEarlierQuantisationIsFoundAndPays(t *testing.T) {
	f, blocks := frameOf(t, testimage.JPEG{Width: 256, Height: 192, Sampling: []image.Point{{1, 1}}})
	if FindEarlierSteps(f) != nil {
		t.Error("a picture that was quantised once seems to have been twice")
	}
	steps, rng := &f.Components[0].Steps, rand.New(rand.NewPCG(3, 4))
	want := *steps
	for k, step := range want {
		steps[k] = 1
		for i := range blocks {
			blocks[i][k] = blocks[i][k]*int16(step) + []int16{-1, 1, 9: 0}[rng.IntN(10)]
		}
	}
	earlier := FindEarlierSteps(f)
	for _, k := range []int{0, 1, 8, 9, 2, 18} {
		if earlier == nil || int32(earlier[0][k]) != want[k] {
			t.Fatalf("got %v, want %v", earlier, want)
		}
	}
	if with, without := roundTrip(t, f, blocks, earlier), roundTrip(t, f, blocks, nil); with > without*9/10 {
		t.Errorf("%d bytes with it, and %d without", with, without)
	}
}

func TestTheBuiltInModelFitsItsInputs(t *testing.T) {
	m := BuiltIn()
	if !bytes.Equal(m.File(), builtInFile) || len(builtInFile) > 200_000 {
		t.Errorf("the file of %d bytes is too large, or is not written as it was read", len(builtInFile))
	}
	for net, layers := range m.Nets {
		want := []int{FirstInputs, Inputs}[net/NetsPerClass]
		if net%NetsPerClass == EndNet {
			want = EndInputs
		}
		if layers[0].Inputs != want || layers[0].KeyMask != Keys-1 {
			t.Errorf("network %d has %d inputs, want %d", net, layers[0].Inputs, want)
		}
	}
}
