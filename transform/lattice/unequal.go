package lattice

import (
	"slices"

	"github.com/lpcodec/lpcodec/transform/internal/rates"
)

// Unequal is the critically sampled linear-phase paraunitary bank of Chen, Chan,
// Nguyen and Zheng, "A new synthesis procedure for linear-phase paraunitary digital
// filter banks". With M channels, every filter has k·M+β taps for one β; k is its level.
//
// The lattice starts from sums and differences of mirrored samples, among the
// first β samples at level 0 and among the others at level 1. It then fills one
// level after another, by lifting pairs of a symmetric and an antisymmetric filter
// from the level below and by padding filters from two levels below with M zeros
// at each end, and mixes the level's filters of equal symmetry.
//
// All analysis filters start at tap 0. Lengths are upper bounds: where the
// conditions leave no room, end taps are zero.
type Unequal struct {
	// Symmetric and Antisymmetric hold one length for each filter.
	Symmetric, Antisymmetric []int
	// Lifts[k−1] is the number of pairs lifted to level k, the paper's ς. Nil lifts as many as possible.
	Lifts []int
}

// count is a number of symmetric and of antisymmetric filters, a column of the paper's κ-stack.
type count struct{ s, a int }

func (u Unequal) compile() (*Lattice, error) {
	stack, beta, err := u.stack()
	if err != nil {
		return nil, err
	}
	channels, top := len(u.Symmetric)+len(u.Antisymmetric), len(stack)-1
	if err := checkStack(stack, channels, beta); err != nil {
		return nil, err
	}
	if u.Lifts != nil && len(u.Lifts) != top {
		return nil, impossible("there are %d counts of lifted pairs for %d levels", len(u.Lifts), top)
	}
	r := reduction{stack: stack, beta: beta, wanted: u.Lifts, levels: make([]level, len(stack)), failed: map[[3]count]bool{}}
	if !r.reduce(top, stack[top], stack[top-1]) {
		if top == 1 {
			return nil, impossible("with lengths β and M+β only, the short filters must be at most β = %d, "+
				"with %d more symmetric than antisymmetric (Proposition 2.3)", beta, beta%2)
		}
		return nil, impossible("no order reduction leads from these lengths to a balanced bank of lengths β and M+β (Propositions 3.1 and 2.3)")
	}

	l := newLattice(channels, channels, top*channels+beta)
	s, a := make([][]int, top+1), make([][]int, top+1)
	s[0], a[0] = l.fold(sequence(0, beta))
	s[1], a[1] = l.fold(sequence(beta, channels))
	move := func(rows [][]int, from, to, n int) []int {
		moved := slices.Clone(rows[from][:n])
		rows[from], rows[to] = rows[from][n:], append(rows[to], moved...)
		return moved
	}
	for k, want := range r.levels {
		if k >= 1 {
			l.lift(move(s, k-1, k, want.lifted), move(a, k-1, k, want.lifted))
		}
		if k >= 2 {
			l.delay(1, move(s, k-2, k, want.s-want.lifted)...)
			l.delay(1, move(a, k-2, k, want.a-want.lifted)...)
		}
		l.orthogonal(s[k], len(s[k]))
		l.orthogonal(a[k], len(a[k]))
	}
	for k := top; k >= 0; k-- {
		for _, row := range interleave(s[k], a[k]) {
			l.outputs = append(l.outputs, output{row: row, length: k*channels + beta})
		}
	}
	return l, nil
}

// stack counts the filters at each level.
func (u Unequal) stack() (stack []count, beta int, err error) {
	lengths := slices.Concat(u.Symmetric, u.Antisymmetric)
	channels := len(lengths)
	if err := rates.Check(ErrImpossible, channels, channels); err != nil {
		return nil, 0, err
	}
	if shortest := slices.Min(lengths); shortest < 1 {
		return nil, 0, impossible("a filter cannot have %d taps", shortest)
	}
	if err := checkLength(slices.Max(lengths)); err != nil {
		return nil, 0, err
	}
	beta = lengths[0] % channels
	stack = make([]count, max(2, slices.Max(lengths)/channels+1))
	for i, length := range lengths {
		switch {
		case length%channels != beta:
			return nil, 0, impossible("lengths %d and %d do not differ by a multiple of the %d channels, so they are not k·M+β for one β",
				lengths[0], length, channels)
		case i < len(u.Symmetric):
			stack[length/channels].s++
		default:
			stack[length/channels].a++
		}
	}
	return stack, beta, nil
}

// checkStack applies the paper's necessary conditions.
func checkStack(stack []count, channels, beta int) error {
	var total count
	levels := 0
	for k, c := range stack {
		total = count{total.s + c.s, total.a + c.a}
		levels += k * (c.s + c.a)
	}
	symmetric := (beta+1)/2 + (channels-beta+1)/2
	if total.s != symmetric {
		return impossible("%d channels with β = %d need %d symmetric and %d antisymmetric filters, not %d and %d (Proposition 2.1)",
			channels, beta, symmetric, channels-symmetric, total.s, total.a)
	}
	if parity := (channels - beta) % 2; levels%2 != parity {
		return impossible("%d channels with β = %d need the k of the lengths k·M+β to have an %s sum, not %d (Proposition 2.1)",
			channels, beta, []string{"even", "odd"}[parity], levels)
	}
	if top := stack[len(stack)-1]; top.s == 0 || top.a == 0 {
		return impossible("the longest filters must have at least %d taps and cannot be all symmetric or all antisymmetric (Corollary 2.1)", channels)
	}
	return nil
}

// level is what one level holds when it is mixed, and how many of its pairs were lifted to it.
type level struct {
	count
	lifted int
}

// reduction searches for a way to take a stack apart, one level at a time (Proposition 3.1).
type reduction struct {
	stack  []count
	beta   int
	wanted []int
	levels []level
	failed map[[3]count]bool
}

// reduce reports whether level k, holding here, and level k−1, holding below, can be taken apart.
func (r *reduction) reduce(k int, here, below count) bool {
	key := [3]count{{k, 0}, here, below}
	if r.failed[key] {
		return false
	}
	for lifted := min(here.s, here.a); lifted >= 0; lifted-- {
		if r.wanted != nil && lifted != r.wanted[k-1] {
			continue
		}
		r.levels[k] = level{here, lifted}
		next := count{below.s + lifted, below.a + lifted}
		if k == 1 {
			if r.levels[0].count = next; next == (count{(r.beta + 1) / 2, r.beta / 2}) {
				return true
			}
		} else if r.reduce(k-1, next, count{r.stack[k-2].s + here.s - lifted, r.stack[k-2].a + here.a - lifted}) {
			return true
		}
	}
	r.failed[key] = true
	return false
}
