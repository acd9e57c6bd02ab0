package lossy

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/quant"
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

func chooseParams(quality float64, visual bool, model entropy.Size, planes int) params {
	p, step := params{model: model}, stepFor(quality)
	if p.light() {
		step *= lightStep
	}
	if visual {
		p.offsets, p.weights = true, visualWeights[:planes]
		// This gives about the PSNR of the other tune.
		step *= 0.68 * math.Exp2(-(quality-20)/270)
	}
	p.step = quant.NearestStep(step)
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
