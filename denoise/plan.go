package denoise

import "image"

// A plan is how every tile of a picture is to be treated.
type plan struct {
	side, halo int // of a tile, in multiples of framenet.Align
	steps      int // of progress in a tile
	// A tile takes roughly so many floats of scratch memory for each of its samples,
	// and so many more for each pixel.
	floats, pixelFloats int
	stages              func() []stage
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

func newPlan(o Options, pic picture) (*plan, error) {
	e := effortFor(o.Effort)
	if o.Bank != nil {
		return bankPlan(o.Bank, e.shifts)
	}
	p := &plan{side: 768, halo: 32, steps: max(e.views, 1), floats: 4, pixelFloats: 4}
	// Where memory begins to matter, smaller tiles are worth their extra halos.
	const manySamples, smallerSide = 40_000_000, 640
	if pic.pixels()*int64(pic.planes) > manySamples {
		p.side = smallerSide
	}
	if e.views > 0 {
		p.pixelFloats += 6
	}
	if e.views > 1 {
		p.halo = 48
		p.pixelFloats += 7
	}
	if e.spacing > 0 {
		p.steps++
		p.pixelFloats += 7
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

// mostWorkers returns how many tiles of a size may be worked on at once. Their scratch
// memory, an 8-bit picture, its result and its map take about 400 MB at most, up
// to 28 megapixels. Beyond that the scratch memory grows with the picture.
func (p *plan) mostWorkers(pic picture, tile image.Point) int {
	const allowance, heldPerPixel, leastPerPixel = 370_000_000, 3 + 3 + 1, 6 // bytes
	budget := max(allowance-heldPerPixel*pic.pixels(), leastPerPixel*pic.pixels())
	area := int64(tile.X+2*p.halo) * int64(tile.Y+2*p.halo)
	return int(max(budget/(4*area*int64(p.floats*pic.planes+p.pixelFloats)), 1))
}
