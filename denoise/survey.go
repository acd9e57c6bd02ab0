package denoise

import (
	"context"
	"math"

	"github.com/lpcodec/lpcodec/internal/denoiser/defect"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/denoiser/noisenet"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

const (
	// surveyHalo is how far around a tile the noise network may look. It would look
	// further, but gains little by it.
	surveyHalo = 64
	// mostGiven bounds a given deviation, on the scale. At this one all detail is
	// taken for noise already, and the network has met none stronger.
	mostGiven = noise.FullScale / 2
)

// A survey is what is known of a whole picture before any of it is denoised.
type survey struct {
	picture // whose source has no hot or dead pixels
	scale   noise.Scale
	noise   *noise.Map
	// brightness holds a sample of luma, on the scale, for each cell of a map that
	// was estimated.
	brightness []float32
}

// newSurvey repairs a picture and maps its noise. The tiles are scratch memory,
// one for each goroutine.
func newSurvey(ctx context.Context, pic picture, o Options, tiles []tile, side int) (*survey, error) {
	repaired, err := defect.Repair(ctx, pic.src, pic.width, pic.height, pic.planes, o.Threads)
	if err != nil {
		return nil, err
	}
	pic.src = repaired
	s := &survey{picture: pic, scale: noise.MeasureScale(repaired, pic.width, pic.height, pic.planes, repaired.Least, repaired.Greatest)}
	switch {
	case o.Sigma > 0:
		s.noise = noise.White(o.Sigma * s.scale.Gain)
	case min(pic.width, pic.height) < noisenet.Align || repaired.Least == repaired.Greatest:
		s.noise = noise.White(noise.EstimateStrip(repaired, pic.width, pic.height, pic.planes) * s.scale.Gain)
	default:
		err = s.mapNoise(ctx, tiles, side)
	}
	return s, err
}

func (s *survey) mapNoise(ctx context.Context, tiles []tile, side int) error {
	const cell = noise.CellSide
	s.noise = &noise.Map{}
	s.noise.Resize(roundUp(s.width, cell)/cell, roundUp(s.height, cell)/cell)
	s.brightness = make([]float32, len(s.noise.Cells))
	type mapper struct {
		analyser  *noisenet.Analyser
		estimator *noisenet.Estimator
		features  noisenet.Features
	}
	clean, detail := noise.White(0).Cells[0], make([]float32, len(s.noise.Cells))
	mappers, areas := make([]mapper, len(tiles)), split(s.width, s.height, side)
	err := parallel.For(ctx, len(tiles), len(areas), func(id, i int) error {
		t, m, area := &tiles[id], &mappers[id], areas[i]
		if m.analyser == nil {
			m.analyser, m.estimator = noisenet.NewAnalyser(s.planes), noisenet.New(noiseNetworks[s.planes]().NewPass(), s.planes)
		}
		t.read(s, area, surveyHalo, noisenet.Align)
		m.analyser.Describe(&m.features, t.Planes, s.scale)
		m.estimator.Run(&m.features)
		for y := area.Min.Y; y < area.Max.Y; y += cell {
			for x := area.Min.X; x < area.Max.X; x += cell {
				at, left, top := y/cell*s.noise.Width+x/cell, x-t.origin.X, y-t.origin.Y
				s.noise.Cells[at], detail[at] = m.estimator.Cell(left/cell, top/cell), m.features.Detail(left/cell, top/cell)
				if noise.Bilevel(t.Planes[0], left, top) {
					s.noise.Cells[at] = clean
				}
				for k := range cell {
					s.brightness[at] += t.Planes[0].Row(top + k)[left+k] / cell
				}
			}
		}
		return nil
	})
	if err == nil && !s.scale.Counted { // such noise is not Gaussian, however even
		s.noise.Even(s.planes, detail)
	}
	return err
}

// amplify multiplies the noise that is to be removed.
func (s *survey) amplify(factor float64) {
	// Mirroring raises the noise of a picture only a few pixels across, by
	// repeating it: it then lies in fewer bands.
	factor *= max(math.Sqrt(6/float64(min(s.width, s.height))), 1)
	if s.noise.Given && len(s.noise.Cells) == 1 {
		s.noise = noise.White(min(float64(s.noise.Cells[0].Spectra[0][0])*factor, mostGiven))
	} else if factor != 1 {
		s.noise.Amplify(float32(factor))
	}
}
