package lossy

import (
	"slices"
)

// At high efforts, close calls are settled by coding each candidate in full and
// counting. A trial writes only inside its own node, and the real coding that
// follows writes all of that again, so little has to be put back.

type trial struct {
	running    bool
	distortion float32 // in bits
	// forcing makes the next block take mode.
	forcing bool
	mode    int
	// ranked holds the modes that were compared for the latest block, best first.
	ranked []rankedMode
}

type rankedMode struct {
	mode int
	cost float32
}

const (
	// trialBits widens the effort's trialMargin for cheap nodes.
	trialBits = 60
	// modeMargin is how many bits behind the best a mode can be and still get a trial.
	modeMargin = 6
)

// split picks the split of a node that is not forced.
func (c *chooser) split(n node) split {
	p := c.search.planOf(n)
	if c.trial.running || c.search.effort.trialMargin == 0 {
		return p.split
	}
	bound := p.costs[p.split] + c.search.effort.trialMargin*(p.costs[p.split]+trialBits)
	var candidates []split
	for how, cost := range p.costs {
		// Two splits at the same cost lead to the same blocks.
		same := split(how) != p.split && max(cost-p.costs[p.split], p.costs[p.split]-cost) < 0.01
		if cost < bound && !same && (split(how) != noSplit || c.search.onlySplit(n) == noSplit) {
			candidates = append(candidates, split(how))
		}
	}
	if len(candidates) > 1 {
		best, winner := float32(impossible), p.split
		for _, p.split = range candidates {
			if cost := c.try(n, c.t.codeNode); cost < best {
				best, winner = cost, p.split
			}
		}
		p.split = winner
	}
	return p.split
}

// codeBlock codes a block under the best of the modes that seem best.
func (c *chooser) codeBlock(n node) {
	if c.trial.running || c.search.effort.trialModes < 2 {
		c.t.codeBlock(n)
		return
	}
	code := func(n node) split { c.t.codeBlock(n); return noSplit }
	best := c.try(n, code)
	ranked := slices.Clone(c.trial.ranked[:min(len(c.trial.ranked), c.search.effort.trialModes)])
	winner := ranked[0].mode
	c.trial.forcing = true
	for _, r := range ranked[1:] {
		if r.cost > ranked[0].cost+modeMargin {
			break
		}
		c.trial.mode = r.mode
		if cost := c.try(n, code); cost < best {
			best, winner = cost, r.mode
		}
	}
	c.trial.mode = winner
	c.t.codeBlock(n)
	c.trial.forcing = false
}

// try returns the real cost of coding a node, rate and distortion together.
func (c *chooser) try(n node, code func(node) split) float32 {
	rewind, offset := c.t.rewinder(n), c.t.offset
	c.trial.running, c.trial.distortion = true, 0
	rate := c.t.coder.Count(func() { code(n) })
	c.trial.running, c.t.offset = false, offset
	rewind()
	return rate + c.trial.distortion
}
