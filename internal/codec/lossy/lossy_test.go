package lossy

import (
	"bytes"
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// scene has shading, coloured oblique edges and some grain.
func scene(width, height, planes int) *raster.Image {
	m, rng := raster.New(width, height, planes, 8), rand.New(rand.NewPCG(1, 1))
	for y := range height {
		for x := range width {
			fx, fy := float64(x), float64(y)
			rings, grain := math.Tanh(9*math.Sin(math.Hypot(fx-40, fy+9)/7)), 3*rng.NormFloat64()*float64(x/50%2)
			for c := range planes {
				m.SetSample(x, y, c, int(125+40*math.Sin(fx/37+fy/53+float64(c))+rings*float64(55-35*c)+grain))
			}
		}
	}
	return m
}

func layoutFor(m *raster.Image, tileSize int) plane.Layout {
	return plane.Layout{Width: m.Width, Height: m.Height, Planes: m.Channels, TileSize: tileSize}
}

func encode(t testing.TB, m *raster.Image, tileSize int, s plane.Settings, quality float64) *plane.Stream {
	stream, err := Coding{}.NewEncoder(m, layoutFor(m, tileSize), s).Encode(context.Background(), quality)
	if err != nil {
		t.Fatal(err)
	}
	return stream
}

func tryDecode(l plane.Layout, s *plane.Stream, r plane.Request) (*raster.Image, error) {
	out := raster.New(l.Width, l.Height, l.Planes, 8)
	if r.Region.Empty() {
		r.Region = out.Bounds()
	}
	if r.Tile == nil {
		r.Tile = func(i int) ([]byte, error) { return s.Tiles[i], nil }
	}
	return out, Coding{}.Decode(context.Background(), out, l, s.Params, r)
}

func decode(t testing.TB, l plane.Layout, s *plane.Stream, r plane.Request) *raster.Image {
	out, err := tryDecode(l, s, r)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func psnr(a, b *raster.Image) float64 {
	var sum float64
	for i, v := range a.Pix {
		sum += math.Pow(float64(v)-float64(b.Pix[i]), 2)
	}
	return 10 * math.Log10(255*255*float64(len(a.Pix))/sum)
}

func sameIn(a, b *raster.Image, r image.Rectangle) bool {
	for y := range r.Dy() {
		if !bytes.Equal(a.Crop(r).Row(y), b.Crop(r).Row(y)) {
			return false
		}
	}
	return true
}

func TestEverySizeEffortAndTuneComesBackClosely(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	sides := []int{1, 2, 3, 4, 5, 9, 23, 63, 64, 65, 70, 77}
	for i := range 72 {
		m := scene(sides[i%len(sides)], sides[rng.IntN(len(sides))], 1+2*rng.IntN(2))
		s := plane.Settings{Effort: 1 + i%len(efforts), Visual: rng.IntN(2) == 0}
		out := decode(t, layoutFor(m, 64), encode(t, m, 64, s, 100), plane.Request{})
		if got := psnr(m, out); got < 41 {
			t.Errorf("%d×%d×%d, %+v: %.1f dB", m.Width, m.Height, m.Channels, s, got)
		}
	}
}

func TestTheHighestQualityIsExactAndTheLowestIsTiny(t *testing.T) {
	m := scene(90, 70, 3)
	if out := decode(t, layoutFor(m, 512), encode(t, m, 512, plane.Settings{}, plane.MaxQuality), plane.Request{}); !bytes.Equal(out.Pix, m.Pix) {
		t.Errorf("the highest quality gives %.1f dB", psnr(m, out))
	}
	s := encode(t, m, 512, plane.Settings{}, plane.MinQuality)
	if decode(t, layoutFor(m, 512), s, plane.Request{}); len(s.Tiles[0]) > 20 {
		t.Errorf("the lowest quality takes %d bytes", len(s.Tiles[0]))
	}
}

func TestSizeAndFidelityRiseWithQuality(t *testing.T) {
	m := scene(128, 96, 3)
	for _, s := range []plane.Settings{{}, {Visual: true}, {Effort: 1}} {
		size, fidelity := 0, 0.0
		for quality := 0.0; quality <= 100; quality += 20 {
			stream := encode(t, m, 512, s, quality)
			got := psnr(m, decode(t, layoutFor(m, 512), stream, plane.Request{}))
			if len(stream.Tiles[0]) <= size || got <= fidelity {
				t.Errorf("%+v: quality %g gives %d bytes at %.1f dB after %d at %.1f", s, quality, len(stream.Tiles[0]), got, size, fidelity)
			}
			size, fidelity = len(stream.Tiles[0]), got
		}
	}
}

func TestMoreEffortCodesBetter(t *testing.T) {
	m, worst := scene(128, 128, 3), math.Inf(1)
	for _, effort := range []int{1, 2, 5, 9} {
		stream := encode(t, m, 512, plane.Settings{Effort: effort}, 50)
		// A decibel is worth about a sixth of the size.
		cost := math.Log(float64(len(stream.Tiles[0]))) - psnr(m, decode(t, layoutFor(m, 512), stream, plane.Request{}))/6
		if cost >= worst {
			t.Errorf("effort %d costs %.3f after %.3f", effort, cost, worst)
		}
		worst = cost
	}
}

func TestThreadsChangeNeitherBytesNorPixels(t *testing.T) {
	m := scene(200, 150, 3)
	for _, effort := range []int{1, 5, 7} {
		one, many := encode(t, m, 64, plane.Settings{Visual: true, Effort: effort, Threads: 1}, 60), encode(t, m, 64, plane.Settings{Visual: true, Effort: effort, Threads: 5}, 60)
		if !reflect.DeepEqual(one, many) {
			t.Errorf("effort %d: the streams differ", effort)
		}
		if l := layoutFor(m, 64); !bytes.Equal(decode(t, l, one, plane.Request{Threads: 1}).Pix, decode(t, l, one, plane.Request{Threads: 5 * effort}).Pix) {
			t.Errorf("effort %d: the pixels differ", effort)
		}
	}
}

// TestSeamsLeaveNoTrace compares the patchwork with finishing all tiles on one canvas.
func TestSeamsLeaveNoTrace(t *testing.T) {
	for _, size := range []image.Point{{200, 150}, {130, 197}} {
		m := scene(size.X, size.Y, 3)
		l, stream := layoutFor(m, 64), encode(t, m, 64, plane.Settings{}, 35)
		params, err := plane.ParseParams(stream.Params, 3)
		if err != nil || params.Strengths[0] == 0 {
			t.Fatalf("strengths %v, error %v", params.Strengths, err)
		}
		p, want := newPicture(l, params), raster.New(l.Width, l.Height, 3, 8)
		var whole canvas
		whole.resize(p.padded(), 3)
		tile := newTile(p)
		for i, data := range stream.Tiles {
			tile.canvas.resize(p.tile(i), 3)
			if tile.coder.StartDecoding(data); !tile.code(math.MaxInt, nil) {
				t.Fatalf("tile %d does not decode", i)
			}
			whole.copyFrom(&tile.canvas, whole.Rect)
		}
		finisher := newFinisher(p, want, 1)
		finisher.finish(&whole, want.Bounds())
		if !bytes.Equal(decode(t, l, stream, plane.Request{}).Pix, want.Pix) {
			t.Errorf("%v: the seams show", size)
		}
	}
}

func TestARegionEqualsThatPartOfTheWholeAndReadsOnlyTilesInReach(t *testing.T) {
	m, rng := scene(267, 145, 3), rand.New(rand.NewPCG(1, 3))
	l, stream := layoutFor(m, 128), encode(t, m, 128, plane.Settings{Visual: true}, 40)
	whole := decode(t, l, stream, plane.Request{})
	for bottom := 1; bottom <= l.Height; bottom++ {
		x := rng.IntN(l.Width)
		region := image.Rect(x, bottom-1-rng.IntN(70), x+1+rng.IntN(70), bottom).Intersect(m.Bounds())
		part := decode(t, l, stream, plane.Request{Region: region, Tile: func(i int) ([]byte, error) {
			if !l.Square(i).Inset(-Reach).Overlaps(region) {
				t.Errorf("%v read tile %d", region, i)
			}
			return stream.Tiles[i], nil
		}})
		if !sameIn(part, whole, region) {
			t.Errorf("%v differs", region)
		}
	}
}

func TestReducedPicturesAreAverages(t *testing.T) {
	m := scene(141, 75, 3)
	l, stream := layoutFor(m, 64), encode(t, m, 64, plane.Settings{}, 100)
	for scale := 2; scale <= 8; scale *= 2 {
		small := decode(t, l, stream, plane.Request{Scale: scale})
		for y := 0; y < l.Height; y += scale {
			for x := 0; x < l.Width; x += scale {
				square, sum := m.Crop(image.Rect(x, y, x+scale, y+scale).Intersect(m.Bounds())), 0
				for i := range square.Width * square.Height {
					sum += square.Sample(i%square.Width, i/square.Width, 1)
				}
				if got, want := small.Sample(x/scale, y/scale, 1), float64(sum)/float64(square.Width*square.Height); math.Abs(float64(got)-want) > 3.5 {
					t.Fatalf("scale %d at (%d, %d): %d, want %.1f", scale, x, y, got, want)
				}
			}
		}
	}
}

func TestRestorationBringsThePictureCloser(t *testing.T) {
	m := scene(160, 160, 3)
	l, stream := layoutFor(m, 512), encode(t, m, 512, plane.Settings{}, 30)
	params, _ := plane.ParseParams(stream.Params, 3)
	params.Strengths = restore.Strengths{}
	with, without := psnr(m, decode(t, l, stream, plane.Request{})), psnr(m, decode(t, l, &plane.Stream{Params: params.Bytes(), Tiles: stream.Tiles}, plane.Request{}))
	if with < without+0.1 {
		t.Errorf("%.2f dB with restoration and %.2f without", with, without)
	}
}

func TestALostTileDisturbsOnlyItsReach(t *testing.T) {
	m := scene(192, 128, 3)
	l, stream := layoutFor(m, 64), encode(t, m, 64, plane.Settings{}, 50)
	whole := decode(t, l, stream, plane.Request{})
	stream.Tiles[0] = append(stream.Tiles[0], bytes.Repeat([]byte{1}, 20)...)
	if _, err := tryDecode(l, stream, plane.Request{}); !errors.Is(err, plane.ErrCorrupt) {
		t.Errorf("a tile with bytes left over gives %v", err)
	}
	var lost []int
	var mutex sync.Mutex
	out := decode(t, l, stream, plane.Request{Fill: m, Lost: func(i int) { mutex.Lock(); lost = append(lost, i); mutex.Unlock() }})
	if !slices.Equal(lost, []int{0}) || !sameIn(out, whole, image.Rect(64+Reach, 0, 192, 128)) || !sameIn(out, m, image.Rect(0, 0, 64-Reach, 64-Reach)) {
		t.Errorf("lost %v, or wrong pixels", lost)
	}
}

// finiteSink fails on samples that would round differently from machine to machine.
type finiteSink struct{ t *testing.T }

func (s finiteSink) WriteRow(src [][]float32, x, y int) {
	for _, row := range src {
		for _, v := range row {
			if v-v != 0 {
				s.t.Errorf("row %d holds %g", y, v)
				return
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	for i, s := range []plane.Settings{{}, {Effort: 1}, {Effort: 8, Visual: true}} {
		stream := encode(f, scene(70, 37, 3), 128, s, float64(40+30*i))
		f.Add(uint8(69), uint8(36), true, stream.Params, stream.Tiles[0])
		f.Add(uint8(100), uint8(3), false, stream.Params, make([]byte, 3000))
	}
	f.Fuzz(func(t *testing.T, width, height uint8, colour bool, params, tile []byte) {
		l := plane.Layout{Width: 1 + int(width%128), Height: 1 + int(height%128), Planes: 1, TileSize: 128}
		if colour {
			l.Planes = 3
		}
		err := Coding{}.Decode(context.Background(), finiteSink{t}, l, params, plane.Request{
			Region: image.Rect(0, 0, l.Width, l.Height), Threads: 1, Tile: func(int) ([]byte, error) { return tile, nil },
		})
		if err != nil && !errors.Is(err, plane.ErrCorrupt) {
			t.Errorf("unexpected error %v", err)
		}
	})
}

func BenchmarkEncode(b *testing.B) {
	m := scene(1024, 512, 3)
	b.SetBytes(int64(len(m.Pix)))
	for b.Loop() {
		encode(b, m, 512, plane.Settings{Visual: true, Threads: 1}, 75)
	}
}

func BenchmarkDecode(b *testing.B) {
	m := scene(1024, 512, 3)
	stream := encode(b, m, 512, plane.Settings{Visual: true}, 75)
	b.SetBytes(int64(len(m.Pix)))
	for b.Loop() {
		decode(b, layoutFor(m, 512), stream, plane.Request{Threads: 1})
	}
}
