// Command denoise trains the networks of package denoise. docs/denoising.md has
// the commands that made the embedded weights.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/lpcodec/lpcodec/internal/nn"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
	"github.com/lpcodec/lpcodec/internal/train/optim"
	"github.com/lpcodec/lpcodec/internal/train/scenes"
)

type settings struct {
	network, images, out, checkpoint string
	noise, from                      string
	planes, steps                    int
	large                            bool
	rate, decay, weightDecay         float64
	every                            time.Duration
}

func main() {
	var s settings
	flag.StringVar(&s.network, "network", "", "`noise` for the map of noise; `white` or `mapped` for the denoiser of white noise or of any other")
	flag.BoolVar(&s.large, "large", false, "train a denoiser in its large shape")
	flag.IntVar(&s.planes, "planes", 1, "1 for gray, 3 for colour")
	flag.StringVar(&s.images, "images", "", "folder of clean PNG photographs; about a ninth are held out for the scores")
	flag.StringVar(&s.out, "out", "", "file for the weights, rewritten as training goes")
	flag.StringVar(&s.checkpoint, "checkpoint", "", "file from which an interrupted run goes on")
	flag.StringVar(&s.noise, "noise", "", "weights of the noise network, whose maps a denoiser learns to work from")
	flag.StringVar(&s.from, "from", "", "weights to start from instead of random ones; those of a small denoiser can start a large one")
	flag.IntVar(&s.steps, "steps", 20000, "steps in all")
	flag.Float64Var(&s.rate, "rate", 1.5e-3, "peak learning rate")
	flag.Float64Var(&s.decay, "decay", 0.6, "share of the steps, at the end, over which the rate falls to zero")
	flag.Float64Var(&s.weightDecay, "weight-decay", 0.03, "share of each weight that a step takes away, over the rate")
	flag.DurationVar(&s.every, "every", 5*time.Minute, "processor time between checkpoints")
	flag.Parse()
	// The photographs fill most of the heap. Collecting long before it has doubled lets
	// new scenes reuse memory that is still in the caches.
	debug.SetGCPercent(5)
	if err := train(s); err != nil {
		log.Fatal(err)
	}
}

// A task is a network's training data and loss.
type task interface {
	// learn adds the gradient of one batch to the network's.
	learn()
	// score tells how well some weights do on the held-out pictures.
	score(net *nn.Network) string
}

// A studio is where a task gets its scenes.
type studio struct {
	*scenes.Generator
	rng    *rand.Rand
	planes int
}

func newStudio(set settings, heldOut bool, seed uint64) (*studio, error) {
	photographs, err := corpus.LoadSome(set.images, func(path string) bool { return corpus.HeldOut(path) == heldOut }, 1, 0.7, 0.5, 0.35)
	rng := rand.New(rand.NewPCG(seed, 1))
	return &studio{scenes.NewGenerator(rng, photographs), rng, set.planes}, err
}

func train(set settings) error {
	if set.images == "" || set.out == "" || set.planes != 1 && set.planes != 3 {
		return errors.New("need -images and -out, and -planes of 1 or 3")
	}
	r, err := newRun(set)
	if err != nil {
		return err
	}
	// A run that goes on must not see the same scenes again.
	training, err := newStudio(set, false, uint64(r.step+1))
	if err != nil {
		return err
	}
	validation, err := newStudio(set, true, 0)
	if err != nil {
		return err
	}
	var work task
	if set.network == "noise" {
		work = newNoiseTask(r.net, training, validation)
	} else if work, err = newFrameTask(r.net, set, training, validation); err != nil {
		return err
	}
	clock, saved := optim.Clock(), time.Duration(0)
	interrupted, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	for last := r.step >= set.steps; !last; {
		r.net.BeginStep()
		r.net.Hasten()
		work.learn()
		r.advance()
		last = r.step == set.steps || interrupted.Err() != nil
		if now := clock(); last || now-saved > set.every {
			r.spent, saved = r.spent+now-saved, now
			fmt.Printf("step %d  %.0f min  gradient %.2g %s\n", r.step, r.spent.Minutes(), r.optimiser.State().MeanNorm, work.score(r.average))
			if err := r.save(); err != nil {
				return err
			}
		}
	}
	return nil
}
