package lossy

import "github.com/lpcodec/lpcodec/internal/entropy"

// An effort says how hard the encoder looks.
type effort struct {
	model entropy.Size
	// The search tries sides from smallest to largest, and one side up to aspect times the other.
	smallest, largest, aspect int
	// chroma is how many chroma planes the search looks at.
	chroma int
	// hasty leaves out the longest side in busy superblocks, chroma in dull ones,
	// and faint levels far out in a block.
	hasty bool
	// directions is how many directional modes the search tries on a block.
	directions int
	// The search looks deeper into a split whose halves, unsplit, cost
	// little more than the best so far; slack is that margin, as a share.
	slack float32
	// modes is how many modes are compared again on the real border.
	modes int
	// Choices that the search puts within doubt of the best, as a share of its cost, are coded on trial.
	doubt float32
	// trialModes is how many modes are coded on trial.
	trialModes int
	// rounds is the number of passes through the trellis.
	rounds int
}

var efforts = [...]effort{
	{model: entropy.Light, smallest: 8, largest: 32, aspect: 1, slack: 0.03},
	{model: entropy.Standard, smallest: 8, largest: 32, aspect: 1, slack: 0.03, modes: 3, rounds: 1},
	{model: entropy.Standard, smallest: 4, largest: 64, aspect: 8, hasty: true, slack: 0.01, modes: 3, rounds: 1},
	{model: entropy.Standard, smallest: 4, largest: 64, aspect: 8, hasty: true, directions: 1, slack: 0.012, modes: 4, rounds: 1},
	{model: entropy.Standard, smallest: 4, largest: 64, aspect: 8, hasty: true, chroma: 1, directions: 1, slack: 0.02, modes: 5, rounds: 1},
	{model: entropy.Standard, smallest: 4, largest: 64, aspect: 16, chroma: 1, directions: 3, slack: 0.05, modes: 9, rounds: 1},
	{model: entropy.Standard, smallest: 4, largest: 64, aspect: 16, chroma: 2, directions: 3, slack: 0.05, modes: 9, doubt: 0.02, trialModes: 2, rounds: 1},
	{model: entropy.Large, smallest: 4, largest: 64, aspect: 16, chroma: 2, directions: 4, slack: 0.07, modes: 12, doubt: 0.04, trialModes: 3, rounds: 2},
	{model: entropy.Large, smallest: 4, largest: 64, aspect: 16, chroma: 2, directions: 5, slack: 0.1, modes: 16, doubt: 0.1, trialModes: 6, rounds: 2},
}

const defaultEffort = 5

func effortLevel(level int) effort {
	if level == 0 {
		level = defaultEffort
	}
	return efforts[min(max(level, 1), len(efforts))-1]
}
