package simd

// A Regression is a row of running least-squares fits, one in each lane. Every
// lane inherits its weights and statistics from itself and from the lane before
// it, so that on a wavefront through a picture each fit covers a wedge of pixels.
//
// Rows that are passed to its methods are indexed by lane, and are read and
// written in whole strips of RegressionStrip lanes. All must be finite.
type Regression struct {
	taps  int
	state []float32 // by strip, after one of zeros: the weights, then the moments

	// equations has the byte offsets of the moments of each tap with every tap and then with the target.
	equations []int32
	stride    int
}

const (
	// RegressionStrip is the number of lanes that a Regression works on at once.
	RegressionStrip = 32
	// RegressionLimit bounds the magnitude of a weight, which keeps everything finite.
	RegressionLimit = 8
)

// slots returns the number of values that a lane has. The moments are the
// lower triangle of the taps and the target, less the target's own square.
func (r *Regression) slots() int { return r.taps + (r.taps+1)*(r.taps+2)/2 - 1 }

// Reset forgets everything and sets the shape. stride is that of the matrices to come.
func (r *Regression) Reset(taps, lanes, stride int) {
	r.taps, r.stride = taps, stride
	size := ((lanes+RegressionStrip-1)/RegressionStrip + 1) * r.slots() * RegressionStrip
	if cap(r.state) < size {
		r.state = make([]float32, size)
	}
	r.state = r.state[:size]
	clear(r.state)
	r.equations = r.equations[:0]
	for i := range taps {
		for j := range taps + 1 {
			r.equations = append(r.equations, int32(4*RegressionStrip*r.moment(i, j)))
		}
	}
}

func (r *Regression) moment(i, j int) int { return r.taps + max(i, j)*(max(i, j)+1)/2 + min(i, j) }

// strips calls do for the strips that hold lanes lo to hi-1, last first, so
// that each still finds the old values in the one before it.
func (r *Regression) strips(lo, hi int, do func(state []float32, lane int)) {
	size := r.slots() * RegressionStrip
	for s := (hi - 1) / RegressionStrip; s >= lo/RegressionStrip; s-- {
		do(r.state[s*size:][:2*size], s*RegressionStrip)
	}
}

type strip = [RegressionStrip]float32

// Predict replaces the weights of each lane by own times its own plus above
// times those of the lane before, and sets dst to their product with the rows of x.
func (r *Regression) Predict(dst, x, own, above []float32, lo, hi int) {
	r.strips(lo, hi, func(state []float32, lane int) {
		rows := x[lane:][:(r.taps-1)*r.stride+RegressionStrip]
		dst, own, above := (*strip)(dst[lane:]), (*strip)(own[lane:]), (*strip)(above[lane:])
		if !Enabled {
			r.predictGo(state, dst, rows, own, above)
			return
		}
		regressPredictVector(&state[len(state)/2], &state[RegressionStrip-1], &dst[0], &rows[0], &own[0], &above[0], r.taps, r.stride)
	})
}

// Learn mixes the moments as Predict does the weights, adds the products of the
// rows of x, whose last is the target, and improves the weights by one
// Gauss-Seidel sweep with ridge added to the diagonal.
func (r *Regression) Learn(x, own, above []float32, ridge float32, lo, hi int) {
	r.strips(lo, hi, func(state []float32, lane int) {
		rows := x[lane:][:r.taps*r.stride+RegressionStrip]
		own, above := (*strip)(own[lane:]), (*strip)(above[lane:])
		if !Enabled {
			r.learnGo(state, rows, own, above, ridge)
			return
		}
		current, moments := state[len(state)/2:], r.taps*RegressionStrip
		regressGatherVector(&current[moments], &state[moments+RegressionStrip-1], &rows[0], &own[0], &above[0], r.taps, r.stride)
		regressSolveVector(&current[0], &r.equations[0], r.taps, ridge)
	})
}

// slot returns one value of all lanes in the second of the two strips in state.
func slot(state []float32, i int) *strip { return (*strip)(state[len(state)/2+i*RegressionStrip:]) }

func (r *Regression) predictGo(state []float32, dst *strip, x []float32, own, above *strip) {
	*dst = strip{}
	for i := range r.taps {
		weights, row := slot(state, i), (*strip)(x[i*r.stride:])
		before := state[(i+1)*RegressionStrip-1]
		for l, w := range weights {
			mixed := float32(own[l]*w) + float32(above[l]*before)
			weights[l], before = mixed, w
			dst[l] += float32(mixed * row[l])
		}
	}
}

func (r *Regression) learnGo(state, x []float32, own, above *strip, ridge float32) {
	for i := range r.taps + 1 {
		for j := range min(i+1, r.taps) {
			moments, a, b := slot(state, r.moment(i, j)), (*strip)(x[i*r.stride:]), (*strip)(x[j*r.stride:])
			before := state[(r.moment(i, j)+1)*RegressionStrip-1]
			for l, m := range moments {
				moments[l], before = float32(own[l]*m)+float32(above[l]*before)+float32(a[l]*b[l]), m
			}
		}
	}
	for i := range r.taps {
		miss := *slot(state, r.moment(i, r.taps))
		for j := range r.taps {
			weights := slot(state, j)
			for l, m := range slot(state, r.moment(i, j)) {
				miss[l] -= float32(m * weights[l])
			}
		}
		weights, diagonal := slot(state, i), slot(state, r.moment(i, i))
		for l, w := range weights {
			weights[l] = Clamp(w+(miss[l]-float32(ridge*w))/(diagonal[l]+ridge), RegressionLimit)
		}
	}
}
