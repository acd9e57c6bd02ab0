package denoise_test

import (
	"context"
	"fmt"
	"image"
	"log"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/denoise"
)

func ExampleImage() {
	rng := rand.New(rand.NewPCG(1, 1))
	noisy := image.NewGray(image.Rect(0, 0, 256, 256))
	for i := range noisy.Pix {
		noisy.Pix[i] = uint8(128.5 + 10*rng.NormFloat64())
	}

	clean, noise, err := denoise.Image(context.Background(), noisy, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("sigma %.0f removed from %v pixels\n", noise.Sigma, clean.Bounds().Size())
	// Output: sigma 10 removed from (256,256) pixels
}
