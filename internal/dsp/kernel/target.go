package kernel

import (
	"fmt"
	"strings"
)

// An op is an operation that each target spells in its own way.
type op int

const (
	intConstant op = iota + 1
	intArgument
	intResult
	intCopy
	intPointer
	intPlus
	intAdd
	intSub
	intMul
	intAnd
	intShl
	intShr
	intShrUnsigned
	intXor
	intMin
	intBorrow
	load8
	load16
	load32
	load64
	store8
	store16
	store32
	store64
	prefetch

	floatArgument
	floatResult
	vectorCopy
	zero
	fromInt
	toInt
	loadLane
	loadLanes
	loadVector
	loadWidened8
	loadWidened16
	splat32
	splat64
	storeLane
	storeLanes
	storeVector

	add
	sub
	mul
	div
	mulAdd
	minimum
	maximum
	sqrt
	toFloat
	truncate
	round

	and
	or
	xor
	add32
	sub32
	min32
	max32
	over32
	shl32
	shr32
	shrUnsigned32
	add16
	sub16
	mul16
	min16
	max16
	shr16

	pack32
	shuffle
	zipLow16
	zipHigh16
	zipLow32
	zipHigh32
	zipLow64
	zipHigh64

	// Only targets with vectors of over 16 bytes have these.
	unweave // puts the even pieces of eight bytes before the odd ones
	highHalf
	join
	lowHalves
	highHalves

	// A target has those of these that suit it.
	pairProduct
	pairsInto
	lowProduct
	highProduct
	lowAccumulate
	highAccumulate
	addPairs32
	distance8
	difference8
	addBytePairs
	laneMask
)

// A form is the text of an op, with semicolons between lines; see instruction.
type form struct {
	text     string
	tied     bool
	inMemory []int
}

// A target is a back end.
type target struct {
	// arch is its GOARCH, and constraint says which toolchains can assemble it.
	arch, constraint string
	bytes            int
	scalars, vectors []string
	forms            map[op]form
	// pairProducts has an op for each part of PairSums, and pairAccumulate, if set, one that also adds.
	pairProducts, pairAccumulate []op

	// address brings an address into a form that the op takes.
	address  func(k *Kernel, o op, m Address) Address
	constant func(k *Kernel, data []byte) Vec
	mask     func(v Vec) Int
	branch   func(c Condition, to destination) string
	place    func(d destination) string
	// otherwise ends the first arm of a branch to d, and starts the second, which ends at end.
	otherwise func(d, end destination) string

	spellVector  func(name string, bytes int) string
	spellAddress func(m Address) string
	// margin is the room that a frame needs beyond its locals, and epilogue what comes before the return.
	margin   int
	epilogue string
}

func (t *target) form(o op, args []int) form {
	f, ok := t.forms[o]
	if !ok {
		panic(fmt.Sprintf("kernel: %s has no op %d", t.arch, o))
	}
	for _, n := range args {
		f.text = strings.ReplaceAll(f.text, "{n}", fmt.Sprint(n))
	}
	return f
}

func numbered(prefix string, n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint(prefix, i))
	}
	return names
}

// withoutIndex adds an address's index to its base. It reuses the sum from a few
// instructions before if neither has changed since.
func (k *Kernel) withoutIndex(m Address, sum string) Address {
	if m.index == nil {
		return m
	}
	if m.base == stack {
		m.base, m.offset = k.Pointer(Address{base: stack, offset: m.offset}).r, 0
	}
	text := strings.ReplaceAll(sum, "{n}", fmt.Sprint(m.shift))
	for i := len(k.code) - 1; i >= max(0, len(k.code)-24); i-- {
		in := k.code[i]
		if in.role >= branching || in.result == m.base || in.result == m.index {
			break
		}
		if in.text == text && in.operands[0] == m.base && in.operands[1] == m.index {
			return Address{base: in.result, offset: m.offset}
		}
	}
	in := k.emit(&instruction{text: text, result: new(register), operands: []*register{m.base, m.index}})
	return Address{base: in.result, offset: m.offset}
}
