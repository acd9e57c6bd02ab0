package lpcodec_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"io"
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/iotest"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func photo(width, height int) image.Image { return testimage.Photo(width, height, 3, 8).Standard() }

func encode(t testing.TB, m image.Image, o *lpcodec.Options) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := lpcodec.Encode(&b, m, o); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func TestZeroOptionsAreTheDefaults(t *testing.T) {
	m := photo(90, 70)
	want := encode(t, m, &lpcodec.Options{Quality: 75, Tune: lpcodec.TuneVisual, Effort: 5})
	if !bytes.Equal(encode(t, m, nil), want) || !bytes.Equal(encode(t, m, &lpcodec.Options{}), want) {
		t.Error("the defaults are not quality 75, visual, effort 5")
	}
}

func TestEveryStandardImageType(t *testing.T) {
	r, part := image.Rect(-7, 3, 30, 25), image.Rect(-2, 5, 27, 22)
	painted := func(m draw.Image, channels int) image.Image {
		draw.Draw(m, r, testimage.Photo(r.Dx(), r.Dy(), channels, 16), image.Point{}, draw.Src)
		return m
	}
	ycc := image.NewNYCbCrA(image.Rect(1, 1, 30, 25), image.YCbCrSubsampleRatio420)
	for i, plane := range [][]byte{ycc.Y, ycc.Cb, ycc.Cr, ycc.A} {
		copy(plane, testimage.Photo(900, 1, 1, 8).Pix[30*i:])
	}
	for _, c := range []struct{ in, out image.Image }{
		{painted(image.NewGray(r), 3), &image.Gray{}},
		{painted(image.NewGray16(r), 3), &image.Gray16{}},
		{painted(image.NewRGBA(r), 3), &image.RGBA{}},
		{painted(image.NewRGBA(r), 4), &image.NRGBA{}},
		{painted(image.NewRGBA64(r), 3), &image.RGBA64{}},
		{painted(image.NewRGBA64(r), 4), &image.NRGBA64{}},
		{painted(image.NewNRGBA(r), 4), &image.NRGBA{}},
		{painted(image.NewNRGBA64(r), 4), &image.NRGBA64{}},
		{painted(image.NewAlpha(r), 4), &image.NRGBA{}},
		{painted(image.NewAlpha16(r), 4), &image.NRGBA64{}},
		{painted(image.NewCMYK(r), 3), &image.RGBA{}},
		{painted(image.NewPaletted(r, palette.Plan9), 3), &image.RGBA{}},
		{&ycc.YCbCr, &image.RGBA{}},
		{ycc, &image.NRGBA{}},
	} {
		in := c.in.(interface {
			SubImage(image.Rectangle) image.Image
		}).SubImage(part)
		data := encode(t, in, &lpcodec.Options{Lossless: true})
		got, name, err := image.Decode(bytes.NewReader(data))
		if err != nil || name != "lpc" || reflect.TypeOf(got) != reflect.TypeOf(c.out) {
			t.Fatalf("%T: got %T, %q, %v; want %T", in, got, name, err, c.out)
		}
		size := in.Bounds().Size()
		if config, _, err := image.DecodeConfig(bytes.NewReader(data)); err != nil || config != (image.Config{ColorModel: got.ColorModel(), Width: size.X, Height: size.Y}) {
			t.Errorf("%T: DecodeConfig gives %v, %v", in, config, err)
		}
		model := in.ColorModel()
		switch in.(type) {
		case *image.CMYK, *image.YCbCr:
			model = color.RGBAModel
		case *image.NYCbCrA:
			model = color.AlphaModel
		}
		for i := range size.X * size.Y {
			p := image.Pt(i%size.X, i/size.X)
			q := p.Add(in.Bounds().Min)
			if a, b := model.Convert(got.At(p.X, p.Y)), model.Convert(in.At(q.X, q.Y)); a != b {
				t.Fatalf("%T at %v: got %v, want %v", in, q, a, b)
			}
		}
	}
}

