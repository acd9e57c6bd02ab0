// Command restore trains the network of package restore on the errors of the
// lossy codec as it is built in. From the root of the repository:
//
//	go run ./internal/train/restore -images TRAIN_DIR
//	go run ./internal/train/restore -images TRAIN_DIR -banks -out internal/codec/banked/restoration.bin
//
// Run it after internal/train/codec. A new network changes the format.
package main

import (
	"flag"
	"log"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec/banked"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
	"github.com/lpcodec/lpcodec/internal/train/patches"
)

// An example is a decoded patch and how far each of its samples is from the source.
type example struct {
	decoded restore.Picture
	errors  []simd.Mat
	// weight is one over the mean squared error, since the goal is in decibels.
	weight float32
}

func main() {
	images := flag.String("images", "", "folder of PNG photographs to train on")
	out := flag.String("out", "internal/codec/restore/network.bin", "file to write")
	banks := flag.Bool("banks", false, "train on filter banks instead of the default transform")
	resume := flag.Bool("resume", false, "start from the network in that file")
	megapixels := flag.Float64("megapixels", 70, "how much to encode")
	steps := flag.Int("steps", 90000, "batches to train on")
	seed := flag.Uint64("seed", 1, "seed of all random choices")
	flag.Parse()

	rng := rand.New(rand.NewPCG(*seed, 0))
	file := fixed.NetworkFile([]simd.Perceptron{
		restore.LumaLayer:   mlp.Random(rng, 64, restore.Hidden, 0, 1),
		restore.JoinLayer:   mlp.Random(rng, restore.JoinInputs, restore.Hidden, restore.JoinKeys, 1),
		restore.LumaGains:   mlp.Random(rng, restore.Hidden, 64, 0, 0),
		restore.ChromaGains: mlp.Random(rng, restore.Hidden, 32, 0, 0),
	})
	var err error
	if *resume {
		if file, err = os.ReadFile(*out); err != nil {
			log.Fatal(err)
		}
	}
	layers, err := restore.ParseNetwork(file)
	if err != nil {
		log.Fatal(err)
	}
	examples, err := collect(rng, *images, *megapixels, *banks)
	if err != nil {
		log.Fatal(err)
	}
	train(rng, layers, examples, *steps)
	if err := os.WriteFile(*out, fixed.NetworkFile(layers), 0o644); err != nil {
		log.Fatal(err)
	}
}

func collect(rng *rand.Rand, dir string, megapixels float64, banks bool) (examples []*example, err error) {
	source, err := patches.Load(rng, dir)
	if err != nil {
		return nil, err
	}
	keep := func(decoded *restore.Picture, source []simd.Mat) {
		e := &example{decoded: *decoded}
		e.decoded.Cells, e.decoded.Planes = slices.Clone(decoded.Cells), nil
		var squares float32
		for p, plane := range decoded.Planes {
			kept, miss := simd.NewMat(patches.Side, patches.Side), simd.NewMat(patches.Side, patches.Side)
			for y := range patches.Side {
				copy(kept.Row(y, patches.Side), plane.At(y, 0).Data)
				simd.AddScaled(miss.Row(y, patches.Side), source[p].At(y, 0).Data, plane.At(y, 0).Data, -1)
			}
			e.decoded.Planes, e.errors = append(e.decoded.Planes, kept), append(e.errors, miss)
			squares += simd.Dot(miss.Data, miss.Data)
		}
		// A patch with almost no error would count for too much: it is never a whole picture.
		step := decoded.Step.Size()
		e.weight = 1 / (squares/(patches.Side*patches.Side) + 0.03*step*step)
		examples = append(examples, e)
	}
	coding := patches.Default(&lossy.Training{Modes: intra.BuiltIn(), Model: model.BuiltIn(int(plane.StandardModel)), Tile: keep})
	if banks {
		if coding, err = patches.Banks(rng, &banked.Training{Tile: keep}); err != nil {
			return nil, err
		}
	}
	err = source.Encode(megapixels, []int{5}, coding, func() {})
	return examples, err
}
