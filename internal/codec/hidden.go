package codec

import "github.com/lpcodec/lpcodec/internal/raster"

// The colour under fully transparent pixels is often black. Coded as it is, it
// would cost bits for an edge that nobody sees and smear into the visible
// pixels beside it as a dark fringe. The lossy coder is therefore given a smooth
// continuation of the visible colour instead, made by pull-push interpolation:
// halve the picture, ignoring what is hidden, until nothing is hidden; then fill
// the holes of each level from the level above.

// fillHidden returns m's colour with the hidden pixels replaced. m has alpha.
func fillHidden(m *raster.Image) raster.Source {
	if !hasHidden(m) {
		return m
	}
	return &filled{m, filledHalf(m)}
}

func hasHidden(m *raster.Image) bool {
	for y := range m.Height {
		for x := range m.Width {
			if m.Sample(x, y, m.Channels-1) == 0 {
				return true
			}
		}
	}
	return false
}

// filledHalf returns m at half size with colour in every pixel.
func filledHalf(m *raster.Image) *raster.Image {
	// Where the mean alpha rounds to zero the colour is merely filled in again.
	half := raster.New((m.Width+1)/2, (m.Height+1)/2, m.Channels, m.Depth)
	reduce(half, m, 2, 0)
	if half.Width*half.Height == 1 || !hasHidden(half) {
		return half
	}
	source, row := filled{half, filledHalf(half)}, make([][]float32, m.Planes())
	for c := range row {
		row[c] = make([]float32, half.Width)
	}
	for y := range half.Height {
		source.ReadRow(row, 0, y)
		half.WriteRow(row, 0, y)
	}
	return half
}

// filled is a raster.Source that takes a picture's hidden pixels from a copy of
// half the size, which spares it a full-size copy.
type filled struct {
	picture, half *raster.Image
}

func (f *filled) ReadRow(dst [][]float32, x, y int) {
	f.picture.ReadRow(dst, x, y)
	m, half := f.picture, f.half
	unit := 16 * float32(int(1)<<m.Depth-1) / 255
	nearY, farY := neighbours(y, half.Height)
	for i := range dst[0] {
		if m.Sample(x+i, y, m.Channels-1) != 0 {
			continue
		}
		nearX, farX := neighbours(x+i, half.Width)
		for c, plane := range dst {
			sum := 9*half.Sample(nearX, nearY, c) + 3*half.Sample(farX, nearY, c) + 3*half.Sample(nearX, farY, c) + half.Sample(farX, farY, c)
			plane[i] = float32(sum) / unit
		}
	}
}

// neighbours returns the two of n half-size samples that position i lies
// between, a quarter and three quarters of a sample away.
func neighbours(i, n int) (near, far int) {
	return i / 2, min(max(i/2+2*(i%2)-1, 0), n-1)
}
