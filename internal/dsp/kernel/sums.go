package kernel

// PairSums adds up products of 16-bit integers in 32-bit lanes. The zero value is empty.
type PairSums struct{ parts []Vec }

// ZeroPairSums returns sums that a loop can add to.
func (k *Kernel) ZeroPairSums() (s PairSums) {
	for range k.target.pairProducts {
		s.parts = append(s.parts, k.Zero())
	}
	return s
}

// Add adds to each lane the two products of a's and b's integers there.
func (s *PairSums) Add(a, b Vec) {
	t := a.k.target
	for i, o := range t.pairProducts {
		switch {
		case len(s.parts) == i:
			s.parts = append(s.parts, a.with(o, b))
		case t.pairAccumulate != nil:
			s.parts[i].Set(s.parts[i].with(t.pairAccumulate[i], a, b))
		default:
			s.parts[i].Set(s.parts[i].Add32(a.with(o, b)))
		}
	}
}

// EmptyPairSums returns rows of so many vectors.
func EmptyPairSums(rows, vectors int) (sums [][]PairSums) {
	for range rows {
		sums = append(sums, make([]PairSums, vectors))
	}
	return sums
}

// MultiplyPair adds to each row of sums its pair of inputs times a pair of weights for each lane.
func (k *Kernel) MultiplyPair(sums [][]PairSums, weights Address, input func(row int) Address) {
	var inputs []Vec
	for r := range sums {
		inputs = append(inputs, k.Splat(input(r)))
	}
	for v := range sums[0] {
		w := k.Load(weights.Plus(v * k.Bytes))
		for r, x := range inputs {
			sums[r][v].Add(x, w)
		}
	}
}

// Total returns the sums.
func (s *PairSums) Total() Vec {
	if len(s.parts) == 1 {
		return s.parts[0]
	}
	return s.parts[0].with(addPairs32, s.parts[1])
}

// Distances returns the sum of the absolute differences of the bytes in each
// 64 bits of a(i) and b(i), over all i below n, in the low 32 of those bits.
func (k *Kernel) Distances(n int, a, b func(i int) Vec) Vec {
	if k.target.forms[distance8].text != "" {
		sum := a(0).with(distance8, b(0))
		for i := 1; i < n; i++ {
			sum = sum.Add32(a(i).with(distance8, b(i)))
		}
		return sum
	}
	sum := k.Zero()
	for i := range n {
		x, y := a(i), b(i)
		sum = sum.with(addBytePairs, x.with(difference8, y))
	}
	// Four sums of 16 bits lie in each 64.
	sum = sum.And(k.Constant(0xffff)).Add32(sum.ShrU32(16))
	return sum.Add32(sum.Shuffle(k.Order(func(i int) int { return i ^ 4 }))).And(k.Constant(1<<32-1, 0))
}
