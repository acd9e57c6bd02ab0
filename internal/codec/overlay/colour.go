package overlay

// A Colour is 8-bit red, green and blue from the lowest byte up, under the clearFlag. Gray has three equal samples.
type Colour uint32

const (
	// clearFlag lets the picture underneath show.
	clearFlag Colour = 1 << 24
	// noColour equals no pixel.
	noColour Colour = 2 << 24
)

// rgb returns the colour with the given samples.
func rgb(r, g, b int) Colour { return Colour(r | g<<8 | b<<16) }

// samples is the inverse of rgb.
func (c Colour) samples() (r, g, b int) {
	return int(uint8(c)), int(uint8(c >> 8)), int(uint8(c >> 16))
}

func (c Colour) isClear() bool { return c&clearFlag != 0 }

func abs(v int) int { return max(v, -v) }

// magnitudes holds |n − 255|.
var magnitudes = func() (table [511]uint8) {
	for n := range table {
		table[n] = uint8(abs(n - 255))
	}
	return table
}()

// distance is the sum of the samples' differences, which is linear along a ramp between two colours.
func distance(a, b Colour) int {
	return int(magnitudes[a&255-b&255+255]) + int(magnitudes[a>>8&255-b>>8&255+255]) + int(magnitudes[a>>16&255-b>>16&255+255])
}

func squaredError(a, b Colour) int {
	ar, ag, ab := a.samples()
	br, bg, bb := b.samples()
	return (ar-br)*(ar-br) + (ag-bg)*(ag-bg) + (ab-bb)*(ab-bb)
}

// A mean is a weighted one of colours.
type mean struct{ r, g, b, weight float64 }

func (m *mean) add(c Colour, weight float64) {
	r, g, b := c.samples()
	*m = mean{m.r + weight*float64(r), m.g + weight*float64(g), m.b + weight*float64(b), m.weight + weight}
}

// colour is black if there were none.
func (m *mean) colour() Colour {
	scale := 1 / max(m.weight, 1)
	return rgb(int(m.r*scale+0.5), int(m.g*scale+0.5), int(m.b*scale+0.5))
}
