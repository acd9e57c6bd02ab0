package kernel

import (
	"encoding/binary"
	"math"
)

// A Vec is a vector of Kernel.Bytes bytes, or of 16. An operation on one of each has 16.
//
// Methods without a number take lanes for float32, and those with one for signed
// integers of so many bits.
type Vec struct {
	k     *Kernel
	r     *register
	bytes int
}

func (k *Kernel) vector(o op, bytes int, operands []*register, args ...int) Vec {
	return Vec{k, k.compute(o, true, bytes, operands, args...), bytes}
}

func (a Vec) apply(o op, args ...int) Vec { return a.k.vector(o, a.bytes, []*register{a.r}, args...) }

func (a Vec) with(o op, others ...Vec) Vec {
	bytes, operands := a.bytes, []*register{a.r}
	for _, b := range others {
		bytes, operands = min(bytes, b.bytes), append(operands, b.r)
	}
	return a.k.vector(o, bytes, operands)
}

// Set gives a the value of b.
func (a Vec) Set(b Vec) { a.k.set(a.r, b.r, min(a.bytes, b.bytes)) }

// Zero returns a vector of zeros.
func (k *Kernel) Zero() Vec { return k.vector(zero, k.Bytes, nil) }

// Constant returns a vector that repeats the given 32-bit lanes.
func (k *Kernel) Constant(lanes ...uint32) Vec {
	var data []byte
	for i := range k.Lanes {
		data = binary.LittleEndian.AppendUint32(data, lanes[i%len(lanes)])
	}
	return k.target.constant(k, data)
}

// Float returns a constant in every lane.
func (k *Kernel) Float(x float32) Vec { return k.Constant(math.Float32bits(x)) }

// FloatArg returns an argument of type float32 in every lane.
func (k *Kernel) FloatArg(name string) Vec {
	in := k.emit(&instruction{text: k.argumentText(floatArgument, name), result: &register{vector: true}, bytes: k.Bytes})
	return Vec{k, in.result, k.Bytes}
}

// Return sets a result of type float32 to the first lane.
func (a Vec) Return(name string) {
	a.k.emit(&instruction{text: a.k.argumentText(floatResult, name), operands: []*register{a.r}, bytes: 16})
}

func (k *Kernel) load(o op, m Address, bytes int) Vec {
	return Vec{k, k.access(o, loading, m, bytes, &register{vector: true}).result, bytes}
}

// Load loads a whole vector.
func (k *Kernel) Load(m Address) Vec { return k.LoadPart(m, k.Bytes) }

// LoadPart loads 4, 8, 16 or Bytes bytes. Fewer than 16 are followed by zeros.
func (k *Kernel) LoadPart(m Address, bytes int) Vec {
	if bytes < 16 {
		return k.load(map[int]op{4: loadLane, 8: loadLanes}[bytes], m, 16)
	}
	return k.load(loadVector, m, bytes)
}

// Splat loads 4 bytes into every lane.
func (k *Kernel) Splat(m Address) Vec { return k.load(splat32, m, k.Bytes) }

// Splat64 loads 8 bytes into every pair of lanes.
func (k *Kernel) Splat64(m Address) Vec { return k.load(splat64, m, k.Bytes) }

// Load16 loads an int16 for each lane.
func (k *Kernel) Load16(m Address) Vec { return k.load(loadWidened16, m, k.Bytes) }

// Load8 loads an unsigned byte for each lane.
func (k *Kernel) Load8(m Address) Vec { return k.load(loadWidened8, m, k.Bytes) }

// Splat returns the low 32 bits of a in every lane.
func (a Int) Splat() Vec { return a.k.vector(fromInt, a.k.Bytes, []*register{a.r}) }

// Int returns the first lane as an unsigned integer.
func (a Vec) Int() Int { return a.k.integer(toInt, []*register{a.r}) }

// Store stores the whole of a.
func (a Vec) Store(m Address) { a.StorePart(m, a.bytes) }

// StorePart stores the first 4, 8, 16 or Bytes bytes.
func (a Vec) StorePart(m Address, bytes int) {
	o := storeVector
	if bytes < 16 {
		o = map[int]op{4: storeLane, 8: storeLanes}[bytes]
	}
	a.k.access(o, storing, m, max(bytes, 16), nil, a.r)
}

// Prefetch asks for the cache line at an address, where the target can.
func (k *Kernel) Prefetch(m Address) {
	if k.target.forms[prefetch].text != "" {
		k.access(prefetch, plain, m, 0, nil)
	}
}

// The arithmetic of float32. Min and Max return b where a is NaN.

func (a Vec) Add(b Vec) Vec { return a.with(add, b) }
func (a Vec) Sub(b Vec) Vec { return a.with(sub, b) }
func (a Vec) Mul(b Vec) Vec { return a.with(mul, b) }
func (a Vec) Div(b Vec) Vec { return a.with(div, b) }
func (a Vec) Min(b Vec) Vec { return a.with(minimum, b) }
func (a Vec) Max(b Vec) Vec { return a.with(maximum, b) }
func (a Vec) Sqrt() Vec     { return a.apply(sqrt) }

// MulAdd returns a + b·c. It rounds only once where the target can, so a decoder must not use it.
func (a Vec) MulAdd(b, c Vec) Vec {
	if a.k.target.forms[mulAdd].text == "" {
		return a.Add(b.Mul(c))
	}
	return a.with(mulAdd, b, c)
}

