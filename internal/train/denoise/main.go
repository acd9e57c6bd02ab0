// Command denoise trains the networks of package denoise. docs/denoising.md has
// the commands that made the embedded weights.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"time"

	"github.com/lpcodec/lpcodec/internal/denoiser/framenet"
	"github.com/lpcodec/lpcodec/internal/nn"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
	"github.com/lpcodec/lpcodec/internal/train/optim"
)

type settings struct {
	images, out, from string
	planes            int
	budget, within    time.Duration
	rate              float64
	seed              uint64
}

func main() {
	var s settings
	flag.StringVar(&s.images, "images", "", "folder of clean PNG photographs")
	flag.StringVar(&s.out, "out", "", "file for the weights, rewritten as training goes")
	flag.StringVar(&s.from, "from", "", "weights to start from")
	flag.IntVar(&s.planes, "planes", 1, "1 for gray, 3 for colour")
	flag.DurationVar(&s.budget, "time", 30*time.Minute, "processor time to train for")
	flag.DurationVar(&s.within, "within", 24*time.Hour, "hurry the schedule if need be, to end within this time by the clock")
	flag.Float64Var(&s.rate, "rate", 5e-3, "peak learning rate")
	flag.Uint64Var(&s.seed, "seed", 1, "seed of the random numbers")
	flag.Parse()
	if err := train(s); err != nil {
		log.Fatal(err)
	}
}

func train(set settings) error {
	if set.images == "" || set.out == "" || set.planes != 1 && set.planes != 3 {
		return errors.New("need -images and -out, and -planes of 1 or 3")
	}
	data, err := newSampler(set)
	if err != nil {
		return err
	}
	net := nn.New(framenet.Shape(set.planes))
	net.Randomise(data.rng)
	if set.from != "" {
		if err := resume(net, set.from); err != nil {
			return err
		}
	}
	estimator, optimiser := framenet.New(net.NewTrainingPass()), optim.NewSOAP(net.Params)
	clock, start, reports, seen := optim.Clock(), time.Now(), 1, 0
	every := min(set.budget/2, 2*time.Minute)
	for step := 1; ; step++ {
		progress := max(float64(clock())/float64(set.budget), float64(time.Since(start))/float64(set.within))
		// Small patches are more varied; large ones teach the coarse levels what
		// lies away from an edge.
		size, batch := 64, 8+int(10*progress)
		if step%4 == 0 || progress > 0.7 && step%2 == 0 {
			size, batch = 112, (batch+2)/3
		}
		net.BeginStep()
		for range batch {
			data.next(size)
			learn(estimator, data, batch)
		}
		seen += batch * size * size
		optimiser.Step(set.rate * min(float64(step)/150, max(1-progress, 0)))
		if progress >= 1 || clock() > time.Duration(reports)*every && progress < 0.98 {
			reports++
			fmt.Printf("%3.0f%%  step %d  %d Mpixel  %.3f dB\n", 100*progress, step, seen/1e6, score(net, *data))
			if err := os.WriteFile(set.out, net.Marshal(), 0o644); err != nil || progress >= 1 {
				return err
			}
		}
	}
}

func newSampler(set settings) (*sampler, error) {
	photographs, err := corpus.Load(set.images, 1, 0.7, 0.5, 0.33)
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(1, 0))
	s := &sampler{planes: set.planes, photographs: photographs, grains: newGrainFields(rng)}
	for range 120 {
		s.generated = append(s.generated, corpus.Leaves(rng, photographs, 224))
	}
	for range 200 {
		s.sensors = append(s.sensors, newSensor(rng))
	}
	for range 400 {
		s.patterns = append(s.patterns, corpus.Pattern(rng, photographs, 128))
	}
	s.rng = rand.New(rand.NewPCG(set.seed, 1))
	return s, nil
}

func resume(net *nn.Network, path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return net.Unmarshal(data)
}

// residual runs the estimator, leaves the error of its estimate in the noise
// planes and returns the mean square.
func residual(e *framenet.Estimator, s *sampler) float64 {
	e.Run(s.noisy, s.model)
	sum := 0.0
	for p := range s.planes {
		miss := e.Noise(p).Pix
		for i, v := range s.noisy[p].Pix {
			miss[i] -= v - s.clean[p].Pix[i]
			sum += float64(miss[i] * miss[i])
		}
	}
	return sum / float64(s.planes*len(s.clean[0].Pix))
}

// learn adds one sample's gradient. The loss is the logarithm of the squared
// error plus what is usual at that strength of noise: a picture's PSNR, if the
// rest of the picture were ordinary.
func learn(e *framenet.Estimator, s *sampler, batch int) {
	usual := 70 * math.Pow(s.strength/25, 1.2) / math.Sqrt(float64(s.planes))
	weight := float32(2 / (residual(e, s) + usual) / float64(batch*s.planes*len(s.clean[0].Pix)))
	for p := range s.planes {
		miss := e.Noise(p).Pix
		for i := range miss {
			miss[i] *= weight
		}
	}
	e.Backward()
}

// score returns the PSNR on a fixed set of patches with white noise of deviation 25.
func score(net *nn.Network, s sampler) float64 {
	const patches = 100
	s.rng = rand.New(rand.NewPCG(0, 0))
	e, sum := framenet.New(net.NewPass()), 0.0
	for range patches {
		s.drawPicture(128)
		s.addWhiteNoise(25)
		sum += residual(e, &s)
	}
	return 10 * math.Log10(255*255*patches/sum)
}
