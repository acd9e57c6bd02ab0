package codec

import (
	"image"
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/codec/lossless"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Lossless coding is slow and, for photographs, nearly always larger than lossy
// coding, so a glance at a sample of the pixels decides whether to try it.

const (
	// Pictures up to this many pixels are always tried.
	tinyPixels = 64 * 64
	// The sample is runs of pixels scattered over the picture.
	sampleRuns, sampleRunLength = 256, 16
	// How far the lossless coder may beat the estimate on a photograph.
	estimateMargin = 1.1

	// A probe codes a few small windows. On text a whole tile does up to three
	// times better than they suggest, because it learns the glyphs.
	probeWindows, probeSide = 4, 64
	probeMargin             = 3.5
)

// losslessMayFit reports whether a lossless file could have at most size bytes.
func (e *encoder) losslessMayFit(size int64) bool {
	m := e.picture
	if m.Width*m.Height <= tinyPixels {
		return true
	}
	s := samplePixels(m)
	if s.bytes <= estimateMargin*float64(size) {
		return true
	}
	// A photograph on a plain background also passes for graphics at first sight.
	return lossless.MayBeatLossy(m) && s.bytes*s.probe(m) <= probeMargin*float64(size)
}

// A sample estimates a picture's colour under gradient prediction, with copies
// of a neighbouring pixel for free.
type sample struct {
	bytes float64 // of the whole picture
	bits  int     // of all runs
	runs  [sampleRuns]struct {
		middle image.Point
		bits   int
	}
}

func samplePixels(m *raster.Image) *sample {
	s, length := new(sample), min(sampleRunLength, m.Width)
	for i := range int64(sampleRuns) {
		// Even steps down and golden-ratio steps across lock onto no pattern.
		y := int((2*i + 1) * int64(m.Height) / (2 * sampleRuns))
		x := int(i * 40503 % 65536 * int64(m.Width-length+1) / 65536)
		s.runs[i].middle, s.runs[i].bits = image.Pt(x+length/2, y), predictionBits(m, x, y, length)
		s.bits += s.runs[i].bits
	}
	s.bytes = float64(s.bits) / float64(8*sampleRuns*length) * float64(m.Width) * float64(m.Height)
	return s
}

// predictionBits estimates the cost of some pixels from (start, y) rightwards.
func predictionBits(m *raster.Image, start, y, length int) (total int) {
	at := func(x, y int) (p [3]int) {
		for c := range m.Planes() {
			p[c] = m.Sample(max(x, 0), max(y, 0), c)
		}
		return p
	}
	left, corner := at(start-1, y), at(start-1, y-1)
	for x := start; x < start+length; x++ {
		here, above := at(x, y), at(x, y-1)
		if y == 0 {
			above, corner = left, left
		}
		if here != left && here != above {
			// Each plane's error is predicted from that of the plane before.
			previous := 0
			for c := range m.Planes() {
				miss := here[c] - (3*(left[c]+above[c])-2*corner[c])/4
				total += 1 + bits.Len(uint(max(miss-previous, previous-miss)))
				previous = miss
			}
		}
		left, corner = here, above
	}
	return total
}

// probe returns the share of the estimate that the lossless coder really
// spends, on windows placed where the estimated bits are.
func (s *sample) probe(m *raster.Image) (share float64) {
	var coder lossless.Coder
	window, passed := 0, 0
	for _, run := range s.runs {
		for passed += run.bits; window < probeWindows && 2*probeWindows*passed > (2*window+1)*s.bits; window++ {
			part := m.Crop(image.Rectangle{Min: run.middle, Max: run.middle}.Inset(-probeSide / 2).Intersect(m.Bounds()))
			estimate := 1
			for y := range part.Height {
				estimate += predictionBits(part, 0, y, part.Width)
			}
			// One window that is all overhead must not outvote the others.
			share += min(8*float64(len(coder.EncodeTile(part, 0, m.Planes(), 1)))/float64(estimate), 1) / probeWindows
		}
	}
	return share
}
