package quant

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/lpcodec/lpcodec/internal/entropy"
	"github.com/lpcodec/lpcodec/internal/simd"
)

// Lambda is the squared error, in steps, that is worth one bit.
const Lambda = 0.36

const (
	// The first guess at the levels keeps the coefficients above guessFloor. No level comes after them.
	guessFloor = 1.2
	// A level makes its neighbours dearer, which the fixed forecast cannot see.
	levelPenalty = 0.2
	// The last level is a straggler if so many before it lie, on average, that many coefficients apart.
	stragglers, stragglerGap = 3, 7
)

// A Quantiser turns coefficients into levels. It is not safe for concurrent use.
//
// Trellis-coded quantisation switches between two interleaved quantisers by the
// parity of the levels before, so the levels are the cheapest path through a
// trellis. True rates would depend on the path through the model's context. We
// take them from one forecast under a first guess at the levels instead.
type Quantiser struct {
	// Hasty saves time for a very little size.
	Hasty bool

	levels    []entropy.Level
	logits    []entropy.Row
	steps     []trellisStep
	nonEmpty  [2 * entropy.MaxSide]bool
	lastState uint8

	// marks has a bit for each coefficient in row order, and marked one for each U on each diagonal.
	marks  [entropy.MaxSide * entropy.MaxSide / 8]byte
	marked [2 * entropy.MaxSide]uint64
}

// A trellisStep remembers one coefficient for the way back.
type trellisStep struct {
	u, v uint8
	// odd has a bit for each state: whether the best way into it had an odd magnitude.
	odd uint8
	// magnitudes holds the best of each parity for each quantiser.
	magnitudes [2][2]int32
}

// previousState inverts entropy.NextState.
var previousState = [entropy.States][2]uint8{{0, 4}, {2, 6}, {4, 0}, {6, 2}, {5, 3}, {1, 7}, {3, 5}, {7, 1}}

// largest keeps every value within the entropy coder's range.
const largest = 2 * (entropy.MaxMagnitude - 8)

// Trellis returns the levels for the coefficients z of one plane of b, given in
// steps and row by row. weight is the number of bits that a squared error of one
// is worth. More rounds repeat the forecast with the levels of the round before.
// The result is valid until the next call.
func (q *Quantiser) Trellis(c *entropy.Coder, b *entropy.Block, plane int, z []float32, weight float32, rounds int) []entropy.Level {
	q.guess(b, z[:b.Across.Size*b.Down.Size])
	for round := 0; round < rounds && len(q.levels) > 0; round++ {
		diagonals := q.levels[len(q.levels)-1].Diagonal() + 1
		q.logits = c.Forecast(q.logits[:0], b, plane, q.levels, min(diagonals+1, b.Diagonals()))
		clear(q.nonEmpty[:diagonals])
		for _, l := range q.levels {
			q.nonEmpty[l.Diagonal()] = true
		}
		q.backtrack(b, z, q.search(b, z, diagonals, weight))
	}
	return q.levels
}

// mark finds the coefficients over floor, and returns how many diagonals it takes to hold them.
func (q *Quantiser) mark(b *entropy.Block, z []float32, floor float32) (diagonals int) {
	clear(q.marked[:b.Diagonals()])
	marks := q.marks[:(len(z)+63)/64*8]
	clear(marks[len(marks)-8:])
	whole := len(z) &^ 7
	simd.Above(marks, z[:whole], floor)
	for i, x := range z[whole:] {
		if entropy.Abs(x) > floor {
			marks[whole/8] |= 1 << i
		}
	}
	width := uint32(b.Across.Size)
	for at := 0; at < len(marks); at += 8 {
		for word := binary.LittleEndian.Uint64(marks[at:]); word != 0; word &= word - 1 {
			i := uint32(8*at + bits.TrailingZeros64(word))
			u, d := i%width, i%width+i/width
			q.marked[d] |= 1 << u
			diagonals = max(diagonals, int(d)+1)
		}
	}
	return diagonals
}

func (q *Quantiser) guess(b *entropy.Block, z []float32) {
	q.levels = q.levels[:0]
	for d, marked := range q.marked[:q.mark(b, z, guessFloor)] {
		for ; marked != 0; marked &= marked - 1 {
			u := bits.TrailingZeros64(marked)
			x := min(entropy.Abs(z[(d-u)*b.Across.Size+u]), largest)
			q.levels = append(q.levels, entropy.Level{U: uint8(u), V: uint8(d - u), Value: int32(x + 0.5)})
		}
	}
	// Faint stragglers are hardly ever kept, but every zero before them would be forecast.
	for n := len(q.levels); q.Hasty && n > stragglers && q.levels[n-1].Value == 1; n-- {
		last, before := q.levels[n-1].Diagonal(), q.levels[n-1-stragglers].Diagonal()
		if _, length := b.Diagonal(last); (last-before)*length < stragglers*stragglerGap {
			break
		}
		q.levels = q.levels[:n-1]
	}
}

