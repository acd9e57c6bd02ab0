package codec

import (
	"context"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// Rate control. The logarithm of the size and the PSNR both rise almost
// linearly with quality, so the secant method finds either in a few passes.

const (
	sizeWindow = 0.985 // a file is good from this share of the wanted size up
	psnrWindow = 0.06  // or up to this many decibels over the wanted PSNR
	// roughWindows widens both for a rough colourCoder.
	roughWindows = 4

	// What is typical of photographs, for the first two passes.
	typicalQuality   = 50
	typicalRate      = 0.45 // bits a pixel
	typicalRateSlope = 0.035
	typicalPSNR      = 34.5
	typicalPSNRSlope = 0.17

	// Below this mean squared error a transform coder spends more than it takes
	// to code the integers exactly: rounding alone makes an error of 1/12.
	exactError = 0.1

	maxPasses = 12
	passShare = 0.45 // of the progress that is left
)

func (e *encoder) windows() float64 {
	if e.colour.rough {
		return roughWindows
	}
	return 1
}

// encodeToSize returns the best file of at most the given number of bytes.
func (e *encoder) encodeToSize(ctx context.Context, bytes float64) (*File, error) {
	limit := int64(min(bytes, 1<<60))
	triedLossless := e.losslessMayFit(limit)
	if triedLossless {
		if file, err := e.encodeLossless(ctx, limit); file != nil || err != nil {
			return file, err
		}
	}

	// Metadata and alpha do not follow the quality, and would bend the curve.
	fixed := e.container(e.header, e.lossyFeatures, e.alpha).Size()
	if e.Packets > 0 {
		fixed = packet.FixedSize(e.header, e.packetSettings())
	}
	logRate := func(size float64) float64 {
		return math.Log(8 * max(size-float64(fixed), 1) / float64(e.header.Width) / float64(e.header.Height))
	}
	var best *File
	smallest := int64(math.MaxInt64)
	typical := typicalRate
	if e.Packets > 0 {
		typical *= packet.Expansion(e.Redundancy)
	}
	s := search{low: logRate((1 - e.windows()*(1-sizeWindow)) * float64(limit)), high: logRate(float64(limit)), slope: typicalRateSlope}
	err := s.run(math.Log(typical), func(quality float64) (float64, error) {
		file, err := e.pass(ctx, quality, passShare)
		if err != nil {
			return 0, err
		}
		size := file.Size()
		if smallest = min(smallest, size); size <= limit && (best == nil || size > best.Size()) {
			best = file
		}
		return logRate(float64(size)), nil
	})
	if err != nil {
		return nil, err
	}
	if !triedLossless && (best == nil || s.under.quality == plane.MaxQuality) {
		if file, err := e.encodeLossless(ctx, limit); file != nil || err != nil {
			return file, err
		}
	}
	if best == nil {
		return nil, optionErrorf("the picture does not fit in %d bytes: its smallest lossy file has %d, of which %d are header, metadata and alpha", limit, smallest, fixed)
	}
	return best, nil
}

// encodeToPSNR returns the smallest file that reaches the given PSNR.
func (e *encoder) encodeToPSNR(ctx context.Context, want float64) (*File, error) {
	if want >= decibels(exactError, e.header.Depth) && !e.lossyOnly() {
		return e.encodeLossless(ctx, math.MaxInt64)
	}
	decoded := raster.New(e.header.Width, e.header.Height, e.picture.Planes(), e.header.Depth)
	var best *File
	s := search{low: want, high: want + e.windows()*psnrWindow, slope: typicalPSNRSlope}
	err := s.run(typicalPSNR, func(quality float64) (float64, error) {
		file, err := e.pass(ctx, quality, passShare)
		if err != nil {
			return 0, err
		}
		if err := e.colour.decode(ctx, decoded, file); err != nil {
			return 0, err
		}
		psnr, err := e.measurePSNR(ctx, decoded)
		if psnr >= want && (best == nil || file.Size() < best.Size()) {
			best = file
		}
		return min(psnr, want+20), err // an exact picture has no finite PSNR
	})
	switch {
	case err != nil:
		return nil, err
	case best == nil && e.lossyOnly():
		return nil, optionErrorf("the picture does not reach %v dB with a filter bank or in packets", want)
	case best == nil:
		return e.encodeLossless(ctx, math.MaxInt64)
	}
	return e.losslessIfSmaller(ctx, best)
}

// measurePSNR compares the colour of all pixels that are not fully transparent.
func (e *encoder) measurePSNR(ctx context.Context, decoded *raster.Image) (float64, error) {
	original := e.picture
	if e.arrangement != nil {
		original, decoded = e.original, gathered(decoded, e.original.Bounds(), e.arrangement.source)
	}
	bands := (original.Height-1)/bandRows + 1
	squares, samples := make([]uint64, bands), make([]int, bands)
	err := parallel.For(ctx, e.Threads, bands, func(_, i int) error {
		band := image.Rect(0, i*bandRows, original.Width, (i+1)*bandRows)
		squares[i], samples[i] = squaredError(original, decoded, band.Intersect(original.Bounds()))
		return nil
	})
	var sum, n float64
	for i := range squares {
		sum, n = sum+float64(squares[i]), n+float64(samples[i])
	}
	if sum == 0 {
		return math.Inf(1), err
	}
	return decibels(sum/n, decoded.Depth), err
}

// decibels turns a mean squared error into a PSNR.
func decibels(meanSquare float64, depth int) float64 {
	peak := float64(int(1)<<depth - 1)
	return 10 * math.Log10(peak*peak/meanSquare)
}

func squaredError(original, decoded *raster.Image, r image.Rectangle) (sum uint64, samples int) {
	a, b := original.Crop(r), decoded.Crop(r)
	for y := range a.Height {
		if a.Depth == 8 && !a.HasAlpha() {
			rowA, rowB := a.Row(y), b.Row(y)
			for i, v := range rowA {
				d := int(v) - int(rowB[i])
				sum += uint64(d * d)
			}
			samples += len(rowA)
			continue
		}
		for x := range a.Width {
			if a.HasAlpha() && a.Sample(x, y, a.Channels-1) == 0 {
				continue
			}
			for c := range b.Channels {
				d := int64(a.Sample(x, y, c) - b.Sample(x, y, c))
				sum += uint64(d * d)
			}
			samples += b.Channels
		}
	}
	return sum, samples
}

// A search looks for a quality at which a roughly rising measure lies between
// low and high.
type search struct {
	low, high   float64
	slope       float64 // the latest estimate of the measure's rise per unit of quality
	under, over point   // the nearest qualities known to be too low and too high
}

type point struct{ quality, value float64 }

// run calls measure until it lands in the window or no quality can. typical is
// the measure expected at typicalQuality.
func (s *search) run(typical float64, measure func(quality float64) (float64, error)) error {
	s.under.quality, s.over.quality = math.Inf(-1), math.Inf(1)
	last := point{typicalQuality, typical}
	for pass := range maxPasses {
		quality := s.next(last, pass)
		if quality < s.under.quality+1e-3 || quality > s.over.quality-1e-3 {
			break // at an end of the range, or at a jump across the window
		}
		value, err := measure(quality)
		if err != nil || s.low <= value && value <= s.high {
			return err
		}
		if pass > 0 {
			// A flat or falling stretch says only that longer steps are needed.
			s.slope = max((value-last.value)/(quality-last.quality), s.slope/4)
		}
		last = point{quality, value}
		if value < s.low {
			s.under = last
		} else {
			s.over = last
		}
	}
	return nil
}

func (s *search) next(last point, pass int) float64 {
	aim := (s.low + s.high) / 2
	quality := last.quality + (aim-last.value)/s.slope
	width := s.over.quality - s.under.quality
	switch {
	case math.IsInf(width, 1) && pass >= maxPasses-2:
		// Before giving up, try the end of the range.
		quality = math.Copysign(math.Inf(1), aim-last.value)
	case math.IsInf(width, 1):
	case pass >= 5 && pass%2 == 1:
		quality = s.under.quality + width/2 // the curve is not smooth
	case quality <= s.under.quality || quality >= s.over.quality:
		quality = s.under.quality + width*(aim-s.under.value)/(s.over.value-s.under.value)
	}
	return min(max(quality, plane.MinQuality), plane.MaxQuality)
}
