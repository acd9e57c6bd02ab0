package lpcodec_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// someOf joins n of the packets, in any order.
func someOf(packets [][]byte, n int, rng *rand.Rand) (data []byte) {
	for _, i := range rng.Perm(len(packets))[:n] {
		data = append(data, packets[i]...)
	}
	return data
}

func TestEnoughPacketsGiveTheOrdinaryFile(t *testing.T) {
	rng, photo := rand.New(rand.NewPCG(1, 2)), testimage.Photo(90, 70, 3, 8)
	exif := lpcodec.Metadata{ICC: []byte("a profile")}
	for name, c := range map[string]struct {
		m image.Image
		o lpcodec.Options
	}{
		"lossy":      {photo, lpcodec.Options{Packets: 16, Survive: 4, Metadata: exif}},
		"lossless":   {testimage.Photo(40, 30, 4, 16), lpcodec.Options{Packets: 5, Survive: 2, Lossless: true}},
		"bank":       {photo, lpcodec.Options{Packets: 2, Survive: 1, Bank: catalogueBank(t, "lot-8x16")}},
		"screenshot": {testimage.Page(200, 60, 1, image.Rectangle{}), lpcodec.Options{Packets: 7, Survive: 1}},
		"one pixel":  {testimage.Photo(1, 1, 2, 8), lpcodec.Options{Packets: 3, Survive: 1}},
		"256":        {photo, lpcodec.Options{Packets: 256, Survive: 100}},
		"many":       {photo, lpcodec.Options{Packets: 300, Survive: 120}},
	} {
		packets, needed := split(t, encode(t, c.m, &c.o)), c.o.Packets-c.o.Survive
		c.o.Packets, c.o.Survive = 0, 0
		want := decodeRaster(t, encode(t, c.m, &c.o), nil)
		for _, data := range [][]byte{someOf(packets, needed, rng), slices.Concat(packets[len(packets)-needed:]...), slices.Concat(packets...)} {
			var metadata lpcodec.Metadata
			if got := decodeRaster(t, data, &lpcodec.DecodeOptions{Metadata: &metadata}); !bytes.Equal(got.Pix, want.Pix) || !bytes.Equal(metadata.ICC, c.o.Metadata.ICC) {
				t.Errorf("%s: %d packets give another picture", name, needed)
			}
		}
		if needed == 1 {
			continue
		}
		few := someOf(packets, needed-1, rng)
		if _, err := lpcodec.Decode(bytes.NewReader(few)); err == nil || !strings.Contains(err.Error(), "the whole picture takes") {
			t.Errorf("%s: too few packets give %v", name, err)
		}
		m, report, err := lpcodec.DecodePartial(t.Context(), few, nil)
		if err != nil || m.Bounds() != want.Bounds() || report.Used != needed-1 || !report.MetadataLost || !slices.Equal(report.Concealed, []image.Rectangle{want.Bounds()}) {
			t.Errorf("%s: the preview comes with %v, %+v", name, err, report)
		}
	}
}

func TestFewerPacketsGiveACoarserPicture(t *testing.T) {
	rng, m := rand.New(rand.NewPCG(3, 4)), testimage.Photo(256, 192, 3, 8)
	packets := split(t, encode(t, m, &lpcodec.Options{BitsPerPixel: 3, Packets: 16, Survive: 4}))
	last := math.Inf(1)
	for _, n := range []int{12, 8, 4, 1} {
		got, _, err := lpcodec.DecodePartial(t.Context(), append([]byte("noise"), someOf(packets, n, rng)...), nil)
		if err != nil {
			t.Fatal(err)
		}
		psnr := testimage.PSNR(m, raster.From(got))
		if psnr >= last || psnr < 12 {
			t.Errorf("%d packets give %.1f dB after %.1f", n, psnr, last)
		}
		last = psnr
	}
}

func TestPreviewsKeepAlpha(t *testing.T) {
	m := drawn(128, 128, 2, 8, func(x, y, c int) int { return []int{scramble(x, y) % 256, 255 * (x / 64)}[c] })
	packets := split(t, encode(t, m, &lpcodec.Options{Packets: 4, Survive: 1}))
	got, _, err := lpcodec.DecodePartial(t.Context(), slices.Concat(packets[2:]...), nil)
	if err != nil {
		t.Fatal(err)
	}
	if preview := raster.From(got); preview.Sample(20, 60, 3) > 20 || preview.Sample(110, 60, 3) < 235 {
		t.Errorf("alpha is %d and %d", preview.Sample(20, 60, 3), preview.Sample(110, 60, 3))
	}
}

