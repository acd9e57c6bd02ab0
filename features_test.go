package lpcodec_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
	"github.com/lpcodec/lpcodec/transform"
)

func featuresOf(t testing.TB, data []byte) (names []string) {
	for _, s := range parse(t, data).Sections {
		if (bitstream.Entry{Name: s.Name}).Required() {
			names = append(names, s.Name)
		}
	}
	return names
}

// mapped returns a 16-bit picture whose colour is m's, from 0 to 1, through a curve.
func mapped(m *raster.Image, curve func(float64) float64) *raster.Image {
	return drawn(m.Width, m.Height, m.Channels, 16, func(x, y, c int) int {
		if c == m.Planes() {
			return m.Sample(x, y, c)
		}
		return int(math.Round(65535 * curve(float64(m.Sample(x, y, c))/65535)))
	})
}

var linearLight = lpcodec.Metadata{PNGColour: []byte("\x00\x00\x00\x04gAMA\x00\x01\x86\xa0")}

func toLinear(v float64) float64 { return math.Pow(v, 2.2) }

func TestLossyCodingFollowsTheSamplesScale(t *testing.T) {
	for name, c := range map[string]struct {
		to, from func(float64) float64
		options  lpcodec.Options
	}{
		"12 bits in 16": {func(v float64) float64 { return v / 16 }, func(v float64) float64 { return min(16*v, 1) }, lpcodec.Options{}},
		"in packets":    {func(v float64) float64 { return 0.5 + v/64 }, func(v float64) float64 { return min(max(64*v-32, 0), 1) }, lpcodec.Options{Packets: 4}},
		"linear light":  {toLinear, func(v float64) float64 { return math.Pow(v, 1/2.2) }, lpcodec.Options{Metadata: linearLight}},
	} {
		shown := mapped(testimage.Photo(96, 64, 4, 16), func(v float64) float64 { return v * v }) // with deep shadows
		plain := testimage.PSNR(shown, decodeRaster(t, encode(t, shown, &lpcodec.Options{Packets: c.options.Packets}), nil))
		data := encode(t, mapped(shown, c.to), &c.options)
		if got := testimage.PSNR(shown, mapped(decodeRaster(t, data, nil), c.from)); got < plain-1 {
			t.Errorf("%s: %.1f dB, against %.1f", name, got, plain)
		}
	}
	if got := featuresOf(t, encode(t, testimage.Photo(96, 64, 3, 16), nil)); got != nil {
		t.Errorf("an ordinary picture needs %v", got)
	}
}

// measured returns a photograph as measurements, with a gap.
func measured(width, height int, l raster.Layout, gain, offset float64) *raster.Samples {
	m, s := testimage.Photo(width, height, 4, 16), raster.NewSamples(width, height, l)
	for i := range width * height * l.Channels {
		s.SetBits(i, l.Type.Nearest(float64(m.Sample(i/l.Channels%width, i/l.Channels/width, i%l.Channels%4))/65535*gain+offset))
	}
	if l.Type.Kind == raster.Float {
		s.SetBits(s.Index(1, 0, 0), l.Type.Mask())
	}
	s.FitWindow()
	return s
}

func grayOf(kind raster.NumberKind, bits int) raster.Layout {
	return raster.Layout{Type: raster.SampleType{Kind: kind, Bits: bits}, Channels: 1, Planes: 1}
}

var premultiplied = raster.Layout{Type: raster.SampleType{Kind: raster.Float, Bits: 16}, Channels: 4, Planes: 3, Alpha: 3, Premultiplied: true}

