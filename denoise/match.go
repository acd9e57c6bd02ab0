package denoise

import (
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/frame"
	"github.com/lpcodec/lpcodec/internal/simd"
)

const (
	patchSide = 8
	groupSize = len(simd.Group{})
)

// A matcher is the stage that recovers repeating structure, which no local
// estimator can see. It is the second step of BM3D (Dabov et al., 2007) with the
// estimate so far as its pilot: stacks of patches that look alike in the pilot
// are transformed together, and the pilot's coefficients set Wiener gains for the
// noisy ones. The result is a correction to the pilot.
type matcher struct {
	spacing, rows int
	// How far to follow the noisy coefficients that the pilot agrees with, and to
	// drop the pilot's own weak ones.
	trust, doubt float32

	filters *patchFilters
	window  simd.Patch

	guide        []byte
	corrections  [3]frame.Plane
	weights      frame.Plane
	noisy, pilot simd.Group
}

func newMatcher(e effort) *matcher {
	m := &matcher{spacing: e.spacing, rows: e.rows, trust: 0.6, doubt: 0.6}
	if e.views == 0 { // the pilot is far worse than the network's
		m.trust, m.doubt = 1, 1
	}
	window := func(i int) float32 { return float32(math.Sqrt(float64(sineWindow(i)))) }
	m.filters = newPatchFilters(func(int) float32 { return 1 }, window, 1)
	for i := range m.window {
		m.window[i] = window(i/8) * window(i%8)
	}
	return m
}

func (m *matcher) run(t *tile, step func() error) error {
	width, height := t.noisy[0].Width, t.noisy[0].Height
	m.prepare(t)
	var variances [3]simd.Patch
	for p := range t.noisy {
		variances[p] = m.filters.variances(t.model.Spectra[p], 0)
	}
	// Patches lie on one grid over the whole picture, and those too far outside
	// the wanted area to find a match in it are skipped.
	area := t.wanted.Inset(-simd.MatchWidth / 2)
	start := func(least, origin int) int { return roundUp(max(least-patchSide, 0)+origin, m.spacing) - origin }
	for y := start(area.Min.Y, t.origin.Y); y < min(area.Max.Y, height-patchSide+m.spacing); y += m.spacing {
		for x := start(area.Min.X, t.origin.X); x < min(area.Max.X, width-patchSide+m.spacing); x += m.spacing {
			m.filter(t, image.Pt(min(x, width-patchSide), min(y, height-patchSide)), &variances)
		}
	}
	for i, w := range m.weights.Pix {
		m.weights.Pix[i] = 1 / (w + 1e-6)
	}
	for p, clean := range t.clean {
		simd.Mul(m.corrections[p].Pix, m.corrections[p].Pix, m.weights.Pix)
		simd.AddScaled(clean.Pix, clean.Pix, m.corrections[p].Pix, 1.0/float32(groupSize))
	}
	return step()
}

// prepare clears the sums and makes the guide: the pilot's brightness in bytes.
func (m *matcher) prepare(t *tile) {
	luma := t.clean[0]
	for p := range t.clean {
		m.corrections[p].Resize(luma.Width, luma.Height)
		clear(m.corrections[p].Pix)
	}
	m.weights.Resize(luma.Width, luma.Height)
	if cap(m.guide) < len(luma.Pix) {
		m.guide = make([]byte, len(luma.Pix))
	}
	m.guide = m.guide[:len(luma.Pix)]
	simd.AddScaled(m.weights.Pix, m.corrections[0].Pix, luma.Pix, 1/float32(math.Sqrt(float64(len(t.clean)))))
	simd.FloatsToGray(m.guide, m.weights.Pix)
	clear(m.weights.Pix)
}

// gather returns a patch and those most like it.
func (m *matcher) gather(at image.Point, width, height int) (members [groupSize]image.Point) {
	left := min(max(at.X-simd.MatchWidth/2, 0), width-patchSide+1-simd.MatchWidth)
	top := min(max(at.Y-m.rows/2, 0), height-patchSide+1-m.rows)
	var sorted [32]uint32
	simd.Match(&sorted, m.guide, width, at.Y*width+at.X, top*width+left, m.rows)
	members[0] = at
	for i, n := 0, 1; n < groupSize; i++ {
		place := int(sorted[i] & 0xffff)
		if other := image.Pt(left+place%simd.MatchWidth, top+place/simd.MatchWidth); other != at {
			members[n] = other
			n++
		}
	}
	return members
}

// filter adds the corrections from the group of one patch.
func (m *matcher) filter(t *tile, at image.Point, variances *[3]simd.Patch) {
	members := m.gather(at, m.weights.Width, m.weights.Height)
	gains := t.gainAt(t.clean, at.X+patchSide/2, at.Y+patchSide/2, 1)
	var weight float32
	for p := range t.noisy {
		for k, q := range members {
			simd.PatchTransform(&m.noisy[k], patchAt(t.noisy[p], q.X, q.Y), &m.filters.analysis)
			simd.PatchTransform(&m.pilot[k], patchAt(t.clean[p], q.X, q.Y), &m.filters.analysis)
		}
		simd.Hadamard(&m.noisy)
		simd.Hadamard(&m.pilot)
		kept := simd.Wiener(&m.noisy, &m.pilot, &variances[p], float32(groupSize)*gains[p], m.trust, m.doubt)
		simd.Hadamard(&m.noisy)
		if p == 0 { // a sparse group lets little noise through, and so counts for more
			weight = 1 / (kept + 1)
		}
		for k, q := range members {
			simd.PatchTransformAdd(patchAt(m.corrections[p], q.X, q.Y), &m.noisy[k], &m.filters.synthesis, weight)
		}
	}
	for _, q := range members {
		simd.PatchAdd(patchAt(m.weights, q.X, q.Y), &m.window, weight)
	}
}
