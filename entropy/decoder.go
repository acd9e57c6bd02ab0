package entropy

import "github.com/lpcodec/lpcodec/internal/rangecode"

// A Decoder reads one stream.
type Decoder rangecode.Reader

// NewDecoder starts to read a copy of a stream.
func NewDecoder(stream []byte) *Decoder { return (*Decoder)(rangecode.NewReader(stream)) }

func (d *Decoder) reader() *rangecode.Reader { return (*rangecode.Reader)(d) }

// Bit reads a bit that is 1 with probability p.
func (d *Decoder) Bit(p Probability) bool {
	c, one := d.reader().Cursor().Branchless(uint16(p))
	d.reader().Resume(c)
	return one != 0
}

// FineBit reads a bit that is 1 with probability p out of 2^FineBits.
func (d *Decoder) FineBit(p uint32) bool {
	c := d.reader().Cursor()
	c, bit := c.Divide((c.Width >> FineBits) * uint64(p))
	d.reader().Resume(c)
	return bit
}

// Slot returns a slot, out of 2^FineBits, of the symbol that [Encoder.Interval]
// wrote next. The caller finds the symbol that has it, and then calls Interval.
func (d *Decoder) Slot() uint32 {
	c := d.reader().Cursor()
	return uint32(min(c.Value/(c.Width>>FineBits), 1<<FineBits-1))
}

// Interval moves past the symbol that has the slots from start up to end.
func (d *Decoder) Interval(start, end uint32) {
	c := d.reader().Cursor()
	unit := c.Width >> FineBits
	d.reader().Resume(rangecode.Cursor{Value: c.Value - unit*uint64(start), Width: unit * uint64(end-start)})
}

// Uniform reads one of the n equally likely values from 0 to n−1.
func (d *Decoder) Uniform(n int) int {
	c := d.reader().Cursor()
	unit := c.Width / uint64(n)
	value := min(c.Value/unit, uint64(n-1))
	d.reader().Resume(rangecode.Cursor{Value: c.Value - unit*value, Width: unit})
	return int(value)
}

// Overrun reports whether d has read further than any Encoder's stream of this
// length reaches. A long loop can ask, to give up early on damaged input.
func (d *Decoder) Overrun() bool { return d.reader().Beyond() > 8 }

// Ended reports whether the stream can end here, if it was finished in the given way.
func (d *Decoder) Ended(t Termination) bool {
	c, beyond := d.reader().Cursor(), d.reader().Beyond()
	if t == Predictable {
		return c.Value < c.Width && beyond == spareBytes(c.Width)
	}
	return beyond >= 0 && !d.Overrun()
}
