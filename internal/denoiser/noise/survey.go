package noise

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

const (
	side  = 16 // of a block
	rings = 8  // of frequency, into which a block's cosine transform is summed
)

// A block is what the estimator keeps of one square of the picture.
type block struct {
	// energy is the mean square of a ring's coefficients in each plane. Rings come
	// in two halves with independent noise: choosing blocks by one half and
	// measuring the other does not favour blocks whose noise happened to be low.
	energy  [3][2][rings]float32
	size    [3][2][rings]float32 // the mean magnitude, likewise
	mean    [3]float32           // of gray, or of red, green and blue
	clipped [3][2]float32        // the share of each of those at black and at white
}

// A survey is a regular sample of a picture's blocks.
type survey struct {
	planes int
	blocks []block
	// partlyPlain counts blocks that are exactly constant in places. Noise leaves
	// none, so these are graphics, frames or blown highlights, and are left out.
	partlyPlain int
	unbounded   bool // some sample is below black or above white

	size     [rings]float64         // coefficients in each half of a ring
	response [rings][Grains]float64 // a ring's energy for each grain
	radius   [rings]float64

	cosines, transposed, sums simd.Mat
}

// ring returns the ring of a coefficient. The first row and column belong to
// none, because gradients and straight edges gather there.
func ring(u, v int) int {
	for r, limit := range [...]int{5, 13, 30, 64, 121, 196, 289} {
		if u*u+v*v <= limit {
			return r
		}
	}
	return rings - 1
}

func newSurvey(planes int) *survey {
	s := &survey{planes: planes}
	matrix := func(rows int) simd.Mat { return simd.Mat{Data: make([]float32, rows*side), Stride: side} }
	s.cosines, s.transposed, s.sums = matrix(side), matrix(side), matrix(side*side)
	var responses [side]Response
	for u, filter := range frame.Cosines(side) {
		for i, c := range filter {
			s.cosines.Data[u*side+i], s.transposed.Data[i*side+u] = c, c
		}
		responses[u] = Respond(dilate(filter, 1))
	}
	var counts [2][rings]float32
	each := func(f func(u, v, half, r int)) {
		for v := 1; v < side; v++ {
			for u := 1; u < side; u++ {
				f(u, v, (u+v)%2, ring(u, v))
			}
		}
	}
	each(func(_, _, half, r int) { counts[half][r]++; s.size[r] += 0.5 })
	each(func(u, v, half, r int) {
		share := 0.5 / float64(counts[half][r])
		s.sums.Data[(v*side+u)*side+half*rings+r] = float32(2 * share)
		s.radius[r] += share * math.Hypot(float64(u), float64(v))
		for g := range Grains {
			s.response[r][g] += share * responses[u][g] * responses[v][g]
		}
	})
	return s
}

// scan samples the picture: with overlap if it is small, with gaps if large.
func (s *survey) scan(src raster.Source, width, height int) {
	wanted := min(1500+width*height/1500, 12000)
	step := max(int(math.Sqrt(float64(width*height/wanted))), side/2)
	s.blocks = make([]block, 0, ((width-side)/step+1)*((height-side)/step+1))
	strip, rows := make([]frame.Plane, s.planes), make([][]float32, s.planes)
	const stripWidth = 4096
	for y := 0; y+side <= height; y += step {
		for left := 0; left+side <= width; {
			w := min(stripWidth, width-left)
			for i := range side {
				for p := range strip {
					strip[p].Resize(w, side)
					rows[p] = strip[p].Row(i)
				}
				src.ReadRow(rows, left, y+i)
			}
			x := 0
			for ; x+side <= w; x += step {
				s.add(strip, x)
			}
			left += x
		}
	}
}

func (s *survey) add(strip []frame.Plane, x int) {
	var b block
	var down, coefficients [3][side * side]float32
	plain := uint16(1<<16 - 1)
	for p, plane := range strip {
		pixels := simd.Mat{Data: plane.Pix[x:], Stride: plane.Width}
		plain &= plainSquares(pixels)
		simd.Gemm(simd.Mat{Data: down[p][:], Stride: side}, simd.Mat{}, s.cosines, pixels, side, side, side)
		simd.Gemm(simd.Mat{Data: coefficients[p][:], Stride: side}, simd.Mat{}, simd.Mat{Data: down[p][:], Stride: side}, s.transposed, side, side, side)
		b.mean[p] = coefficients[p][0] / side
		b.clipped[p] = s.countClipped(pixels)
	}
	if plain != 0 {
		if plain != 1<<16-1 {
			s.partlyPlain++
		}
		return
	}
	planes := [3][]float32{coefficients[0][:], coefficients[1][:], coefficients[2][:]}
	frame.ToOpponent(planes[:s.planes])
	for p, c := range planes[:s.planes] {
		for i, v := range c {
			c[i] = math.Float32frombits(math.Float32bits(v) &^ (1 << 31))
		}
		b.size[p] = s.ringMeans(c)
		simd.Mul(c, c, c)
		b.energy[p] = s.ringMeans(c)
	}
	s.blocks = append(s.blocks, b)
}

func (s *survey) ringMeans(values []float32) [2][rings]float32 {
	var sums [2 * rings]float32
	simd.Gemm(simd.Mat{Data: sums[:]}, simd.Mat{}, simd.Mat{Data: values}, s.sums, 1, len(values), len(sums))
	return [2][rings]float32{[rings]float32(sums[:]), [rings]float32(sums[rings:])}
}

// plainSquares returns a bit for each 4×4 square of a block that is constant.
func plainSquares(pixels simd.Mat) (mask uint16) {
squares:
	for i := range 16 {
		square := pixels.At(i/4*4, i%4*4)
		for y := 3; y >= 0; y-- {
			for _, v := range square.Row(y, 4) {
				if v != square.Data[0] {
					continue squares
				}
			}
		}
		mask |= 1 << i
	}
	return mask
}

// countClipped looks at every other row, which is plenty.
func (s *survey) countClipped(pixels simd.Mat) (shares [2]float32) {
	const white, share = 0x437f0000, 2.0 / (side * side) // the bits of 255
	for y := 0; y < side; y += 2 {
		for _, v := range pixels.Row(y, side) {
			if math.Float32bits(v)-1 < white-1 {
				continue
			}
			switch v {
			case 0:
				shares[0] += share
			case 255:
				shares[1] += share
			default:
				s.unbounded = true
			}
		}
	}
	return shares
}
