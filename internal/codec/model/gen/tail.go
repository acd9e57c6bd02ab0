package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// tail runs the second layer and half of the third on the first one's outputs, and returns the sum of logit 0.
func (g diagonal) tail(out Int) Int {
	k := g.Kernel
	t, in, left := k.Arg("tail"), g.inputs(), g.get("n")
	rowBytes, hidden, shift := k.Const("rowBytes"), 2*k.Const("keptHidden"), k.Const("weightShift")
	field := func(name string) Address { return t.At(k.Offset("tailLayers." + name)) }
	sum := k.Zero()
	for rows := k.Lanes / 2; rows > 0; rows /= 2 {
		k.Each(left, rows, func() {
			for r, row := range product(k, rows, in.At(0), groupOutputs, field("second"), 16) {
				for v := 0; v < len(row); v += 2 {
					packed := row[v].Total().Shr32(shift).PackWoven(row[v+1].Total().Shr32(shift))
					at := v / 2 * k.Bytes
					packed.Add16(k.Load(field("secondBias").Plus(at))).Max16(k.Zero()).Store(out.At(r*rowBytes + hidden + at))
				}
			}
			for r, row := range product(k, rows, out.At(hidden), 16, field("third"), k.Const("earlyOutputs")) {
				logits := eightLogits(k, row, field("thirdBias"))
				logits.Store(out.At(r * rowBytes))
				sum.Set(sum.Add32(logits.Shl32(16).Shr32(16)))
			}
			in.Advance(rows * rowBytes)
			out.Advance(rows * rowBytes)
		})
	}
	return sum.Int()
}

// complete works out the logits that tail left out of a row, and returns the row.
func complete(k *Kernel, row Int) Int {
	t, early := k.Arg("tail"), k.Const("earlyOutputs")
	sums := product(k, 1, row.At(2*k.Const("keptHidden")), 16, t.At(k.Offset("tailLayers.late")), early)
	eightLogits(k, sums[0], t.At(k.Offset("tailLayers.thirdBias")+2*early)).Store(row.At(2 * early))
	return row
}

func eightLogits(k *Kernel, row []kernel.PairSums, bias Address) Vec {
	var halves []Vec
	for _, sums := range row {
		halves = append(halves, sums.Total().Shr32(k.Const("weightShift")).Halves()...)
	}
	return halves[0].Pack(halves[1]).Add16(k.LoadPart(bias, 16))
}

// product multiplies some rows of inputs by a matrix whose rows are interleaved in pairs.
func product(k *Kernel, rows int, in Address, inputs int, weights Address, outputs int) [][]kernel.PairSums {
	sums := kernel.EmptyPairSums(rows, outputs/k.Lanes)
	for pair := range inputs / 2 {
		k.MultiplyPair(sums, weights.Plus(4*outputs*pair), func(r int) Address { return in.Plus(r*k.Const("rowBytes") + 4*pair) })
	}
	return sums
}
