// Package denoise removes noise from photographs.
//
// It repairs hot and dead pixels, and maps the noise: its strength at each place,
// in each colour plane and at each size of grain, with what compression has added.
// It then estimates the clean picture in a pyramid of oversampled linear-phase
// frames, where a small embedded network judges every coefficient. Long filters and
// stacks of similar patches recover repeating structure. Areas without noise stay
// as they are.
//
// The functions are safe for concurrent use. Results do not depend on the number
// of threads, but their last bits may depend on the processor.
package denoise

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/memory"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/transform"
)

// The limits of Options.
const (
	MinEffort     = 1
	DefaultEffort = 5
	MaxEffort     = 9
	MaxSigma      = 10000
	MaxStrength   = 100
)

// ErrInvalid is wrapped by the errors for bad options and bad samples. Those for
// a bad bank wrap transform.ErrInvalid instead.
var ErrInvalid = errors.New("cannot denoise")

func invalidf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// Options control denoising. A nil or zero Options gives the defaults.
type Options struct {
	// Sigma is the standard deviation of the noise on the 0..255 scale, whatever
	// the depth. The noise is then taken to be white and the same everywhere.
	// Zero has it estimated from the picture.
	Sigma float64
	// Strength scales the noise that is removed: below 1 keeps some grain and the
	// texture in it, above 1 smooths more. Zero means 1.
	Strength float64
	// Effort trades time for quality, from MinEffort to MaxEffort. Zero means
	// DefaultEffort.
	Effort int
	// Bank, if set, replaces the built-in estimator with shrinkage of this bank's
	// coefficients. Effort then sets how many shifts of the bank are averaged.
	Bank *transform.Bank
	// Threads limits the goroutines at work. Zero means GOMAXPROCS.
	Threads int
	// Progress, if set, is called as work is done, by one goroutine at a time.
	Progress func(done, total int)
}

// complete checks the options and fills in their defaults.
func (o *Options) complete() (Options, error) {
	var c Options
	if o != nil {
		c = *o
	}
	switch {
	case !(c.Sigma >= 0 && c.Sigma <= MaxSigma):
		return c, invalidf("sigma is %g, not between 0 and %d", c.Sigma, MaxSigma)
	case !(c.Strength >= 0 && c.Strength <= MaxStrength):
		return c, invalidf("strength is %g, not between 0 and %d", c.Strength, MaxStrength)
	case c.Effort < 0 || c.Effort > MaxEffort:
		return c, invalidf("effort is %d, not between %d and %d", c.Effort, MinEffort, MaxEffort)
	case c.Threads < 0:
		return c, invalidf("the number of threads is %d", c.Threads)
	}
	if c.Strength == 0 {
		c.Strength = 1
	}
	if c.Effort == 0 {
		c.Effort = DefaultEffort
	}
	return c, nil
}

// Image returns a denoised copy of m, and the noise that it assumed. Gray stays
// gray, and bounds, depth and alpha are kept. The result is an *image.Gray,
// *image.RGBA (if m is opaque by type), *image.NRGBA or a 16-bit form of these.
func Image(ctx context.Context, m image.Image, options *Options) (image.Image, Noise, error) {
	o, err := options.complete()
	if err != nil {
		return nil, Noise{}, err
	}
	if m == nil || m.Bounds().Empty() {
		return nil, Noise{}, invalidf("the picture is empty")
	}
	src := raster.From(m)
	var dst *raster.Image
	finish := func() image.Image { return dst }
	if _, internal := m.(*raster.Image); internal { // the command's, which is smaller than RGBA
		dst = raster.New(src.Width, src.Height, src.Channels, src.Depth)
	} else {
		dst, finish = raster.NewStandard(src.Width, src.Height, src.Channels, src.Depth)
	}
	if src.HasAlpha() {
		for y := range src.Height {
			copy(dst.Row(y), src.Row(y))
		}
	}
	found, err := run(ctx, picture{src, dst, src.Width, src.Height, src.Planes()}, o)
	if err != nil {
		return nil, Noise{}, err
	}
	return placed(finish(), m.Bounds()), found, nil
}

// placed gives a standard image other bounds of the same size.
func placed(m image.Image, bounds image.Rectangle) image.Image {
	switch m := m.(type) {
	case *image.Gray:
		m.Rect = bounds
	case *image.Gray16:
		m.Rect = bounds
	case *image.RGBA:
		m.Rect = bounds
	case *image.RGBA64:
		m.Rect = bounds
	case *image.NRGBA:
		m.Rect = bounds
	case *image.NRGBA64:
		m.Rect = bounds
	}
	return m
}

// Planes is Image for one gray plane, or for red, green and blue, each of
// width×height samples in row order. Samples may have any finite values: scaling
// or offsetting them scales or offsets the result. Options.Sigma and the Noise are
// in their units. The results are not rounded, and lie within the samples' range.
func Planes(ctx context.Context, planes [][]float32, width, height int, options *Options) ([][]float32, Noise, error) {
	o, err := options.complete()
	if err != nil {
		return nil, Noise{}, err
	}
	if err := checkPlanes(planes, width, height); err != nil {
		return nil, Noise{}, err
	}
	out := make([][]float32, len(planes))
	for p := range out {
		out[p] = memory.Alloc[float32](width * height)
	}
	found, err := run(ctx, picture{floats{planes, width}, floats{out, width}, width, height, len(planes)}, o)
	if err != nil {
		return nil, Noise{}, err
	}
	return out, found, nil
}

func checkPlanes(planes [][]float32, width, height int) error {
	if len(planes) != 1 && len(planes) != 3 {
		return invalidf("there are %d planes, not 1 or 3", len(planes))
	}
	if width <= 0 || height <= 0 {
		return invalidf("the picture is empty (%d×%d)", width, height)
	}
	for p, plane := range planes {
		if len(plane)%width != 0 || len(plane)/width != height {
			return invalidf("plane %d has %d samples, not %d×%d", p, len(plane), width, height)
		}
		for i, v := range plane {
			if v >= -math.MaxFloat32 && v <= math.MaxFloat32 {
				continue
			}
			fault := "infinite"
			if math.IsNaN(float64(v)) {
				fault = "NaN"
			}
			return invalidf("the sample at (%d, %d) of plane %d is %s", i%width, i/width, p, fault)
		}
	}
	return nil
}

// floats is a raster.Source and a raster.Sink that does not round.
type floats struct {
	planes [][]float32
	width  int
}

func (f floats) ReadRow(dst [][]float32, x, y int) {
	for p, row := range dst {
		copy(row, f.planes[p][y*f.width+x:])
	}
}

func (f floats) WriteRow(src [][]float32, x, y int) {
	for p, row := range src {
		copy(f.planes[p][y*f.width+x:], row)
	}
}
