package banked

import (
	"bytes"
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
	"github.com/lpcodec/lpcodec/transform"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func catalogue(name string) *subband.Bank { return must(subband.New(must(transform.Lookup(name)))) }

// A coded picture has tiles of 64, so that small ones have seams.
type coded struct {
	*plane.Stream
	coding Coding
	layout plane.Layout
}

func encoderOf(m *raster.Image, b *subband.Bank, s plane.Settings) *encoder {
	return Coding{Bank: b, TwoLevels: s.Level() > 1}.NewEncoder(m, plane.Layout{Width: m.Width, Height: m.Height, Planes: m.Planes(), TileSize: 64}, s).(*encoder)
}

func encode(e *encoder, quality float64) coded {
	return coded{must(e.Encode(context.Background(), quality)), e.Coding, e.layout}
}

func (c coded) size() float64 { return float64(len(slices.Concat(c.Tiles...))) }

func (c coded) decode(r plane.Request) (*raster.Image, error) {
	scale := max(r.Scale, 1)
	m := raster.New((c.layout.Width+scale-1)/scale, (c.layout.Height+scale-1)/scale, c.layout.Planes, 8)
	if r.Region.Empty() {
		r.Region = image.Rect(0, 0, c.layout.Width, c.layout.Height)
	}
	if r.Tile == nil {
		r.Tile = func(i int) ([]byte, error) { return c.Tiles[i], nil }
	}
	return m, c.coding.Decode(context.Background(), m, c.layout, c.Params, r)
}

func same(a, b *raster.Image, r image.Rectangle) bool {
	return math.IsInf(testimage.PSNR(a.Crop(r), b.Crop(r)), 1)
}

func TestEveryBankCodesEverySize(t *testing.T) {
	for i, name := range transform.Names() {
		b := catalogue(name)
		for j, size := range []image.Point{{1, 1}, {2, 67}, {65, 3}, {70, 66}} {
			m := testimage.Photo(size.X, size.Y, 1+(i+j)%2*2, 8)
			s := plane.Settings{Effort: 1 + (i/2+j)%3, Visual: j == 1 || j == 2}
			got := must(encode(encoderOf(m, b, s), 95).decode(plane.Request{}))
			if psnr := testimage.PSNR(m, got); psnr < 38 {
				t.Errorf("%s at %v with %+v: %.1f dB", name, size, s, psnr)
			}
		}
	}
}

func TestExtremeBanks(t *testing.T) {
	haar := [][]float64{{0.5, 0.5}, {0.5, -0.5}}
	wide := &transform.Bank{Decimation: 64, Delay: 63}
	for k := range 64 {
		taps := make([]float64, 64)
		for i := range taps {
			taps[i] = math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/64) / math.Sqrt(32+32*float64(1-min(k, 1)))
		}
		wide.Synthesis = append(wide.Synthesis, slices.Clone(taps))
		slices.Reverse(taps)
		wide.Analysis = append(wide.Analysis, taps)
	}
	m := testimage.Photo(67, 70, 3, 8)
	for name, b := range map[string]*transform.Bank{
		"undecimated": {Decimation: 1, Delay: 1, Analysis: haar, Synthesis: [][]float64{{0.5, 0.5}, {-0.5, 0.5}}},
		"Haar":        {Decimation: 2, Delay: 1, Analysis: haar, Synthesis: [][]float64{{1, 1}, {-1, 1}}},
		"64 channels": wide,
	} {
		got := must(encode(encoderOf(m, must(subband.New(b)), plane.Settings{Visual: true}), 95).decode(plane.Request{}))
		if psnr := testimage.PSNR(m, got); psnr < 36 {
			t.Errorf("%s: %.1f dB", name, psnr)
		}
	}
}

func TestThreadsCropsAndScalesAgree(t *testing.T) {
	m, rng := testimage.Photo(150, 133, 3, 8), rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"glbt-16x32", "unequal-9", "olp-8by6", "lowdelay-8by4"} {
		encodeOn := func(threads int) coded {
			return encode(encoderOf(m, catalogue(name), plane.Settings{Visual: true, Effort: 2, Threads: threads}), 60)
		}
		c := encodeOn(1)
		if !reflect.DeepEqual(c.Stream, encodeOn(4).Stream) {
			t.Errorf("%s: the bytes depend on the threads", name)
		}
		whole := must(c.decode(plane.Request{Threads: 1}))
		for range 6 {
			r := image.Rect(rng.IntN(151), rng.IntN(134), rng.IntN(151), rng.IntN(134))
			if !r.Empty() && !same(whole, must(c.decode(plane.Request{Region: r, Threads: 3})), r) {
				t.Errorf("%s: the crop %v differs from the whole", name, r)
			}
		}
		half := must(c.decode(plane.Request{Scale: 2}))
		for i := range 75 * 66 {
			x, y := i%75*2, i/75*2
			sum := whole.Sample(x, y, 1) + whole.Sample(x+1, y, 1) + whole.Sample(x, y+1, 1) + whole.Sample(x+1, y+1, 1)
			if miss := 4*half.Sample(x/2, y/2, 1) - sum; max(miss, -miss) > 4 {
				t.Fatalf("%s: at (%d, %d) half the size is off by %d quarters", name, x, y, miss)
			}
		}
	}
}

func TestCropReadsOnlyItsTiles(t *testing.T) {
	c := encode(encoderOf(testimage.Photo(200, 200, 1, 8), catalogue("lot-8x16"), plane.Settings{}), 50)
	var read []int
	must(c.decode(plane.Request{Region: image.Rect(80, 80, 128, 100), Threads: 1, Tile: func(i int) ([]byte, error) {
		read = append(read, i)
		return c.Tiles[i], nil
	}}))
	if !slices.Equal(read, []int{5, 6}) {
		t.Errorf("read tiles %v", read)
	}
}

