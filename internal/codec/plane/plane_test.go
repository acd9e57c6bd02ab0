package plane

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/quant"
)

func TestTheRotationFindsThePrincipalAxisAndStaysOrthonormal(t *testing.T) {
	m, rng := raster.New(64, 64, 3, 8), rand.New(rand.NewPCG(1, 4))
	for i := range 64 * 64 {
		v := rng.IntN(40)
		copy(m.Pix[3*i:], []byte{byte(6 * v), byte(3 * v), byte(2 * v)})
	}
	forward, inverse := colourMatrices(3, principalAxes(m, Layout{64, 64, 3, 64}))
	if along := simd.Dot(forward.Row(0, 3), []float32{6, 3, 2}) / 7; along < 0.995 {
		t.Errorf("the first axis %v has only %g of the signal", forward.Row(0, 3), along)
	}
	product := simd.Mat{Data: make([]float32, 9), Stride: 3}
	simd.MatMul(product, inverse, forward, 3, 3, 3)
	for i, v := range product.Data {
		if want := 1 - min(i%4, 1); math.Abs(float64(v)-float64(want)) > 1e-6 {
			t.Fatalf("inverse times forward is %v", product.Data)
		}
	}
}

func TestParametersRoundTripAndBadOnesAreRefused(t *testing.T) {
	for _, p := range []Params{
		{Model: LightModel, Step: 1},
		{Model: LargeModel, Step: quant.MaxStep, Offsets: true, Weights: visualWeights[:], Strengths: [2]uint8{15, 0}},
		{Model: StandardModel, Weights: slices.Repeat([]quant.Weights{{1, 2, 3, 4, 5, 255}}, 3), Rotation: Rotation{-128, 0, 127}},
	} {
		if got, err := ParseParams(p.Bytes(), 3); err != nil || !reflect.DeepEqual(got, p) {
			t.Errorf("%+v comes back as %+v, %v", p, got, err)
		}
	}
	for _, b := range [][]byte{
		{}, {1, 0}, {1, 0, 0, 0}, {3, 0, 0}, {0x81, 0, 0}, {1, 0, 20}, {strengthsFlag, 0, 0, 8}, {1 | rotationFlag, 0, 0, 1},
		{1 | weightsFlag, 0, 0, 1, 1, 1, 0, 1, 1}, {1 | weightsFlag | visualFlag, 0, 0, 1, 1, 1, 1, 1, 1},
	} {
		if _, err := ParseParams(b, 1); !errors.Is(err, ErrCorrupt) {
			t.Errorf("%x gives %v", b, err)
		}
	}
}
