package noise

import "math"

const knots = 14

// knotAt returns the brightness of a knot. They crowd towards black and white,
// where gamma and clipping bend the curve.
func knotAt(k int) float32 {
	return [knots]float32{0, 6, 14, 26, 44, 70, 100, 130, 160, 190, 215, 235, 247, 255}[k]
}

// A curve is the logarithm of the gain at each knot.
type curve [knots]float64

// locate returns the knot below a brightness and how far it is to the next.
func locate(brightness float32) (k int, t float64) {
	brightness = min(max(brightness, 0), 255)
	for k < knots-2 && brightness > knotAt(k+1) {
		k++
	}
	return k, float64((brightness - knotAt(k)) / (knotAt(k+1) - knotAt(k)))
}

// tables returns the gain at every brightness, or nil if it is always 1.
func (f *fit) tables() *[3]Curve {
	if f.curves == [3]curve{} {
		return nil
	}
	var tables [3]Curve
	for v := range len(Curve{}) {
		k, t := locate(float32(v))
		for p, c := range f.curves[:f.planes] {
			tables[p][v] = float32(math.Exp(c[k] + t*(c[k+1]-c[k])))
		}
	}
	return &tables
}

func (c *curve) move(step curve) {
	for k, s := range step {
		c[k] = min(max(c[k]+min(max(s, -1.5), 1.5), -12), 12)
	}
}

// propEnds stops the curve from falling further at black and white than clipping
// explains. Crushed areas are calm but for spikes, which would pass for detail.
func (c *curve) propEnds() {
	for k := range 3 {
		fall := 0.35 * float64(3-k)
		c[k], c[knots-1-k] = max(c[k], c[3]-fall), max(c[knots-1-k], c[knots-4]-fall)
	}
}

// shares returns how much of each colour's variance goes to a plane.
func shares(planes, plane int) [3]float32 {
	if planes == 1 {
		return [3]float32{1}
	}
	return [3][3]float32{{1. / 3, 1. / 3, 1. / 3}, {0.5, 0, 0.5}, {1. / 6, 4. / 6, 1. / 6}}[plane]
}

// applyCurves brings the blocks' gains up to date.
func (f *fit) applyCurves() {
	m := Model{Planes: f.planes, Gain: f.tables()}
	for i := range f.blocks {
		f.gains[i] = m.gainOf(f.blocks[i].mean)
	}
}

// fitSharedCurve improves one curve for all planes, by reweighted least squares
// on the calm samples.
func (f *fit) fitSharedCurve() {
	noise, c := f.noiseGauge(), &f.curves[0]
	for range 3 {
		var system equations
		f.addSamples(&system, noise, 0, f.planes)
		// Without evidence the curve runs level and straight.
		for k := range knots - 1 {
			stiffness := 12.0
			if k < 3 || k >= knots-3 { // where clipping bends it
				stiffness = 3
			}
			system.addPrior(c, k, stiffness, 1, -1)
			if k > 1 && k < knots-4 {
				system.addPrior(c, k, 40, 1, -2, 1)
			}
		}
		c.move(system.solve())
		f.curves = [3]curve{*c, *c, *c}
		f.applyCurves()
	}
}

// fitOwnCurves lets each plane depart from the shared curve, since its share of
// the noise changes with brightness.
func (f *fit) fitOwnCurves() {
	if f.planes == 1 {
		f.curves[0].propEnds()
		f.applyCurves()
		return
	}
	noise, shared := f.noiseGauge(), f.curves[0]
	for range 2 {
		for p := range f.planes {
			var system equations
			var departure curve
			for k := range departure {
				departure[k] = f.curves[p][k] - shared[k]
			}
			f.addSamples(&system, noise, p, p+1)
			for k := range knots - 1 {
				stiffness := 5.0
				if p == 0 && k >= 4 { // above the shadows, gray would follow texture
					stiffness = 300
				}
				system.addPrior(&departure, k, stiffness, 1, -1)
			}
			f.curves[p].move(system.solve())
			f.curves[p].propEnds()
		}
		f.applyCurves()
	}
}

// addSamples asks that the calm samples of the planes [first, last) should lie on
// their curves. Texture only ever adds energy, so doubtful bands above a curve
// count for less.
func (f *fit) addSamples(system *equations, noise *gauge, first, last int) {
	tables := f.tables()
	for _, b := range f.bands {
		n := float64(len(b.calm) * (last - first))
		doubt := 0.5*b.doubt + 0.5*max(math.Log(noise.mean(b.calm, f.planes)), 0)*min(2*b.doubt, 1)
		weight := 1 / (0.05 + n*(doubt*doubt+0.001))
		for _, s := range b.calm {
			for p := first; p < last; p++ {
				var slope curve // of the logarithm of this plane's gain
				for c, share := range shares(f.planes, p) {
					if tables != nil {
						share *= tables[p].At(s.mean[c]) / s.gain[p]
					}
					k, t := locate(s.mean[c])
					slope[k] += float64(share) * (1 - t)
					slope[k+1] += float64(share) * t
				}
				miss := roughLog(noise.plane(s, p)+leastEnergy) + 0.04 - 0.2*b.doubt
				system.add(&slope, miss, weight/(1+miss*miss))
			}
		}
	}
}

// flattenCurves centres the curves on 1. It drops them if they are level to
// within what chance and texture would do, since noise that is the same
// everywhere is common.
func (f *fit) flattenCurves() {
	spread := 0.0
	for p := range f.planes {
		var total, sum, squares float64
		for _, b := range f.bands {
			for _, s := range b.calm {
				w, v := 1/(1+25*b.doubt*b.doubt), math.Log(float64(s.gain[p]))
				total, sum, squares = total+w, sum+w*v, squares+w*v*v
			}
		}
		mean := sum / total
		spread += (squares/total - mean*mean) / float64(f.planes)
		for k := range knots {
			f.curves[p][k] -= mean
		}
		for r := range rings {
			f.floor[p][r] *= math.Exp(mean)
		}
	}
	if spread < 0.09*0.09 {
		f.curves = [3]curve{}
	}
	f.applyCurves()
}

// equations are the normal equations for a step of the curve, each row followed
// by its right-hand side.
type equations [knots][knots + 1]float64

// add asks that the step, weighted by slope, should come to miss.
func (e *equations) add(slope *curve, miss, weight float64) {
	for i, a := range slope {
		if a == 0 {
			continue
		}
		for j, b := range slope {
			e[i][j] += weight * a * b
		}
		e[i][knots] += weight * a * miss
	}
}

// addPrior asks that a difference of the knots from first on should be zero.
func (e *equations) addPrior(c *curve, first int, weight float64, taps ...float64) {
	var slope curve
	miss := 0.0
	for i, t := range taps {
		slope[first+i] = t
		miss -= t * c[first+i]
	}
	e.add(&slope, miss, weight)
}

// solve is Gauss-Jordan elimination; the matrix is positive definite.
func (e *equations) solve() (x curve) {
	for i := range e {
		e[i][i] += 1e-6
	}
	for i := range e {
		for j := range e {
			if j == i {
				continue
			}
			factor := e[j][i] / e[i][i]
			for k := i; k <= knots; k++ {
				e[j][k] -= factor * e[i][k]
			}
		}
	}
	for i := range e {
		x[i] = e[i][knots] / e[i][i]
	}
	return x
}