func TestLostTileLeavesTheRest(t *testing.T) {
	t.Run("one level", func(t *testing.T) { testLostTile(t, false, 68) })
	t.Run("two levels", func(t *testing.T) { testLostTile(t, true, 68+RestorationReach) })
}

func testLostTile(t *testing.T, twoLevels bool, exactFrom int) {
	e := encoderOf(testimage.Photo(192, 64, 3, 8), catalogue("lot-8x16"), plane.Settings{Visual: true})
	e.TwoLevels = twoLevels
	c := encode(e, 50)
	whole := must(c.decode(plane.Request{}))
	c.Tiles[0] = append(c.Tiles[0], bytes.Repeat([]byte{1}, 20)...)
	if _, err := c.decode(plane.Request{}); !errors.Is(err, plane.ErrCorrupt) {
		t.Errorf("a tile with surplus bytes gives %v", err)
	}
	var lost []int
	got := must(c.decode(plane.Request{Threads: 1, Lost: func(i int) { lost = append(lost, i) }}))
	if !slices.Equal(lost, []int{0}) || !same(whole, got, image.Rect(exactFrom, 0, 192, 64)) || got.Sample(9, 9, 0) != 128 {
		t.Errorf("lost %v, with %d inside", lost, got.Sample(9, 9, 0))
	}
}

func TestSearchBeatsPlainAnalysis(t *testing.T) {
	m := testimage.Photo(128, 128, 3, 8)
	for _, name := range []string{"olp-8by6", "tight-8by4"} {
		e := encoderOf(m, catalogue(name), plane.Settings{})
		sparse := encode(e, 70)
		want := testimage.PSNR(m, must(sparse.decode(plane.Request{})))
		// The best plain file that is no better.
		e.search = Search{}
		var plain coded
		for quality := 80.0; plain.Stream == nil || testimage.PSNR(m, must(plain.decode(plane.Request{}))) > want; quality -= 2 {
			plain = encode(e, quality)
		}
		if sparse.size() > 0.97*plain.size() {
			t.Errorf("%s: %v bytes with the search, %v without", name, sparse.size(), plain.size())
		}
	}
	if s := encoderOf(m, catalogue("olp-8by6"), plane.Settings{Effort: 1}).search; s != (Search{}) {
		t.Errorf("effort 1 searches: %+v", s)
	}
}

// The search is only as good as its copy of the synthesis, edges included.
func TestFramesMatchTheSynthesis(t *testing.T) {
	const width, height = 101, 9
	rng := rand.New(rand.NewPCG(3, 4))
	for _, name := range transform.Names() {
		p := must(catalogue(name).Plan(width, height))
		var s search
		s.across.prepare(p, false, 0, p.Blocks.Dx())
		s.down.prepare(p, true, 0, p.Blocks.Dy())
		var mosaic, want simd.Mat
		resize(&mosaic, s.down.coefficients(), s.across.coefficients())
		resize(&want, height, width)
		for i := range mosaic.Data {
			mosaic.Data[i] = rng.Float32()
		}
		p.Synthesise(want, image.Rect(0, 0, width, height), func(dst simd.Mat, x, y, n int) {
			for v := range p.Channels {
				copy(dst.Row(v, n*p.Channels), mosaic.At(y*p.Channels+v, x*p.Channels).Data)
			}
		}, new(subband.Scratch))
		var f feedback
		s.start(&f, mosaic)
		// Parts of the axis must add up to the whole.
		sums := map[[2]int]float32{}
		for _, part := range [][3]int{{0, 2, 1}, {2, 3, 1}, {3, p.Blocks.Dx(), 1}, {0, p.Blocks.Dx(), -1}} {
			p.Atoms(false, part[0], part[1], func(c, pixel int, v float32) { sums[[2]int{c, pixel}] += float32(part[2]) * v })
		}
		for at, sum := range sums {
			if max(sum, -sum) > 1e-5 {
				t.Fatalf("%s: the atoms of parts differ at %v", name, at)
			}
		}
		for i := range width * height {
			if miss := f.target.Row(i/width, width)[i%width] - want.Row(i/width, width)[i%width]; max(miss, -miss) > 1e-3 {
				t.Fatalf("%s: pixel %d is off by %v", name, i, miss)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	var banks []*subband.Bank
	for i, name := range []string{"dct-8", "unequal-9", "tight-7by5", "lowdelay-8by4"} {
		banks = append(banks, catalogue(name))
		c := encode(encoderOf(testimage.Photo(30, 20, 3, 8), banks[i], plane.Settings{Visual: i%2 == 0, Effort: 1 + i}), 60)
		f.Add(uint8(i), uint8(29), uint8(19), c.Params, c.Tiles[0])
	}
	f.Fuzz(func(t *testing.T, kind, width, height uint8, params, tile []byte) {
		l := plane.Layout{Width: 1 + int(width%80), Height: 1 + int(height%80), Planes: 3 - int(kind/128)*2, TileSize: 64}
		c := coded{&plane.Stream{Params: params, Tiles: [][]byte{tile, tile, tile, tile}}, Coding{Bank: banks[int(kind)%len(banks)], TwoLevels: kind%8 > 0 && kind%8 < 5}, l}
		if _, err := c.decode(plane.Request{Threads: 1}); err != nil && !errors.Is(err, plane.ErrCorrupt) {
			t.Errorf("the error %q does not blame the data", err)
		}
	})
}
