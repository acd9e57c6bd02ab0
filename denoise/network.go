package denoise

import (
	_ "embed"
	"sync"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/framenet"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
)

// The weights come from internal/train/denoise; docs/denoising.md has the commands.
var (
	//go:embed gray.bin
	grayWeights []byte
	//go:embed colour.bin
	colourWeights []byte
)

var networks [2]struct {
	once sync.Once
	net  *nn.Network
}

func network(planes int) *nn.Network {
	n, weights := &networks[0], grayWeights
	if planes == 3 {
		n, weights = &networks[1], colourWeights
	}
	n.once.Do(func() {
		n.net = nn.New(framenet.Shape(planes))
		if err := n.net.Unmarshal(weights); err != nil {
			panic("denoise: built with the wrong weights: " + err.Error())
		}
	})
	return n.net
}

// A view is a way of laying a tile on the frames' lattices. The network's errors
// differ between views, so their mean is better than any one.
type view struct {
	turn   int // bit 0 flips across, bit 1 flips down, bit 2 transposes
	dx, dy int // margins put before the tile
}

// viewFor lists the views so that the first 2, 4, 8 and 16 are each well spread
// over orientations and over the phases of the finest lattice.
func viewFor(i int) view {
	return [...]view{
		{0, 0, 0}, {7, 5, 3}, {1, 11, 6}, {6, 2, 9}, {3, 6, 10}, {4, 7, 13}, {2, 1, 4}, {5, 12, 7},
		{0, 9, 11}, {7, 4, 14}, {1, 14, 5}, {6, 3, 12}, {3, 13, 1}, {4, 10, 2}, {2, 8, 15}, {5, 15, 8},
	}[i]
}

// offsets returns, for each column and each row of the view, what it adds to the
// index of a sample in the tile.
func (v view) offsets(width, height int) (across, down axis) {
	across, down = newAxis(width, v.dx, 1, v.turn&1 != 0), newAxis(height, v.dy, width, v.turn&2 != 0)
	if v.turn&4 != 0 {
		return down, across
	}
	return across, down
}

// An axis maps places in a view to offsets in a tile. Those outside [first, last)
// are a mirrored margin.
type axis struct {
	offsets     []int
	first, last int
}

func newAxis(length, margin, stride int, flip bool) axis {
	a := axis{make([]int, roundUp(length+margin, framenet.Align)), margin, margin + length}
	for i := range a.offsets {
		at := extend.Reflect(i-margin, length)
		if flip {
			at = length - 1 - at
		}
		a.offsets[i] = at * stride
	}
	return a
}

// A viewer is the stage that averages the network's estimates over some views.
type viewer struct {
	estimator *framenet.Estimator
	views     int
	seen      []frame.Plane
}

func newViewer(planes, views int) *viewer {
	return &viewer{framenet.New(network(planes).NewPass()), views, make([]frame.Plane, planes)}
}

func (v *viewer) run(t *tile, step func() error) error {
	share := 1 / float32(v.views)
	for i := range v.views {
		if i > 0 {
			v.subtract(t, viewFor(i), share)
		} else {
			v.estimator.Run(t.noisy, t.model)
			for p, clean := range t.clean {
				simd.AddScaled(clean.Pix, t.noisy[p].Pix, v.estimator.Noise(p).Pix, -share)
			}
		}
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// subtract takes a share of the noise found in one view from the clean planes.
func (v *viewer) subtract(t *tile, at view, share float32) {
	across, down := at.offsets(t.noisy[0].Width, t.noisy[0].Height)
	for p, noisy := range t.noisy {
		v.seen[p].Resize(len(across.offsets), len(down.offsets))
		for y, start := range down.offsets {
			row := v.seen[p].Row(y)
			for x, offset := range across.offsets {
				row[x] = noisy.Pix[start+offset]
			}
		}
	}
	v.estimator.Run(v.seen, t.model)
	for p, clean := range t.clean {
		for y := down.first; y < down.last; y++ {
			row, start := v.estimator.Noise(p).Row(y), down.offsets[y]
			for x := across.first; x < across.last; x++ {
				clean.Pix[start+across.offsets[x]] -= share * row[x]
			}
		}
	}
}