func TestSurvivingPacketsKeepToTheSize(t *testing.T) {
	rng, met := rand.New(rand.NewPCG(5, 6)), 0
	for range 24 {
		m := testimage.Photo(64, 48, 1+rng.IntN(4), 8)
		o := lpcodec.Options{Packets: 2 + rng.IntN([]int{6, 40, 300}[rng.IntN(3)]), Effort: 1 + rng.IntN(2)}
		o.Survive, o.Size = 1+rng.IntN(o.Packets-1), int64(o.Packets*(40+rng.IntN(100))+rng.IntN(6000))
		var out bytes.Buffer
		err := lpcodec.Encode(&out, m, &o)
		if err == nil {
			met++
		}
		if err != nil && !errors.As(err, new(lpcodec.OptionError)) || int64(out.Len()) > o.Size {
			t.Errorf("%+v gives %d bytes and %v", o, out.Len(), err)
		}
	}
	if met < 12 {
		t.Errorf("only %d sizes were met", met)
	}
}

func TestSurviveIsChecked(t *testing.T) {
	for _, o := range []lpcodec.Options{{Survive: 1}, {Packets: 4, Survive: 4}, {Packets: 4, Survive: -1}, {Packets: 4, Survive: 1, Redundancy: 1}} {
		if err := o.Check(); !errors.As(err, new(lpcodec.OptionError)) {
			t.Errorf("%+v gives %v", o, err)
		}
	}
	o := &lpcodec.Options{Packets: 4, Survive: 2}
	mixed := slices.Concat(encode(t, testimage.Photo(30, 30, 3, 8), o), split(t, encode(t, testimage.Diagram(30, 30), o))[0])
	if _, err := lpcodec.Decode(bytes.NewReader(mixed)); err == nil {
		t.Error("a packet of another picture goes unnoticed")
	}
	if _, report, err := lpcodec.DecodePartial(t.Context(), mixed, nil); err != nil || report.Foreign != 1 || report.Concealed != nil {
		t.Errorf("got %v, %+v", err, report)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	parity := slices.Concat(split(t, encode(t, testimage.Photo(30, 30, 3, 8), o))[2:]...)
	if _, err := codec.NewDecoder(cancelled, bytes.NewReader(parity)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled recovery gives %v", err)
	}
	rest := bytes.NewReader(mixed)
	if config, err := lpcodec.DecodeConfig(rest); err != nil || config.Width != 30 || rest.Len() < len(mixed)-100 {
		t.Errorf("DecodeConfig read %d bytes for %+v, %v", len(mixed)-rest.Len(), config, err)
	}
	marked := parse(t, mixed)
	marked.Sections[0].Data = []byte{1}
	if _, err := lpcodec.DecodeConfig(bytes.NewReader(bytesOf(t, marked))); err == nil {
		t.Error("data in the empty section goes unnoticed")
	}
}

// FuzzSurvivingPacket works behind valid checksums, on the first of three packets of which two are needed.
func FuzzSurvivingPacket(f *testing.F) {
	packets := split(f, encode(f, testimage.Photo(12, 9, 4, 8), &lpcodec.Options{Packets: 3, Survive: 1}))
	first := parse(f, packets[0])
	f.Add(first.Params, first.Chunks[0], true)
	f.Add(first.Params, first.Chunks[0], false)
	f.Fuzz(func(t *testing.T, params, chunk []byte, alone bool) {
		changed := *first
		if changed.Params, changed.Chunks = params, [][]byte{chunk}; changed.Check() != nil {
			return
		}
		data := bytesOf(t, &changed)
		if !alone {
			data = append(data, packets[2]...)
		}
		if _, _, err := lpcodec.DecodePartial(t.Context(), data, nil); err != nil && !is[lpcodec.FormatError](err) && !is[lpcodec.UnsupportedError](err) {
			t.Errorf("the error %q does not blame the data", err)
		}
	})
}
