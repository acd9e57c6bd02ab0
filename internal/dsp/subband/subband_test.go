package subband

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/transform"
)

func lookup(t testing.TB, name string) *transform.Bank {
	t.Helper()
	b, err := transform.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func plan(t testing.TB, bank *transform.Bank, width, height int) *Plan {
	t.Helper()
	b, err := New(bank)
	if err != nil {
		t.Fatal(err)
	}
	p, err := b.Plan(width, height)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func newMat(size image.Point) simd.Mat {
	return simd.Mat{Data: make([]float32, size.X*size.Y), Stride: size.X}
}

func noise(r *rand.Rand, width, height int) simd.Mat {
	m := newMat(image.Pt(width, height))
	for i := range m.Data {
		m.Data[i] = float32(r.IntN(256))
	}
	return m
}

// within fails unless a run of cells lies in one of the rectangles.
func within(t testing.TB, allowed []image.Rectangle, x, y, n int) {
	if !slices.ContainsFunc(allowed, image.Rect(x, y, x+n, y+1).In) {
		t.Fatalf("read %d from (%d, %d), outside %v", n, x, y, allowed)
	}
}

func analyse(t testing.TB, p *Plan, picture simd.Mat, blocks image.Rectangle, s *Scratch) simd.Mat {
	dst, allowed := newMat(blocks.Size().Mul(p.Channels)), p.PixelsFor(blocks)
	p.Analyse(dst, blocks, func(dst []float32, x, y int) {
		within(t, allowed, x, y, len(dst))
		copy(dst, picture.Row(y, picture.Stride)[x:x+len(dst)])
	}, s)
	return dst
}

func readBlocks(p *Plan, mosaic, dst simd.Mat, bx, by, n int) {
	for v := range p.Channels {
		copy(dst.Row(v, n*p.Channels), mosaic.At(by*p.Channels+v, bx*p.Channels).Data)
	}
}

func synthesise(t testing.TB, p *Plan, mosaic simd.Mat, pixels image.Rectangle, s *Scratch) simd.Mat {
	dst, allowed := newMat(pixels.Size()), p.BlocksFor(pixels)
	p.Synthesise(dst, pixels, func(dst simd.Mat, bx, by, n int) {
		within(t, allowed, bx, by, n)
		readBlocks(p, mosaic, dst, bx, by, n)
	}, s)
	return dst
}

func randomPart(r *rand.Rand, size image.Point) image.Rectangle {
	x, y := r.IntN(size.X), r.IntN(size.Y)
	return image.Rect(x, y, x+1+r.IntN(size.X-x), y+1+r.IntN(size.Y-y))
}

func samePart(whole, part simd.Mat, r image.Rectangle) bool {
	for y := range r.Dy() {
		if !slices.Equal(whole.At(r.Min.Y+y, r.Min.X).Data[:r.Dx()], part.Row(y, r.Dx())) {
			return false
		}
	}
	return true
}

func TestRectanglesEqualTheWhole(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var s Scratch // shared, so that leftovers of one bank would spoil the next
	for _, name := range transform.Names() {
		for _, size := range []image.Point{{1, 1}, {2, 37}, {37, 3}, {48, 48}, {131, 77}} {
			p, picture := plan(t, lookup(t, name), size.X, size.Y), noise(r, size.X, size.Y)
			mosaic := analyse(t, p, picture, p.Blocks, &s)
			back := synthesise(t, p, mosaic, image.Rectangle{Max: size}, &s)
			for i, v := range back.Data {
				if !(math.Abs(float64(v-picture.Data[i])) < 0.002) {
					t.Fatalf("%s at %v: sample %d is %v, want %v", name, size, i, v, picture.Data[i])
				}
			}
			for range 3 {
				blocks, pixels := randomPart(r, p.Blocks.Max), randomPart(r, size)
				if !samePart(mosaic, analyse(t, p, picture, blocks, &s), p.mosaic(blocks)) {
					t.Errorf("%s at %v: blocks %v differ from the whole", name, size, blocks)
				}
				if !samePart(back, synthesise(t, p, mosaic, pixels, &s), pixels) {
					t.Errorf("%s at %v: pixels %v differ from the whole", name, size, pixels)
				}
			}
		}
	}
}

func TestNeedsAreLocal(t *testing.T) {
	p := plan(t, lookup(t, "glbt-16x32"), 4096, 4096)
	if got, want := p.BlocksFor(image.Rect(512, 0, 1024, 512)), image.Rect(31, 0, 65, 33); !slices.Equal(got, []image.Rectangle{want}) {
		t.Errorf("a tile needs blocks %v, want %v", got, want)
	}
	if got, want := p.PixelsFor(image.Rect(32, 0, 64, 32)), image.Rect(504, 0, 1032, 520); !slices.Equal(got, []image.Rectangle{want}) {
		t.Errorf("a tile needs pixels %v, want %v", got, want)
	}
	if p = plan(t, lookup(t, "lowdelay-8by4"), 4096, 4096); !p.Periodic() || len(p.BlocksFor(image.Rect(0, 0, 8, 8))) != 4 {
		t.Errorf("a periodic corner needs %v, want all four corners", p.BlocksFor(image.Rect(0, 0, 8, 8)))
	}
}

func TestSynthesisIgnoresWhatIsNotKept(t *testing.T) {
	p, whole := plan(t, lookup(t, "unequal-9"), 27, 18), image.Rect(0, 0, 27, 18)
	mosaic := analyse(t, p, noise(rand.New(rand.NewPCG(2, 2)), 27, 18), p.Blocks, new(Scratch))
	want, kept := synthesise(t, p, mosaic, whole, new(Scratch)), 0
	for i := range mosaic.Data {
		x, y := i%mosaic.Stride, i/mosaic.Stride
		if image.Pt(x/9, y/9).In(p.Kept(x%9, y%9)) {
			kept++
		} else {
			mosaic.Data[i] = float32(math.NaN())
		}
	}
	if got := synthesise(t, p, mosaic, whole, new(Scratch)); kept != 27*18 || !slices.Equal(got.Data, want.Data) {
		t.Errorf("%d coefficients are kept for %d pixels, or the others matter", kept, 27*18)
	}
}

func TestBandsAreOrderedAndNormalised(t *testing.T) {
	for _, name := range transform.Names() {
		bank := lookup(t, name)
		for _, side := range [][][]float64{bank.Analysis, bank.Synthesis, bank.AnalysisImag, bank.SynthesisImag} {
			slices.Reverse(side)
		}
		p := plan(t, bank, 1, 1)
		for i, band := range p.Bands {
			if norm := dot(p.synthesis[i], p.synthesis[i]); math.Abs(norm-1) > 1e-12 {
				t.Errorf("%s: synthesis filter %d has energy %v", name, i, norm)
			}
			if i > 0 && (band.Frequency < p.Bands[i-1].Frequency || math.Abs(float64(band.DC)) > 1e-3*float64(p.Bands[0].DC)) {
				t.Errorf("%s: band %d is %+v after %+v", name, i, band, p.Bands[:i])
			}
		}
	}
}

func TestEmbeddedBankGivesTheSameBits(t *testing.T) {
	picture := noise(rand.New(rand.NewPCG(3, 3)), 40, 30)
	for _, name := range transform.Names() {
		bank, embedded := lookup(t, name), new(transform.Bank)
		data, err := bank.MarshalBinary()
		if err = errors.Join(err, embedded.UnmarshalBinary(data)); err != nil {
			t.Fatal(err)
		}
		p, q := plan(t, bank, 40, 30), plan(t, embedded, 40, 30)
		if !slices.Equal(analyse(t, p, picture, p.Blocks, new(Scratch)).Data, analyse(t, q, picture, q.Blocks, new(Scratch)).Data) {
			t.Errorf("%s differs once embedded", name)
		}
	}
}

func TestBanksUnfitForCodingAreRefused(t *testing.T) {
	undecimated, err := lookup(t, "dct-8").WithDecimation(1)
	if err != nil {
		t.Fatal(err)
	}
	broken := lookup(t, "dct-8")
	broken.Delay--
	for want, bank := range map[string]*transform.Bank{
		"4-fold oversampling":  undecimated,
		"does not reconstruct": broken,
		"no analysis filters":  {},
		"ill-conditioned": {
			Decimation: 2, Delay: 1,
			Analysis: [][]float64{{1, 0}, {1024, 1}}, Synthesis: [][]float64{{-1024, 1}, {1, 0}},
		},
	} {
		if _, err := New(bank); !errors.Is(err, transform.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkTile(b *testing.B) {
	const size = 512
	for _, name := range transform.Names() {
		p, s := plan(b, lookup(b, name), size, size), new(Scratch)
		picture := noise(rand.New(rand.NewPCG(4, 4)), size, size)
		mosaic := analyse(b, p, picture, p.Blocks, s)
		measure := func(direction string, run func()) {
			b.Run(name+"/"+direction, func(b *testing.B) {
				for b.Loop() {
					run()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(size*size), "ns/sample")
			})
		}
		measure("analyse", func() {
			p.Analyse(mosaic, p.Blocks, func(dst []float32, x, y int) { copy(dst, picture.At(y, x).Data) }, s)
		})
		measure("synthesise", func() {
			p.Synthesise(picture, image.Rect(0, 0, size, size), func(dst simd.Mat, bx, by, n int) { readBlocks(p, mosaic, dst, bx, by, n) }, s)
		})
	}
}
