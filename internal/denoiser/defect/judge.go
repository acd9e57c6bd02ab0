package defect

import (
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	// leastGap is how far a defect stands out from its nearest neighbour, in
	// typical steps between the neighbours. In white noise that is about six
	// deviations from the mean. The networks deal with fainter defects.
	leastGap = 5
	// leastStuckGap is leastGap for a sample at a level where others are stuck.
	leastStuckGap = 0.7
	// mostShoulder is the share of a defect's height by which its four neighbours
	// may be raised. Those of a star 1.2 pixels wide at half height are raised by 0.14.
	mostShoulder = 0.07
	// leastInk is the share of a dot's height that marks in the same ink reach.
	leastInk = 0.65
)

type offset struct{ x, y int }

// The rings go round a sample. The inner starts, and goes on at even places, with
// the four that share an edge with it.
var (
	innerRing = [8]offset{{1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}, {-1, -1}, {0, -1}, {1, -1}}
	outerRing = [16]offset{
		{2, 0}, {2, 1}, {2, 2}, {1, 2}, {0, 2}, {-1, 2}, {-2, 2}, {-2, 1},
		{-2, 0}, {-2, -1}, {-2, -2}, {-1, -2}, {0, -2}, {1, -2}, {2, -2}, {2, -1},
	}
)

// judge tells whether a sample of the middle row is a defect, and what it should be.
func (w *window) judge(x int, stuck bool) (value float32, defective bool) {
	row := w[reach]
	centre, sign := row[x], float32(1)
	if 4*centre < row[x-1]+row[x+1]+w[reach-1][x]+w[reach+1][x] {
		sign = -1
	}
	// Dead samples are turned over, to be judged as hot ones.
	centre *= sign
	level := func(at offset) float32 { return sign * w[reach+at.y][x+at.x] }
	var inner [len(innerRing)]float32
	for i, at := range innerRing {
		inner[i] = level(at)
	}
	// Among many stuck samples, two are side by side now and then. The other is
	// passed over, unless a line goes on through it.
	if i := slices.Index(inner[:], centre); stuck && i >= 0 && level(outerRing[2*i]) != centre {
		inner[i] = inner[(i+4)%len(inner)]
	}
	edges := [4]float32{inner[0], inner[2], inner[4], inner[6]}
	nearest := max(edges[0], edges[1], edges[2], edges[3])
	// One corner may be another defect, unless a line goes on through it.
	for i := 1; i < len(inner); i += 2 {
		nearest = max(nearest, min(inner[i], level(outerRing[2*i])), min(inner[i], inner[(i+4)%len(inner)]))
	}
	gap := centre - nearest
	least := float32(leastGap)
	if stuck {
		least = leastStuckGap
	}
	if !(gap > 0) || !stuck && gap <= nearest-(edges[0]+edges[1]+edges[2]+edges[3])/4 {
		return 0, false
	}
	var outer [len(outerRing)]float32
	for i, at := range outerRing {
		outer[i] = level(at)
	}
	step := typicalStep(&inner, &outer)
	// A dot on a flat ground was drawn, not photographed.
	if step == 0 || !(gap > least*step) {
		return 0, false
	}
	ground := median(outer[:])
	if median(edges[:])-ground > mostShoulder*(centre-ground)+step {
		return 0, false
	}
	// A dot that lies between two pixels raises one neighbour alone.
	spilt := nearest-ground > 2*mostShoulder*(centre-ground)+3*step
	if !stuck && (spilt || w.inked(x, sign, ground+leastInk*(centre-ground))) {
		return 0, false
	}
	return sign * median(inner[:]), true
}

// inked tells whether more of the samples round one lie beyond a level than
// defects do by chance, as in print and halftones.
func (w *window) inked(x int, sign, level float32) bool {
	const mostDefects = 3 // with the one in the middle
	count := 0
	for _, row := range w {
		for _, v := range row[x-reach:][:side] {
			if sign*v > level {
				count++
			}
		}
	}
	return count > mostDefects
}

// typicalStep returns the mean difference between neighbours along the rings,
// without the largest few, which may be other defects or an edge. It is zero if
// most neighbours are equal, and otherwise at least their least difference: where
// levels are as coarse as counts of photons, a step of one or two proves nothing.
func typicalStep(inner *[len(innerRing)]float32, outer *[len(outerRing)]float32) float32 {
	const ignored = 4
	var steps [len(inner) + len(outer)]float32
	for i, v := range inner {
		steps[i] = simd.Abs(v - inner[(i+1)%len(inner)])
	}
	for i, v := range outer {
		steps[len(inner)+i] = simd.Abs(v - outer[(i+1)%len(outer)])
	}
	slices.Sort(steps[:])
	if steps[len(steps)*2/3] == 0 {
		return 0
	}
	sum := float32(0)
	for _, s := range steps[:len(steps)-ignored] {
		sum += s / float32(len(steps)-ignored)
	}
	return max(sum, steps[slices.IndexFunc(steps[:], func(s float32) bool { return s > 0 })])
}

// median sorts an even number of values and returns their median.
func median(values []float32) float32 {
	slices.Sort(values)
	return values[len(values)/2-1]/2 + values[len(values)/2]/2
}
