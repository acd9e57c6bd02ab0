package entropy

// A Level is a quantised coefficient that is not zero. Lists of levels are in
// scan order: by diagonal U+V, and by U within a diagonal.
type Level struct {
	U, V uint8
	// Value is in steps. Quantiser 0 has the even values, quantiser 1 the odd ones and zero.
	Value int32
}

// Diagonal returns U+V.
func (l Level) Diagonal() int { return int(l.U) + int(l.V) }

func (l Level) feature() int16 { return Feature(Abs(float32(l.Value))) }

// CornerSide bounds the low-frequency corner of a block, the part that can be predicted and rotated.
const CornerSide = 8

// A Block is what the coefficient model knows about a block beyond its levels.
type Block struct {
	Across, Down *Axis
	// Trellis selects trellis-coded quantisation. Otherwise only quantiser 0 is
	// used, the model must be the Light one, and only Near and Own matter below.
	Trellis bool
	// Mode is the prediction mode. All but mode 0 rotate the corner.
	Mode int
	// Step describes the step size, and StepChange how it differs from the neighbours'.
	Step, StepChange int16
	// Near holds the spectra of two blocks above and two on the left, and Own receives this block's.
	Near [4]*[3]Spectrum
	Own  *[3]Spectrum

	// The rest is about the plane that is being coded.

	// Prediction holds the predicted corner, row by row, and PerStep scales it to steps.
	Prediction []float32
	PerStep    float32
	// Border and Borrowed describe the activity along the block's border, and how
	// much of the plane was predicted from earlier planes.
	Border, Borrowed int16
}

// Diagonals returns how many diagonals the block has.
func (b *Block) Diagonals() int { return b.Across.Size + b.Down.Size - 1 }

// Diagonal returns the first U on diagonal d and the number of coefficients there.
func (b *Block) Diagonal(d int) (first, n int) {
	first = max(0, d-b.Down.Size+1)
	return first, min(d, b.Across.Size-1) - first + 1
}

// States is the number of states of the trellis. Odd states use quantiser 1.
const States = 8

// NextState gives the state after a magnitude of each parity.
var NextState = [States][2]uint8{{0, 2}, {5, 7}, {1, 3}, {6, 4}, {2, 0}, {4, 6}, {3, 1}, {7, 5}}

// Levels codes one plane of a block; the planes of a block must come in order.
// A decoder's result is valid until the same plane of the next block.
func (c *Coder) Levels(b *Block, plane int, levels []Level) []Level {
	if !b.Trellis {
		return c.lightLevels(b, plane, levels)
	}
	s := &c.scan
	s.begin(b, plane)
	var state uint8
	for d := range b.Diagonals() {
		first, n := b.Diagonal(d)
		s.describe(c.inputs[:n], d, first)
		c.evaluate(Net(plane), c.logits[:n])
		c.announce(Net(plane), n)
		// After an empty diagonal more must follow, so only the others ask.
		if s.emptyRun == 0 && !c.more(n, len(levels) > 0) {
			break
		}
		for i := 0; i < n; i++ {
			var value int32
			if c.direction == decoding {
				if i, state = c.skipZeros(i, n, state); i == n {
					break
				}
			} else if len(levels) > 0 && int(levels[0].U) == first+i && levels[0].Diagonal() == d {
				value, levels = levels[0].Value, levels[1:]
				c.bit(c.row(i), i, zeroOutput(int(state&1)), true)
			} else {
				c.bit(c.row(i), i, zeroOutput(int(state&1)), false)
				state = NextState[state%States][0]
				continue
			}
			k, value := c.level(c.row(i), i, int(state&1), value)
			state = NextState[state%States][k&1]
			s.add(Level{U: uint8(first + i), V: uint8(d - first - i), Value: value})
		}
		s.endDiagonal(n)
	}
	coded := s.planes[plane].levels
	b.Own[plane].describe(coded, b.Across, b.Down)
	return coded
}

// skipZeros decodes "over 0" for the rows from i up to n, and stops at the first
// where it holds. This is the decoder's hottest loop, so it keeps the range in registers.
func (c *Coder) skipZeros(i, n int, state uint8) (int, uint8) {
	d := &c.decoder
	value, width := d.value, d.width
	for ; i < n; i++ {
		split := (width >> probabilityBits) * uint64(probability(c.row(i)[zeroOutput(int(state&1))]))
		if value < split {
			width = split
			break
		}
		if value, width = value-split, width-split; width < 1<<32 {
			value, width = value<<32|d.word(), width<<32
		}
		state = NextState[state%States][0]
	}
	d.resume(value, width)
	return i, state
}

// more codes whether any level follows, under the mean of output 0 along the diagonal.
func (c *Coder) more(n int, more bool) bool {
	logit := MoreLogit(c.logits[:n])
	if c.direction == decoding {
		return c.decoder.decode(probability(logit)) != 0
	}
	c.put(logit, -1, 0, more)
	return more
}

// MoreLogit returns the logit that any level lies on or after a diagonal.
func MoreLogit(diagonal []Row) int16 {
	var sum int32
	for i := range diagonal {
		sum += int32(diagonal[i][0])
	}
	return int16(sum / int32(len(diagonal)))
}

// Forecast appends to logits those of every coefficient on the first diagonals,
// in scan order, as they would be if the plane held levels. It codes nothing.
func (c *Coder) Forecast(logits []Row, b *Block, plane int, levels []Level, diagonals int) []Row {
	s := &c.scan
	s.begin(b, plane)
	for d := range diagonals {
		first, n := b.Diagonal(d)
		s.describe(c.inputs[:n], d, first)
		logits = logits[:len(logits)+n]
		c.evaluate(Net(plane), logits[len(logits)-n:])
		for ; len(levels) > 0 && levels[0].Diagonal() == d; levels = levels[1:] {
			s.add(levels[0])
		}
		s.endDiagonal(n)
	}
	return logits
}
