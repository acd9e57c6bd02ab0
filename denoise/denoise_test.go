package denoise

import (
	"context"
	"errors"
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/frame"
	"github.com/lpcodec/lpcodec/transform"
)

// scene returns planes with a gradient, a disc and a patch of stripes.
func scene(width, height, planes int) [][]float32 {
	return paint(width, height, planes, func(x, y float64, p int) float64 {
		v := 70 + 60*x/float64(width) + 20*float64(p)
		if math.Hypot(x-40, y-35) < 22 {
			v += 60 - 45*float64(p)
		}
		if x > 70 && y > 50 && y < 80 {
			v += 30 * math.Sin(0.5*x+0.3*y)
		}
		return v
	})
}

func paint(width, height, planes int, f func(x, y float64, p int) float64) [][]float32 {
	out := make([][]float32, planes)
	for p := range out {
		out[p] = make([]float32, width*height)
		for i := range out[p] {
			out[p][i] = float32(f(float64(i%width), float64(i/width), p))
		}
	}
	return out
}

func withNoise(clean [][]float32, sigma float64) [][]float32 {
	rng := rand.New(rand.NewPCG(1, 2))
	noisy := make([][]float32, len(clean))
	for p, plane := range clean {
		for _, v := range plane {
			noisy[p] = append(noisy[p], v+float32(sigma*rng.NormFloat64()))
		}
	}
	return noisy
}

func rms(a, b [][]float32) float64 {
	sum := 0.0
	for p := range a {
		for i, v := range a[p] {
			d := float64(v) - float64(b[p][i])
			sum += d * d
		}
	}
	return math.Sqrt(sum / float64(len(a)*len(a[0])))
}

func mustDenoise(t testing.TB, planes [][]float32, width int, o Options) ([][]float32, Noise) {
	t.Helper()
	out, found, err := Planes(t.Context(), planes, width, len(planes[0])/width, &o)
	if err != nil {
		t.Fatal(err)
	}
	return out, found
}

func TestMoreEffortLeavesLessNoise(t *testing.T) {
	const width, height, sigma = 120, 90, 20
	for _, planes := range []int{1, 3} {
		clean := scene(width, height, planes)
		noisy, previous := withNoise(clean, sigma), sigma/3.0
		for _, effort := range []int{1, 2, 5} {
			out, found := mustDenoise(t, noisy, width, Options{Effort: effort})
			left := rms(out, clean)
			if !(left < previous) || math.Abs(found.Sigma-sigma) > 1.5 {
				t.Errorf("%d planes, effort %d: found %v and left %.2f, want under %.2f", planes, effort, found, left, previous)
			}
			previous = left
		}
	}
}

func TestAveragingViewsHelps(t *testing.T) {
	const side = 96
	clean := scene(side, side, 1)
	noisy := withNoise(clean, 25)
	left := func(views int) float64 {
		p := plan{side: side, floats: 1, stages: func() []stage { return []stage{newViewer(views).run} }}
		out := scene(side, side, 1)
		if _, err := p.run(t.Context(), picture{floats{noisy, side}, floats{out, side}, side, side, 1}, Options{Sigma: 25, Strength: 1}); err != nil {
			t.Fatal(err)
		}
		return rms(out, clean)
	}
	if one, eight := left(1), left(8); !(eight < one) {
		t.Errorf("error is %.2f with eight views and %.2f with one", eight, one)
	}
}

func TestMatchingRecoversRepeatingStructure(t *testing.T) {
	const side = 96
	motif := withNoise([][]float32{make([]float32, 7*6)}, 25)[0]
	clean := paint(side, side, 1, func(x, y float64, _ int) float64 { return 128 + float64(motif[int(y)%6*7+int(x)%7]) })
	noisy := withNoise(clean, 15)
	local, _ := mustDenoise(t, noisy, side, Options{Sigma: 15, Effort: 3})
	matched, _ := mustDenoise(t, noisy, side, Options{Sigma: 15})
	if a, b := rms(local, clean), rms(matched, clean); !(b < 0.8*a) {
		t.Errorf("error is %.2f with matching and %.2f without", b, a)
	}
}

