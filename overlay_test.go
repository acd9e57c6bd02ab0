package lpcodec_test

import (
	"bytes"
	"errors"
	"image"
	"math"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// screenshot has two tiles, of which the first shows nowhere.
func screenshot(channels int) *raster.Image {
	return testimage.Page(700, 130, channels, image.Rect(563, 21, 690, 120))
}

func overlaid(t testing.TB, data []byte) bool { return slices.Contains(featuresOf(t, data), "Overlay") }

func TestScreenshotsGetAnOverlayAndPhotographsNone(t *testing.T) {
	m := screenshot(3)
	o := lpcodec.Options{PSNR: 40, Tune: lpcodec.TunePSNR}
	data := encode(t, m, &o)
	o.Bank = catalogueBank(t, "lot-8x16")
	psnr, plain := testimage.PSNR(m, decodeRaster(t, data, nil)), encode(t, m, &o)
	if !overlaid(t, data) || psnr < 40 || psnr > 40.5 || 3*len(data) > len(plain) {
		t.Errorf("%d bytes at %.2f dB, against %d by a transform alone", len(data), psnr, len(plain))
	}
	if chunks := parse(t, data).Chunks; len(chunks) != 3 || len(chunks[0]) != 0 || len(chunks[1]) == 0 {
		t.Errorf("%d chunks, the first of %d bytes", len(chunks), len(chunks[0]))
	}
	if overlaid(t, encode(t, testimage.Photo(200, 150, 3, 8), nil)) || overlaid(t, encode(t, m, &lpcodec.Options{Effort: 1})) {
		t.Error("a photograph or effort 1 has an overlay")
	}
	if size := len(encode(t, m, &lpcodec.Options{Size: 4000})); size > 4000 || size < 3700 {
		t.Errorf("%d bytes for 4000", size)
	}
}

func TestOverlaidCropsScalesAndThreadsAgree(t *testing.T) {
	for channels := 1; channels <= 4; channels++ {
		m := screenshot(channels)
		data := encode(t, m, &lpcodec.Options{Threads: 1})
		if !overlaid(t, data) || channels == 3 && !bytes.Equal(data, encode(t, m, &lpcodec.Options{Threads: 3})) {
			t.Fatalf("%d channels: no overlay, or one that depends on the threads", channels)
		}
		whole := decodeRaster(t, data, nil)
		if alpha := whole.Channels - 1; whole.Sample(300, 99, 0) != m.Sample(300, 99, 0) || m.HasAlpha() && whole.Sample(3, 3, alpha) != 0 {
			t.Errorf("%d channels: the paper or the hole has changed", channels)
		}
		for _, r := range []image.Rectangle{image.Rect(40, 8, 200, 64), image.Rect(504, 48, 640, 128)} {
			if got := decodeRaster(t, data, &lpcodec.DecodeOptions{Crop: r}); !math.IsInf(testimage.PSNR(whole.Crop(r), got), 1) {
				t.Errorf("%d channels: the crop %v differs", channels, r)
			}
			half := decodeRaster(t, data, &lpcodec.DecodeOptions{Crop: r, Scale: 2})
			x, y := r.Min.X+2*40, r.Min.Y+2*14
			if sum := whole.Sample(x, y, 0) + whole.Sample(x+1, y, 0) + whole.Sample(x, y+1, 0) + whole.Sample(x+1, y+1, 0); half.Sample(40, 14, 0) != (sum+2)/4 {
				t.Errorf("%d channels: half of %v has %d for a sum of %d", channels, r, half.Sample(40, 14, 0), sum)
			}
		}
	}
}

func TestEitherLayerOutlivesTheOther(t *testing.T) {
	data := encode(t, screenshot(3), nil)
	whole, chunks := decodeRaster(t, data, nil), parse(t, data).Chunks
	for lost, kept := range map[int]image.Rectangle{1: image.Rect(0, 0, 550, 130), 2: image.Rect(580, 40, 670, 100)} {
		damaged := slices.Clone(data)
		damaged[bytes.Index(data, chunks[lost])] ^= 1
		if _, err := lpcodec.Decode(bytes.NewReader(damaged)); err == nil {
			t.Errorf("chunk %d is damaged unnoticed", lost)
		}
		m, report, err := lpcodec.DecodePartial(t.Context(), damaged, nil)
		if err != nil || len(report.Concealed) != 1 || !math.IsInf(testimage.PSNR(whole.Crop(kept), raster.From(m).Crop(kept)), 1) {
			t.Errorf("without chunk %d: %v, %+v", lost, err, report)
		}
	}
}

func TestALayerOutlivesEveryTile(t *testing.T) {
	data := encode(t, testimage.Page(400, 130, 3, image.Rect(300, 20, 380, 90)), nil)
	whole, kept := decodeRaster(t, data, nil), image.Rect(0, 0, 280, 130)
	m, report, err := lpcodec.DecodePartial(t.Context(), withoutChunk(t, data, 0), nil)
	if err != nil || len(report.Concealed) != 1 || !math.IsInf(testimage.PSNR(whole.Crop(kept), raster.From(m).Crop(kept)), 1) {
		t.Errorf("got %v, %+v", err, report)
	}
}

func TestOverlaySectionIsChecked(t *testing.T) {
	data := encode(t, screenshot(3), nil)
	for name, edit := range map[string]func(*bitstream.File){
		"empty":        func(f *bitstream.File) { f.Sections[0].Data = nil },
		"tiny layers":  func(f *bitstream.File) { f.Sections[0].Data = []byte{1, 1, 0} },
		"a layer more": func(f *bitstream.File) { f.Sections[0].Data = append(slices.Clone(f.Sections[0].Data), 5) },
		"too few busy": func(f *bitstream.File) { f.Sections[0].Data = append(slices.Clone(f.Sections[0].Data[:4]), 5) },
		"no layer":     func(f *bitstream.File) { f.Chunks = f.Chunks[:2] },
		"16 bits":      func(f *bitstream.File) { f.Depth = 16 },
		"beside a bank": func(f *bitstream.File) {
			f.Sections = append(f.Sections, bitstream.Section{Name: "Bank", Data: []byte{1}})
		},
	} {
		file := parse(t, data)
		edit(file)
		var edited bytes.Buffer
		if err := file.Write(&edited); err != nil {
			t.Fatal(err)
		}
		if _, err := lpcodec.Decode(&edited); !errors.As(err, new(lpcodec.FormatError)) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if _, err := lpcodec.DecodeContext(t.Context(), bytes.NewReader(data), &lpcodec.DecodeOptions{MaxWork: 2 * 700 * 130}); !errors.As(err, new(lpcodec.LimitError)) {
		t.Errorf("dense text passes for little work: %v", err)
	}
}
