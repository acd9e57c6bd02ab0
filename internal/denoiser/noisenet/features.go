package noisenet

import (
	"math"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/internal/denoiser/noise"
	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// The slots of a cell's features. Energies are logarithms, and all but inLevel
// are relative to that one.
const (
	inOne        = iota
	inLevel      // luma's first differences
	inCoherence  // how much the slopes agree on a direction
	inAnisotropy // across against down: in three orders at the finest level, and one at the next
	inBlock      = inAnisotropy + 4
	inPlanes     = inBlock + blockFeatures // planeFeatures for each plane, then colourFeatures
)

// The slots of each plane.
const (
	inEnergy      = 0 // one for each of the groups
	inTypical     = inEnergy + len(groups)
	inBrightness  = inTypical + 2
	inClipped     = inBrightness + 1
	planeFeatures = inClipped + 1

	// colourFeatures are the correlations of each pair of planes, in the first
	// differences and in the higher ones.
	colourFeatures = 2 * 3
)

// groups are the sets of bands whose energy the network sees.
var groups = [...]struct {
	level int
	set   uint16
}{
	{0, slopes}, {0, twist}, {0, curves}, {0, ripples}, {0, checks},
	{1, slopes}, {1, twist}, {1, higher},
	{2, firstOrder}, {2, higher},
	{3, firstOrder}, {3, higher},
}

// pooledGroups are those whose least energy over 2×2, 4×4 and 8×8 cells the
// coarser levels see: noise is the floor under a picture's energy.
var pooledGroups = [...]int{0, 2, 3, 4, 5, 7, 9}

func cellFeatures(planes int) int   { return inPlanes + planes*planeFeatures + planes/3*colourFeatures }
func pooledFeatures(planes int) int { return 1 + planes*len(pooledGroups) }

// Features is what the network sees of a picture, at each of its levels.
type Features struct {
	width, height int // in cells, mirrored to a size that the levels can halve
	levels        [depth][]float32
	// variances are the picture's own in each octave, squared unlike other maps'.
	variances noise.Map
}

// Detail returns the variance of the picture's luma in a cell, in noise.DetailOctave.
func (f *Features) Detail(x, y int) float32 {
	return f.variances.Cell(x, y).Spectra[0][noise.DetailOctave]
}

const leastEnergy = noise.LeastDeviation * noise.LeastDeviation

// logEnergy is 0 for a deviation of 4, and ±1 for seven times more or less.
func logEnergy(energy float32) float32 { return noise.Log((energy+leastEnergy)/16) / 4 }

// An Analyser holds the memory for one goroutine's measurements.
type Analyser struct {
	*pyramid
	blocks blockAnalyser
	marks  []frame.Plane

	// For a row of cells:
	energies energies
	crossed  [3][]float32 // moments of each plane with the next
	skew     []float32    // moments of luma's slope across with its slope down
	typical  [3][]float32 // sums of the logarithms of each position's two energies
	split    simd.Mat     // which gives those energies
	parts    []float32
}

// NewAnalyser returns an analyser for one plane or three.
func NewAnalyser(planes int) *Analyser {
	a := &Analyser{pyramid: newPyramid(planes), blocks: newBlockAnalyser(), marks: make([]frame.Plane, planes), split: simd.NewMat(bands, bands)}
	for b := 1; b < bands; b++ {
		a.split.Data[b*bands+higher>>b&1] = 1
	}
	return a
}

// Describe sets f to the features of gray or opponent planes on a scale. Their
// sides are multiples of Align.
func (a *Analyser) Describe(f *Features, picture []frame.Plane, scale noise.Scale) {
	const unit = 1 << (depth - 1)
	width, height, n := picture[0].Width/noise.CellSide, picture[0].Height/noise.CellSide, cellFeatures(a.planes)
	f.width, f.height = (width+unit-1)/unit*unit, (height+unit-1)/unit*unit
	f.levels[0] = zeros(f.levels[0], f.width*f.height*n)
	cell := func(x, y int) []float32 { return f.levels[0][(y*f.width+x)*n:][:n] }
	f.variances.Resize(width, height)
	a.load(picture)
	scale.MarkClipped(a.marks, picture)
	for y := range f.height {
		if y < height {
			a.measureRow(width, y)
		}
		for x := range f.width {
			if x < width && y < height {
				a.describeCell(cell(x, y), f.variances.Cell(x, y), x, y)
			} else {
				copy(cell(x, y), cell(extend.Reflect(x, width), extend.Reflect(y, height)))
			}
		}
	}
	f.pool(a.planes)
}

func (a *Analyser) measureRow(cells, y int) {
	a.energies.reset(cells, a.planes)
	a.skew, a.parts = zeros(a.skew, cells*bands), zeros(a.parts, cells*positions(0)*bands)
	for p := range a.planes {
		a.crossed[p], a.typical[p] = zeros(a.crossed[p], cells*bands), zeros(a.typical[p], 2*cells)
	}
	for i := range positions(0) {
		a.analyse(0, y, i)
		for p, c := range a.coefficients[:a.planes] {
			a.accumulate(a.energies[0][p], 0, c, c)
			a.addTypical(a.typical[p])
			if a.planes > 1 {
				a.accumulate(a.crossed[p], 0, c, a.coefficients[(p+1)%a.planes])
			}
		}
		// Band 4 is three places after band 1.
		luma := a.coefficients[0]
		a.accumulate(a.skew, 0, luma[:len(luma)-8], luma[3:])
	}
	for l := 1; l < levels; l++ {
		a.addLevel(&a.energies, l, y)
	}
}

// addTypical takes the squares that accumulate left. Their geometric mean is near
// their mean in noise, and far below it beside an edge or between letters.
func (a *Analyser) addTypical(sums []float32) {
	n := len(a.product) / bands
	simd.Gemm(simd.Mat{Data: a.parts, Stride: bands}, simd.Mat{}, simd.Mat{Data: a.product, Stride: bands}, a.split, n, bands, bands)
	for i := range n {
		cell := sums[i/positions(0)*2:][:2]
		cell[0] += logEnergy(a.parts[i*bands])
		cell[1] += logEnergy(a.parts[i*bands+1])
	}
}

func (a *Analyser) describeCell(out []float32, variances *noise.Cell, x, y int) {
	fine, next := a.energies.at(0, 0, x), a.energies.at(1, 0, x)
	level := logEnergy(fine.over(firstOrder))
	out[inOne], out[inLevel] = 1, level
	tilt, skew := fine[1]-fine[4], 2*a.skew[x*bands+1]
	out[inCoherence] = float32(math.Sqrt(float64(tilt*tilt+skew*skew))) / (fine[1] + fine[4] + leastEnergy)
	for i, pair := range [...][2]float32{{fine[1], fine[4]}, {fine[2], fine[8]}, {fine[3], fine[12]}, {next[1], next[4]}} {
		// A drawn gradient has no bounds here, and would upset the network far around.
		out[inAnisotropy+i] = min(max(logEnergy(pair[0])-logEnergy(pair[1]), -1), 1)
	}
	a.blocks.describe(out[inBlock:], a.signals[0][0], x*noise.CellSide, y*noise.CellSide, level)
	octaves := &variances.Spectra
	for p := range a.planes {
		own := out[inPlanes+p*planeFeatures:]
		for i, g := range groups {
			own[inEnergy+i] = logEnergy(a.energies.at(g.level, p, x).over(g.set)) - level
		}
		for i, sum := range a.typical[p][2*x:][:2] {
			own[inTypical+i] = sum/float32(positions(0)*positions(0)) - level
		}
		own[inBrightness] = a.brightness(p, x, y)
		own[inClipped] = 2 * blockMean(a.marks[p], x, y, positions(0))
		octaves[p] = a.energies.octaves(p, x)
	}
	for p := range a.planes / 3 * 3 {
		crossed := (*moment)(a.crossed[p][x*bands:])
		for i, set := range [2]uint16{higher, firstOrder} {
			both := float64(octaves[p][i]+leastEnergy) * float64(octaves[(p+1)%3][i]+leastEnergy)
			out[inPlanes+3*planeFeatures+2*p+i] = crossed.over(set) / float32(math.Sqrt(both))
		}
	}
}

// brightness returns a cell's mean: about −1 to 1 from shadows to highlights.
func (a *Analyser) brightness(plane, x, y int) float32 {
	const level = 2 // whose samples are four times as bright
	v := blockMean(a.signals[level][plane], x, y, noise.CellSide>>level) * (2.0 / (noise.FullScale << level))
	if plane == 0 {
		v = v/float32(math.Sqrt(float64(a.planes))) - 1
	}
	return min(max(v, -1.5), 1.5)
}

func blockMean(p frame.Plane, x, y, side int) float32 {
	sum := float32(0)
	for i := range side {
		for _, v := range p.Row(y*side + i)[x*side:][:side] {
			sum += v
		}
	}
	return sum / float32(side*side)
}

// pool fills in the coarser levels from the finest.
func (f *Features) pool(planes int) {
	n, fine := pooledFeatures(planes), cellFeatures(planes)
	for l := 1; l < depth; l++ {
		f.levels[l] = zeros(f.levels[l], f.width>>l*(f.height>>l)*n)
		for y := range f.height >> (l - 1) {
			for x := range f.width >> (l - 1) {
				out, at := f.levels[l][(y/2*(f.width>>l)+x/2)*n:][:n], y*(f.width>>(l-1))+x
				out[inOne] = 1
				for i := 1; i < n; i++ {
					var v float32
					if l == 1 {
						cell, plane := f.levels[0][at*fine:], (i-1)/len(pooledGroups)
						v = cell[inLevel] + cell[inPlanes+plane*planeFeatures+inEnergy+pooledGroups[(i-1)%len(pooledGroups)]]
					} else {
						v = f.levels[l-1][at*n+i]
					}
					if x%2+y%2 == 0 || v < out[i] {
						out[i] = v
					}
				}
			}
		}
	}
}