func TestMetadataRoundTrip(t *testing.T) {
	var got lpcodec.Metadata
	want := lpcodec.Metadata{ICC: []byte("icc"), Exif: []byte("exif"), XMP: []byte("xmp")}
	data := encode(t, photo(8, 8), &lpcodec.Options{Metadata: want})
	if _, err := lpcodec.DecodeContext(t.Context(), bytes.NewBuffer(data), &lpcodec.DecodeOptions{Metadata: &got}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestEncodingErrorsAreTyped(t *testing.T) {
	var b bytes.Buffer
	for _, o := range []lpcodec.Options{
		{Quality: -1}, {Quality: 101}, {Quality: math.NaN()}, {Size: -5}, {Size: 3}, {BitsPerPixel: math.Inf(1)}, {PSNR: -1},
		{Effort: 10}, {Tune: 2}, {Threads: -1}, {Quality: 50, Lossless: true}, {Size: 999, PSNR: 30},
	} {
		if err := lpcodec.Encode(&b, photo(8, 8), &o); !is[lpcodec.OptionError](err) {
			t.Errorf("%+v: got %v", o, err)
		}
	}
	for _, m := range []image.Image{&image.Gray{}, image.Black} {
		if err := lpcodec.Encode(&b, m, nil); !is[lpcodec.LimitError](err) {
			t.Errorf("%T: got %v", m, err)
		}
	}
	if b.Len() > 0 {
		t.Error("a failed call wrote something")
	}
	r, w := io.Pipe()
	if err := errors.Join(r.Close(), lpcodec.Encode(w, photo(8, 8), nil)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("writing to a closed pipe: %v", err)
	}
}

func TestDecodingErrorsAreTyped(t *testing.T) {
	data := encode(t, photo(100, 80), nil)
	changed := func(i int) io.Reader {
		b := slices.Clone(data)
		b[i]++
		return bytes.NewReader(b)
	}
	damaged := func(err error) bool { return is[lpcodec.FormatError](err) && !errors.Is(err, io.ErrUnexpectedEOF) }
	short := func(err error) bool { return is[lpcodec.FormatError](err) && errors.Is(err, io.ErrUnexpectedEOF) }
	for name, c := range map[string]struct {
		src   io.Reader
		o     lpcodec.DecodeOptions
		check func(error) bool
	}{
		"foreign":   {src: changed(0), check: damaged},
		"newer":     {src: changed(3), check: is[lpcodec.UnsupportedError]},
		"damaged":   {src: changed(len(data) / 2), check: damaged},
		"empty":     {src: bytes.NewReader(nil), check: short},
		"truncated": {src: bytes.NewBuffer(data[:len(data)-1]), check: short},
		"reader":    {src: iotest.ErrReader(io.ErrNoProgress), check: func(err error) bool { return errors.Is(err, io.ErrNoProgress) }},
		"too large": {bytes.NewReader(data[:60]), lpcodec.DecodeOptions{MaxPixels: 7999}, is[lpcodec.LimitError]},
		"scale":     {bytes.NewReader(data), lpcodec.DecodeOptions{Scale: 3}, is[lpcodec.OptionError]},
		"crop":      {bytes.NewReader(data), lpcodec.DecodeOptions{Crop: image.Rect(0, 0, 101, 5)}, is[lpcodec.OptionError]},
	} {
		if m, err := lpcodec.DecodeContext(t.Context(), c.src, &c.o); m != nil || !c.check(err) {
			t.Errorf("%s: got %T, %v", name, m, err)
		}
	}
}

func TestProgressAndCancellation(t *testing.T) {
	m := photo(1600, 24)
	data := encode(t, m, nil)
	encodeWith := func(o lpcodec.Options) func(context.Context, func(float64)) error {
		return func(ctx context.Context, progress func(float64)) error {
			o.Progress, o.Threads = progress, 1
			return lpcodec.EncodeContext(ctx, io.Discard, m, &o)
		}
	}
	for name, work := range map[string]func(context.Context, func(float64)) error{
		"quality":  encodeWith(lpcodec.Options{}),
		"size":     encodeWith(lpcodec.Options{Size: 4000}),
		"lossless": encodeWith(lpcodec.Options{Lossless: true}),
		"decode": func(ctx context.Context, progress func(float64)) error {
			_, err := lpcodec.DecodeContext(ctx, bytes.NewReader(data), &lpcodec.DecodeOptions{Progress: progress, Threads: 1})
			return err
		},
	} {
		var seen []float64
		err := work(t.Context(), func(f float64) { seen = append(seen, f) })
		if err != nil || len(seen) < 4 || !slices.IsSorted(seen) || slices.Index(seen, 1) != len(seen)-1 {
			t.Errorf("%s: progress %v, %v", name, seen, err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		if err := work(ctx, func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: after cancelling, got %v", name, err)
		}
		cancel()
	}
}

func TestConcurrentUse(t *testing.T) {
	m, o := testimage.Photo(530, 40, 4, 8).Standard(), &lpcodec.Options{Quality: 60}
	var files [4]bytes.Buffer
	var pictures [4]image.Image
	var wg sync.WaitGroup
	for i := range files {
		wg.Go(func() {
			err := lpcodec.Encode(&files[i], m, o)
			if err == nil {
				pictures[i], err = lpcodec.Decode(bytes.NewReader(files[i].Bytes()))
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	for i := range files {
		if !bytes.Equal(files[i].Bytes(), files[0].Bytes()) || !reflect.DeepEqual(pictures[i], pictures[0]) {
			t.Errorf("call %d gave another result than the first", i)
		}
	}
}
