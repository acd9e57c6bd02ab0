package lossy

import (
	"image"
	"sync"

	"github.com/lpcodec/lpcodec/internal/intra"
	"github.com/lpcodec/lpcodec/internal/lapped"
	"github.com/lpcodec/lpcodec/internal/quant"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// An analyser gives the coefficients of any block in one superblock of the source.
//
// The vertical half of the transform is done once for each strip of the
// superblock, and shared by all blocks of that height.
type analyser struct {
	source raster.Source
	layout Layout
	pixels line
	band   canvas // a row of a tile's superblocks, with a margin
	origin image.Point

	// strips is indexed by height and plane. Each strip starts with the two
	// pre-filtered rows above it, for the border.
	strips [lapped.Sizes][3][stripRows * stripStride]float32
	ready  [lapped.Sizes]uint16 // a bit for each strip
}

const (
	bandMargin  = quant.MaskReach
	stripStride = superblock + 8 // lapped.Reach on each side, and then whole vectors
	stripRows   = superblock / lapped.MinSize * (lapped.MinSize + intra.Depth)
)

// stripBases holds, by size, the analysis functions after two for the border.
var stripBases = sync.OnceValue(func() (bases [lapped.Sizes]simd.Mat) {
	for i := range bases {
		b := lapped.BasisOf(lapped.MinSize << i)
		m := simd.Mat{Data: make([]float32, intra.Depth*b.Analysis.Stride), Stride: b.Analysis.Stride}
		for j := range 2 * lapped.Reach {
			var in [2 * lapped.Reach]float32
			in[j] = b.Flat
			m.Data[j], m.Data[m.Stride+j], _, _ = lapped.Pre.Apply(in[0], in[1], in[2], in[3])
		}
		m.Data = append(m.Data, b.Analysis.Data...)
		bases[i] = m
	}
	return bases
})

// mirror extends 0..n−1 symmetrically.
func mirror(i, n int) int {
	i = (i%(2*n) + 2*n) % (2 * n)
	return min(i, 2*n-1-i)
}

// moveTo starts on a superblock. Those of a tile must come in raster order.
func (a *analyser) moveTo(root node, tile image.Rectangle) {
	if root.x == tile.Min.X {
		a.readBand(alignOut(image.Rect(tile.Min.X, root.y, tile.Max.X, root.y+superblock), superblock).Inset(-bandMargin))
	}
	a.origin, a.ready = image.Pt(root.x, root.y), [lapped.Sizes]uint16{}
}

// readBand fills the band. The picture is mirrored out to its padded size, and that is mirrored again.
func (a *analyser) readBand(r image.Rectangle) {
	l, padded := a.layout, a.layout.padded().Max
	a.band.resize(r, l.Planes)
	from, to := max(r.Min.X, 0), min(r.Max.X, l.Width)
	rows := a.pixels.resize(l.Planes, to-from)
	toPlanes, _ := colourMatrices(l.Planes)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		a.source.ReadRow(rows, from, mirror(mirror(y, padded.Y), l.Height))
		simd.MatMul(a.band.row(from, y), toPlanes, a.pixels.Mat, l.Planes, l.Planes, to-from)
		for _, gap := range [...][2]int{{r.Min.X, from}, {to, r.Max.X}} {
			for x := gap[0]; x < gap[1]; x++ {
				// Samples that would come from outside the band are too far out to matter.
				inside := min(max(mirror(mirror(x, padded.X), l.Width), from), to-1)
				for p := range l.Planes {
					row := a.band.plane(p, r.Min.X, y).Data
					row[x-r.Min.X] = row[inside-r.Min.X]
				}
			}
		}
	}
}

// strip returns a plane of the strip that holds n, from lapped.Reach on the left of n.
func (a *analyser) strip(n node, p int) simd.Mat {
	size, index := lapped.SizeIndex(n.h), (n.y-a.origin.Y)/n.h
	at := func(p int) simd.Mat {
		return simd.Mat{Data: a.strips[size][p][index*(n.h+intra.Depth)*stripStride:], Stride: stripStride}
	}
	if a.ready[size]&(1<<index) == 0 {
		a.ready[size] |= 1 << index
		for p := range a.layout.Planes {
			samples := a.band.plane(p, a.origin.X-lapped.Reach, n.y-lapped.Reach)
			simd.MatMul(at(p), stripBases()[size], samples, n.h+intra.Depth, n.h+2*lapped.Reach, stripStride)
		}
	}
	return at(p).At(0, n.x-a.origin.X)
}

// transform writes the coefficients of one plane of a block to dst.
func (a *analyser) transform(dst []float32, n node, sh *shape, p int) {
	simd.MatMul(simd.Mat{Data: dst, Stride: n.w}, a.strip(n, p).At(intra.Depth, 0), sh.across.AnalysisT, n.h, n.w+2*lapped.Reach, n.w)
}

// surround reads a block's border from the source, as a stand-in for the reconstruction.
func (a *analyser) surround(s *surround, n node, sh *shape, tile image.Rectangle) {
	lines := s.lines(sh)
	for p := range a.layout.Planes {
		strip, border := a.strip(n, p), lines.At(p*intra.Depth, 0)
		simd.MatMul(border, strip, sh.across.AnalysisT, intra.Depth, n.w+2*lapped.Reach, sh.cornerW)
		outer, inner, flat := border.Data[sh.cornerW:][:sh.cornerH], border.At(1, sh.cornerW).Data[:sh.cornerH], sh.across.Flat
		for v := range outer {
			c := (*[4]float32)(strip.Data[(intra.Depth+v)*stripStride:])
			o, i, _, _ := lapped.Pre.Apply(c[0], c[1], c[2], c[3])
			outer[v], inner[v] = o*flat, i*flat
		}
	}
	s.centre(sh, a.layout.Planes, n.y > tile.Min.Y, n.x > tile.Min.X)
}
