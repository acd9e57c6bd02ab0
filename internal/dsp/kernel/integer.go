package kernel

import "fmt"

// An Int is a 64-bit integer or a pointer.
type Int struct {
	k *Kernel
	r *register
}

func (k *Kernel) integer(o op, operands []*register, args ...int) Int {
	return Int{k, k.compute(o, false, 0, operands, args...)}
}

// Int returns a constant.
func (k *Kernel) Int(n int) Int { return k.integer(intConstant, nil, n) }

// Arg loads an argument that is an int or a pointer. Loading it again saves holding it.
func (k *Kernel) Arg(name string) Int {
	return Int{k, k.emit(&instruction{text: k.argumentText(intArgument, name), result: new(register)}).result}
}

// Return sets a result of type int.
func (a Int) Return(name string) {
	a.k.emit(&instruction{text: a.k.argumentText(intResult, name), operands: []*register{a.r}})
}

func (k *Kernel) argumentText(o op, name string) string {
	offset, ok := k.arguments[name]
	if !ok {
		panic("kernel: there is no argument " + name)
	}
	return fmt.Sprintf(k.target.forms[o].text, fmt.Sprintf("%s+%d(FP)", name, offset))
}

// Set gives a the value of b.
func (a Int) Set(b Int) { a.k.set(a.r, b.r, 0) }

// Copy returns a's value in an Int of its own.
func (a Int) Copy() Int {
	c := Int{a.k, new(register)}
	c.Set(a)
	return c
}

// Advance adds a constant to a itself.
func (a Int) Advance(n int) { a.Set(a.Plus(n)) }

// Step adds b to a itself.
func (a Int) Step(b Int) { a.Set(a.Add(b)) }

// Plus returns a + n.
func (a Int) Plus(n int) Int { return a.k.integer(intPlus, []*register{a.r}, n) }

// Add returns a + b.
func (a Int) Add(b Int) Int { return a.k.integer(intAdd, []*register{a.r, b.r}) }

// Sub returns a − b.
func (a Int) Sub(b Int) Int { return a.k.integer(intSub, []*register{a.r, b.r}) }

// Mul returns a · b.
func (a Int) Mul(b Int) Int { return a.k.integer(intMul, []*register{a.r, b.r}) }

// And returns a & b.
func (a Int) And(b Int) Int { return a.k.integer(intAnd, []*register{a.r, b.r}) }

// Shl returns a << n.
func (a Int) Shl(n int) Int { return a.k.integer(intShl, []*register{a.r}, n) }

// Shr returns a >> n.
func (a Int) Shr(n int) Int { return a.k.integer(intShr, []*register{a.r}, n) }

// ShrU is Shr without sign.
func (a Int) ShrU(n int) Int { return a.k.integer(intShrUnsigned, []*register{a.r}, n) }

// Xor returns a ^ b.
func (a Int) Xor(b Int) Int { return a.k.integer(intXor, []*register{a.r, b.r}) }

// Min returns the smaller of a and b.
func (a Int) Min(b Int) Int { return a.k.integer(intMin, []*register{a.r, b.r}) }

// Borrow returns −1 where a is Below b, and 0 elsewhere.
func (a Int) Borrow(b Int) Int { return a.k.integer(intBorrow, []*register{a.r, b.r}) }

// Below is a < b without sign.
func (a Int) Below(b Int) Condition { return Condition{below, a.r, b.r, 0} }

// Over is a > n.
func (a Int) Over(n int) Condition { return Condition{greater, a.r, nil, n} }

// Under is a < n.
func (a Int) Under(n int) Condition { return Condition{less, a.r, nil, n} }

// Is is a == n.
func (a Int) Is(n int) Condition { return Condition{equal, a.r, nil, n} }

// IsNot is a != n.
func (a Int) IsNot(n int) Condition { return Condition{unequal, a.r, nil, n} }

// Less is a < b.
func (a Int) Less(b Int) Condition { return Condition{less, a.r, b.r, 0} }

// An Address is a pointer plus a constant, and perhaps a scaled index. It follows
// later changes to the pointer and the index.
type Address struct {
	base, index   *register
	shift, offset int
}

// At returns the address so many bytes after the pointer a.
func (a Int) At(offset int) Address { return Address{base: a.r, offset: offset} }

// Plus returns the address so many bytes after m.
func (m Address) Plus(offset int) Address {
	m.offset += offset
	return m
}

// Index returns the address i<<shift bytes after m, which has no index yet. shift is at most 3.
func (m Address) Index(i Int, shift int) Address {
	m.index, m.shift = i.r, shift
	return m
}

// Pointer returns an address as an Int of its own.
func (k *Kernel) Pointer(m Address) Int {
	return Int{k, k.access(intPointer, plain, m, 0, new(register)).result}
}

// access appends an operation that has an address.
func (k *Kernel) access(o op, r role, m Address, bytes int, result *register, operands ...*register) *instruction {
	m = k.target.address(k, o, m)
	return k.emit(&instruction{text: k.target.form(o, nil).text, role: r, address: m, bytes: bytes, result: result, operands: operands})
}

// LoadInt loads an integer of 1, 2, 4 or 8 bytes. The first two are unsigned.
func (k *Kernel) LoadInt(m Address, bytes int) Int {
	o := map[int]op{1: load8, 2: load16, 4: load32, 8: load64}[bytes]
	return Int{k, k.access(o, loading, m, 0, new(register)).result}
}

// Store stores the lowest 1, 2, 4 or 8 bytes of a.
func (a Int) Store(m Address, bytes int) {
	a.k.access(map[int]op{1: store8, 2: store16, 4: store32, 8: store64}[bytes], storing, m, 0, nil, a.r)
}
