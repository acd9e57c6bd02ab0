package main

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"time"

	"github.com/lpcodec/lpcodec/internal/denoiser/framenet"
	"github.com/lpcodec/lpcodec/internal/denoiser/noisenet"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
	"github.com/lpcodec/lpcodec/internal/train/optim"
)

// A run is a network on its way through a schedule.
type run struct {
	settings
	net *nn.Network
	// average follows the weights of the last few hundred steps, and so does well
	// even while the rate is high. It is the result.
	average   *nn.Network
	optimiser *optim.SOAP
	step      int
	spent     time.Duration
}

type checkpoint struct {
	Optimiser optim.State
	Average   []byte
	Step      int
	Spent     time.Duration
}

func newRun(set settings) (*run, error) {
	var shape []nn.Level
	switch set.network {
	case "noise":
		shape = noisenet.Shape(set.planes)
	case "white", "mapped":
		shape = framenet.Shape(set.planes, set.large)
	default:
		return nil, fmt.Errorf("-network is %q, not noise, white or mapped", set.network)
	}
	r := &run{settings: set, net: nn.New(shape), average: nn.New(shape)}
	r.net.Randomise(rand.New(rand.NewPCG(1, 0)))
	if set.from != "" {
		start, err := load(shape, set.from)
		if err != nil && set.large {
			start, err = load(framenet.Shape(set.planes, false), set.from)
		}
		if err != nil {
			return nil, fmt.Errorf("-from: %w", err)
		}
		r.net.Inherit(start)
	}
	r.optimiser = optim.NewSOAP(r.net.Params)
	// With less, the weights of a long run wander until the gates are steps and the
	// gradients explode.
	r.optimiser.WeightDecay = set.weightDecay
	return r, r.resume()
}

func load(shape []nn.Level, path string) (*nn.Network, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	net := nn.New(shape)
	return net, net.Unmarshal(data)
}

// advance takes a step against the gradient. The rate rises, stays and then falls,
// so a run can be lengthened for as long as it has not begun to fall.
func (r *run) advance() {
	const warmUp, memory = 200, 300 // steps
	r.step++
	left := float64(r.steps-r.step+1) / (r.decay * float64(r.steps))
	r.optimiser.Step(r.rate * min(float64(r.step)/warmUp, 1, left))
	share := 1 / float32(min(1+r.step/30, memory))
	for i, p := range r.average.Params {
		simd.AddScaled(p.Weights, p.Weights, p.Weights, -share)
		simd.AddScaled(p.Weights, p.Weights, r.net.Params[i].Weights, share)
	}
}

func (r *run) resume() error {
	data, err := os.ReadFile(r.checkpoint)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	var c checkpoint
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&c); err != nil {
		return fmt.Errorf("%s: %w", r.checkpoint, err)
	}
	r.step, r.spent = c.Step, c.Spent
	return errors.Join(r.optimiser.Restore(c.Optimiser), r.average.Unmarshal(c.Average))
}

func (r *run) save() error {
	weights := r.average.Marshal()
	if err := replace(r.out, weights); err != nil || r.checkpoint == "" {
		return err
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(checkpoint{r.optimiser.State(), weights, r.step, r.spent}); err != nil {
		return err
	}
	return replace(r.checkpoint, data.Bytes())
}

// replace writes a file so that an interruption leaves the old one whole.
func replace(path string, data []byte) error {
	if err := os.WriteFile(path+".new", data, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
