// Package bench measures lpcodec beside other codecs and denoisers.
//
// Every contender, lpcodec included, runs as a process of its own on files in a
// temporary folder, so all are timed and judged in the same way. One that fails
// on any picture is dropped altogether: all figures are about the same pictures.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/metric"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// An Input is a picture that is read when its turn comes.
type Input struct {
	Name string
	// Read gives a clean picture, and with Options.Paired the noisy one beside it.
	Read func() (clean, noisy *imagefile.Picture, err error)
}

// Options describe a run.
type Options struct {
	Mode   Mode
	Codecs []Codec
	Anchor string    // RateMode: what BD-rates are against; by default avif, or else GoJPEG
	Sigmas []float64 // DenoiseMode
	Paired bool      // DenoiseMode: the inputs bring their own noise, and Codecs hold Baseline
	Link   Link      // LossMode

	Butteraugli bool          // measure it, if it is installed
	Comparisons int           // how many pictures to keep crops of, in RateMode or if Paired
	Threads     int           // commands at once
	Timeout     time.Duration // for each command
	Version     string        // lpcodec's

	// Note and Progress are called from any goroutine.
	Note     func(message string)
	Progress func(done, total int)
}

// A run is one benchmark in progress.
type run struct {
	Options
	dir string

	mu      sync.Mutex
	results Results
	dropped map[string]bool // codecs
}

// stepsPerImage is what one picture counts in the progress.
const stepsPerImage = 1000

// Run measures the codecs on each input in turn. Inputs and codecs that fail are
// noted and listed in the results. It is an error if nothing is left.
func Run(ctx context.Context, inputs []Input, o Options) (*Results, error) {
	dir, err := os.MkdirTemp("", "lpcodec-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // what stays is the system's to clear
	r := &run{Options: o, dir: dir, dropped: map[string]bool{}}
	r.results = Results{Mode: o.Mode, Paired: o.Paired, Version: o.Version, Link: o.Link, Skipped: []Skip{}}
	r.dropMissing()
	for i, input := range inputs {
		clean, noisy, err := input.Read()
		if err != nil {
			r.skip(input.Name, err)
			continue
		}
		// These are Comparisons pictures, spread evenly.
		compared := (o.Mode == RateMode || o.Paired) && i*o.Comparisons%len(inputs) < o.Comparisons
		var s *subject
		if !o.Paired {
			s = r.newSubject(input.Name, clean)
		} else if s = r.newPair(input.Name, noisy, clean); compared {
			s.region, s.crops = busiestRegion(flatten(shown(s.picture), 3)), map[string]*raster.Image{}
		}
		err = r.measure(ctx, s, compared, func(fraction float64) {
			o.Progress(int((float64(i)+fraction)*stepsPerImage), len(inputs)*stepsPerImage)
		})
		if err != nil {
			return nil, err
		}
		r.results.Images = append(r.results.Images, input.Name)
	}
	return r.finish(ctx)
}

func (r *run) dropMissing() {
	for i := range r.Codecs {
		for _, command := range r.Codecs[i].commands() {
			if err := command.installed(); err != nil {
				r.drop(&r.Codecs[i], err)
			}
		}
	}
	if err := butteraugliCommand().installed(); r.Butteraugli && err != nil {
		r.dropButteraugli(err)
	}
}

// skip needs r.mu held, or no other goroutine at work.
func (r *run) skip(name string, reason error) {
	r.results.Skipped = append(r.results.Skipped, Skip{name, reason.Error()})
	r.Note(fmt.Sprintf("skipping %s: %v", name, reason))
}

func (r *run) drop(c *Codec, reason error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.dropped[c.Name] {
		r.dropped[c.Name] = true
		r.skip(c.Name, reason)
		if c.own {
			r.results.Failed = append(r.results.Failed, fmt.Errorf("%s failed: %w", c.Name, reason))
		}
	}
}

func (r *run) alive(name string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return !r.dropped[name]
}

// A task is one piece of work on one codec, in an empty folder of its own.
type task struct {
	codec *Codec
	do    func(ctx context.Context, dir string) error
}

// perform drops the codec of any task that fails.
func (r *run) perform(ctx context.Context, s *subject, tasks []task, progress func(fraction float64)) error {
	var done atomic.Int64
	return parallel.For(ctx, r.Threads, len(tasks), func(_, i int) error {
		defer func() { progress(float64(done.Add(1)) / float64(len(tasks))) }()
		t := tasks[i]
		if !r.alive(t.codec.Name) {
			return nil
		}
		dir, err := os.MkdirTemp(r.dir, "")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }() // Run tries again
		if err := t.do(ctx, dir); err != nil && ctx.Err() == nil {
			r.drop(t.codec, fmt.Errorf("on %s, %w", s.name, err))
		}
		return ctx.Err()
	})
}

