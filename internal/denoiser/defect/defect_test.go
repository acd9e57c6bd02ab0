package defect

import (
	"math"
	"math/rand/v2"
	"testing"
)

const width, height = 70, 300 // more than one strip

type gray []float32

func (g gray) ReadRow(dst [][]float32, x, y int) { copy(dst[0], g[y*width+x:]) }

func noisy(sigma float64) gray {
	rng, g := rand.New(rand.NewPCG(1, 2)), make(gray, width*height)
	for i := range g {
		g[i] = float32(100 + sigma*rng.NormFloat64())
	}
	return g
}

// changes reads the repaired picture in pieces, and returns what differs.
func changes(t *testing.T, g gray) (*Repaired, map[int]float32) {
	r, err := Repair(t.Context(), g, width, height, 1, 2)
	if err != nil {
		t.Fatal(err)
	}
	changed, piece := map[int]float32{}, make([]float32, 10)
	for at := 0; at < len(g); at += len(piece) {
		r.ReadRow([][]float32{piece}, at%width, at/width)
		for i, v := range piece {
			if v != g[at+i] {
				changed[at+i] = v
			}
		}
	}
	return r, changed
}

func TestHotAndDeadPixelsGo(t *testing.T) {
	g := noisy(4)
	defects := map[int]float32{0: 255, width - 1: 0, 20*width + 9: 170, 21*width + 10: 255, 255*width + 32: 0, 256*width + 40: 1e9, len(g) - 1: 255}
	for at, v := range defects {
		g[at] = v
	}
	r, changed := changes(t, g)
	for at := range defects {
		if v := changed[at]; v < 90 || v > 110 {
			t.Errorf("(%d, %d) became %g", at%width, at/width, v)
		}
	}
	if len(changed) != len(defects) || r.Least < 80 || r.Greatest > 120 {
		t.Errorf("%d samples changed, and the rest are from %g to %g", len(changed), r.Least, r.Greatest)
	}
}

func TestStuckPixelsInCalmAreasBetrayThoseInBusyOnes(t *testing.T) {
	g, busy := noisy(3), 250*width+30
	for i := 200 * width; i < len(g); i++ {
		g[i] = 100 + 60*float32(math.Sin(float64(i*i)))
	}
	g[busy] = 255
	if _, changed := changes(t, g); len(changed) != 0 {
		t.Errorf("without others, %v changed", changed)
	}
	for i := range 15 {
		g[(10*i+5)*width+20] = 255
	}
	if _, changed := changes(t, g); len(changed) != 16 || changed[busy] < 40 || changed[busy] > 160 {
		t.Errorf("%d samples changed, and the one in the busy area to %g", len(changed), changed[busy])
	}
}

func TestStuckPairsGoWhereManyAreStuck(t *testing.T) {
	g, pair, line := noisy(3), 200*width+30, 220*width+30
	for i := range 15 {
		g[(10*i+5)*width+20] = 255
	}
	g[pair], g[pair+width], g[line], g[line+1], g[line+2] = 255, 255, 255, 255, 255
	if _, changed := changes(t, g); len(changed) != 17 || math.Abs(float64(changed[pair]+changed[pair+width]-200)) > 10 {
		t.Errorf("%d samples changed, and the pair to %g and %g", len(changed), changed[pair], changed[pair+width])
	}
}

func TestStarsLinesAndDotsStay(t *testing.T) {
	g, rng := noisy(2), rand.New(rand.NewPCG(3, 4))
	for y := 6; y < 200; y += 9 {
		for x := 6; x < width-6; x += 9 {
			cx, cy, spread := float64(x)+rng.Float64(), float64(y)+rng.Float64(), 0.55+rng.Float64()/2
			for i := range 49 {
				px, py := x+i%7-3, y+i/7-3
				g[py*width+px] += float32(150 * math.Exp(-(math.Pow(float64(px)-cx, 2)+math.Pow(float64(py)-cy, 2))/(2*spread*spread)))
			}
		}
	}
	for i := range 10 {
		g[(210+i)*width+5+i], g[(210+i)*width+30], g[215*width+40+i] = 255, 0, 255
	}
	g[230*width+9], g[230*width+10] = 255, 255
	g[230*width+29], g[230*width+30] = 255, 145
	for i := 250 * width; i < len(g); i++ {
		g[i] = 240
	}
	g[270*width+20] = 0 // a full stop on a page
	if _, changed := changes(t, g); len(changed) > 0 {
		t.Errorf("changed %v", changed)
	}
}

func TestTheDotsOfNoisyPrintStay(t *testing.T) {
	for _, ink := range []float32{0, 30, 255} {
		g := noisy(2)
		for y := 10; y < height-20; y += 14 {
			for i := 2; i < 8; i++ {
				g[(y+i)*width+20], g[(y+i)*width+40] = ink, ink
			}
			g[y*width+20], g[(y+7)*width+43] = ink, ink // over an i, and after an l
		}
		alone := 50*width + 60
		g[alone] = ink
		if _, changed := changes(t, g); len(changed) != 1 || math.Abs(float64(changed[alone]-100)) > 10 {
			t.Errorf("in ink of %g, %v changed", ink, changed)
		}
	}
}

func TestAHalftoneStays(t *testing.T) {
	g := noisy(2)
	for y := 100; y < 140; y += 4 {
		for x := 12; x < 60; x += 4 {
			g[y*width+x] -= 80
		}
	}
	if _, changed := changes(t, g); len(changed) > 0 {
		t.Errorf("changed %v", changed)
	}
}
