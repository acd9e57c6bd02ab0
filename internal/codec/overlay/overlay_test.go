package overlay

import (
	"context"
	"errors"
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func encode(t testing.TB, m *raster.Image, lambda float64) (Coded, *Layer) {
	t.Helper()
	coded, layer, err := NewEncoder(m).Encode(t.Context(), lambda)
	if err != nil {
		t.Fatal(err)
	}
	return coded, layer
}

func TestDecoderGetsTheEncodersPixels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	page := testimage.Page(260, 150, 3, image.Rect(130, 60, 250, 140))
	pictures := []*raster.Image{page, testimage.Page(120, 50, 2, image.Rectangle{}), testimage.Diagram(90, 70)}
	for _, size := range []image.Point{{1, 1}, {1, 90}, {90, 1}, {3, 40}, {8, 9}, {17, 33}} {
		pictures = append(pictures, page.Crop(image.Rectangle{Max: size}.Add(image.Pt(21, 11))))
	}
	for _, m := range pictures {
		lambda := []float64{0.05, 8, 200, 30000}[rng.IntN(4)]
		coded, want := encode(t, m, lambda)
		for _, rows := range []int{m.Height, 1 + rng.IntN(m.Height)} {
			got, err := Decode(t.Context(), coded, m.Bounds().Size(), rows)
			if n := rows * m.Width; err != nil || !slices.Equal(got.pixels[:n], want.pixels[:n]) {
				t.Errorf("%d rows of %v at lambda %v differ, with error %v", rows, m.Bounds(), lambda, err)
			}
		}
	}
}

func TestPaperStaysExactAndPhotographsShowThrough(t *testing.T) {
	photograph := image.Rect(203, 61, 390, 197)
	m := testimage.Page(400, 220, 3, photograph)
	_, layer := encode(t, m, 100)
	if got := layer.Clear(m.Bounds()); !got.In(photograph.Inset(-2)) || !photograph.Inset(cellSide).In(got) {
		t.Errorf("%v is clear, for a photograph in %v", got, photograph)
	}
	paper := rgb(250, 247, 240)
	isPaper := func(x, y int) bool { return rgb(m.Sample(x, y, 0), m.Sample(x, y, 1), m.Sample(x, y, 2)) == paper }
	for i, c := range layer.pixels {
		x, y := i%m.Width, i/m.Width
		if at := image.Pt(x, y); !at.In(m.Bounds().Inset(1)) || at.In(photograph.Inset(-2)) || c == paper {
			continue
		}
		far := true
		for k := range 9 {
			far = far && isPaper(x+k%3-1, y+k/3-1)
		}
		if far {
			t.Fatalf("(%d, %d) touches no ink, and has become %06x", x, y, c)
		}
	}
}

func TestAGlyphIsPaidForOnce(t *testing.T) {
	few, _ := encode(t, testimage.Page(400, 130, 3, image.Rectangle{}), 50)
	many, _ := encode(t, testimage.Page(400, 4*130, 3, image.Rectangle{}), 50)
	if len(many.Data) > 2*len(few.Data) {
		t.Errorf("four times the text takes %d bytes against %d", len(many.Data), len(few.Data))
	}
}

func TestAWashShowsThroughBetweenLetters(t *testing.T) {
	m := testimage.Page(320, 240, 3, image.Rectangle{})
	for i := range m.Width * m.Height {
		if x, y := i%m.Width, i/m.Width; y < 97 || y > 112 || m.Sample(x, y, 0) == 250 {
			copy(m.Pix[3*i:], []byte{byte(150 + (x+2*y)/8), byte(160 + (2*x+y)/10), 200})
		}
	}
	_, layer := encode(t, m, 100)
	line := layer.pixels[98*m.Width : 112*m.Width]
	opaque := len(slices.DeleteFunc(slices.Clone(line), Colour.isClear))
	if opaque < len(line)/12 || opaque > len(line)/2 || !layer.pixels[20*m.Width+20].isClear() {
		t.Errorf("%d of the line's %d pixels are opaque", opaque, len(line))
	}
}

func TestSuits(t *testing.T) {
	if Suits(testimage.Photo(300, 200, 3, 8)) || Suits(raster.New(50, 50, 1, 8)) || !Suits(testimage.Page(300, 200, 1, image.Rect(0, 0, 150, 200))) {
		t.Error("only the page should suit")
	}
}

func TestDamageAndCancellingAreErrors(t *testing.T) {
	size := image.Pt(150, 60)
	coded, _ := encode(t, testimage.Page(size.X, size.Y, 3, image.Rectangle{}), 50)
	for name, c := range map[string]Coded{
		"cut":           {coded.Data[:len(coded.Data)/2], coded.Busy},
		"padded":        {append(slices.Clone(coded.Data), 0, 0), coded.Busy},
		"understated":   {coded.Data, coded.Busy - 1},
		"without bytes": {nil, coded.Busy},
	} {
		if _, err := Decode(t.Context(), c, size, size.Y); !errors.Is(err, ErrCorrupt) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Decode(ctx, coded, size, size.Y); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func TestNetworkFileWritesBack(t *testing.T) {
	if !slices.Equal(trained().File(), networkFile) {
		t.Error("the file differs")
	}
}

func FuzzDecode(f *testing.F) {
	coded, _ := encode(f, testimage.Page(110, 40, 3, image.Rectangle{}), 50)
	f.Add(coded.Data, uint8(110), uint8(40))
	f.Add([]byte("any bytes at all will do for a start"), uint8(3), uint8(70))
	f.Fuzz(func(t *testing.T, data []byte, width, height uint8) {
		size := image.Pt(max(int(width), 1), int(height%64)+1)
		layer, err := Decode(t.Context(), Coded{data, 2000}, size, size.Y)
		if err == nil && slices.ContainsFunc(layer.pixels, func(c Colour) bool { return c >= noColour }) {
			t.Error("a pixel is no colour")
		}
	})
}
