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
	c, s, logits := r.coder, &r.coder.scan, r.logits
	s.begin(r.block, r.plane)
	for d := range diagonals {
		first, n := r.block.Size().Diagonal(d)
		s.describe(c.inputs[:n], d, first)
		c.evaluate(Net(r.plane), logits[:n])
		logits = logits[n:]
		for ; len(guess) > 0 && guess[0].Diagonal() == d; guess = guess[1:] {
			s.add(guess[0])
		}
		s.endDiagonal(n)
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
