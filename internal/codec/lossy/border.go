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
		for _, line := range [...][]float32{outer, inner} {
			line[0] -= s.mean[p]
			line[left] -= s.mean[p]
			if !hasTop {
				clear(line[:left])
			}
			if !hasLeft {
				clear(line[left:])
			}
		}
	}
}

// predict writes the corners that a mode predicts for the planes from first up to end.
func (s *surround) predict(dst *[3 * intra.MaxCorner]float32, sh *shape, m *intra.Mode, first, end int) {
	for p := first; p < end; p++ {
		var padded [intra.MaxBorder]float32
		border := s.border[p]
		if n := intra.PaddedBorder(len(border)); n > len(border) {
			copy(padded[:], border)
			border = padded[:n]
		}
		m.Predictor.Project(dst[p*intra.MaxCorner:], border)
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
	raw := simd.Mat{Data: b.raw[:], Stride: superblock}
	hasTop, hasLeft := n.y > c.Rect.Min.Y, n.x > c.Rect.Min.X
	if hasTop {
		for i := range intra.Depth * t.Planes {
			p, y := i/intra.Depth, n.y-intra.Depth+i%intra.Depth
			at := c.Offset(p, n.x, y)
			line := raw.Row(i, n.w)
			copy(line, c.Samples[at:])
			lapEnds(line, c.Samples, at, 1, n.left > n.top, n.right > n.top && n.x+n.w < c.Rect.Max.X)
		}
		simd.MatMul(lines, raw, sh.topBasis, intra.Depth*t.Planes, n.w, sh.cornerW)
	}
	if hasLeft {
		for p := range t.Planes {
			at := c.Offset(p, n.x-intra.Depth, n.y)
			outer, inner := raw.Row(2*p, n.h), raw.Row(2*p+1, n.h)
			for y := range outer {
				pair := c.Samples[at+y*c.Stride:][:2]
				outer[y], inner[y] = pair[0], pair[1]
			}
			start, end := n.top > n.left, n.bottom > n.left && n.y+n.h < c.Rect.Max.Y
			lapEnds(outer, c.Samples, at, c.Stride, start, end)
			lapEnds(inner, c.Samples, at+1, c.Stride, start, end)
		}
		simd.MatMul(lines.At(0, sh.cornerW), raw, sh.leftBasis, intra.Depth*t.Planes, n.h, sh.cornerH)
	}
	b.centre(sh, t.Planes, hasTop, hasLeft)
}

// lapEnds pre-filters the ends of line, which is a copy of samples from at on.
func lapEnds(line, samples []float32, at, stride int, start, end bool) {
	if start {
		_, _, line[0], line[1] = lapped.Pre.Apply(samples[at-2*stride], samples[at-stride], line[0], line[1])
	}
	if n := len(line); end {
		line[n-2], line[n-1], _, _ = lapped.Pre.Apply(line[n-2], line[n-1], samples[at+n*stride], samples[at+(n+1)*stride])
	}
}
