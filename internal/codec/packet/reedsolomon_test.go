package packet

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
)

func TestTheErasureCodeAgreesWithTheLibrary(t *testing.T) {
	source := rand.NewChaCha8([32]byte{1})
	rng := rand.New(source)
	for _, count := range []int{2, 3, 5, 16, 100, 255, 256} {
		for _, k := range []int{1, 1 + rng.IntN(count), count / 2, count} {
			var got, want [][]byte
			for i := range count {
				shard := make([]byte, 19)
				if i < k {
					must(source.Read(shard))
				}
				got, want = append(got, shard), append(want, slices.Clone(shard))
			}
			if err := must(reedsolomon.New(k, count-k, reedsolomon.WithCauchyMatrix())).Encode(want); err != nil {
				t.Fatal(err)
			}
			if fillParity(t.Context(), got, k); !slices.EqualFunc(got, want, bytes.Equal) {
				t.Errorf("%d shards of %d give other parity", k, count)
			}
			for _, i := range rng.Perm(count)[k:] {
				got[i] = nil
			}
			if !recoverData(t.Context(), got, k) || !slices.EqualFunc(got[:k], want[:k], bytes.Equal) {
				t.Errorf("%d shards of %d do not give the data back", k, count)
			}
		}
	}
}

func BenchmarkFourParityShardsOfSixteen(b *testing.B) {
	const k, size = 12, 1 << 16
	shards := slices.Collect(slices.Chunk(make([]byte, 16*size), size))
	must(rand.NewChaCha8([32]byte{}).Read(shards[0]))
	b.SetBytes(k * size)
	for b.Loop() {
		fillParity(b.Context(), shards, k)
	}
}
