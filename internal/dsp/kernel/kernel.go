// Package kernel compiles one description of a vector kernel to Go assembly for
// AVX2, NEON and WebAssembly. Only generators import it.
//
// A description is a Go function that is run once for each target. Its calls on a
// [Kernel], an [Int] or a [Vec] append instructions, so its own loops and helpers
// unroll, while [Kernel.While] and [Kernel.If] branch at run time. Vectors have
// the target's width, and a description reads [Kernel.Bytes] and
// [Kernel.Registers] to size its work. Registers are allocated afterwards, and
// spilled where they run out.
//
// Every operation but [Vec.MulAdd] gives the same bits on all targets.
package kernel

import "fmt"

// A Kernel is one function that is being compiled for one target.
type Kernel struct {
	// Bytes is the width of a vector and Lanes the number of 32-bit values in it.
	// Registers is how many vectors the target can hold.
	Bytes, Lanes, Registers int

	*Package
	target    *target
	arguments map[string]int // their offsets
	code      []*instruction
	frame     int // bytes of locals and spilled values
	labels    int
	heat      int // a guess at the binary logarithm of how often the next instruction runs
}

// A register is virtual until it has been allocated.
type register struct {
	vector bool
	name   string
	// brief marks one that only carries a spilled value to or from one instruction.
	brief bool
}

// stack stands for the start of a kernel's frame.
var stack = &register{}

type role int

const (
	plain role = iota
	loading
	storing
	branching
	loopStart
	loopEnd
)

// An instruction is some lines of assembly. In its text, {d} stands for the result,
// {0} and so on for the operands, and {m} for the address. With # after the brace
// a register is given by its number alone.
type instruction struct {
	text     string
	role     role
	result   *register
	operands []*register
	address  Address
	bytes    int // of its vectors
	heat     int
	// tied says that the result overwrites operand 0.
	tied bool
	// inMemory lists the operands that may be an address; see foldLoads.
	inMemory []int
}

func (k *Kernel) emit(in *instruction) *instruction {
	in.heat = k.heat
	k.code = append(k.code, in)
	return in
}

// compute appends an operation of the target's table, formatted with args, and returns its result.
func (k *Kernel) compute(o op, vector bool, bytes int, operands []*register, args ...int) *register {
	form := k.target.form(o, args)
	return k.emit(&instruction{
		text: form.text, tied: form.tied, inMemory: form.inMemory,
		result: &register{vector: vector}, operands: operands, bytes: bytes,
	}).result
}

// set copies src to dst; see mergeCopies.
func (k *Kernel) set(dst, src *register, bytes int) {
	k.emit(&instruction{text: copyText, result: dst, operands: []*register{src}, bytes: bytes})
}

// copyText stands for the target's move, which is left out where it moves nothing.
const copyText = "copy"

// Local reserves bytes in the frame.
func (k *Kernel) Local(bytes int) Address {
	k.frame += (bytes + 15) &^ 15
	return Address{base: stack, offset: k.frame - (bytes+15)&^15}
}

// A Condition compares two integers.
type Condition struct {
	relation relation
	a, b     *register
	constant int // in place of a nil b
}

type relation int

// A relation's opposite differs from it in the lowest bit.
const (
	less relation = iota
	atLeast
	greater
	atMost
	equal
	unequal
	below // without sign
	notBelow
)

func (c Condition) not() Condition {
	c.relation ^= 1
	return c
}

func (k *Kernel) newLabel() string {
	k.labels++
	return fmt.Sprint("l", k.labels)
}

func (k *Kernel) branch(c Condition, to destination, r role) {
	in := &instruction{text: k.target.branch(c, to), role: r, operands: []*register{c.a}}
	if c.b != nil {
		in.operands = append(in.operands, c.b)
	}
	k.emit(in)
}

// A destination is where a branch goes: a label, or for a target with structured
// control flow the start of the innermost loop or the end of a new block.
type destination struct {
	label     string
	backwards bool
}

// If runs body where c holds.
func (k *Kernel) If(c Condition, body func()) {
	end := destination{label: k.newLabel()}
	k.branch(c.not(), end, branching)
	body()
	k.emit(&instruction{text: k.target.place(end), role: branching})
}

// Rarely runs body, and notes that it is seldom reached, so that its values are the first to be spilled.
func (k *Kernel) Rarely(body func()) {
	k.heat -= 5
	body()
	k.heat += 5
}

// IfElse runs yes where c holds, and no elsewhere. A value that outlives them must be made before, and changed with Set.
func (k *Kernel) IfElse(c Condition, yes, no func()) {
	second, end := destination{label: k.newLabel()}, destination{label: k.newLabel()}
	k.branch(c.not(), second, branching)
	k.heat--
	yes()
	k.emit(&instruction{text: k.target.otherwise(second, end), role: branching})
	no()
	k.heat++
	k.emit(&instruction{text: k.target.place(end), role: branching})
}

// Do runs body, and again for as long as the condition that it returns holds.
// A value that outlives one round must be made before the loop, and changed with Set.
func (k *Kernel) Do(body func() Condition) {
	start := destination{label: k.newLabel(), backwards: true}
	k.emit(&instruction{text: k.target.place(start), role: loopStart})
	k.heat += 3
	k.branch(body(), start, loopEnd)
	k.heat -= 3
}

// While runs body for as long as c holds. Body changes c's operands with Set.
func (k *Kernel) While(c Condition, body func()) {
	k.If(c, func() {
		k.Do(func() Condition {
			body()
			return c
		})
	})
}

// Repeat runs body once for each step in n, which must be positive, and uses n up.
func (k *Kernel) Repeat(n Int, step int, body func()) {
	k.Do(func() Condition {
		body()
		n.Advance(-step)
		return n.Over(0)
	})
}

// Each runs body for as long as a whole step is left in n, and leaves the rest there.
func (k *Kernel) Each(n Int, step int, body func()) {
	k.While(n.Over(step-1), func() {
		body()
		n.Advance(-step)
	})
}
