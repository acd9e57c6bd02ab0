package main

import (
	"math"
	"math/rand/v2"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
)

// throughSensor takes RGB planes through a Bayer mosaic with shot and read noise,
// demosaicking and a colour matrix. It returns the noise in mid gray, on the 0..255 scale.
func throughSensor(rng *rand.Rand, planes *[3]frame.Plane) float64 {
	width, height := planes[0].Width, planes[0].Height
	shot := logUniform(rng, 0.003, 0.04) // the deviation at white
	read, mixing := shot*logUniform(rng, 0.02, 0.3), float32(uniform(rng, 0.1, 0.45))
	gains := [3]float64{uniform(rng, 1.3, 2.2), 1, uniform(rng, 1.3, 2.2)} // of the white balance

	// Light is taken as the square of a sample. A sensor's colours are less pure than sRGB's.
	mosaic := frame.NewPlane(width, height)
	for i := range mosaic.Pix {
		c := i%width%2 + i/width%2
		var light [3]float32
		for k, p := range planes {
			light[k] = p.Pix[i] * p.Pix[i] / (255 * 255)
		}
		v := float64(light[c] + mixing*((light[0]+light[1]+light[2])/3-light[c]))
		mosaic.Pix[i] = float32(v + rng.NormFloat64()*math.Sqrt(shot*shot*v*gains[c]+read*read*gains[c]*gains[c]))
	}
	demosaic(planes, mosaic, rng.IntN(2) == 0)
	for i := range mosaic.Pix {
		mean := (planes[0].Pix[i] + planes[1].Pix[i] + planes[2].Pix[i]) / 3
		for _, p := range planes {
			const toe = 0.002 // keeps the curve's slope finite at black
			light := mean + (p.Pix[i]-mean)/(1-mixing)
			p.Pix[i] = 255 * float32(min(math.Sqrt(max(float64(light), 0)+toe)-math.Sqrt(toe)/2, 1))
		}
	}
	return 255 * shot / 2
}

// demosaic interpolates green, along edges if asked to, and then the differences of red and blue from it.
func demosaic(planes *[3]frame.Plane, mosaic frame.Plane, directed bool) {
	at := func(p frame.Plane, x, y int) float32 {
		return p.Pix[min(max(y, -y), 2*(p.Height-1)-y)*p.Width+min(max(x, -x), 2*(p.Width-1)-x)]
	}
	green := planes[1]
	for i, v := range mosaic.Pix {
		x, y := i%mosaic.Width, i/mosaic.Width
		if green.Pix[i] = v; (x+y)%2 == 1 {
			continue
		}
		along := func(dx, dy int) (estimate, change float32) {
			before, after := at(mosaic, x-dx, y-dy), at(mosaic, x+dx, y+dy)
			bend := 2*v - at(mosaic, x-2*dx, y-2*dy) - at(mosaic, x+2*dx, y+2*dy)
			return (before+after)/2 + bend/4, max(before-after, after-before) + max(bend, -bend) + 1e-6
		}
		across, changeAcross := along(1, 0)
		down, changeDown := along(0, 1)
		if !directed {
			changeAcross, changeDown = 1, 1
		}
		green.Pix[i] = (across*changeDown + down*changeAcross) / (changeAcross + changeDown)
	}
	for phase, p := range [...]frame.Plane{planes[0], planes[2]} {
		for i := range p.Pix {
			x, y := i%p.Width, i/p.Width
			dx, dy, sum := (x+phase)%2, (y+phase)%2, float32(0)
			for _, corner := range [...][2]int{{x - dx, y - dy}, {x + dx, y - dy}, {x - dx, y + dy}, {x + dx, y + dy}} {
				sum += at(mosaic, corner[0], corner[1]) - at(green, corner[0], corner[1])
			}
			p.Pix[i] = green.Pix[i] + sum/4
		}
	}
}
