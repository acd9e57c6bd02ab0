package codec

import (
	"context"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// The colour under fully transparent pixels is often black. Coded as it is, it
// would cost bits for an edge that nobody sees and smear into the visible
// pixels beside it as a dark fringe. The lossy coder is therefore given a smooth
// continuation of the visible colour instead, made by pull-push interpolation:
// halve the picture, ignoring what is hidden, until nothing is hidden; then fill
// the holes of each level from the level above.

// bandRows is the height of the bands in which a picture is shared among threads: a multiple of every scale.
const bandRows = 32

// fillHidden returns m's colour with the hidden pixels replaced. m has alpha.
func fillHidden(ctx context.Context, m *raster.Image, threads int) (raster.Source, error) {
	if m.Width*m.Height == 1 || !hasHidden(m) {
		return m, nil
	}
	half := raster.New((m.Width+1)/2, (m.Height+1)/2, m.Channels, m.Depth)
	inBands := func(work func(top, bottom int)) error {
		return parallel.For(ctx, threads, (half.Height-1)/bandRows+1, func(_, i int) error {
			work(i*bandRows, min((i+1)*bandRows, half.Height))
			return nil
		})
	}
	if err := inBands(func(top, bottom int) { pull(half, m, top, bottom) }); err != nil {
		return nil, err
	}
	colour, err := fillHidden(ctx, half, threads)
	if err != nil {
		return nil, err
	}
	return &filled{m, half}, inBands(func(top, bottom int) { push(half, colour, top, bottom) })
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

// pull sets some rows of half to the mean visible colour of m. Alpha is rounded
// up, so that even the faintest pixel is seen at every level.
func pull(half, m *raster.Image, top, bottom int) {
	sums := newBoxSums(half.Width, 2, 0)
	for y := top; y < bottom; y++ {
		sums.load(m, y)
		for x := range sums.boxes {
			box := &sums.boxes[x]
			if alpha := box.plain[m.Channels-1]; alpha > 0 {
				for c := range m.Planes() {
					half.SetSample(x, y, c, int((box.weighted[c]+alpha/2)/alpha))
				}
				half.SetSample(x, y, m.Channels-1, int(alpha+3)/4)
			}
		}
	}
}

// push overwrites the colour in some rows of m.
func push(m *raster.Image, colour raster.Source, top, bottom int) {
	row := make([][]float32, m.Planes())
	for c := range row {
		row[c] = make([]float32, m.Width)
	}
	for y := top; y < bottom; y++ {
		colour.ReadRow(row, 0, y)
		m.WriteRow(row, 0, y)
	}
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
