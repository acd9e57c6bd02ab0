package denoise

import (
	"embed"
	"fmt"
	"image"
	"sync"

	"github.com/lpcodec/lpcodec/internal/denoiser/framenet"
	"github.com/lpcodec/lpcodec/internal/denoiser/noisenet"
	"github.com/lpcodec/lpcodec/internal/denoiser/periodic"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/nn"
)

// The weights come from internal/train/denoise; docs/denoising.md has the commands.
//
//go:embed weights/*.bin
var weights embed.FS

// A family is a network for gray and one for colour, each loaded when first used.
type family map[int]func() *nn.Network

var (
	noiseNetworks = newFamily("noise", noisenet.Shape)
	// A network small enough to be fast does better with one kind of work: maps that
	// are Given, or all others.
	whiteNetworks, mappedNetworks = newFamily("white", smallShape), newFamily("mapped", smallShape)
)

func smallShape(planes int) []nn.Level { return framenet.Shape(planes, false) }

func newFamily(name string, shape func(planes int) []nn.Level) family {
	f := family{}
	for planes, kind := range map[int]string{1: "gray", 3: "colour"} {
		f[planes] = sync.OnceValue(func() *nn.Network {
			net := nn.New(shape(planes))
			data, err := weights.ReadFile(fmt.Sprintf("weights/%s-%s.bin", name, kind))
			if err == nil {
				err = net.Unmarshal(data)
			}
			if err != nil {
				panic("denoise: built with the wrong weights: " + err.Error())
			}
			net.Freeze()
			return net
		})
	}
	return f
}

// views lists orientations, as framenet.NewView takes them, and margins. The first
// 2, 4, 8 and 16 are each well spread over orientations and over the phases of the
// finest lattice.
var views = [...]struct{ turn, dx, dy int }{
	{0, 0, 0}, {7, 5, 3}, {1, 11, 6}, {6, 2, 9}, {3, 6, 10}, {4, 7, 13}, {2, 1, 4}, {5, 12, 7},
	{0, 9, 11}, {7, 4, 14}, {1, 14, 5}, {6, 3, 12}, {3, 13, 1}, {4, 10, 2}, {2, 8, 15}, {5, 15, 8},
}

// A viewer is the stage that averages a network's estimates over some views.
type viewer struct {
	estimator *framenet.Estimator
	periodic  *periodic.Filter
	views     int
	seen      framenet.Picture
	found     [3]frame.Plane // the noise in what is seen
}

func newViewer(views int) *viewer { return &viewer{periodic: periodic.New(), views: views} }

func (v *viewer) run(t *tile, step func() error) error {
	if v.estimator == nil {
		networks := mappedNetworks
		if t.Noise.Given {
			networks = whiteNetworks
		}
		v.estimator = framenet.New(networks[len(t.Planes)]().NewPass())
	}
	share := 1 / float32(v.views)
	v.periodic.Remove(&t.Aperiodic, t.Planes[0], &t.Noise)
	v.estimator.Run(t.clean, &t.Picture)
	for p, clean := range t.clean {
		simd.AddScaled(clean.Pix, t.Planes[p].Pix, clean.Pix, -share)
	}
	whole := image.Rect(0, 0, t.Aperiodic.Width, t.Aperiodic.Height)
	for _, at := range views[1:v.views] {
		if err := step(); err != nil {
			return err
		}
		view := framenet.NewView(whole, whole.Dx(), at.turn, image.Pt(at.dx, at.dy))
		view.Picture(&v.seen, &t.Picture)
		v.estimator.Run(v.found[:len(t.clean)], &v.seen)
		for p, clean := range t.clean {
			view.AddBack(clean, v.found[p], -share)
		}
	}
	return step()
}
