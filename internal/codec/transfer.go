package codec

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// The lossy coders spend their error evenly over the range from black to white.
// That suits samples that fill it and are gamma-coded. Others are mapped to such levels first.
const transferFeature = "Transfer"

// A transfer maps coded levels to samples, by straight lines between knots at even steps of the level.
type transfer struct {
	low, high float64
	knots     []float32 // shares of the way from low to high, the first 0 and the last 1
}

const maxKnots = 257

// newTransfer samples a rising curve from (0, 0) to (1, 1).
func newTransfer(low, high float64, segments int, curve func(t float64) float64) *transfer {
	t := &transfer{low, high, make([]float32, segments+1)}
	for i := 1; i < segments; i++ {
		t.knots[i] = float32(curve(float64(i) / float64(segments)))
	}
	t.knots[segments] = 1
	return t
}

func (t *transfer) section() bitstream.Section {
	le := binary.LittleEndian
	b := le.AppendUint64(le.AppendUint64(nil, math.Float64bits(t.low)), math.Float64bits(t.high))
	for _, knot := range t.knots[1 : len(t.knots)-1] {
		b = le.AppendUint32(b, math.Float32bits(knot))
	}
	return bitstream.Section{Name: transferFeature, Data: b}
}

func parseTransfer(data []byte) (*transfer, error) {
	malformed := bitstream.Damagedf("its transfer section is malformed")
	if len(data) < 16 || len(data)%4 != 0 || len(data) > 16+4*(maxKnots-2) {
		return nil, malformed
	}
	le := binary.LittleEndian
	t := &transfer{math.Float64frombits(le.Uint64(data)), math.Float64frombits(le.Uint64(data[8:])), []float32{0}}
	for knot := range slices.Chunk(data[16:], 4) {
		t.knots = append(t.knots, math.Float32frombits(le.Uint32(knot)))
	}
	t.knots = append(t.knots, 1)
	if raster.Missing(t.low) || raster.Missing(t.high) || !slices.IsSorted(t.knots) { // NaN sorts first
		return nil, malformed
	}
	return t, nil
}

// samples returns the sample of each level from 0 to top.
func (t *transfer) samples(kind raster.SampleType, top int) []uint64 {
	table, segments := make([]uint64, top+1), len(t.knots)-1
	for level := range table {
		i := min(level*segments/top, segments-1)
		from, to, along := float64(t.knots[i]), float64(t.knots[i+1]), float64(level*segments-i*top)/float64(top)
		share := from + float64((to-from)*along)
		table[level] = kind.Nearest(t.low + float64(share*(t.high-t.low)))
	}
	return table
}

// level returns the one from 0 to top that is nearest to a value from low to high.
func (t *transfer) level(value float64, top int) int {
	if value <= t.low {
		return 0
	}
	share, segments := min((value-t.low)/(t.high-t.low), 1), len(t.knots)-1
	i, _ := slices.BinarySearch(t.knots[1:segments], float32(share))
	from, to := float64(t.knots[i]), float64(t.knots[i+1])
	along := min(max((share-from)/(to-from), 0), 1)
	return int((float64(i)+along)/float64(segments)*float64(top) + 0.5)
}

// fitTransfer returns nil for a picture that is best coded as it is.
func fitTransfer(m *raster.Image, o *Options) *transfer {
	if o.Goal == PSNR { // which counts errors in the samples as they are
		return nil
	}
	top := 1<<m.Depth - 1
	low, high := 0, top
	if m.Depth == 16 {
		// Sensors of 10 to 14 bits, whose counts are stored unscaled.
		if least, greatest := rangeOf(m); least < greatest && greatest-least <= top/2 {
			low, high = least, greatest
		}
	}
	const segments = 16
	switch {
	case o.Visual && metadata.IsLinearLight(o.Metadata):
		return newTransfer(0, float64(high), segments, decodeSRGB)
	case high-low < top:
		return newTransfer(float64(low), float64(high), 1, nil)
	}
	return nil
}

func decodeSRGB(t float64) float64 {
	if t <= 0.04045 {
		return t / 12.92
	}
	return math.Pow((t+0.055)/1.055, 2.4)
}

// rangeOf returns the least and the greatest colour sample, or any two that are over half the scale apart.
func rangeOf(m *raster.Image) (least, greatest int) {
	least = m.Sample(0, 0, 0)
	for y := 0; y < m.Height && greatest-least < 1<<(m.Depth-1); y++ {
		for x := range m.Width {
			for c := range m.Planes() {
				v := m.Sample(x, y, c)
				least, greatest = min(least, v), max(greatest, v)
			}
		}
	}
	return least, greatest
}

// toLevels returns a copy of m with its colour mapped for coding.
func (t *transfer) toLevels(m *raster.Image) *raster.Image {
	table, levels := make([]uint64, 1<<m.Depth), raster.New(m.Width, m.Height, m.Channels, m.Depth)
	for v := range table {
		table[v] = uint64(t.level(float64(v), len(table)-1))
	}
	reduce(levels, m, 1, 0)
	lookUp(levels, table)
	return levels
}

// toSamples maps the colour of a decoded picture back, in place.
func (t *transfer) toSamples(m *raster.Image) {
	lookUp(m, t.samples(raster.SampleType{Bits: m.Depth}, 1<<m.Depth-1))
}

func lookUp(m *raster.Image, table []uint64) {
	for y := range m.Height {
		for x := range m.Width {
			for c := range m.Planes() {
				m.SetSample(x, y, c, int(table[m.Sample(x, y, c)]))
			}
		}
	}
}
