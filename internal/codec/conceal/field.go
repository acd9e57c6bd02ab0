package conceal

import "slices"

// A field is a rectangle of values, of which some are known. solve gives each of
// the others about the mean of its four neighbours, as a membrane would take.
type field struct {
	width, height int
	values        []float32
	known         []bool
	anyKnown      bool
	coarser       *field
}

// reset makes every value unknown and zero.
func (f *field) reset(width, height int) {
	n := width * height
	f.width, f.height, f.anyKnown = width, height, false
	f.values, f.known = slices.Grow(f.values[:0], n)[:n], slices.Grow(f.known[:0], n)[:n]
	clear(f.values)
	clear(f.known)
}

func (f *field) set(x, y int, v float32) {
	f.values[y*f.width+x], f.known[y*f.width+x], f.anyKnown = v, true, true
}

func (f *field) at(x, y int) float32 { return f.values[y*f.width+x] }

// sweeps is enough to smooth away the steps that a coarser solution leaves.
const sweeps = 3

// solve pulls the unknown values towards zero by leak. Averaging alone would
// need as many sweeps as a hole has pixels, so it starts from the solution at half the size.
func (f *field) solve(leak float32) {
	if !f.anyKnown || !slices.Contains(f.known, false) {
		return
	}
	f.halve()
	f.coarser.solve(4 * leak)
	for y := range f.height {
		for x := range f.width {
			if i := y*f.width + x; !f.known[i] {
				f.values[i] = f.coarser.at(x/2, y/2)
			}
		}
	}
	for range sweeps {
		f.sweep(1 / (4 + leak))
	}
}

// halve makes a coarser value known if any of its four is, as their mean.
func (f *field) halve() {
	if f.coarser == nil {
		f.coarser = new(field)
	}
	f.coarser.reset((f.width+1)/2, (f.height+1)/2)
	for y := 0; y < f.height; y += 2 {
		for x := 0; x < f.width; x += 2 {
			var sum, n float32
			for k := range 4 {
				if x, y := x+k%2, y+k/2; x < f.width && y < f.height && f.known[y*f.width+x] {
					sum, n = sum+f.at(x, y), n+1
				}
			}
			if n > 0 {
				f.coarser.set(x/2, y/2, sum/n)
			}
		}
	}
}

// sweep updates the unknown values in place, in raster order. Beyond an edge a value is its own neighbour.
func (f *field) sweep(share float32) {
	row := func(y int) []float32 { return f.values[min(max(y, 0), f.height-1)*f.width:][:f.width] }
	for y := range f.height {
		above, here, below := row(y-1), row(y), row(y+1)
		for x, known := range f.known[y*f.width:][:f.width] {
			if !known {
				here[x] = float32((above[x] + below[x] + here[min(x+1, f.width-1)] + here[max(x-1, 0)]) * share)
			}
		}
	}
}
