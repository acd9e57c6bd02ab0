package lossy

// An effort says how hard the encoder looks.
type effort struct {
	// The search tries sides from smallest to largest, and one side up to aspect times the other.
	smallest, largest, aspect int
	// chroma is how many chroma planes the search looks at.
	chroma int
	// prune leaves out the longest side in busy superblocks, chroma in dull ones,
	// and faint levels far out in a block.
	prune bool
	// directions is how many directional modes the search tries on a block.
	directions int
	// The search looks deeper into a split whose halves, unsplit, cost
	// little more than the best so far; searchMargin is that margin, as a share.
	searchMargin float32
	// blockToll is what the search charges each block, in bits, for the time that it takes to decode.
	// 2 bits save a seventh of the blocks, and add about 0.1% to a file.
	blockToll float32
	// modes is how many modes are compared again on the real border.
	modes int
	// Choices that the search puts within trialMargin of the best, as a share of its cost, are coded on trial.
	trialMargin float32
	// trialModes is how many modes are coded on trial.
	trialModes int
}

// efforts is indexed by the level less one.
var efforts = [...]effort{
	{smallest: 8, largest: 32, aspect: 1, searchMargin: 0.03},
	{smallest: 8, largest: 32, aspect: 1, searchMargin: 0.03, modes: 3, blockToll: 2},
	{smallest: 4, largest: 64, aspect: 8, prune: true, searchMargin: 0.01, modes: 3, blockToll: 2},
	{smallest: 4, largest: 64, aspect: 8, prune: true, directions: 1, searchMargin: 0.012, modes: 4, blockToll: 2},
	{smallest: 4, largest: 64, aspect: 8, prune: true, chroma: 1, directions: 1, searchMargin: 0.02, modes: 5, blockToll: 2},
	{smallest: 4, largest: 64, aspect: 16, chroma: 1, directions: 3, searchMargin: 0.05, modes: 9},
	{smallest: 4, largest: 64, aspect: 16, chroma: 2, directions: 3, searchMargin: 0.05, modes: 9, trialMargin: 0.02, trialModes: 2},
	{smallest: 4, largest: 64, aspect: 16, chroma: 2, directions: 4, searchMargin: 0.07, modes: 12, trialMargin: 0.04, trialModes: 3},
	{smallest: 4, largest: 64, aspect: 16, chroma: 2, directions: 5, searchMargin: 0.1, modes: 16, trialMargin: 0.1, trialModes: 6},
}
