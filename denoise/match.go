package denoise

import (
	"image"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

const (
	patchSide = 8
	groupSize = len(simd.Group{})
	// A patch needs this much variance, against the noise's, to be worth a search,
	// and its group this much trust to be worth filtering. Otherwise it votes for no
	// correction, with the weight of an ordinary group.
	leastDetail, leastTrust, idleWeight = 0.05, 0.05, 0.007
	// A patch whose correction had this much variance is matched a second time.
	leastMoved = 0.02
)

// A matcher is the stage that recovers repeating structure, which no local
// estimator can see. It is the second step of BM3D (Dabov et al., 2007) with the
// estimate so far as its pilot: stacks of patches that look alike in the pilot
// are transformed together, and the pilot's coefficients set Wiener gains for the
// noisy ones. The result is a correction to the pilot.
type matcher struct {
	spacing, rows int
	// wary is set if the pilot is the network's, which only good matches improve on.
	wary bool

	filters *patchFilters
	window  simd.Patch

	guide       frame.Plane
	rounded     []byte // the guide, for the search
	corrections [3]frame.Plane
	weights     frame.Plane
	// In the second pass, moved holds the first one's corrections to luma.
	second bool
	moved  frame.Plane
	stacks
}

func newMatcher(e effort) *matcher {
	m := &matcher{spacing: e.spacing, rows: e.rows, wary: e.views > 0}
	window := func(i int) float32 { return float32(math.Sqrt(float64(sineWindow(i)))) }
	m.filters = newPatchFilters(func(int) float32 { return 1 }, window, 1)
	for i := range m.window {
		m.window[i] = window(i/8) * window(i%8)
	}
	return m
}

// run goes a second time over what the network had far wrong. Only the corrected
// pilot finds the best matches there.
func (m *matcher) run(t *tile, step func() error) error {
	m.second = false
	m.pass(t)
	if m.wary {
		m.second, m.moved, m.corrections[0] = true, m.corrections[0], m.moved
		m.pass(t)
	}
	return step()
}

func (m *matcher) pass(t *tile) {
	width, height := t.Planes[0].Width, t.Planes[0].Height
	m.prepare(t)
	// Patches lie on one grid over the whole picture, and those too far outside
	// the wanted area to find a match in it are skipped.
	area := t.wanted.Inset(-simd.MatchWidth / 2)
	start := func(least, origin int) int { return roundUp(max(least-patchSide, 0)+origin, m.spacing) - origin }
	for y := start(area.Min.Y, t.origin.Y); y < min(area.Max.Y, height-patchSide+m.spacing); y += m.spacing {
		for x := start(area.Min.X, t.origin.X); x < min(area.Max.X, width-patchSide+m.spacing); x += m.spacing {
			m.filter(t, image.Pt(min(x, width-patchSide), min(y, height-patchSide)))
		}
	}
	for i, w := range m.weights.Pix {
		m.weights.Pix[i] = 1 / (w + idleWeight/2) // which tempers a lone patch's correction
	}
	for p, clean := range t.clean {
		simd.Mul(m.corrections[p].Pix, m.corrections[p].Pix, m.weights.Pix)
		simd.AddScaled(clean.Pix, clean.Pix, m.corrections[p].Pix, 1.0/float32(groupSize))
	}
}

// prepare clears the sums and makes the guide: the picture's brightness.
func (m *matcher) prepare(t *tile) {
	luma := t.clean[0]
	for p := range t.clean {
		m.corrections[p].Resize(luma.Width, luma.Height)
		clear(m.corrections[p].Pix)
	}
	m.weights.Resize(luma.Width, luma.Height)
	clear(m.weights.Pix)
	m.guide.Resize(luma.Width, luma.Height)
	m.rounded = slices.Grow(m.rounded[:0], len(luma.Pix))[:len(luma.Pix)]
	// A little of the noisy picture brings back detail that the pilot has lost.
	const noisyShare = 0.2
	scale := 1 / float32(math.Sqrt(float64(len(t.clean))))
	simd.AddScaled(m.guide.Pix, m.weights.Pix, luma.Pix, scale*(1-noisyShare))
	simd.AddScaled(m.guide.Pix, m.guide.Pix, t.Planes[0].Pix, scale*noisyShare)
	simd.FloatsToGray(m.rounded, m.guide.Pix)
}

// gather returns a patch and those most like it. They come in reading order, which
// a rounding in the guide does not shuffle as it would their ranks.
func (m *matcher) gather(at image.Point) (members [groupSize]image.Point) {
	width, height := m.guide.Width, m.guide.Height
	left := min(max(at.X-simd.MatchWidth/2, 0), width-patchSide+1-simd.MatchWidth)
	top := min(max(at.Y-m.rows/2, 0), height-patchSide+1-m.rows)
	var sorted [32]uint32
	simd.Match(&sorted, m.rounded, width, at.Y*width+at.X, top*width+left, m.rows)
	point := func(place int) image.Point { return image.Pt(left+place%simd.MatchWidth, top+place/simd.MatchWidth) }
	// Bytes often tie for the last places, so the guide itself fills those.
	const doubtful, fineness = 5, 16
	contenders := sorted[groupSize-doubtful : groupSize+doubtful]
	for i, c := range contenders {
		other := point(int(c & 0xffff))
		distance := simd.PatchDistance(patchAt(m.guide, at.X, at.Y).Data, patchAt(m.guide, other.X, other.Y).Data, width)
		contenders[i] = uint32(min(fineness*distance, 0xffff))<<16 | c&0xffff
	}
	slices.Sort(contenders)
	places := [groupSize]int{(at.Y-top)*simd.MatchWidth + at.X - left}
	for i, n := 0, 1; n < groupSize; i++ {
		if place := int(sorted[i] & 0xffff); place != places[0] {
			places[n] = place
			n++
		}
	}
	slices.Sort(places[:])
	for i, place := range places {
		members[i] = point(place)
	}
	return members
}

// filter adds the corrections from the group of one patch.
func (m *matcher) filter(t *tile, at image.Point) {
	var variances simd.Patch
	cell := t.Noise.At(at.X+patchSide/2, at.Y+patchSide/2)
	m.filters.variances(&variances, cell, 0, 0)
	if m.wary && !m.promising(t, at, typical(&variances)) {
		simd.PatchAdd(patchAt(m.weights, at.X, at.Y), &m.window, idleWeight*float32(groupSize))
		return
	}
	members, weight := m.gather(at), float32(idleWeight)
	addCorrections := func(plane int) {
		for k, q := range members {
			simd.PatchTransformAdd(patchAt(m.corrections[plane], q.X, q.Y), &m.noisy[k], &m.filters.synthesis, weight)
		}
	}
	if kept, trusted := m.filterPlane(t, 0, &members, &variances); trusted {
		weight = 1 / kept // a busy group lets much noise through, and so counts for less
		addCorrections(0)
		for p := 1; p < len(t.Planes); p++ {
			m.filters.variances(&variances, cell, p, 0)
			if _, trusted := m.filterPlane(t, p, &members, &variances); trusted {
				addCorrections(p)
			}
		}
	}
	for _, q := range members {
		simd.PatchAdd(patchAt(m.weights, q.X, q.Y), &m.window, weight)
	}
}

// filterPlane leaves a group's corrections to one plane in m.noisy, if it is trusted
// there: patches that are alike in brightness need not be so in colour.
func (m *matcher) filterPlane(t *tile, plane int, members *[groupSize]image.Point, variances *simd.Patch) (kept float32, trusted bool) {
	m.analyse(&m.pilot, t.clean[plane], members)
	verdict, fetchNoisy := blindTrust, func() { m.analyse(&m.noisy, t.Planes[plane], members) }
	if !m.wary {
		fetchNoisy()
	} else if verdict = m.judge(variances, fetchNoisy); !t.Noise.Given {
		verdict.trust *= 0.7 // a map of the noise is less sure than a single figure
	}
	if verdict.trust < leastTrust {
		return 0, false
	}
	kept = m.correct(variances, verdict) + verdict.busy
	if m.wary { // the network has undone the shift that clipping gives the noisy mean
		m.noisy[0][0] = 0
	}
	simd.Hadamard(&m.noisy)
	return kept, true
}

// promising tells whether a patch is worth a search.
func (m *matcher) promising(t *tile, at image.Point, variance float32) bool {
	spread := func(p frame.Plane) float32 {
		simd.PatchTransform(&m.pilot[0], patchAt(p, at.X, at.Y), &m.filters.analysis)
		return detail(&m.pilot[0]) / (patchSide * patchSide * variance)
	}
	if m.second {
		return spread(m.moved) > leastMoved*float32(groupSize*groupSize)
	}
	return spread(t.clean[0]) > leastDetail
}

// analyse transforms a stack of patches in all three directions.
func (m *matcher) analyse(dst *simd.Group, p frame.Plane, members *[groupSize]image.Point) {
	for k, q := range members {
		simd.PatchTransform(&dst[k], patchAt(p, q.X, q.Y), &m.filters.analysis)
	}
	simd.Hadamard(dst)
}
