package lossy

import (
	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// A surround is what a block is predicted from: for each plane, the lowest DCT
// coefficients of the outer row above and the outer column on the left, and then
// of the inner ones. Their mean is kept apart.
type surround struct {
	border [3][]float32
	mean   [3]float32
	values [3 * intra.MaxBorder]float32
}

// lines returns the border as a matrix with a row for each plane and line.
func (s *surround) lines(sh *shape) simd.Mat {
	for p := range s.border {
		s.border[p] = s.values[p*sh.borderLength:][:sh.borderLength]
	}
	return simd.Mat{Data: s.values[:], Stride: sh.borderLength / intra.Depth}
}

// centre takes the mean out of the border. A side that does not exist becomes zero.
func (s *surround) centre(sh *shape, planes int, hasTop, hasLeft bool) {
	for p, b := range s.border[:planes] {
		outer, inner, left := b[:len(b)/2], b[len(b)/2:], sh.cornerW
		var mean float32
		switch {
		case hasTop && hasLeft:
			mean = ((outer[0] + inner[0]) + (outer[left] + inner[left])) / 4
		case hasTop:
			mean = (outer[0] + inner[0]) / 2
		case hasLeft:
			mean = (outer[left] + inner[left]) / 2
		case p == 0:
			mean = plane.MidLuma * (sh.across.flat * sh.down.flat)
		}
		s.mean[p] = float32(mean)
		outer[0], inner[0] = outer[0]-s.mean[p], inner[0]-s.mean[p]
		outer[left], inner[left] = outer[left]-s.mean[p], inner[left]-s.mean[p]
		if !hasTop {
			clear(outer[:left])
			clear(inner[:left])
		}
		if !hasLeft {
			clear(outer[left:])
			clear(inner[left:])
		}
	}
}

// predict writes the corners that a mode predicts for the planes from first up to end.
func (s *surround) predict(dst *[3 * intra.MaxCorner]float32, sh *shape, m *intra.Mode, first, end int) {
	for p := first; p < end; p++ {
		m.Predictor.Project(dst[p*intra.MaxCorner:], s.border[p])
		dst[p*intra.MaxCorner] += s.mean[p]
	}
}

// readBorder fills the block's surround from the reconstruction.
//
// The block's own samples are pre-filtered at all four edges. For the border to
// line up with them it must be pre-filtered at both of its ends too. Where the
// block's edge runs on past the border it still is. Elsewhere the filter has been
// undone, or there was no edge, and it is applied to the copy.
func (t *tile) readBorder(n node) {
	b, c := &t.block, &t.canvas
	sh, lines := b.shape, b.lines(b.shape)
	hasTop, hasLeft := n.y > c.Rect.Min.Y, n.x > c.Rect.Min.X
	e, corner := &b.side, c.Offset(0, n.x, n.y)
	e.planes, e.planeStride, e.dstStride = t.Planes, c.PlaneStride, lines.Stride
	if hasTop {
		e.n, e.step, e.lineStep = n.w, 1, c.Stride
		e.lapStart, e.lapEnd = simd.OneIf(n.left > n.top), simd.OneIf(n.right > n.top && n.x+n.w < c.Rect.Max.X)
		e.transform(lines.Data, c.Samples, corner-intra.Depth*c.Stride, sh.topBasis)
	}
	if hasLeft {
		e.n, e.step, e.lineStep = n.h, c.Stride, 1
		e.lapStart, e.lapEnd = simd.OneIf(n.top > n.left), simd.OneIf(n.bottom > n.left && n.y+n.h < c.Rect.Max.Y)
		e.transform(lines.Data[sh.cornerW:], c.Samples, corner-intra.Depth, sh.leftBasis)
	}
	b.centre(sh, t.Planes, hasTop, hasLeft)
}

// A borderSide says where the lines of a border's side lie on a canvas: two for each plane, of n samples.
type borderSide struct {
	planes, n                   int
	step, lineStep, planeStride int
	// lapStart and lapEnd are 1 if that end is to be pre-filtered.
	lapStart, lapEnd int
	dstStride        int
}

// transform writes a row of dst for each line, the first of which starts at samples[at].
func (e *borderSide) transform(dst, samples []float32, at int, basis simd.Mat) {
	if !simd.Enabled {
		e.transformGo(dst, samples, at, basis)
		return
	}
	_ = samples[at-2*e.lapStart*e.step]
	_ = samples[at+(e.planes-1)*e.planeStride+e.lineStep+(e.n-1+2*e.lapEnd)*e.step]
	borderVector(e, &dst[0], &samples[at], &basis.Data[0], &preResponse)
}

func (e *borderSide) transformGo(dst, samples []float32, at int, basis simd.Mat) {
	var storage [superblock]float32
	line := storage[:e.n]
	for i := range intra.Depth * e.planes {
		start := at + i/intra.Depth*e.planeStride + i%intra.Depth*e.lineStep
		sample := func(j int) float32 { return samples[start+j*e.step] }
		for j := range line {
			line[j] = sample(j)
		}
		if e.lapStart != 0 {
			_, _, line[0], line[1] = lapped.Pre.Apply(sample(-2), sample(-1), line[0], line[1])
		}
		if n := e.n; e.lapEnd != 0 {
			line[n-2], line[n-1], _, _ = lapped.Pre.Apply(line[n-2], line[n-1], sample(n), sample(n+1))
		}
		simd.MatMul(simd.Mat{Data: dst[i*e.dstStride:]}, simd.Mat{Data: line}, basis, 1, e.n, basis.Stride)
	}
}

// preResponse holds what the pre-filter adds to the inner and to the outer sample before an
// edge, for each unit of the inner and of the outer difference across it.
var preResponse = func() (r [2][2]float32) {
	_, _, r[0][0], r[1][0] = lapped.Pre.Apply(0, -1, 0, 0)
	_, _, r[0][1], r[1][1] = lapped.Pre.Apply(-1, 0, 0, 0)
	return r
}()
