package separable

// Atoms spells out the synthesis along one axis as a sparse matrix, with the
// extension folded in. For the given blocks it calls add with each term: the
// coefficient's place in the mosaic, a sample, and what the one adds to the
// other. Near the ends a pair can come more than once.
func (t *Transform[T]) Atoms(vertical bool, blocks Span, add func(coefficient, sample int, v T)) {
	p, in, samples := &t.Synthesis, t.Synthesis.x, t.x.plan.Samples
	if vertical {
		in, samples = p.y, t.y.plan.Samples
	}
	over := p.blocksOver(0, samples)
	for j := over.Min; j < over.Max; j++ {
		// Away from the ends, only the blocks' own neighbourhood matters.
		if first, last := j+p.first, j+p.first+p.reach-1; in.plain.has(first) && in.plain.has(last) {
			if last < blocks.Min {
				j += min(blocks.Min, in.plain.Max) - 1 - last
				continue
			} else if first >= blocks.Max {
				j += in.plain.Max - 1 - last
				continue
			}
		}
		for input := range p.reach * p.cell {
			source, sign := in.fold(j+p.first+input/p.cell, input%p.cell)
			if sign == 0 || !blocks.has(source) {
				continue
			}
			for phase := range p.block {
				sample, v := j*p.block+p.origin+phase, p.taps.Data[phase*p.taps.Stride+input]
				if v != 0 && sample >= 0 && sample < samples {
					add(source*p.cell+input%p.cell, sample, T(sign)*v)
				}
			}
		}
	}
}
