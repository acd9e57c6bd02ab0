// Package codec joins the stages of lpcodec: it chooses between the lossy and
// the lossless coder, meets size and quality targets, and puts colour, alpha
// and metadata into the container and takes them out again.
//
// Package lpcodec is its public face.
package codec

import (
	"fmt"
	"image"
	"math"
	"sync"

	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/transform"
)

// Defaults of the library and the command.
const (
	DefaultQuality   = 75
	DefaultEffort    = 5
	MaxEffort        = 9
	DefaultMaxPixels = 500_000_000
)

// A Goal is what the encoder aims at.
type Goal int

// The goals, and what Options.Target means under each.
const (
	Quality      Goal = iota // 0 to 100
	Size                     // at most this many bytes
	BitsPerPixel             // at most this rate
	PSNR                     // at least this many decibels
	Lossless                 // Target is unused
)

// Options control Encode.
type Options struct {
	Goal     Goal
	Target   float64
	Visual   bool // tune for looks instead of PSNR
	Effort   int  // 1 to MaxEffort
	Threads  int  // 0 for GOMAXPROCS
	Metadata raster.Metadata
	Progress func(fraction float64) // may be nil; see meter
	// KeepAlpha stores an alpha channel even if it is opaque throughout.
	KeepAlpha bool

	Bank *transform.Bank // nil for the default transform
	// Packets is their number, or 0 for an ordinary file. Redundancy matters only with them.
	Packets    int
	Redundancy float64
	// Survive is how many packets may be lost at no cost, or 0 for descriptions instead of an erasure code.
	Survive int
}

// An OptionError says that an option is out of range or cannot be met.
type OptionError string

func (e OptionError) Error() string { return string(e) }

func optionErrorf(format string, args ...any) error { return OptionError(fmt.Sprintf(format, args...)) }

// Check returns an OptionError if the options suit no picture.
func (o *Options) Check() error {
	switch positive := o.Target > 0 && !math.IsInf(o.Target, 1); {
	case o.Goal == Quality && o.Target != 0 && (!positive || o.Target > 100):
		return optionErrorf("the quality must be from 0 to 100, not %v", o.Target)
	case o.Goal == Size && !positive:
		return optionErrorf("the size must be at least one byte, not %v", o.Target)
	case o.Goal == BitsPerPixel && !positive:
		return optionErrorf("the bits per pixel must be a number above 0, not %v", o.Target)
	case o.Goal == PSNR && !positive:
		return optionErrorf("the PSNR must be a number above 0, not %v", o.Target)
	case o.Effort < 1 || o.Effort > MaxEffort:
		return optionErrorf("the effort must be from 1 to %d, not %d", MaxEffort, o.Effort)
	case o.Packets != 0 && (o.Packets < packet.MinCount || o.Packets > packet.MaxCount):
		return optionErrorf("the number of packets must be from %d to %d, not %d", packet.MinCount, packet.MaxCount, o.Packets)
	case !(o.Redundancy >= 0 && o.Redundancy <= packet.MaxRedundancy):
		return optionErrorf("the redundancy must be from 0 to %d, not %v", packet.MaxRedundancy, o.Redundancy)
	case o.Survive != 0 && o.Packets == 0:
		return optionErrorf("only packets can survive a loss")
	case o.Survive < 0 || o.Survive > 0 && o.Survive >= o.Packets:
		return optionErrorf("%d packets can survive the loss of 1 to %d, not %d", o.Packets, o.Packets-1, o.Survive)
	case o.Goal == Lossless && o.Packets != 0 && o.Survive == 0:
		return optionErrorf("packets cannot be lossless unless they are to survive a given loss")
	case o.Goal == Lossless && o.Bank != nil:
		return optionErrorf("lossless coding uses no filter bank")
	case o.Bank != nil && o.Packets != 0 && o.Survive == 0:
		return optionErrorf("packets always use the default transform, not a filter bank, unless they are to survive a given loss")
	}
	return checkThreads(o.Threads)
}

// sizeLimit returns the most bytes that a picture's file may have, or 0 if the goal is no size.
func (o *Options) sizeLimit(size image.Point) float64 {
	switch o.Goal {
	case Size:
		return o.Target
	case BitsPerPixel:
		return o.Target * float64(size.X) * float64(size.Y) / 8
	}
	return 0
}

// lossyOnly reports whether the options ask for something that a lossless file would not give.
func (o *Options) lossyOnly() bool { return o.Bank != nil || o.Packets != 0 }

func checkThreads(threads int) error {
	if threads < 0 {
		return optionErrorf("the number of threads cannot be %d", threads)
	}
	return nil
}

// A meter turns the steps of several stages, whose number is not known in
// advance, into one fraction. It reports one call at a time, and never less
// than before.
type meter struct {
	report func(fraction float64)

	mu       sync.Mutex
	assigned float64 // the fraction at which the latest stage ends
	reported float64
}

// stage gives the next stage a share of what is left, and returns the function
// to call, from any goroutine, after each of its steps.
func (m *meter) stage(share float64, steps int) (step func()) {
	if m.report == nil {
		return func() {}
	}
	start, length, done := m.assigned, share*(1-m.assigned), 0
	m.assigned += length
	return func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		done = min(done+1, steps)
		// Only finish says 1.
		if f := start + length*float64(done)/float64(steps+1); f > m.reported {
			m.reported = f
			m.report(f)
		}
	}
}

// lastStage is stage for all the work that is left.
func (m *meter) lastStage(steps int) (step func()) { return m.stage(1, steps) }

func (m *meter) finish() {
	if m.report != nil {
		m.report(1)
	}
}