func TestEveryCatalogueBankDenoises(t *testing.T) {
	const width, height = 101, 83
	clean := scene(width, height, 1)
	noisy := withNoise(clean, 20)
	for _, name := range transform.Names() {
		bank, err := transform.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		out, _ := mustDenoise(t, noisy, width, Options{Bank: bank, Sigma: 20, Effort: 3})
		if left := rms(out, clean); !(left < 9) {
			t.Errorf("%s leaves %.2f of 20", name, left)
		}
	}
}

// A band's noise follows from its filters, so their scale cannot matter.
func TestBankScaleDoesNotMatter(t *testing.T) {
	bank, err := transform.Lookup("glbt-16x32")
	if err != nil {
		t.Fatal(err)
	}
	noisy := withNoise(scene(64, 64, 3), 20)
	want, _ := mustDenoise(t, noisy, 64, Options{Bank: bank, Effort: 1})
	for i := range bank.Analysis {
		for j := range bank.Analysis[i] {
			bank.Analysis[i][j] *= float64(i + 1)
		}
		for j := range bank.Synthesis[i] {
			bank.Synthesis[i][j] /= float64(i + 1)
		}
	}
	if got, _ := mustDenoise(t, noisy, 64, Options{Bank: bank, Effort: 1}); !(rms(got, want) < 0.01) {
		t.Errorf("results differ by %g", rms(got, want))
	}
}

func TestTilesLeaveNoSeams(t *testing.T) {
	const width, height = 256, 64
	bank, err := transform.Lookup("olp-8by6")
	if err != nil {
		t.Fatal(err)
	}
	noisy := withNoise(scene(width, height, 1), 25)
	for _, o := range []Options{{Effort: 1}, {Effort: 5}, {Effort: 2, Bank: bank}} {
		p, err := newPlan(o, picture{})
		if err != nil {
			t.Fatal(err)
		}
		result := func(side, threads int) [][]float32 {
			out := [][]float32{make([]float32, width*height)}
			p.side, o.Threads, o.Strength = side, threads, 1
			if _, err := p.run(t.Context(), picture{floats{noisy, width}, floats{out, width}, width, height, 1}, o); err != nil {
				t.Fatal(err)
			}
			return out
		}
		whole, tiled := result(width, 1), result(width/2, 1)
		if !reflect.DeepEqual(tiled, result(width/2, 2)) {
			t.Errorf("effort %d: the result depends on the threads", o.Effort)
		}
		step := 0.0
		for y := range height {
			i := y*width + width/2
			step += math.Abs(float64(tiled[0][i]-tiled[0][i-1]-whole[0][i]+whole[0][i-1])) / height
		}
		if !(step < 0.5) { // less than rounding to 8 bits does
			t.Errorf("effort %d: tiles add a step of %.3f levels", o.Effort, step)
		}
	}
}

func TestClippedShadowsAndHighlightsDoNotShift(t *testing.T) {
	const width, height = 320, 96
	levels := []float64{0, 10, 128, 245, 255}
	noisy := withNoise(paint(width, height, 1, func(x, _ float64, _ int) float64 { return levels[int(x)/64] }), 20)
	for i, v := range noisy[0] {
		noisy[0][i] = min(max(v, 0), 255)
	}
	// Effort 1 leaves more noise, whose lower half is lost again at black.
	for _, o := range []Options{{}, {Sigma: 20}, {Effort: 1}} {
		tolerance := 2.0
		if o.Effort == 1 {
			tolerance = 3
		}
		out, found := mustDenoise(t, noisy, width, o)
		means := make([]float64, len(levels))
		for i, v := range out[0] {
			means[i%width/64] += float64(v) / (64 * height)
		}
		for i, want := range levels { // clipping alone moves black by 8
			if !found.Clipped || !(math.Abs(means[i]-want) < tolerance) {
				t.Errorf("%+v: level %g became %.2f with %v", o, want, means[i], found)
			}
		}
	}
}

