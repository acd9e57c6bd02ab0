package denoise

// A plan is how every tile of a picture is to be treated.
type plan struct {
	side, halo int // of a tile, in multiples of framenet.Align
	steps      int // of progress in a tile
	floats     int // of scratch memory for each sample of a tile, roughly
	stages     func() []stage
}

// An effort is a choice of stages.
type effort struct {
	views int // of the tile that the network is run on; with none, coefficients are thresholded
	// Similar patches are sought for one patch every so many pixels, if at all, in
	// a window of this height.
	spacing, rows int
	shifts        int // of a caller's bank
}

func effortFor(level int) effort {
	return [...]effort{
		{0, 0, 0, 1},
		{0, 7, 21, 2},
		{1, 0, 0, 3},
		{1, 8, 17, 4},
		{1, 7, 33, 8},
		{2, 5, 33, 12},
		{4, 4, 33, 16},
		{8, 3, 41, 24},
		{16, 3, 41, 32},
	}[level-MinEffort]
}

func newPlan(o Options) (*plan, error) {
	e := effortFor(o.Effort)
	if o.Bank != nil {
		return bankPlan(o.Bank, e.shifts)
	}
	p := &plan{side: 768, halo: 32, steps: max(e.views, 1), floats: 8}
	if e.views > 1 {
		p.halo = 48
	}
	if e.spacing > 0 {
		p.steps++
	}
	p.stages = func() []stage {
		if e.views == 0 {
			return append(withMatching(newPyramid(newCosineShrinker(), 2).run, e), new(unclipper).run)
		}
		return withMatching(newViewer(e.views).run, e)
	}
	return p, nil
}

func withMatching(first stage, e effort) []stage {
	if e.spacing == 0 {
		return []stage{first}
	}
	return []stage{first, newMatcher(e).run}
}

// mostWorkers bounds the scratch memory at 120 MB plus 1.5 bytes a sample.
func (p *plan) mostWorkers(pic picture) int {
	area := int64(min(p.side+2*p.halo, pic.width+leastTile)) * int64(min(p.side+2*p.halo, pic.height+leastTile))
	budget := 120e6 + int64(pic.width)*int64(pic.height)*int64(pic.planes)*3/2
	return int(max(budget/(4*area*int64(p.floats*pic.planes)), 1))
}