func decodeSamples(t testing.TB, data []byte, o codec.DecodeOptions) *raster.Samples {
	t.Helper()
	d, err := codec.NewPartialDecoder(t.Context(), data)
	if err != nil {
		t.Fatal(err)
	}
	s, err := d.DecodeSamples(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestMeasurementsKeepTheirType(t *testing.T) {
	for _, s := range []*raster.Samples{
		measured(530, 20, grayOf(raster.Signed, 16), 2000, -1000),
		measured(60, 40, grayOf(raster.Unsigned, 32), 2340, 210),
		measured(60, 40, grayOf(raster.Float, 32), 1e-5, 0),
		measured(60, 40, raster.Layout{Type: raster.SampleType{Bits: 32}, Channels: 1, Planes: 1, Inverted: true}, 2340, 210),
		measured(60, 40, raster.Layout{Type: raster.SampleType{Kind: raster.Float, Bits: 64}, Channels: 6, Planes: 3, Alpha: 3}, 900, -30),
	} {
		exact := encode(t, s, &lpcodec.Options{Lossless: true, Effort: 1})
		if !reflect.DeepEqual(decodeSamples(t, exact, codec.DecodeOptions{}), s) || !sameColour(s.Image(), decodeRaster(t, exact, nil)) {
			t.Errorf("%v came back changed", s.Type)
		}
		part := decodeSamples(t, exact, codec.DecodeOptions{Region: image.Rect(s.Width-4, 2, s.Width, 4), Scale: 2})
		sum := 0.0
		for i := range 4 {
			sum += s.Value(s.Index(s.Width-2+i%2, 2+i/2, 0))
		}
		if got := part.Bits(part.Index(1, 0, 0)); got != s.Type.Nearest(sum/4) {
			t.Errorf("%v: the mean is %v, want %v", s.Type, s.Type.Value(got), sum/4)
		}
		lossy, found := decodeSamples(t, encode(t, s, nil), codec.DecodeOptions{}), s.Survey()
		lossy.Window = raster.Window{Black: found.Least, White: found.Greatest}
		s.Window = lossy.Window
		s.SetBits(s.Index(1, 0, 0), s.Bits(0))
		plain := testimage.PSNR(s.Image(), decodeRaster(t, encode(t, s.Image(), nil), nil))
		if psnr := testimage.PSNR(s.Image(), lossy.Image()); lossy.Type != s.Type || psnr < plain-0.5 {
			t.Errorf("%v: lossy coding gives %v at %.1f dB over the range, against %.1f for a picture", s.Type, lossy.Type, psnr, plain)
		}
	}
}

func TestConstantMeasurementsSurviveLossyCoding(t *testing.T) {
	for _, level := range []float64{0, 1, 5, -3, 1e20} {
		s := measured(20, 12, grayOf(raster.Float, 32), 0, level)
		s.SetBits(s.Index(1, 0, 0), s.Bits(0)) // in place of the missing one
		got := decodeSamples(t, encode(t, s, &lpcodec.Options{Packets: 2}), codec.DecodeOptions{})
		if !bytes.Equal(got.Pix, s.Pix) {
			t.Errorf("%g became %g", level, got.Value(0))
		}
	}
}

func TestPremultipliedColourStaysBlackWhereItIsClear(t *testing.T) {
	s := measured(60, 40, premultiplied, 1, 0)
	clear(s.Pix[len(s.Pix)/2:])
	got := decodeSamples(t, encode(t, s, nil), codec.DecodeOptions{})
	if !got.Premultiplied || !bytes.Equal(got.Pix[len(s.Pix)/2:], s.Pix[len(s.Pix)/2:]) || bytes.Equal(got.Pix, s.Pix) {
		t.Error("it is not lossy, premultiplied, and black where it is clear")
	}
}

func TestHighlightsDoNotCostTheShadows(t *testing.T) {
	s := measured(96, 64, grayOf(raster.Float, 32), 1, 0)
	s.SetBits(s.Index(1, 0, 0), s.Type.Nearest(500))
	if psnr := testimage.PSNR(s.Image(), decodeRaster(t, encode(t, s, nil), nil)); psnr < 30 {
		t.Errorf("%.1f dB", psnr)
	}
}

func TestALostTileOfMeasurementsIsConcealed(t *testing.T) {
	s := measured(530, 20, grayOf(raster.Signed, 32), 1e6, -5e5)
	data := encode(t, s, &lpcodec.Options{Lossless: true, Effort: 1})
	got := decodeSamples(t, data[:len(data)-1], codec.DecodeOptions{})
	if psnr := testimage.PSNR(s.Image(), got.Image()); got.Bits(511) != s.Bits(511) || psnr < 25 || psnr > 99 {
		t.Errorf("%.1f dB", psnr)
	}
}

// strip returns a thin picture that is a photograph's rows, one after another.
func strip(width, height, channels int) *raster.Image {
	m := testimage.Photo(200, width*height/200+1, channels, 8)
	return &raster.Image{Pix: m.Pix, Stride: width * channels, Width: width, Height: height, Channels: channels, Depth: 8}
}

func enlarged(width, height int) *raster.Image {
	m := testimage.Diagram(width, height)
	return drawn(width, height, 3, 8, func(x, y, c int) int { return m.Sample((x+1)/3, (y+2)/4, c) })
}

func TestArrangementsAreInvisible(t *testing.T) {
	for name, m := range map[string]*raster.Image{"Fold": strip(1, 17000, 4), "Fold ": strip(16500, 2, 1), "Enlarge": enlarged(200, 150)} {
		data := encode(t, m, &lpcodec.Options{Lossless: true, Effort: 1})
		if got := featuresOf(t, data); !slices.Equal(got, strings.Fields(name)) || !sameColour(m, decodeRaster(t, data, nil)) {
			t.Errorf("%s: the features are %v, or the pixels differ", name, got)
		}
		crop := image.Rect(m.Width/2, m.Height/2, m.Width, m.Height)
		if !sameColour(m.Crop(crop), decodeRaster(t, data, &lpcodec.DecodeOptions{Crop: crop})) {
			t.Errorf("%s: the crop differs", name)
		}
		if got := decodeRaster(t, data, &lpcodec.DecodeOptions{Scale: 8}); got.Width != (m.Width+7)/8 || got.Height != (m.Height+7)/8 {
			t.Errorf("%s: an eighth has %v", name, got.Bounds())
		}
	}
	m := strip(1, 16400, 1)
	banked := encode(t, m, &lpcodec.Options{Bank: catalogueBank(t, "lot-8x16"), Quality: 90})
	if psnr := testimage.PSNR(m, decodeRaster(t, banked, nil)); psnr < 36 || !slices.Equal(featuresOf(t, banked), []string{"Bank2", "Fold"}) {
		t.Errorf("folded under a bank: %.2f dB, with %v", psnr, featuresOf(t, banked))
	}
	data := encode(t, m, &lpcodec.Options{PSNR: 36, Effort: 1})
	if psnr := testimage.PSNR(m, decodeRaster(t, data, nil)); psnr < 36 || psnr > 36.3 || featuresOf(t, data) == nil {
		t.Errorf("folded for a PSNR of 36: %.2f dB", psnr)
	}
	if _, report := rescue(t, data[:len(data)-1], nil); len(report.Concealed) != 1 || report.Concealed[0].Dx() != 1 {
		t.Errorf("concealed %v", report.Concealed)
	}
}

// longBank returns a bank that pays for many taps, nearly all of them zero.
func longBank(t *testing.T) *transform.Bank {
	b := ownBank(t, "tight-8by4")
	const padding = 480
	for _, filters := range [][][]float64{b.Analysis, b.Synthesis} {
		for i, taps := range filters {
			filters[i] = slices.Concat(make([]float64, padding), taps, make([]float64, padding))
		}
	}
	b.Delay += 2 * padding
	return b
}

func TestMaxWorkCountsWhatABankCosts(t *testing.T) {
	m := photo(64, 48)
	limited := func(data []byte, times int64) error {
		_, err := lpcodec.DecodeContext(t.Context(), bytes.NewReader(data), &lpcodec.DecodeOptions{MaxWork: times * 64 * 48})
		return err
	}
	if err := limited(encode(t, m, nil), 1); err != nil {
		t.Errorf("an ordinary file: %v", err)
	}
	if err := limited(encode(t, m, &lpcodec.Options{Bank: catalogueBank(t, "glbt-16x32")}), 4); err != nil {
		t.Errorf("a short bank: %v", err)
	}
	slow := encode(t, m, &lpcodec.Options{Bank: longBank(t), Effort: 1})
	if err := limited(slow, 100); !is[lpcodec.LimitError](err) {
		t.Errorf("a long bank: %v", err)
	}
	if err := limited(slow, 0); err != nil {
		t.Errorf("without a limit: %v", err)
	}

	// The context ends once the only tile has been read, so nothing between tiles can notice.
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r := &watchedReader{bytes.NewReader(slow), int64(len(slow)), cancel}
	if _, err := lpcodec.DecodeContext(ctx, r, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled within a tile: %v", err)
	}
}

// A watchedReader tells when the end of a file is read.
type watchedReader struct {
	*bytes.Reader
	size  int64
	atEnd func()
}

func (r *watchedReader) ReadAt(p []byte, offset int64) (int, error) {
	if offset+int64(len(p)) == r.size {
		r.atEnd()
	}
	return r.Reader.ReadAt(p, offset)
}

// A hugeFile fails the test if it is read.
type hugeFile struct{ t *testing.T }

func (f hugeFile) ReadAt([]byte, int64) (int, error) {
	f.t.Error("it was read")
	return 0, io.EOF
}

func TestPartialInputIsMeasuredBeforeItIsRead(t *testing.T) {
	if _, err := codec.ReadAll(io.NewSectionReader(hugeFile{t}, 0, 1<<30+1)); err == nil || !strings.Contains(err.Error(), "1 GiB") {
		t.Errorf("got %v", err)
	}
}

func TestAllMetadataComesBack(t *testing.T) {
	for _, r := range []lpcodec.Resolution{{X: 600, Y: 300}, {X: 1.5, Y: 1, Relative: true}} {
		want := lpcodec.Metadata{IPTC: []byte("\x1c\x02"), PNGColour: linearLight.PNGColour, Resolution: r, Text: []lpcodec.Text{
			{Keyword: "Title", Value: "café 写真", Language: "fr", TranslatedKeyword: "Titre"}, {Keyword: "Comment", Value: "caf\xe9"},
		}}
		var got lpcodec.Metadata
		if decodeRaster(t, encode(t, photo(9, 9), &lpcodec.Options{Metadata: want}), &lpcodec.DecodeOptions{Metadata: &got}); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v", got)
		}
	}
	if err := lpcodec.Encode(io.Discard, photo(9, 9), &lpcodec.Options{Metadata: lpcodec.Metadata{Resolution: lpcodec.Resolution{X: -1, Y: 72}}}); !is[lpcodec.OptionError](err) {
		t.Errorf("a negative resolution: %v", err)
	}
}

// One section of a sound file is replaced.
func FuzzSections(f *testing.F) {
	described := lpcodec.Metadata{PNGColour: linearLight.PNGColour, Text: []lpcodec.Text{{Keyword: "a", Value: "b"}}, Resolution: lpcodec.Resolution{X: 1.5, Y: 2}}
	folded := parse(f, encode(f, photo(6, 5), nil))
	folded.Width, folded.Height, folded.Sections = 2, 14, []bitstream.Section{{Name: "Fold", Data: []byte{5}}}
	files := [][]byte{
		encode(f, testimage.Photo(70, 9, 4, 16), &lpcodec.Options{Metadata: described, Bank: catalogueBank(f, "dct-8")}),
		encode(f, measured(9, 5, grayOf(raster.Float, 32), 9, 0), &lpcodec.Options{Lossless: true}),
		encode(f, measured(40, 30, grayOf(raster.Signed, 32), 9e5, 0), nil),
		encode(f, enlarged(90, 60), &lpcodec.Options{Lossless: true}),
		bytesOf(f, folded),
		encode(f, testimage.Page(200, 60, 3, image.Rectangle{}), &lpcodec.Options{Quality: 30}),
	}
	for i, data := range files {
		for k, s := range parse(f, data).Sections {
			f.Add(uint8(i), uint8(k), s.Data)
		}
	}
	f.Fuzz(func(t *testing.T, which, section uint8, content []byte) {
		file := parse(t, files[int(which)%len(files)])
		file.Sections[int(section)%len(file.Sections)].Data = content
		o := &lpcodec.DecodeOptions{Scale: 1 << (which >> 6), Threads: 1, MaxWork: 1 << 20, Metadata: new(lpcodec.Metadata)}
		_, err := lpcodec.DecodeContext(t.Context(), bytes.NewReader(bytesOf(t, file)), o)
		_, _, partialErr := lpcodec.DecodePartial(t.Context(), bytesOf(t, file), o)
		for _, err := range []error{err, partialErr} {
			if err != nil && !is[lpcodec.FormatError](err) && !is[lpcodec.LimitError](err) && !is[lpcodec.UnsupportedError](err) {
				t.Fatalf("%v is of the wrong type", err)
			}
		}
	})
}
