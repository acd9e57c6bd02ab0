package restore

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
)

// A Row holds the analysis of one row of positions.
type Row struct {
	Y int
	// The rest has an entry for each position that is worth restoring.
	Sites        []simd.Site
	Coefficients [2][]simd.Bands // of luma and of chroma
	// Luma and Join are the inputs of those layers.
	Luma, Join []fixed.Row
}

const (
	// Coefficients are measured in quarter steps, so that gains act on at most
	// ¾ of a step: a larger coefficient's error is no larger.
	unitsPerStep = 4
	// Inside a block with less activity than this there is too little to gain for the time.
	calmActivity = 64
)

// Where the embeddings of JoinLayer start.
const (
	edgeEmbeddings       = 0
	modeEmbeddings       = 16
	firstShapeEmbeddings = 32
	lastShapeEmbeddings  = 64
)

// Analyse fills the row with the positions on line y from x = from to x = to.
func (r *Row) Analyse(p *Picture, y, from, to int) {
	if n := (to-from)/Stride + 1; n > cap(r.Sites) {
		r.Sites, r.Luma, r.Join = make([]simd.Site, n), make([]fixed.Row, n), make([]fixed.Row, n)
		r.Coefficients = [2][]simd.Bands{make([]simd.Bands, n), make([]simd.Bands, n)}
	}
	r.Y = y
	r.choose(p, from, to)
	w, stride := Window(), p.Planes[0].Stride
	top := (y - Stride) * stride
	w.Analyse(r.Coefficients[0], r.Luma, 0, r.Sites, p.Planes[0].Data[top:], nil, stride)
	if len(p.Planes) > 1 {
		w.Analyse(r.Coefficients[1], r.Join, inChroma, r.Sites, p.Planes[1].Data[top:], p.Planes[2].Data[top:], stride)
		return
	}
	for i := range r.Sites {
		clear(r.Join[i][inChroma:inStep])
	}
}

// choose lists the sites, and writes what the cells tell of each.
func (r *Row) choose(p *Picture, from, to int) {
	first, count := from/Stride-1, (to-from)/Stride+2
	above := p.Cells[(r.Y/Stride-1)*p.CellStride+first:][:count]
	below := p.Cells[r.Y/Stride*p.CellStride+first:][:count]
	sites, offset := r.Sites[:0], int8(math.MinInt8)
	var site simd.Site
	var step, weighted int16
	if p.Weighted {
		weighted = 256
	}
	for i := 1; i < len(above); i++ {
		// The position lies where four cells meet: a b above c d.
		d := &below[i]
		edges := above[i].Mode&LeftEdge>>4 | d.Mode&LeftEdge>>3 | below[i-1].Mode&TopEdge>>3 | d.Mode&TopEdge>>2
		if edges == 0 && d.Activity < calmActivity {
			continue
		}
		if d.Offset != offset {
			offset, step = d.Offset, fixed.StepFeature(p.Step, int(d.Offset))
			site.Unit = p.Step.Offset(int(offset)) / unitsPerStep
			site.PerUnit = 1 / site.Unit
		}
		a, join := &above[i-1], &r.Join[len(sites)]
		site.X = int32((first + i - 1) * Stride)
		sites = append(sites, site)
		join[inStep], join[inWeighted] = step, weighted
		join[inFirstActivity], join[inLastActivity] = 4*int16(a.Activity), 4*int16(d.Activity)
		join[fixed.Keys] = edgeEmbeddings + int16(edges)
		join[fixed.Keys+1] = modeEmbeddings + int16(d.Mode&15)
		join[fixed.Keys+2] = firstShapeEmbeddings + int16(a.Shape)
		join[fixed.Keys+3] = lastShapeEmbeddings + int16(d.Shape)
	}
	r.Sites = sites
}
