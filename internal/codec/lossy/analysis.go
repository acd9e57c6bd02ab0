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
	ready  [sizes][3]uint16 // a bit for each strip
}

const (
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
		a.band.Resize(alignOut(image.Rect(tile.Min.X, root.y, tile.Max.X, root.y+superblock), superblock).Inset(-bandMargin), a.Planes)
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
		samples := a.band.Plane(p, a.origin.X-lapped.Reach, n.y-lapped.Reach)
		simd.MatMul(strip, stripBases()[size], samples, n.h+intra.Depth, n.h+2*lapped.Reach, stripStride)
	}
	return strip.At(0, n.x-a.origin.X)
}

// transform fills dst with the coefficients of one plane of a block.
func (a *analyser) transform(dst []float32, n node, sh *shape, p int) {
	simd.MatMul(simd.Mat{Data: dst, Stride: n.w}, a.strip(n, p).At(intra.Depth, 0), sh.analysis, n.h, n.w+2*lapped.Reach, n.w)
}

// transformWithBorder returns the coefficients of luma, stored in buffer. It also
// writes the block's border, taken from the source as a stand-in for the reconstruction.
func (a *analyser) transformWithBorder(buffer []float32, border simd.Mat, n node, sh *shape) []float32 {
	strip := a.strip(n, 0)
	simd.MatMul(simd.Mat{Data: buffer, Stride: n.w}, strip, sh.analysis, intra.Depth+n.h, n.w+2*lapped.Reach, n.w)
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
