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
	// Network returns the layers that were trained on the picture's transform.
	Network    func() []simd.Perceptron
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
	inStep   = inChroma + 24
	// These follow it: the activity of the cells above on the left and below on the right, and whether the picture is weighted.
	inFirstActivity, inLastActivity, inWeighted = inStep + 1, inStep + 2, inStep + 3
	// JoinInputs and JoinKeys count its inputs and embeddings.
	JoinInputs = inStep + 4
	JoinKeys   = 128
)

// The file is written by internal/train/restore.
//
//go:embed network.bin
var networkFile []byte

// BuiltIn returns the network of the default transform.
var BuiltIn = sync.OnceValue(func() []simd.Perceptron {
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
