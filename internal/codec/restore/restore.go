// Package restore removes quantisation artefacts from a decoded picture.
//
// It works as the denoiser does, cut down to a few nanoseconds a pixel. The
// picture is analysed in a tight linear-phase frame, four times oversampled: 8×8
// windows at a stride of 4. At each position a small network reads the
// magnitudes in all planes and what the codec did there, and gives every
// coefficient a gain. The synthesis of those corrections is added to the picture.
package restore

import (
	_ "embed"
	"errors"
	"image"
	"math"
	"sync"

	"github.com/lpcodec/lpcodec/internal/dsp/exact"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// Stride is the distance between positions. A window reaches as far on each side of its own.
const Stride = simd.WindowSide / 2

// A Cell describes the block that covers Stride×Stride samples.
type Cell struct {
	Shape    uint8 // 0 to 24
	Mode     uint8 // 0 to 15, plus the flags below
	Offset   int8  // of the step
	Activity uint8 // of the luma levels
}

// The flags in a Cell's Mode mark the edges of its block.
const (
	LeftEdge = 1 << 4
	TopEdge  = 1 << 5
)

// A Picture is a rectangle of decoded samples whose corners lie on multiples of Stride.
type Picture struct {
	Planes     []simd.Mat // one or three, with the same stride
	Cells      []Cell     // row by row
	CellStride int
	Step       quant.Step
	// Weighted is whether the step depends on frequency.
	Weighted bool
}

// Strengths scale the corrections to luma and to chroma, in units of 1/FullStrength.
type Strengths [2]uint8

// FullStrength applies the corrections as they were trained.
const FullStrength = 8

// The layers of the network, in the order of its file.
const (
	LumaLayer = iota // luma magnitudes in
	JoinLayer        // that, chroma magnitudes and the cells in
	LumaGains
	ChromaGains
	Layers
)

// Where the inputs of JoinLayer start, after the outputs of LumaLayer.
const (
	Hidden   = 32
	inChroma = Hidden
	inCells  = inChroma + 24
	// JoinInputs and JoinKeys count its inputs and embeddings.
	JoinInputs = inCells + 4
	JoinKeys   = 128
)

// The file is written by internal/train/restore.
//
//go:embed network.bin
var networkFile []byte

var network = sync.OnceValue(func() []simd.Perceptron {
	layers, err := ParseNetwork(networkFile)
	if err != nil {
		panic(err) // the program was built from damaged sources
	}
	return layers
})

// ParseNetwork reads the layers from their file.
func ParseNetwork(file []byte) ([]simd.Perceptron, error) {
	nets, err := fixed.ParseNetworks(file, 1)
	if err != nil {
		return nil, err
	}
	layers := nets[0]
	if len(layers) != Layers {
		return nil, errors.New("restore: the network has the wrong number of layers")
	}
	layers[LumaGains].Floor = math.MinInt16
	return layers, nil
}

// Window returns the frame's filters: a sine window times the basis of the
// DST-II. The first function of that basis is the window itself, so a constant
// reaches no other band.
var Window = sync.OnceValue(func() *simd.Window {
	sine := func(sixteenths int) float32 { return exact.Sine(8 * sixteenths) }
	var halves [simd.WindowSide][Stride]float32
	for k := range halves {
		for i := range Stride {
			wave := sine((k+1)*(2*i+1)) / 2
			if k == simd.WindowSide-1 {
				wave *= sine(4)
			}
			halves[k][i] = sine(2*i+1) * wave
		}
	}
	return simd.NewWindow(&halves)
})

// A Row holds the analysis of one row of positions.
type Row struct {
	Y int
	// The rest has an entry for each position that is worth restoring.
	X            []int
	Units        []float32
	Coefficients [][2][64]float32 // luma and chroma, in Units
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

// Analyse fills the row with the positions on line y from x = from to x = to.
func (r *Row) Analyse(p *Picture, y, from, to int) {
	if n := (to-from)/Stride + 1; n > cap(r.X) {
		*r = Row{0, make([]int, n), make([]float32, n), make([][2][64]float32, n), make([]fixed.Row, n), make([]fixed.Row, n)}
	}
	r.Y, r.X = y, r.X[:0]
	w, stride := Window(), p.Planes[0].Stride
	above, below := p.Cells[(y/Stride-1)*p.CellStride:], p.Cells[y/Stride*p.CellStride:]
	offset, unit, perUnit := int8(math.MinInt8), float32(0), float32(0)
	for x := from; x <= to; x += Stride {
		// The position lies where four cells meet: a b above c d.
		i := x / Stride
		a, b, c, d := above[i-1], above[i], below[i-1], below[i]
		edges := b.Mode&LeftEdge>>4 | d.Mode&LeftEdge>>3 | c.Mode&TopEdge>>3 | d.Mode&TopEdge>>2
		if edges == 0 && d.Activity < calmActivity {
			continue
		}
		if d.Offset != offset {
			offset, unit = d.Offset, p.Step.Offset(int(d.Offset))/unitsPerStep
			perUnit = 1 / unit
		}
		n := len(r.X)
		r.X, r.Units[n] = append(r.X, x), unit
		at, join := (y-Stride)*stride+x-Stride, &r.Join[n]
		w.Analyse(&r.Coefficients[n][0], r.Luma[n][:], p.Planes[0].Data[at:], nil, stride, perUnit)
		r.Luma[n][0] = 0 // brightness says nothing about the error
		if len(p.Planes) > 1 {
			w.Analyse(&r.Coefficients[n][1], join[inChroma:], p.Planes[1].Data[at:], p.Planes[2].Data[at:], stride, perUnit)
			join[inChroma], join[inChroma+4] = 0, 0
		} else {
			clear(join[inChroma:])
		}
		join[inCells], join[inCells+1], join[inCells+2] = fixed.StepFeature(p.Step, int(offset)), 4*int16(a.Activity), 4*int16(d.Activity)
		if join[inCells+3] = 0; p.Weighted {
			join[inCells+3] = 256
		}
		keys := join[fixed.Keys:]
		keys[0], keys[1], keys[2], keys[3] = int16(edges), 16+int16(d.Mode&15), 32+int16(a.Shape), 64+int16(d.Shape)
	}
}

// Synthesise adds to p the corrections that gains, for luma and for chroma, make of the row.
func (r *Row) Synthesise(p *Picture, first int, luma, chroma []fixed.Row, s Strengths) {
	const scale = 1.0 / (256 * FullStrength)
	w, stride := Window(), p.Planes[0].Stride
	for i := range luma {
		n := first + i
		at := (r.Y-Stride)*stride + r.X[n] - Stride
		if s[0] != 0 {
			w.Synthesise(p.Planes[0].Data[at:], nil, stride, &r.Coefficients[n][0], (*[64]int16)(&luma[i]), r.Units[n]*(scale*float32(s[0])))
		}
		if len(p.Planes) > 1 && s[1] != 0 {
			w.Synthesise(p.Planes[1].Data[at:], p.Planes[2].Data[at:], stride, &r.Coefficients[n][1], (*[64]int16)(&chroma[i]), r.Units[n]*(scale*float32(s[1])))
		}
	}
}

// A Filter holds scratch memory, so each goroutine needs its own.
type Filter struct {
	rows                 [2]Row
	hidden, luma, chroma [16]fixed.Row
}

// Apply restores p in place, using the positions in and on the edge of the given
// rectangle, whose windows must lie within p. Samples inside the rectangle come
// out as they would from any larger one.
func (f *Filter) Apply(p *Picture, positions image.Rectangle, s Strengths) {
	if positions.Dx() < 0 || positions.Dy() < 0 {
		return
	}
	// A row overlaps the next, so it is corrected only once that has been read.
	current, next := &f.rows[0], &f.rows[1]
	current.Analyse(p, positions.Min.Y, positions.Min.X, positions.Max.X)
	for y := positions.Min.Y; y <= positions.Max.Y; y += Stride {
		if y < positions.Max.Y {
			next.Analyse(p, y+Stride, positions.Min.X, positions.Max.X)
		}
		f.correct(p, current, s)
		current, next = next, current
	}
}

func (f *Filter) correct(p *Picture, r *Row, s Strengths) {
	layers := network()
	for first := 0; first < len(r.X); first += len(f.hidden) {
		n := min(len(f.hidden), len(r.X)-first)
		layers[LumaLayer].Apply(r.Join[first:], r.Luma[first:first+n])
		layers[JoinLayer].Apply(f.hidden[:], r.Join[first:first+n])
		layers[LumaGains].Apply(f.luma[:], f.hidden[:n])
		if len(p.Planes) > 1 {
			layers[ChromaGains].Apply(f.chroma[:], f.hidden[:n])
		}
		r.Synthesise(p, first, f.luma[:n], f.chroma[:n], s)
	}
}
