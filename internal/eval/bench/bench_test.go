package bench

import (
	"cmp"
	"context"
	"errors"
	"image"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func input(name string, m *raster.Image) Input {
	return Input{name, func() (_, _ *imagefile.Picture, _ error) { return &imagefile.Picture{Image: m}, nil, nil }}
}

func photo() Input { return input("photo", testimage.Photo(64, 48, 3, 8)) }

// tryRun runs mocks, and checks that progress ends and that no file stays behind.
func tryRun(ctx context.Context, t *testing.T, o Options, inputs ...Input) (*Results, error) {
	t.Helper()
	temp := t.TempDir()
	for _, variable := range []string{"TMPDIR", "TMP"} {
		t.Setenv(variable, temp)
	}
	t.Setenv(mockVariable, cmp.Or(os.Getenv(mockVariable), "1"))
	left := 1
	o.Mode, o.Timeout, o.Threads = cmp.Or(o.Mode, RateMode), cmp.Or(o.Timeout, time.Minute), 1
	o.Note, o.Progress = func(string) {}, func(done, total int) { left = total - done }
	results, err := Run(ctx, inputs, o)
	if files, _ := os.ReadDir(temp); len(files) > 0 || err == nil && left != 0 {
		t.Errorf("%v and %d steps are left", files, left)
	}
	return results, err
}

func mustRun(t *testing.T, o Options, inputs ...Input) *Results {
	t.Helper()
	results, err := tryRun(t.Context(), t, o, inputs...)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestTwiceTheBytesIsAHundredPerCent(t *testing.T) {
	codecs := []Codec{mockCodec("double", "double", ""), mockCodec("plain", shellBait, "")}
	r := mustRun(t, Options{Codecs: codecs, Anchor: "plain"}, photo(), input("deep", testimage.Photo(40, 40, 2, 16)))
	if len(r.Skipped) > 0 || len(r.Points) != 16 || !slices.Equal(r.Metrics(), []Metric{PSNR, SSIM, PSNRHVSM}) {
		t.Fatalf("%d points of %v; skipped %v", len(r.Points), r.Metrics(), r.Skipped)
	}
	for _, m := range r.Metrics() {
		if rate := r.Codecs[0].BDRates[m.Key()]; math.Abs(rate.Percent-100) > 1e-9 || rate.Images != 2 {
			t.Errorf("%v: %+v", m, rate)
		}
	}
	original, rounded := testimage.Photo(64, 48, 3, 8), testimage.Photo(64, 48, 3, 8)
	roundTo(12, rounded)
	if p := r.Points[2]; p.Setting != 12 || p.Pixels != 64*48 || math.Abs(float64(p.PSNR)-testimage.PSNR(original, rounded)) > 1e-9 {
		t.Errorf("got %+v", p)
	}
}

func TestFaultyPeersAreNamedAndLeaveNoTrace(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	codecs := append(Peers(), mockCodec("picky", "picky", ""), mockCodec("good", "", ""), mockCodec("failing", "out of cheese", ""),
		mockCodec("idle", "idle", ""), mockCodec("garbage", "", "garbage"), mockCodec("shrinking", "shrink", ""), mockCodec("cheating", "", "cheat"))
	unreadable := Input{"unreadable", func() (_, _ *imagefile.Picture, _ error) { return nil, nil, errors.New("torn") }}
	r := mustRun(t, Options{Codecs: codecs, Anchor: "picky", Butteraugli: true, Comparisons: 1},
		photo(), unreadable, input("narrow", testimage.Photo(20, 20, 3, 8)))
	want := map[string]string{
		"avif": "avifenc is not on PATH", SlowAVIF: "avifenc", "jxl": "cjxl", "webp": "cwebp", "jpeg2000": "opj_compress", "jxr": "JxrEncApp", "jpeg": "cjpeg",
		"butteraugli": "butteraugli_main", "unreadable": "torn", "picky": "on narrow,", "failing": "exit status 3: out of cheese",
		"idle": "wrote nothing", "garbage": "not an image file", "shrinking": "64x48 and 2x2", "cheating": "rename",
	}
	for _, s := range r.Skipped {
		if part, ok := want[s.Name]; !ok || !strings.Contains(s.Reason, part) {
			t.Errorf("skipped %s: %s; want %q", s.Name, s.Reason, part)
		}
	}
	if len(r.Skipped) != len(want) || r.Anchor != "good" || len(r.Codecs) != 1 || len(r.Points) != 8 || len(r.Comparisons[0].Crops) != 1 || r.Failed != nil {
		t.Errorf("got %+v", r)
	}
}

func TestHangingPeer(t *testing.T) {
	hanging := mockCodec("hanging", "hang", "")
	hanging.own = true
	_, err := tryRun(t.Context(), t, Options{Codecs: []Codec{hanging}, Timeout: 50 * time.Millisecond}, photo())
	if err == nil || !strings.Contains(err.Error(), "hanging failed") || !strings.Contains(err.Error(), "took more than 50ms") {
		t.Errorf("with a time limit: %v", err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := tryRun(ctx, t, Options{Codecs: []Codec{hanging}}, photo()); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("when cancelled: %v", err)
	}
}

func TestButteraugli(t *testing.T) {
	o := Options{Codecs: []Codec{mockCodec("good", "", "")}, Butteraugli: true}
	installButteraugli(t, "4.5\n3-norm: 1.25")
	if r := mustRun(t, o, photo()); r.Points[0].Butteraugli != 1.25 {
		t.Errorf("got %+v", r)
	}
	t.Setenv(mockVariable, "4.5")
	if r := mustRun(t, o, photo()); len(r.Skipped) != 1 || len(r.Points) != 4 || slices.Contains(r.Metrics(), Butteraugli) {
		t.Errorf("without a 3-norm: %+v", r)
	}
}

func TestCropsAreOfEqualSize(t *testing.T) {
	double := mockCodec("double", "double", "")
	double.Settings, double.fractional = []float64{100, 5}, true
	r := mustRun(t, Options{Codecs: []Codec{mockCodec("plain", "", ""), double}, Comparisons: 1}, photo())
	c := r.Comparisons[0]
	if len(c.Crops) != 2 || c.Crops[0].Bytes != c.Bytes || math.Abs(float64(c.Crops[1].Bytes)/float64(c.Bytes)-1) > 0.05 {
		t.Fatalf("aimed at %d bytes, got %+v", c.Bytes, c.Crops)
	}
	if plain, worse := testimage.PSNR(c.Original, c.Crops[0].Picture), testimage.PSNR(c.Original, c.Crops[1].Picture); plain < 28 || worse > plain-3 {
		t.Errorf("the crops have %.1f and %.1f dB", plain, worse)
	}
}

func TestCropGoesWhereTheDetailIs(t *testing.T) {
	m, spot := raster.New(1000, 700, 3, 8), image.Rect(800, 500, 840, 540)
	for y := range spot.Dy() {
		copy(m.Crop(spot).Row(y), testimage.Diagram(40, 40).Row(y))
	}
	if got := busiestRegion(m); !spot.In(got) || !got.In(m.Bounds()) {
		t.Errorf("got %v", got)
	}
}

func TestNoiseHasItsStrengthAndRepeats(t *testing.T) {
	self := mockCodec("", "", "").Encode[0]
	copier := func(name, in string) Codec {
		return Codec{Name: name, Denoise: Command{self, "copy", in, "{out.any}", "{sigma}", ""}}
	}
	codecs := []Codec{copier("a", "{in.pfm}"), copier("b", "{in.pfm}"), copier("png", "{in.png}"), copier("ppm", "{in.ppm}")}
	r := mustRun(t, Options{Mode: DenoiseMode, Codecs: codecs, Sigmas: []float64{10}}, input("gray", testimage.Photo(96, 96, 1, 8)))
	if len(r.Points) != 4 || r.Points[0].PSNR != r.Points[1].PSNR {
		t.Fatalf("got %+v", r)
	}
	for _, p := range r.Points {
		if math.Abs(float64(p.PSNR)-20*math.Log10(25.5)) > 0.2 {
			t.Errorf("%s: %v dB", p.Codec, p.PSNR)
		}
	}
}

func TestFlatten(t *testing.T) {
	m := raster.New(3, 1, 2, 16)
	copy(m.Pix, []byte{0x40, 0x40, 0xff, 0xff, 0, 0, 0x33, 0x33, 0x10, 0, 0, 0})
	if got, want := flatten(m, 3).Pix, []byte{64, 64, 64, 204, 204, 204, 255, 255, 255}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