// search runs the Viterbi algorithm and returns how many coefficients the best path keeps.
// Costs are in bits. best is that of the best path that has already ended.
func (q *Quantiser) search(b *entropy.Block, z []float32, diagonals int, weight float32) (kept int) {
	const unreachable = 1e30
	costs := [entropy.States]float32{0, unreachable, unreachable, unreachable, unreachable, unreachable, unreachable, unreachable}
	best := float32(unreachable)
	q.steps = q.steps[:0]
	for d := 0; ; d++ {
		first, n := b.Diagonal(d)
		logits := q.logits[len(q.steps):][:n]
		if d == 0 || q.nonEmpty[d-1] {
			var stop, more float32
			if n > 0 {
				stop, more = entropy.BitCosts(entropy.MoreLogit(logits))
			}
			state := 0
			for s, cost := range costs {
				if cost < costs[state] {
					state = s
				}
			}
			// Rebasing on the cheapest state keeps large errors from swamping float32.
			base := costs[state]
			if best -= base; stop < best {
				best, kept, q.lastState = stop, len(q.steps), uint8(state)
			}
			best -= more
			for s := range costs {
				costs[s] -= base
			}
		}
		if d == diagonals {
			return kept
		}
		for i := range logits {
			u, v := first+i, d-first-i
			q.steps = append(q.steps, trellisStep{u: uint8(u), v: uint8(v)})
			step := &q.steps[len(q.steps)-1]
			x := min(entropy.Abs(z[v*b.Across.Size+u]), largest)
			var branches [2][2]float32
			step.price(&branches, &logits[i], x, weight)
			best += weight * x * x
			step.advance(&costs, &branches)
		}
	}
}

// price finds the best magnitude of each quantiser and parity for x, and its cost.
func (s *trellisStep) price(branches *[2][2]float32, logits *entropy.Row, x, weight float32) {
	dropped := weight * x * x
	if x < 1 { // by far the most common case
		s.magnitudes = [2][2]int32{{0, 1}, {0, 1}}
		for quantiser := range branches {
			zero, one := entropy.SmallCosts(logits, quantiser)
			e := float32(2-quantiser) - x
			branches[quantiser] = [2]float32{zero + dropped, one + 1 + levelPenalty + weight*e*e}
		}
		return
	}
	for quantiser := range int32(2) {
		below := (int32(x) + quantiser) / 2
		for k := below; k <= below+1; k++ {
			e, cost := x, entropy.MagnitudeCost(logits, int(quantiser), k)
			if k > 0 {
				e, cost = x-float32(2*k-quantiser), cost+1+levelPenalty
			}
			s.magnitudes[quantiser][k&1], branches[quantiser][k&1] = k, cost+weight*e*e
		}
		if below == 1 {
			if zero := entropy.MagnitudeCost(logits, int(quantiser), 0) + dropped; zero < branches[quantiser][0] {
				s.magnitudes[quantiser][0], branches[quantiser][0] = 0, zero
			}
		}
	}
}

// advance extends the best path into each state. It spells out previousState.
func (s *trellisStep) advance(costs *[entropy.States]float32, branches *[2][2]float32) {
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

func (q *Quantiser) backtrack(b *entropy.Block, z []float32, kept int) {
	q.levels = q.levels[:0]
	state := q.lastState
	for _, s := range slices.Backward(q.steps[:kept]) {
		parity := s.odd >> state & 1
		state = previousState[state][parity]
		if k := s.magnitudes[state&1][parity]; k != 0 {
			value := 2*k - int32(state&1)
			if z[int(s.v)*b.Across.Size+int(s.u)] < 0 {
				value = -value
			}
			q.levels = append(q.levels, entropy.Level{U: s.u, V: s.v, Value: value})
		}
	}
	slices.Reverse(q.levels)
}

// NewQuantiser returns a Quantiser for blocks of any size.
func NewQuantiser() *Quantiser {
	return &Quantiser{logits: make([]entropy.Row, 0, entropy.MaxSide*entropy.MaxSide)}
}
