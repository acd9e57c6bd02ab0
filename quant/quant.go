// Package quant decides how finely transform coefficients are kept.
//
// A coefficient's step is the product of the picture's [Step], a step offset for
// its block, which a [Mask] can suggest, and its band's [Weights]. A caller
// divides by the step, has a [Quantiser] choose the levels, and gets each
// coefficient back as its [Level]'s value times the step.
//
// There are two interleaved scalar quantisers, as in VVC's dependent quantisation:
//
//	quantiser 0:  … −4    −2     0     2     4 …
//	quantiser 1:  …    −3    −1  0  1     3    …
//
// [Quantiser.Round] uses only the first. [Quantiser.Trellis] switches between them
// by a [State], which gives nearly the error of their union at the rate of one.
package quant

const (
	// MaxSide is the longest side of a Block.
	MaxSide = 64
	// MaxMagnitude bounds the magnitudes that a Quantiser gives. Larger coefficients are clipped.
	MaxMagnitude = 1<<24 + 1
)

// A Block is the size of a block of coefficients, which are stored row by row.
// Each side is from 1 to MaxSide.
//
// Scan order runs from low frequencies to high: by diagonal U+V, and by U within a diagonal.
type Block struct{ Width, Height int }

// Diagonals returns how many diagonals the block has.
func (b Block) Diagonals() int { return b.Width + b.Height - 1 }

// Diagonal returns the first U on diagonal d and the number of coefficients there.
func (b Block) Diagonal(d int) (first, n int) {
	first = max(0, d-b.Height+1)
	return first, min(d, b.Width-1) - first + 1
}

// A Level is a quantised coefficient that is not zero. Lists of levels are in scan order.
type Level struct {
	U, V  uint8 // the column and the row
	Value int32 // in steps
}

// Diagonal returns U+V.
func (l Level) Diagonal() int { return int(l.U) + int(l.V) }

// Magnitude returns the level's index in its quantiser, which an entropy coder sends
// beside the sign. Index k of quantiser q has the value 2k − q.
func (l Level) Magnitude() int32 { return (max(l.Value, -l.Value) + 1) / 2 }

// A State of the trellis picks the quantiser of a coefficient. Each block starts in
// state 0, and every coefficient in scan order moves it on, zeros too.
type State uint8

const states = 8

var nextState = [states][2]State{{0, 2}, {5, 7}, {1, 3}, {6, 4}, {2, 0}, {4, 6}, {3, 1}, {7, 5}}

// Quantiser returns 0 or 1.
func (s State) Quantiser() int { return int(s & 1) }

// Next returns the state after a coefficient of the given magnitude.
func (s State) Next(magnitude int32) State { return nextState[s%states][magnitude&1] }
