package periodic

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

func TestWavesGoAndNoiseStays(t *testing.T) {
	const side, sigma, amplitude = 96, 20, 16
	rng := rand.New(rand.NewPCG(1, 2))
	for _, frequency := range [][2]float64{{0.9, 0.4}, {-2.1, 1.3}, {0, 1.5}} {
		grain, picture := frame.NewPlane(side, side), frame.NewPlane(side, side)
		for i := range grain.Pix {
			grain.Pix[i] = float32(sigma * rng.NormFloat64())
			picture.Pix[i] = grain.Pix[i] + float32(500+amplitude*math.Sin(frequency[0]*float64(i%side)+frequency[1]*float64(i/side)))
		}
		var left frame.Plane
		New().Remove(&left, picture, noise.White(sigma))
		squares := 0.0
		for i, v := range left.Pix {
			squares += math.Pow(float64(v-grain.Pix[i]), 2)
		}
		// Doing nothing would miss by 11.3, and removing everything by 20.
		if miss := math.Sqrt(squares) / side; !(miss < 6) {
			t.Errorf("%v: the rest misses the noise by %.1f", frequency, miss)
		}
	}
}
