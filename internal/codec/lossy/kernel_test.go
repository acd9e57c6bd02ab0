package lossy

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

func fillWithNoise(rng *rand.Rand, x []float32) {
	for i := range x {
		x[i] = float32(40 * rng.NormFloat64())
	}
}

func randomShape(rng *rand.Rand) *shape {
	sh := new(shape)
	sh.build(lapped.MinSize<<rng.IntN(sizes), lapped.MinSize<<rng.IntN(sizes), &picture{Params: plane.Params{}})
	return sh
}

func TestBordersAgreeWithTheirTwin(t *testing.T) {
	const stride = superblock + 8
	rng, samples := rand.New(rand.NewPCG(1, 1)), make([]float32, 3*stride*stride)
	fillWithNoise(rng, samples)
	for range 200 {
		sh := randomShape(rng)
		e := borderSide{
			planes: 1 + 2*rng.IntN(2), n: sh.w, step: 1, lineStep: stride, planeStride: stride * stride,
			lapStart: rng.IntN(2), lapEnd: rng.IntN(2), dstStride: 12,
		}
		if rng.IntN(2) == 0 {
			e.step, e.lineStep = e.lineStep, e.step
		}
		var got, want [3 * intra.Depth * 12]float32
		e.transform(got[:], samples, 2*stride+2, sh.topBasis)
		if e.transformGo(want[:], samples, 2*stride+2, sh.topBasis); got != want {
			t.Fatalf("%+v: got %v, want %v", e, got, want)
		}
	}
}

func TestCombiningAgreesWithItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		b, p := &blockState{shape: randomShape(rng)}, rng.IntN(3)
		sh, rows := b.shape, b.shape.cornerH
		var gains [2]float32
		fillWithNoise(rng, gains[:p])
		fillWithNoise(rng, b.predictions[:])
		for i := range p + 1 {
			r := &b.residuals[i]
			r.rows, r.cols = rng.IntN(sh.h+1), sh.w
			fillWithNoise(rng, r.values[:r.rows*sh.w])
			rows = max(rows, r.rows)
		}
		b.reconstruct(simd.NewMat(sh.h, sh.w), p, gains)
		got := slices.Clone(b.sum[:rows*sh.w])
		if b.combineGo(p, rows, gains); !slices.Equal(got, b.sum[:rows*sh.w]) {
			t.Fatalf("%d×%d, plane %d: the sums differ", sh.w, sh.h, p)
		}
	}
}
