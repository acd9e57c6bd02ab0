package plane

import (
	"cmp"
	"math"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/quant"
)

// Users see qualities from 0 to 100. Rate control may go beyond them.
const (
	MinQuality = -100
	MaxQuality = 160
)

// stepFor returns the step size of a quality. It halves every 20.6 points, and
// faster above 90, so that 100 is close to lossless.
func stepFor(quality float64) float64 {
	return 70.5 * math.Exp2(-(quality-20)/20.6-math.Max(quality-90, 0)/9)
}

// Lambda returns the squared error that a bit is worth at a quality.
func Lambda(quality float64) float64 {
	step := stepFor(min(max(quality, MinQuality), MaxQuality))
	return quant.Lambda * step * step
}

const defaultEffort = 5

// Level returns the effort, from 1 to 9.
func (s Settings) Level() int { return min(max(cmp.Or(s.Effort, defaultEffort), 1), 9) }

// Model returns the entropy model that the effort pays for.
func (s Settings) Model() Model {
	switch level := s.Level(); {
	case level == 1:
		return LightModel
	case level >= 8:
		return LargeModel
	}
	return StandardModel
}

// TrellisRounds returns how many passes through the trellis the effort pays for.
func (s Settings) TrellisRounds() int {
	if s.Model() == LargeModel {
		return 2
	}
	return 1
}

// Rotation returns the colour axes to code a picture on.
func (s Settings) Rotation(src raster.Source, l Layout) Rotation {
	if s.Visual || l.Planes == 1 { // the visual weights are for the plain axes
		return Rotation{}
	}
	return principalAxes(src, l)
}

// Params returns the parameters of a quality, without restoration.
func (s Settings) Params(quality float64, planes int, axes Rotation) Params {
	quality = min(max(quality, MinQuality), MaxQuality)
	p, step := Params{Model: s.Model(), Rotation: axes}, stepFor(quality)
	if p.Light() {
		step *= lightStep
	}
	if s.Visual {
		p.Offsets, p.Weights = true, visualWeights[:planes]
		// This gives about the PSNR of the other tune.
		step *= 0.68 * math.Exp2(-(quality-20)/270)
	}
	p.Step = quant.NearestStep(step)
	return p
}

// lightStep gives quantiser 0 alone about the error that the trellis reaches with both.
const lightStep = 0.8

// visualWeights are the band weights of the visual tune. Their gentle slope keeps
// texture, and green against magenta gets the finest steps, as the eye is keenest there.
var visualWeights = [3]quant.Weights{
	{28, 29, 32, 37, 47, 62},
	{35, 38, 49, 58, 72, 90},
	{22, 24, 30, 36, 45, 58},
}