func TestCleanPicturesAreLeftAlone(t *testing.T) {
	text := paint(128, 96, 3, func(x, y float64, _ int) float64 {
		if int(y)%14 < 8 && int(x*x+7*y*x)%5 < 2 {
			return 0
		}
		return 255
	})
	for name, clean := range map[string][][]float32{"scene": scene(128, 96, 3), "text": text} {
		if out, found := mustDenoise(t, clean, 128, Options{}); !(rms(out, clean) < 0.3) {
			t.Errorf("%s changed by %.2f with %v", name, rms(out, clean), found)
		}
	}
}

func TestStrengthAboveOneScalesTheNoise(t *testing.T) {
	noisy := withNoise(scene(64, 64, 1), 20)
	scaled, found := mustDenoise(t, noisy, 64, Options{Sigma: 10, Strength: 2})
	doubled, _ := mustDenoise(t, noisy, 64, Options{Sigma: 20})
	if !reflect.DeepEqual(scaled, doubled) || found.String() != "sigma 10.0" {
		t.Errorf("results differ by %g; found %v", rms(scaled, doubled), found)
	}
}

func TestStrengthBelowOneLeavesEvenGrayGrain(t *testing.T) {
	const side, sigma = 96, 12
	flat := paint(side, side, 3, func(_, _ float64, _ int) float64 { return 120 })
	out, _ := mustDenoise(t, withNoise(flat, sigma), side, Options{Strength: 0.7})
	frame.ToOpponent(out)
	frame.ToOpponent(flat)
	fourth := 0.0
	for i, v := range out[0] {
		fourth += math.Pow(float64(v-flat[0][i]), 4) / (side * side)
	}
	// Islands of noise would have far more kurtosis than the 3 of Gaussian grain.
	luma, chroma := rms(out[:1], flat[:1]), rms(out[1:], flat[1:])
	if kurtosis := fourth / math.Pow(luma, 4); math.Abs(luma/sigma-0.3) > 0.04 || chroma > luma/2 || kurtosis > 3.3 {
		t.Errorf("luma keeps %.2f with kurtosis %.2f, and chroma %.2f", luma, kurtosis, chroma)
	}
}

func TestTinyAndConstantPictures(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {2, 3}, {1, 200}, {200, 1}, {15, 40}, {16, 16}, {17, 49}} {
		flat := paint(size.X, size.Y, 1+size.Y%2*2, func(_, _ float64, p int) float64 { return 90 + 40*float64(p) })
		noisy := withNoise(flat, 10)
		for _, o := range []Options{{}, {Effort: 1}, {Sigma: 10}} {
			if out, _ := mustDenoise(t, flat, size.X, o); !(rms(out, flat) < 0.5) {
				t.Errorf("%v, %+v: a constant picture changed by %g", size, o, rms(out, flat))
			}
			limit := 8.0
			if size.X*size.Y < 200 {
				limit = 1.01 * rms(noisy, flat)
			}
			if out, _ := mustDenoise(t, noisy, size.X, o); !(rms(out, flat) <= limit+0.5) {
				t.Errorf("%v, %+v: %g of the noise is left", size, o, rms(out, flat))
			}
		}
	}
}

func TestExtremeValuesStayFinite(t *testing.T) {
	for _, sigma := range []float64{1e-42, 4e6, math.MaxFloat32 / 5} {
		wild := withNoise(paint(48, 48, 3, func(_, _ float64, _ int) float64 { return 0 }), sigma)
		for _, o := range []Options{{}, {Effort: 2}, {Sigma: 1e-30}, {Sigma: MaxSigma, Strength: MaxStrength}, {Effort: 2, Strength: MaxStrength}} {
			if out, found := mustDenoise(t, wild, 48, o); !(rms(out, wild) < 2*sigma) || !(found.Sigma < math.MaxFloat32) {
				t.Errorf("%g, %+v: the result is off by %g with %v", sigma, o, rms(out, wild), found)
			}
		}
	}
}