// ToFloat converts integers. Truncate and Round, which takes ties to even, convert back what fits 32 bits.
func (a Vec) ToFloat() Vec  { return a.apply(toFloat) }
func (a Vec) Truncate() Vec { return a.apply(truncate) }
func (a Vec) Round() Vec    { return a.apply(round) }

// Operations on integers, which wrap.

func (a Vec) And(b Vec) Vec    { return a.with(and, b) }
func (a Vec) Or(b Vec) Vec     { return a.with(or, b) }
func (a Vec) Xor(b Vec) Vec    { return a.with(xor, b) }
func (a Vec) Add32(b Vec) Vec  { return a.with(add32, b) }
func (a Vec) Sub32(b Vec) Vec  { return a.with(sub32, b) }
func (a Vec) Min32(b Vec) Vec  { return a.with(min32, b) }
func (a Vec) Max32(b Vec) Vec  { return a.with(max32, b) }
func (a Vec) Add16(b Vec) Vec  { return a.with(add16, b) }
func (a Vec) Sub16(b Vec) Vec  { return a.with(sub16, b) }
func (a Vec) Mul16(b Vec) Vec  { return a.with(mul16, b) }
func (a Vec) Min16(b Vec) Vec  { return a.with(min16, b) }
func (a Vec) Max16(b Vec) Vec  { return a.with(max16, b) }
func (a Vec) Shl32(n int) Vec  { return a.apply(shl32, n) }
func (a Vec) Shr32(n int) Vec  { return a.apply(shr32, n) }
func (a Vec) Shr16(n int) Vec  { return a.apply(shr16, n) }
func (a Vec) ShrU32(n int) Vec { return a.apply(shrUnsigned32, n) }

// Over32 returns all ones in the lanes where a > b, and zero in the others.
func (a Vec) Over32(b Vec) Vec { return a.with(over32, b) }

// Mask returns a bit for each lane of a comparison's result.
func (a Vec) Mask() Int { return a.k.target.mask(a) }

// Pack returns the 32-bit lanes of a and then of b, saturated to 16 bits.
func (a Vec) Pack(b Vec) Vec {
	packed := a.PackWoven(b)
	switch packed.bytes {
	case 32:
		return packed.apply(unweave)
	case 64:
		return packed.with(unweave, a.k.Constant(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15))
	}
	return packed
}

// The following treat each half of 16 bytes on its own.

// PackWoven is Pack for each half.
func (a Vec) PackWoven(b Vec) Vec { return a.with(pack32, b) }

// Zip interleaves the elements of 16, 32 or 64 bits of a and b.
func (a Vec) Zip(b Vec, bits int) (low, high Vec) {
	o := map[int]op{16: zipLow16, 32: zipLow32, 64: zipLow64}[bits]
	return a.with(o, b), a.with(o+1, b)
}

// Shuffle picks bytes of a by those of order, which are below 16, or 0x80 for zero.
func (a Vec) Shuffle(order Vec) Vec { return a.with(shuffle, order) }

// Order returns the operand of Shuffle that has byte from(i) at i, or zero where that is negative.
func (k *Kernel) Order(from func(i int) int) Vec {
	var lanes [4]uint32
	for i := range 16 {
		b := uint32(0x80)
		if from(i) >= 0 {
			b = uint32(from(i))
		}
		lanes[i/4] |= b << (8 * (i % 4))
	}
	return k.Constant(lanes[:]...)
}

// Halves returns a in pieces of 16 bytes.
func (a Vec) Halves() []Vec {
	pieces := []Vec{{a.k, a.r, 16}}
	for i := 1; i < a.bytes/16; i++ {
		pieces = append(pieces, Vec{a.k, a.apply(highHalf, i).r, 16})
	}
	return pieces
}

// Join is the inverse of Halves.
func (k *Kernel) Join(halves ...Vec) Vec {
	if len(halves) == 1 {
		return halves[0]
	}
	return k.vector(join, k.Bytes, []*register{halves[0].r, halves[1].r})
}

// Regroup takes the two results of Zip, and returns all their halves in the order of a and b's elements.
func Regroup(low, high Vec) (first, second Vec) {
	if low.bytes == 16 {
		return low, high
	}
	return low.with(lowHalves, high), low.with(highHalves, high)
}

// Transpose transposes a square of 32-bit lanes, or each half of four vectors on its own.
func Transpose(rows []Vec) []Vec {
	out := make([]Vec, len(rows))
	for i := 0; i < len(rows); i += 4 {
		a, b := rows[i].Zip(rows[i+1], 32)
		c, d := rows[i+2].Zip(rows[i+3], 32)
		out[i], out[i+1] = a.Zip(c, 64)
		out[i+2], out[i+3] = b.Zip(d, 64)
	}
	for i := range len(rows) - 4 {
		out[i], out[i+4] = Regroup(out[i], out[i+4])
	}
	return out
}

// Reduce combines all lanes into the first: the halves, then the pairs of lanes, then the two that are left.
func (a Vec) Reduce(combine func(a, b Vec) Vec) Vec {
	for _, piece := range a.Halves()[1:] {
		a = combine(a, piece)
	}
	_, high := a.Zip(a, 64)
	a = combine(a, high)
	doubled, _ := a.Zip(a, 32)
	_, second := doubled.Zip(doubled, 64)
	return combine(a, second)
}
