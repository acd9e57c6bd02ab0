package quant

import (
	"math"
	"math/bits"
	"slices"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Lambda is the squared error, in steps, that is worth one bit at the best trade of the two.
const Lambda = 0.36

const (
	// The first guess at the levels keeps the coefficients above guessFloor. No level comes after them.
	guessFloor = 1.2
	// A level raises its neighbours' bit costs, which the fixed forecast cannot see.
	levelPenalty = 0.2
	signBits     = 1
	// The last level is a straggler if so many before it lie, on average, that many coefficients apart.
	stragglers, stragglerGap = 3, 7
)

// Rates tell the trellis search what an entropy coder would spend on a block, in bits.
// The search adds one bit for each sign.
type Rates interface {
	// Forecast prepares the other methods for the given number of diagonals. A
	// coder with contexts takes them from guess, which is close to the final levels.
	Forecast(guess []Level, diagonals int)
	// Diagonal sets small[i][quantiser][k] to the cost of magnitude k, 0 or 1, for
	// the coefficient at place first+i in scan order. They make up one diagonal.
	Diagonal(first int, small [][2][2]float32)
	// EndOfBlock returns what it costs to end the block before the diagonal of
	// n coefficients from place first on, and what it costs to go on.
	EndOfBlock(first, n int) (end, goOn float32)
	// Magnitude returns the cost of any magnitude k at a place in scan order.
	Magnitude(place, quantiser int, k int32) float32
}

// A trellisStep remembers one coefficient for the way back.
type trellisStep struct {
	u, v uint8
	// odd has a bit for each state: whether the best way into it had an odd magnitude.
	odd uint8
	// magnitudes holds the best of each parity for each quantiser.
	magnitudes [2][2]int32
}

// previousState inverts nextState.
var previousState = [states][2]State{{0, 4}, {2, 6}, {4, 0}, {6, 2}, {5, 3}, {1, 7}, {3, 5}, {7, 1}}

// Trellis returns the levels of least rate and distortion for the coefficients z,
// which are in steps. The result is valid until the next call.
//
// The levels are the cheapest path through the trellis of [State]s. True rates
// would depend on the path through the coder's contexts, so they come from a
// forecast under a first guess at the levels; rounds after the first repeat it with
// the levels so far. weight is the number of bits that a squared error of one is
// worth, usually 1/Lambda.
func (q *Quantiser) Trellis(b Block, z []float32, rates Rates, weight float32, rounds int) []Level {
	q.guess(b, z[:b.Width*b.Height])
	for round := 0; round < max(rounds, 1) && len(q.levels) > 0; round++ {
		diagonals := q.levels[len(q.levels)-1].Diagonal() + 1
		rates.Forecast(q.levels, min(diagonals+1, b.Diagonals()))
		clear(q.nonEmpty[:diagonals])
		for _, l := range q.levels {
			q.nonEmpty[l.Diagonal()] = true
		}
		q.backtrack(b, z, q.search(b, z, rates, diagonals, weight))
	}
	return q.levels
}

func (q *Quantiser) guess(b Block, z []float32) {
	q.levels = q.levels[:0]
	for d, marked := range q.marked[:q.mark(b, z, guessFloor)] {
		for ; marked != 0; marked &= marked - 1 {
			u := bits.TrailingZeros64(marked)
			x := min(simd.Abs(z[(d-u)*b.Width+u]), largest)
			q.levels = append(q.levels, Level{U: uint8(u), V: uint8(d - u), Value: int32(x + 0.5)})
		}
	}
	// Faint stragglers are hardly ever kept, but every zero before them would be forecast.
	for n := len(q.levels); q.Prune && n > stragglers && q.levels[n-1].Value == 1; n-- {
		last, before := q.levels[n-1].Diagonal(), q.levels[n-1-stragglers].Diagonal()
		if _, length := b.Diagonal(last); (last-before)*length < stragglers*stragglerGap {
			break
		}
		q.levels = q.levels[:n-1]
	}
}

// search runs the Viterbi algorithm and returns how many coefficients the best path keeps.
// Costs are in bits. best is that of the best path that has already ended.
func (q *Quantiser) search(b Block, z []float32, rates Rates, diagonals int, weight float32) (kept int) {
	const unreachable = 1e30
	costs := [states]float32{0, unreachable, unreachable, unreachable, unreachable, unreachable, unreachable, unreachable}
	best := float32(unreachable)
	q.steps = q.steps[:0]
	for d := 0; ; d++ {
		first, n := b.Diagonal(d)
		if d == 0 || q.nonEmpty[d-1] {
			var end, goOn float32
			if n > 0 {
				end, goOn = rates.EndOfBlock(len(q.steps), n)
			}
			state := 0
			for s, cost := range costs {
				if cost < costs[state] {
					state = s
				}
			}
			// Rebasing on the cheapest state keeps large errors from swamping float32.
			base := costs[state]
			if best -= base; end < best {
				best, kept, q.lastState = end, len(q.steps), State(state)
			}
			best -= goOn
			for s := range costs {
				costs[s] -= base
			}
		}
		if d == diagonals {
			return kept
		}
		rates.Diagonal(len(q.steps), q.small[:n])
		for i := range q.small[:n] {
			u, v, place := first+i, d-first-i, len(q.steps)
			q.steps = append(q.steps, trellisStep{u: uint8(u), v: uint8(v)})
			step := &q.steps[place]
			x := min(simd.Abs(z[v*b.Width+u]), largest)
			branches := &q.small[i]
			if x < 1 { // by far the most common case
				step.priceSmall(branches, x, weight)
			} else {
				step.price(branches, rates, place, x, weight)
			}
			best += weight * x * x
			step.advance(&costs, branches)
		}
	}
}

// priceSmall is price for an x under 1. branches comes with the rates of magnitudes 0 and 1.
func (s *trellisStep) priceSmall(branches *[2][2]float32, x, weight float32) {
	dropped := weight * x * x
	s.magnitudes = [2][2]int32{{0, 1}, {0, 1}}
	for quantiser := range branches {
		rate, e := &branches[quantiser], float32(2-quantiser)-x
		rate[0], rate[1] = rate[0]+dropped, rate[1]+signBits+levelPenalty+weight*e*e
	}
}

// price finds the best magnitude of each quantiser and parity for x, and its cost. branches comes as for priceSmall.
func (s *trellisStep) price(branches *[2][2]float32, rates Rates, place int, x, weight float32) {
	dropped, small := weight*x*x, *branches
	for quantiser := range int32(2) {
		below := (int32(x) + quantiser) / 2
		for k := below; k <= below+1; k++ {
			e, cost := x, small[quantiser][k&1]
			if k > 1 {
				cost = rates.Magnitude(place, int(quantiser), k)
			}
			if k > 0 {
				e, cost = x-float32(2*k-quantiser), cost+signBits+levelPenalty
			}
			s.magnitudes[quantiser][k&1], branches[quantiser][k&1] = k, cost+weight*e*e
		}
		if below == 1 {
			if zero := small[quantiser][0] + dropped; zero < branches[quantiser][0] {
				s.magnitudes[quantiser][0], branches[quantiser][0] = 0, zero
			}
		}
	}
}

// advance extends the best path into each state. It spells out previousState.
func (s *trellisStep) advance(costs *[states]float32, branches *[2][2]float32) {
	var odd uint32
	// Costs are never negative, so they compare as their bits do, without a branch.
	pick := func(state uint, even, uneven float32) float32 {
		a, b := math.Float32bits(even), math.Float32bits(uneven)
		odd |= (b - a) >> 31 << state
		return math.Float32frombits(min(a, b))
	}
	c, b := *costs, *branches
	costs[0], costs[2] = pick(0, c[0]+b[0][0], c[4]+b[0][1]), pick(2, c[4]+b[0][0], c[0]+b[0][1])
	costs[1], costs[3] = pick(1, c[2]+b[0][0], c[6]+b[0][1]), pick(3, c[6]+b[0][0], c[2]+b[0][1])
	costs[4], costs[6] = pick(4, c[5]+b[1][0], c[3]+b[1][1]), pick(6, c[3]+b[1][0], c[5]+b[1][1])
	costs[5], costs[7] = pick(5, c[1]+b[1][0], c[7]+b[1][1]), pick(7, c[7]+b[1][0], c[1]+b[1][1])
	s.odd = uint8(odd)
}

func (q *Quantiser) backtrack(b Block, z []float32, kept int) {
	q.levels = q.levels[:0]
	state := q.lastState
	for _, s := range slices.Backward(q.steps[:kept]) {
		parity := s.odd >> uint8(state) & 1
		state = previousState[state][parity]
		if k := s.magnitudes[state.Quantiser()][parity]; k != 0 {
			value := 2*k - int32(state.Quantiser())
			if z[int(s.v)*b.Width+int(s.u)] < 0 {
				value = -value
			}
			q.levels = append(q.levels, Level{U: s.u, V: s.v, Value: value})
		}
	}
	slices.Reverse(q.levels)
}
