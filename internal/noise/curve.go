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

// table returns the gain at every brightness, or nil if it is always 1.
func (c *curve) table() *Curve {
	if *c == (curve{}) {
		return nil
	}
	var table Curve
	for v := range table {
		k, t := locate(float32(v))
		table[v] = float32(math.Exp(c[k] + t*(c[k+1]-c[k])))
	}
	return &table
}

// shares returns how much of each colour's variance goes to a plane.
func shares(planes, plane int) [3]float32 {
	if planes == 1 {
		return [3]float32{1}
	}
	return [3][3]float32{{1. / 3, 1. / 3, 1. / 3}, {0.5, 0, 0.5}, {1. / 6, 4. / 6, 1. / 6}}[plane]
}

// applyCurve brings the blocks' gains up to date.
func (f *fit) applyCurve() {
	m := Model{Planes: f.planes, Gain: f.curve.table()}
	for i := range f.blocks {
		f.gains[i] = m.gainOf(f.blocks[i].mean)
	}
}

// fitCurve improves the curve by reweighted least squares on the calm samples.
// Texture only ever adds energy, so bands above the curve count for less.
func (f *fit) fitCurve() {
	noise := f.noiseGauge()
	for range 3 {
		var system equations
		table := f.curve.table()
		for i := range f.bands {
			f.addBand(&system, &f.bands[i], noise, table)
		}
		// Without evidence the curve runs level and straight.
		for k := range knots - 1 {
			system.addPrior(&f.curve, k, 12, 1, -1)
			if k > 1 && k < knots-4 {
				system.addPrior(&f.curve, k, 40, 1, -2, 1)
			}
		}
		for k, step := range system.solve() {
			f.curve[k] = min(max(f.curve[k]+min(max(step, -1.5), 1.5), -12), 12)
		}
		f.applyCurve()
	}
}

func (f *fit) addBand(system *equations, b *band, noise *gauge, table *Curve) {
	n := float64(len(b.calm) * f.planes)
	level := leastEnergy
	for _, s := range b.calm {
		level += float64(noise.level(s, f.planes)) / float64(len(b.calm))
	}
	doubt := 0.5*b.doubt + 0.5*max(math.Log(level), 0)*min(4*b.doubt, 1)
	weight := 1 / (0.05/n + doubt*doubt + 0.001) / n
	for _, s := range b.calm {
		for p := range f.planes {
			var slope curve // of the logarithm of this plane's gain
			for c, share := range shares(f.planes, p) {
				if table != nil {
					share *= table.At(s.mean[c]) / s.gain[p]
				}
				k, t := locate(s.mean[c])
				slope[k] += float64(share) * (1 - t)
				slope[k+1] += float64(share) * t
			}
			miss := roughLog(noise.plane(s, p)+leastEnergy) + 0.04 - 0.2*b.doubt
			system.add(&slope, miss, weight/(1+max(miss, 0)*max(miss, 0)))
		}
	}
}

// flattenCurve drops a curve that is level to within what chance and texture
// would do to it, since noise that is the same everywhere is common.
func (f *fit) flattenCurve() {
	var total, sum, squares float64
	for _, b := range f.bands {
		for _, s := range b.calm {
			w, v := 1/(1+25*b.doubt*b.doubt), math.Log(float64(s.gain[0]))
			total, sum, squares = total+w, sum+w*v, squares+w*v*v
		}
	}
	mean := sum / total
	level := squares/total-mean*mean < 0.09*0.09
	for k := range f.curve {
		if f.curve[k] -= mean; level {
			f.curve[k] = 0
		}
	}
	for p := range f.planes {
		for r := range rings {
			f.floor[p][r] *= math.Exp(mean)
		}
	}
	f.applyCurve()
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
