package lossy

import (
	"image"
	"sync"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/quant"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// An analyser gives the coefficients of any block in one superblock of the source.
//
// The vertical half of the transform is done once for each strip of the
// superblock, and shared by all blocks of that height.
type analyser struct {
	*picture
	input  *plane.Input
	band   plane.Canvas // a row of a tile's superblocks, with a margin
	origin image.Point

	// strips is indexed by height and plane. Each strip starts with the two
	// pre-filtered rows above it, for the border.
	strips [sizes][3][stripRows * stripStride]float32
	folded [(superblock + intra.Depth) * stripStride]float32
	ready  [sizes][3]uint16 // a bit for each strip
}

const (
	// From this length on, it pays to use the symmetry of the functions.
	leastFolded = 16
	bandMargin  = quant.MaskReach
	stripStride = superblock + 8 // lapped.Reach on each side, and then whole vectors
	stripRows   = superblock / lapped.MinSize * (lapped.MinSize + intra.Depth)
)

// stripBases holds, by size, the analysis functions after two for the border.
var stripBases = sync.OnceValue(func() (bases [sizes]simd.Mat) {
	for i := range bases {
		b, analysis := basisOf(lapped.MinSize<<i), analysisFunctions(lapped.MinSize<<i)
		m := simd.NewMat(intra.Depth, analysis.Stride)
		for j := range 2 * lapped.Reach {
			var in [2 * lapped.Reach]float32
			in[j] = b.flat
			m.Data[j], m.Data[m.Stride+j], _, _ = lapped.Pre.Apply(in[0], in[1], in[2], in[3])
		}
		m.Data = append(m.Data, analysis.Data...)
		bases[i] = m
	}
	return bases
})

// moveTo starts on a superblock. Those of a tile must come in raster order.
func (a *analyser) moveTo(root node, tile image.Rectangle) {
	if root.x == tile.Min.X {
		a.band.Resize(plane.AlignOut(image.Rect(tile.Min.X, root.y, tile.Max.X, root.y+superblock), superblock).Inset(-bandMargin), a.Planes)
		a.input.Read(&a.band, a.padded().Max)
	}
	a.origin, a.ready = image.Pt(root.x, root.y), [sizes][3]uint16{}
}

// strip returns a plane of the strip that holds n, from lapped.Reach on the left of n.
func (a *analyser) strip(n node, p int) simd.Mat {
	size := sizeIndex(n.h)
	index := (n.y - a.origin.Y) / lapped.MinSize >> size
	strip := simd.Mat{Data: a.strips[size][p][index*(n.h+intra.Depth)*stripStride:], Stride: stripStride}
	if ready := &a.ready[size][p]; *ready&(1<<index) == 0 {
		*ready |= 1 << index
		a.down(strip, a.band.Plane(p, a.origin.X-lapped.Reach, n.y-lapped.Reach), n.h)
	}
	return strip.At(0, n.x-a.origin.X)
}

// down fills a strip of the given height from the samples that start lapped.Reach above it.
func (a *analyser) down(strip, samples simd.Mat, h int) {
	basis, length := stripBases()[sizeIndex(h)], h+2*lapped.Reach
	if h < leastFolded {
		simd.MatMul(strip, basis, samples, intra.Depth+h, length, stripStride)
		return
	}
	simd.MatMul(strip, basis, samples, intra.Depth, 2*lapped.Reach, stripStride)
	folded := simd.Mat{Data: a.folded[:], Stride: stripStride}
	for parity, sign := range [...]float32{1, -1} {
		for y := range length / 2 {
			simd.AddScaled(folded.Row(y, stripStride), samples.Row(y, stripStride), samples.Row(length-1-y, stripStride), sign)
		}
		rows, functions := strip.At(intra.Depth+parity, 0), basis.At(intra.Depth+parity, 0)
		rows.Stride, functions.Stride = 2*rows.Stride, 2*functions.Stride
		simd.MatMul(rows, functions, folded, h/2, length/2, stripStride)
	}
}

// across transforms some rows of a strip.
func (a *analyser) across(dst []float32, strip simd.Mat, rows int, sh *shape) {
	if out := (simd.Mat{Data: dst, Stride: sh.w}); sh.w < leastFolded {
		simd.MatMul(out, strip, sh.analysis, rows, sh.w+2*lapped.Reach, sh.w)
	} else {
		simd.FoldedMul(out, strip, sh.analysis, rows, sh.w+2*lapped.Reach, sh.w, a.folded[:])
	}
}

// transform fills dst with the coefficients of one plane of a block.
func (a *analyser) transform(dst []float32, n node, sh *shape, p int) {
	a.across(dst, a.strip(n, p).At(intra.Depth, 0), n.h, sh)
}

// transformWithBorder returns the coefficients of luma, stored in buffer. It also
// writes the block's border, taken from the source as a stand-in for the reconstruction.
func (a *analyser) transformWithBorder(buffer []float32, border simd.Mat, n node, sh *shape) []float32 {
	strip := a.strip(n, 0)
	a.across(buffer, strip, intra.Depth+n.h, sh)
	outer, inner := border.Row(0, border.Stride), border.Row(1, border.Stride)
	for u := 0; u < sh.cornerW; u += lapped.MinSize {
		*(*[4]float32)(outer[u:]), *(*[4]float32)(inner[u:]) = [4]float32(buffer[u:]), [4]float32(buffer[n.w+u:])
	}
	outer, inner = outer[sh.cornerW:], inner[sh.cornerW:]
	pre, flat := preResponse, sh.across.flat
	for v := range outer {
		c := (*[4]float32)(strip.Data[(intra.Depth+v)*stripStride:])
		near, far := c[1]-c[2], c[0]-c[3]
		outer[v], inner[v] = (c[0]+pre[1][0]*near+pre[1][1]*far)*flat, (c[1]+pre[0][0]*near+pre[0][1]*far)*flat
	}
	return buffer[intra.Depth*n.w:][:n.h*n.w]
}
