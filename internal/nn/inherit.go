package nn

// Inherit makes a randomised network compute what a shallower or narrower one does.
// Its further blocks and channels add nothing until they are trained.
func (n *Network) Inherit(from *Network) {
	for i, l := range n.levels {
		old := from.levels[i]
		l.in.inherit(old.in, 1, 1)
		l.out.inherit(old.out, 1, 1)
		for r := 0; r < 2 && i > 0; r++ {
			l.down[r].inherit(old.down[r], 2, 1)
			l.up[r].inherit(old.up[r], 1, 2)
		}
		for _, b := range l.blocks {
			clear(b.project.Weights)
		}
		for k, b := range old.blocks {
			if k >= old.Before {
				k += l.Before - old.Before
			}
			l.blocks[k].expand.inherit(b.expand, 1, 1)
			l.blocks[k].filter.inherit(b.filter, 1, 1)
			l.blocks[k].project.inherit(b.project, 1, 1)
		}
	}
}

// inherit gives the old columns their old weights, and none from the new rows. The
// rows and the columns are the channels of so many positions, each of which grows.
func (p *Param) inherit(old *Param, rowPositions, colPositions int) {
	rows, oldRows := p.Rows/rowPositions, old.Rows/rowPositions
	cols, oldCols := p.Cols/colPositions, old.Cols/colPositions
	for r := range p.Rows {
		for position := range colPositions {
			to := p.Weights[r*p.Cols+position*cols:][:oldCols]
			if clear(to); r%rows < oldRows {
				copy(to, old.Weights[(r/rows*oldRows+r%rows)*old.Cols+position*oldCols:])
			}
		}
	}
}
