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
}

// Rates returns what Levels would spend on a plane, for the trellis search. It is valid until the next call.
func (c *Coder) Rates(b *Block, plane int) quant.Rates {
	r := &c.rates
	if r.coder, r.block, r.plane = c, b, plane; r.logits == nil {
		r.logits = make([]fixed.Row, MaxSide*MaxSide)
	}
	return r
}

func (r *rates) Forecast(guess []quant.Level, diagonals int) {
	c, logits := r.coder, r.logits
	c.beginPlane(r.block, r.plane)
	p := &c.scan.planes[r.plane]
	for d := range diagonals {
		first, n := r.block.Size().Diagonal(d)
		c.evaluateDiagonal(logits[:n], d, first)
		before := len(p.levels)
		logits, p.levels = logits[n:], append(p.levels, onDiagonal(guess[before:], d)...)
		c.scan.endDiagonal(d, n, before)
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

func (r *rates) EndOfBlock(first, n int) (end, goOn float32) {
	return bitCostsOf(goOnLogit(r.logits[first:][:n]))
}

func (r *rates) Magnitude(place, quantiser int, k int32) float32 {
	return magnitudeCost(&r.logits[place], quantiser, k)
}