// measure adds one picture's points to the results, and its comparison if asked to.
func (r *run) measure(ctx context.Context, s *subject, compared bool, progress func(fraction float64)) error {
	trial := map[Mode]func(context.Context, string, *subject, *Codec, float64) ([]Point, error){
		RateMode: r.rateTrial, DenoiseMode: r.denoiseTrial, LossMode: r.lossTrial,
	}[r.Mode]
	sigmas := r.Sigmas
	if r.Paired {
		trial, sigmas = r.pairTrial, []float64{0}
	}
	var rounds [][]task  // codecs take turns, so that a busy spell of the machine slows them alike
	var points [][]Point // by codec and setting
	for i := range r.Codecs {
		c := &r.Codecs[i]
		for round, setting := range map[Mode][]float64{RateMode: c.Settings, DenoiseMode: sigmas, LossMode: {0}}[r.Mode] {
			if round == len(rounds) {
				rounds = append(rounds, nil)
			}
			slot := len(points)
			points = append(points, nil)
			rounds[round] = append(rounds[round], task{c, func(ctx context.Context, dir string) error {
				found, err := trial(ctx, dir, s, c, setting)
				if err == nil {
					points[slot] = found
				}
				return err
			}})
		}
	}
	share := 1.0
	if compared && !r.Paired {
		share = 0.75
	}
	if err := r.perform(ctx, s, slices.Concat(rounds...), func(f float64) { progress(share * f) }); err != nil {
		return err
	}
	measured := slices.Concat(points...)
	r.results.Points = append(r.results.Points, measured...)
	if !compared {
		return nil
	} else if r.Paired {
		r.comparePair(s)
		return nil
	}
	return r.compareAtEqualSize(ctx, s, measured, func(f float64) { progress(share + (1-share)*f) })
}

// anchor returns the first choice that has not been dropped, or "".
func (r *run) anchor() string {
	var names []string
	for _, c := range r.Codecs {
		if r.alive(c.Name) {
			names = append(names, c.Name)
		}
	}
	for _, name := range append([]string{r.Anchor, "avif", GoJPEG}, names...) {
		if slices.Contains(names, name) {
			return name
		}
	}
	return ""
}

// finish removes all trace of what was dropped, and sums up the rest.
func (r *run) finish(ctx context.Context) (*Results, error) {
	results := &r.results
	results.Points = filter(results.Points, func(p *Point) bool { return r.alive(p.Codec) })
	if len(results.Images) == 0 {
		return nil, errors.New("no picture could be read")
	} else if len(results.Points) == 0 {
		return nil, cmp.Or(append(results.Failed, errors.New("every codec failed"))...)
	}
	for i := range results.Comparisons {
		c := &results.Comparisons[i]
		c.Crops = slices.DeleteFunc(c.Crops, func(crop Crop) bool { return crop.Picture == nil || !r.alive(crop.Codec) })
	}
	if !r.Butteraugli {
		for i := range results.Points {
			results.Points[i].Butteraugli = metric.None()
		}
	}
	if r.Mode == RateMode {
		if results.Anchor = r.anchor(); r.Anchor != "" && results.Anchor != r.Anchor {
			r.Note(fmt.Sprintf("the anchor is %s instead of %s", results.Anchor, r.Anchor))
		}
	}
	if r.Paired && !r.alive(Unchanged) {
		return nil, errors.New("the noisy pictures could not be measured")
	}
	for i := range r.Codecs {
		if c := &r.Codecs[i]; r.alive(c.Name) {
			results.Codecs = append(results.Codecs, r.summarise(ctx, c))
		}
	}
	return results, ctx.Err()
}

func (r *run) summarise(ctx context.Context, c *Codec) Summary {
	s := Summary{Name: c.Name, Version: c.findVersion(ctx, r.Timeout), Own: c.own, Commands: []Command{}, BDRates: map[string]BDRate{}}
	if c.own {
		s.Version = r.Version
	}
	for _, command := range c.commands() {
		// Results get passed around, and the program's folder is nobody's business.
		s.Commands = append(s.Commands, append(Command{command.program()}, command[1:]...))
	}
	points := r.results.PointsOf(c.Name)
	var megapixels metric.Value
	for _, p := range points {
		s.EncodeTime, s.DecodeTime = s.EncodeTime+p.EncodeSeconds, s.DecodeTime+p.DecodeSeconds
		megapixels += metric.Value(p.Pixels) / 1e6
	}
	s.EncodeTime, s.DecodeTime = 1000*s.EncodeTime/megapixels, 1000*s.DecodeTime/megapixels
	if r.Mode == RateMode {
		anchor := r.results.PointsOf(r.results.Anchor)
		for m := range MetricCount {
			if rate, ok := MeanBDRate(points, anchor, r.results.Images, m); ok {
				s.BDRates[m.Key()] = rate
			}
		}
	}
	return s
}
