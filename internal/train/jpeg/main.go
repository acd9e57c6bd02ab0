// Command jpeg trains the model that recompresses JPEG files.
//
//	go run ./internal/train/jpeg -out internal/codec/jpeg/model/model.bin TRAIN_DIR
//
// It makes its own JPEG coefficients from the folder's PNG photographs, through
// simulated cameras and encoders. Every eighth photograph is held out, and the
// bits that it reports are those of such pictures.
package main

import (
	"context"
	"errors"
	"flag"
	"image"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/lpcodec/lpcodec/internal/codec/jpeg/model"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
)

type settings struct{ scenes, examples, steps int }

func main() {
	var s settings
	out := flag.String("out", "model.bin", "the `file` to write")
	flag.IntVar(&s.scenes, "scenes", 9000, "the number of pictures to simulate")
	flag.IntVar(&s.examples, "examples", 2_000_000, "the most examples for each network, of 164 bytes each")
	flag.IntVar(&s.steps, "steps", 60_000, "the number of batches for each network")
	flag.Parse()
	if err := run(flag.Args(), *out, s); err != nil {
		log.Fatal(err)
	}
}

func run(args []string, out string, s settings) error {
	if len(args) != 1 {
		return errors.New("name the folder of photographs to train on")
	}
	photographs, err := corpus.Load(args[0], 1)
	if err != nil {
		return err
	}
	var training, heldOut []*image.RGBA
	for i, m := range photographs {
		if i/2%8 == 7 { // in pairs, as a folder may hold a photograph at two sizes
			heldOut = append(heldOut, m)
		} else {
			training = append(training, m)
		}
	}
	if len(heldOut) == 0 {
		return errors.New("at least 15 photographs are needed")
	}
	const testScenes, testExamples = 400, 200_000
	tests, err := collect(rand.New(rand.NewPCG(2, 2)), heldOut, testScenes, testExamples)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(1, 1))
	sets, err := collect(rng, training, s.scenes, s.examples)
	if err != nil {
		return err
	}
	m := &model.Model{Tails: makeTails()}
	total := 0.0
	for net := range m.Nets {
		if len(sets[net].examples) < batch || len(tests[net].examples) < batch {
			return errors.New("there are too few examples; ask for more scenes")
		}
		t := newTrainer(rng, net, &m.Tails)
		trained := t.train(rng, sets[net].examples, s.steps)
		bits := t.test(tests[net].examples)
		bytes := bits * float64(tests[net].seen) / 8
		log.Printf("network %d: %d examples of %.4f bits; held out, %.4f bits and %.0f bytes", net, len(sets[net].examples), trained, bits, bytes)
		m.Nets[net], total, sets[net] = t.fixed, total+bytes, reservoir{}
	}
	log.Printf("%.0f bytes in all", total)
	return os.WriteFile(out, m.File(), 0o666)
}

// A reservoir is a uniform sample of the examples that it has seen.
type reservoir struct {
	examples []model.Example
	seen     int
}

func (r *reservoir) add(rng *rand.Rand, e *model.Example) {
	if r.seen++; len(r.examples) < cap(r.examples) {
		r.examples = append(r.examples, *e)
	} else if i := rng.IntN(r.seen); i < len(r.examples) {
		r.examples[i] = *e
	}
}

// collect simulates scenes and keeps some examples for each network.
func collect(rng *rand.Rand, photographs []*image.RGBA, scenes, examples int) (sets [model.Nets]reservoir, err error) {
	for net := range sets {
		sets[net].examples = make([]model.Example, 0, examples)
	}
	coder := model.NewCoder(nil)
	for range scenes {
		planes, fromCamera := randomScene(rng, photographs)
		encoder := randomEncoder(rng, fromCamera && rng.IntN(2) == 0)
		if rng.IntN(100) < 12 {
			if err := encoder.savedBefore(rng, planes); err != nil {
				return sets, err
			}
		}
		frame := encoder.encode(planes)
		// Savings count in per cent of each file, so large files must not drown out small ones.
		share := min(1, math.Sqrt(4/density(frame)))
		err = coder.Examples(context.Background(), frame, model.FindEarlierSteps(frame), func(net int, e *model.Example) {
			if rng.Float64() < share {
				sets[net].add(rng, e)
			}
		})
		if err != nil {
			break
		}
	}
	return sets, err
}
