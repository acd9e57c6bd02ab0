// Command overlay trains the overlay's network on screenshots. From the root of the repository,
//
//	go run ./internal/train/pages -photos TRAIN_DIR -first 64 -count 128 PAGES
//	go run ./internal/train/overlay PAGES
//
// makes it from nothing. Each round runs the real encoder with the network so far, on
// pages at random rates, and fits to the choices that it makes. A new network changes the format.
package main

import (
	"context"
	"flag"
	"fmt"
	"image"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"

	"golang.org/x/image/draw"

	"github.com/lpcodec/lpcodec/internal/codec/overlay"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
)

func main() {
	out := flag.String("out", "internal/codec/overlay/network.bin", "the file to write")
	resume := flag.Bool("resume", false, "go on from that file")
	rounds := flag.String("rounds", "8 24 64 128 256", "the number of pages in each round")
	passes := flag.Float64("passes", 3, "over a round's examples")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: overlay [flags] PAGES")
	}
	if err := run(flag.Arg(0), *out, strings.Fields(*rounds), *passes, *resume); err != nil {
		log.Fatal(err)
	}
}

func run(folder, out string, rounds []string, passes float64, resume bool) error {
	rng := rand.New(rand.NewPCG(1, 0))
	pages, err := corpus.Load(folder, 1)
	if err != nil {
		return err
	}
	net := randomNetwork(rng)
	for _, round := range rounds {
		count, err := strconv.Atoi(round)
		if err != nil {
			return err
		}
		if resume { // a layer is packed for the kernels when it is parsed
			file, err := os.ReadFile(out)
			if err != nil {
				return err
			}
			if net, err = overlay.ParseNetwork(file); err != nil {
				return fmt.Errorf("%s: %w", out, err)
			}
		}
		examples, err := collect(net, pages, count, rng)
		if err != nil {
			return err
		}
		log.Printf("%d pages, %d pixels: %.4f bits each", count, len(examples), fit(net, examples, passes, peakRate, rng))
		if err := os.WriteFile(out, net.File(), 0o644); err != nil {
			return err
		}
		resume = true
	}
	return nil
}

const (
	peakRate = 0.004
	// perPage bounds the examples from one page, so that busy ones do not outvote the rest.
	perPage = 30_000
)

// collect encodes some pages. It also sets the network's Misses to what it has seen.
func collect(net *overlay.Network, pages []*image.RGBA, count int, rng *rand.Rand) (examples []example, err error) {
	var misses, weights [overlay.Tallies]float64
	first, seen := 0, 0
	training := &overlay.Training{
		Network: net,
		Ranked: func(trunk *fixed.Row, heads []fixed.Row, chosen int) {
			at := first + seen // reservoir sampling
			if seen++; seen <= perPage {
				examples = append(examples, example{})
			} else if at = first + rng.IntN(seen); at >= len(examples) {
				return
			}
			e := &examples[at]
			e.trunk, e.candidates, e.chosen = *trunk, make([]candidate, len(heads)), chosen
			for k := range heads {
				e.candidates[k] = candidate{[overlay.HeadInputs]int16(heads[k][:]), [simd.PerceptronKeys]int16(heads[k][fixed.Keys:])}
			}
		},
		Tallied: func(context int, share float64, guesses int) {
			weight := float64(min(guesses, 256))
			misses[context], weights[context] = misses[context]+weight*share, weights[context]+weight
		},
	}
	for n := 0; n < count && err == nil; n++ {
		if n%len(pages) == 0 {
			rng.Shuffle(len(pages), func(i, j int) { pages[i], pages[j] = pages[j], pages[i] })
		}
		e := overlay.NewEncoder(vary(pages[n%len(pages)], rng))
		first, seen, e.Training = len(examples), 0, training
		_, _, err = e.Encode(context.Background(), math.Exp2(3+8.5*rng.Float64())) // qualities of about 95 to 15
	}
	for context, weight := range weights {
		if weight > 0 {
			net.Misses[context] = uint16(min(1<<16*misses[context]/weight, 1<<15))
		}
	}
	return examples, err
}

// vary returns a part of a page. Some are resized, as on a scaled display, where glyphs repeat only roughly.
func vary(page *image.RGBA, rng *rand.Rand) *raster.Image {
	part := page.Rect
	part.Min.Y = rng.IntN(part.Dy() / 2)
	if rng.IntN(6) > 0 {
		return raster.From(page.SubImage(part))
	}
	scale := 0.5 + 0.7*rng.Float64()
	resized := image.NewRGBA(image.Rect(0, 0, int(scale*float64(part.Dx())), int(scale*float64(part.Dy()))))
	[]draw.Scaler{draw.BiLinear, draw.CatmullRom}[rng.IntN(2)].Scale(resized, resized.Rect, page, part, draw.Src, nil)
	return raster.From(resized)
}
