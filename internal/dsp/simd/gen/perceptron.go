package main

import "github.com/lpcodec/lpcodec/internal/dsp/kernel"

// pairSums is how many PairSums a target can add to at once.
const pairSums = 8

// A layer is the state of the kernel that runs a Perceptron.
type layer struct {
	*Kernel
	p, out, in Int
	floor      Vec
}

func (l layer) field(name string) Int { return l.LoadInt(l.p.At(l.Offset("Perceptron."+name)), 8) }

func perceptron(p *kernel.Package) {
	// The layers write to out and spare in turn.
	p.Define("perceptronVector(layers *Perceptron, count int, out, spare, in *Activations, n int)", func(k *Kernel) {
		layers, out, spare, in := k.Arg("layers"), k.Arg("out"), k.Arg("spare"), k.Arg("in")
		k.Repeat(k.Arg("count"), 1, func() {
			floor := k.LoadInt(layers.At(k.Offset("Perceptron.Floor")), 2)
			l := layer{k, layers, out.Copy(), in, floor.Add(floor.Shl(16)).Splat()}
			for _, outputs := range []int{32, 16, 64} {
				k.If(l.field("Outputs").Is(outputs), func() { l.run(outputs) })
			}
			in.Set(out)
			out.Set(spare)
			spare.Set(in)
			layers.Advance(k.Size("Perceptron"))
		})
	})
}

// run takes several rows at once where the layer is narrow, and so loads each weight less often.
func (l layer) run(outputs int) {
	left, group := l.Arg("n"), min(outputs, pairSums*l.Lanes)
	for rows := pairSums * l.Lanes / group; rows > 0; rows /= 2 {
		l.Each(left, rows, func() {
			for first := 0; first < outputs; first += group {
				l.tile(rows, first, group, outputs)
			}
			advance(rows*l.Size("Activations"), l.in, l.out)
		})
	}
}

// tile computes so many outputs from first on, for some rows.
func (l layer) tile(rows, first, count, outputs int) {
	rowBytes := l.Size("Activations")
	weights, in := l.field("Weights").Plus(4*first), l.in.Copy()
	sums := multiplyPairs(l.Kernel, rows, count, outputs, weights, in, rowBytes, l.field("Inputs"))

	bias, results := l.field("Bias"), make([][]Vec, rows)
	for r, row := range sums {
		for v := 0; v < len(row); v += 2 {
			shift := l.Const("PerceptronShift")
			packed := row[v].Total().Shr32(shift).Pack(row[v+1].Total().Shr32(shift))
			results[r] = append(results[r], packed.Add16(l.Load(bias.At(2*first+v/2*l.Bytes))))
		}
	}
	table := l.field("Embeddings")
	l.If(table.IsNot(0), func() {
		mask, keys := l.field("KeyMask"), l.Const("PerceptronKeys")
		for r, row := range results {
			for i := range keys {
				key := l.LoadInt(l.in.At((r+1)*rowBytes-2*(keys-i)), 2).And(mask)
				embedding := table.At(2*first).Index(key.Shl(map[int]int{16: 2, 32: 3, 64: 4}[outputs]), 3)
				for v, result := range row {
					result.Set(result.Add16(l.Load(embedding.Plus(v * l.Bytes))))
				}
			}
		}
	})
	for r, row := range results {
		for v, result := range row {
			result.Max16(l.floor).Store(l.out.At(r*rowBytes + 2*first + v*l.Bytes))
		}
	}
}

// multiplyPairs multiplies rows of 16-bit inputs, a multiple of 4 long, by count
// columns of a matrix whose rows are interleaved in pairs. It uses its Ints up.
func multiplyPairs(k *Kernel, rows, count, columns int, weights, in Int, rowBytes int, inputs Int) [][]kernel.PairSums {
	sums := make([][]kernel.PairSums, rows)
	for r := range sums {
		for range count / k.Lanes {
			sums[r] = append(sums[r], k.ZeroPairSums())
		}
	}
	k.Repeat(inputs, 4, func() {
		for pair := range 2 {
			k.MultiplyPair(sums, weights.At(4*pair*columns), func(r int) Address { return in.At(r*rowBytes + 4*pair) })
		}
		weights.Advance(8 * columns)
		in.Advance(8)
	})
	return sums
}

func project(p *kernel.Package) {
	p.Define("projectVector(dst, x *float32, words *byte, n, columns, shift int)", func(k *Kernel) {
		abs, largest := magnitude(k), k.Constant(uint32(k.Const("projectFloor"))<<23)
		along(k, []string{"x"}, func(s sweep) { largest.Set(largest.Max32(abs(s.load("x")))) }, nil)
		exponent, bits := largest.Reduce(Vec.Max32).Int().Shr(23), k.Const("projectBits")
		up := k.Int(2*127 + bits - 1).Sub(exponent).Shl(23).Splat()
		down := exponent.Plus(1 - bits).Sub(k.Arg("shift")).Shl(23).Splat()

		inputs := k.Local(128)
		from, to := k.Arg("x"), k.Pointer(inputs)
		k.Repeat(k.Arg("n"), 8, func() {
			var halves []Vec
			for _, x := range loadRow(k, from.At(0), 8) {
				halves = append(halves, x.Mul(up).Round().Halves()...)
			}
			halves[0].Pack(halves[1]).Store(to.At(0))
			from.Advance(32)
			to.Advance(16)
		})
		for _, columns := range []int{64, 32, 16} {
			k.If(k.Arg("columns").Is(columns), func() {
				group := min(columns, pairSums*k.Lanes)
				for first := 0; first < columns; first += group {
					sums := multiplyPairs(k, 1, group, columns, k.Arg("words").Plus(4*first), k.Pointer(inputs), 0, k.Arg("n"))
					dst := k.Arg("dst")
					for v, sum := range sums[0] {
						sum.Total().ToFloat().Mul(down).Store(dst.At(4*first + v*k.Bytes))
					}
				}
			})
		}
	})
}