func TestImageKeepsBoundsDepthAndAlpha(t *testing.T) {
	bounds := image.Rect(-5, 7, 59, 55)
	clean := scene(64, 48, 3)
	noisy, m := withNoise(clean, 12), image.NewNRGBA64(bounds)
	for i := range noisy[0] {
		level := func(p int) uint16 { return uint16(noisy[p][i] * 257) }
		m.SetNRGBA64(bounds.Min.X+i%64, bounds.Min.Y+i/64, color.NRGBA64{level(0), level(1), level(2), uint16(21 * i)})
	}
	before := slices.Clone(m.Pix)
	result, _, err := Image(t.Context(), m, nil)
	out, ok := result.(*image.NRGBA64)
	if err != nil || !ok || out.Rect != bounds || !slices.Equal(before, m.Pix) {
		t.Fatalf("got %T, %v", result, err)
	}
	for i := range noisy[0] {
		c := out.NRGBA64At(bounds.Min.X+i%64, bounds.Min.Y+i/64)
		if c.A != uint16(21*i) {
			t.Fatalf("alpha %d became %d", 21*i, c.A)
		}
		noisy[0][i], noisy[1][i], noisy[2][i] = float32(c.R)/257, float32(c.G)/257, float32(c.B)/257
	}
	if left := rms(noisy, clean); !(left < 3) {
		t.Errorf("%.2f of 12 is left", left)
	}
	if gray, _, err := Image(t.Context(), image.NewGray(bounds), nil); err != nil || gray.ColorModel() != color.GrayModel {
		t.Errorf("gray became %T, %v", gray, err)
	}
}

func TestBadInputIsRefusedByName(t *testing.T) {
	good, nan := [][]float32{{1, 2, 3, 4}}, math.NaN()
	for _, c := range []struct {
		planes  [][]float32
		options Options
		want    string
	}{
		{[][]float32{{1, 2, 3, float32(nan)}}, Options{}, "(1, 1) of plane 0 is NaN"},
		{[][]float32{{1, float32(math.Inf(-1)), 3, 4}}, Options{}, "infinite"},
		{[][]float32{{1, 2, 3}}, Options{}, "3 samples"},
		{[][]float32{good[0], good[0]}, Options{}, "2 planes"},
		{good, Options{Sigma: -1}, "sigma is -1"},
		{good, Options{Sigma: nan}, "sigma is NaN"},
		{good, Options{Strength: math.Inf(1)}, "strength"},
		{good, Options{Effort: 10}, "effort"},
		{good, Options{Threads: -1}, "threads"},
	} {
		_, _, err := Planes(t.Context(), c.planes, 2, 2, &c.options)
		if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, _, err := Planes(t.Context(), good, 2, 2, &Options{Bank: &transform.Bank{}}); !errors.Is(err, transform.ErrInvalid) {
		t.Errorf("an empty bank gave %v", err)
	}
	if _, _, err := Image(t.Context(), image.NewGray(image.Rectangle{}), nil); !errors.Is(err, ErrInvalid) {
		t.Errorf("an empty picture gave %v", err)
	}
}

func TestProgressAndCancelling(t *testing.T) {
	noisy := withNoise(scene(48, 48, 1), 10)
	var calls [][2]int
	mustDenoise(t, noisy, 48, Options{Effort: 6, Progress: func(done, total int) { calls = append(calls, [2]int{done, total}) }})
	if !slices.Equal(calls, [][2]int{{1, 3}, {2, 3}, {3, 3}}) {
		t.Errorf("progress was %v", calls)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out, _, err := Planes(ctx, noisy, 48, 48, &Options{Progress: func(int, int) { cancel() }})
	if out != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
}

func BenchmarkGray(b *testing.B) {
	const width, height = 1536, 1024
	noisy := withNoise(scene(width, height, 1), 25)
	for name, effort := range map[string]int{"fastest": MinEffort, "default": DefaultEffort} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mustDenoise(b, noisy, width, Options{Effort: effort, Threads: 1})
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/(width*height), "ns/pixel")
		})
	}
}
