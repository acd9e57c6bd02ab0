package model

import (
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/quant"
)

// rates holds the logits of every coefficient on a plane's first diagonals, in
// scan order. It implements quant.Rates.
type rates struct {
	coder  *Coder
	block  *Block
	plane  int
	logits []fixed.Row
	// all holds the complete logits of the place completed.
	all       *logitRow
	completed int
}

// keptGoOn is where the first row of a diagonal keeps the logit of its end-of-block bit.
const keptGoOn = Outputs

// Rates returns what Levels would spend on a plane, for the trellis search. It is valid until the next call.
func (c *Coder) Rates(b *Block, plane int) quant.Rates {
	r := &c.rates
	if r.coder, r.block, r.plane = c, b, plane; r.logits == nil {
		r.logits = make([]fixed.Row, MaxSide*MaxSide)
	}
	return r
}

func (r *rates) Forecast(guess []quant.Level, diagonals int) {
	c := r.coder
	c.beginPlane(r.block, r.plane)
	r.completed = -1
	for d, place := 0, 0; d < diagonals; d++ {
		first, n := r.block.Size().Diagonal(d)
		r.logits[place][keptGoOn] = c.evaluateDiagonal(r.logits[place:][:n], d, first)
		c.scan.takeDiagonal(guess, d, n)
		place += n
	}
}

func (r *rates) Diagonal(first int, small [][2][2]float32) {
	logits := r.logits[first:][:len(small)]
	for i := range small {
		for quantiser := range 2 {
			zero, over := bitCostsOf(logits[i][zeroOutput(quantiser)])
			one, _ := bitCostsOf(logits[i][zeroOutput(quantiser)+1])
			small[i][quantiser] = [2]float32{zero, over + one}
		}
	}
}

func (r *rates) EndOfBlock(first, _ int) (end, goOn float32) {
	return bitCostsOf(r.logits[first][keptGoOn])
}

func (r *rates) Magnitude(place, quantiser int, k int32) float32 {
	if k <= earlyMagnitude {
		return magnitudeCost((*logitRow)(r.logits[place][:]), quantiser, k)
	}
	if r.completed != place {
		r.completed, r.all = place, r.coder.complete(&r.logits[place])
	}
	return magnitudeCost(r.all, quantiser, k)
}
