package codec

import (
	"math/bits"

	"github.com/lpcodec/lpcodec/internal/lossless"
	"github.com/lpcodec/lpcodec/internal/raster"
)

// Lossless coding is slow and, for photographs, nearly always larger than lossy
// coding, so a glance at a sample of the pixels decides whether to try it.

const (
	// Pictures up to this many pixels are always tried.
	tinyPixels = 64 * 64
	// The sample is runs of pixels scattered over the picture.
	sampleRuns, sampleRunLength = 256, 16
	// How far the lossless coder may beat the estimate on a photograph.
	estimateMargin = 1.3
)

// losslessMayFit reports whether a lossless file could have at most size bytes.
func (e *encoder) losslessMayFit(size int64) bool {
	pixels := float64(e.picture.Width) * float64(e.picture.Height)
	return pixels <= tinyPixels ||
		estimateLosslessRate(e.picture)*pixels/8 <= estimateMargin*float64(size) ||
		lossless.MayBeatLossy(e.picture)
}

// estimateLosslessRate guesses the bits a pixel of a photograph's colour under
// gradient prediction. A copy of a neighbouring pixel counts as free.
func estimateLosslessRate(m *raster.Image) float64 {
	at := func(x, y int) (p [3]int) {
		for c := range m.Planes() {
			p[c] = m.Sample(max(x, 0), max(y, 0), c)
		}
		return p
	}
	total, length := 0, min(sampleRunLength, m.Width)
	for run := range int64(sampleRuns) {
		// Even steps down and golden-ratio steps across lock onto no pattern.
		y := int((2*run + 1) * int64(m.Height) / (2 * sampleRuns))
		start := int(run * 40503 % 65536 * int64(m.Width-length+1) / 65536)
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
	}
	return float64(total) / float64(sampleRuns*length)
}
