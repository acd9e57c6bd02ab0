package lpcodec_test

import (
	"bytes"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
	"github.com/lpcodec/lpcodec/transform"
)

func catalogueBank(t testing.TB, name string) *transform.Bank {
	t.Helper()
	b, err := transform.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// ownBank is a catalogue bank that has to be embedded.
func ownBank(t testing.TB, name string) *transform.Bank {
	b := catalogueBank(t, name)
	b.Name = "mine"
	return b
}

func decodeRaster(t *testing.T, data []byte, o *lpcodec.DecodeOptions) *raster.Image {
	t.Helper()
	m, err := lpcodec.DecodeContext(t.Context(), bytes.NewReader(data), o)
	if err != nil {
		t.Fatal(err)
	}
	return raster.From(m)
}

func TestEmbeddedBankCodesLikeTheCatalogues(t *testing.T) {
	m := testimage.Photo(60, 45, 4, 8)
	for _, name := range []string{"glbt-8x16", "complex-8by6"} {
		known := encode(t, m, &lpcodec.Options{Bank: catalogueBank(t, name), Effort: 2})
		own := encode(t, m, &lpcodec.Options{Bank: ownBank(t, name), Effort: 2})
		if len(own) < len(known)+100 || !bytes.Equal(decodeRaster(t, known, nil).Pix, decodeRaster(t, own, nil).Pix) {
			t.Errorf("%s: the files of %d and %d bytes should differ in their taps alone", name, len(known), len(own))
		}
	}
}

func TestBanksAndPacketsMeetTheirGoals(t *testing.T) {
	m := testimage.Photo(192, 128, 3, 8)
	for name, o := range map[string]lpcodec.Options{"bank": {Bank: catalogueBank(t, "tight-7by5")}, "packets": {Packets: 5}} {
		o.Effort, o.Size = 2, 5000
		if size := len(encode(t, m, &o)); size > 5000 || size < 4900 {
			t.Errorf("%s: %d bytes for a size of 5000", name, size)
		}
		o.Effort, o.Size, o.PSNR = 1, 0, 36
		if psnr := testimage.PSNR(m, decodeRaster(t, encode(t, m, &o), nil)); psnr < 36 || psnr > 36.3 {
			t.Errorf("%s: %.2f dB for a PSNR of 36", name, psnr)
		}
		// An ordinary file of a diagram would be lossless.
		o.PSNR = 0
		if r, err := bitstream.NewReader(bytes.NewReader(encode(t, testimage.Diagram(90, 60), &o))); err != nil || r.Lossless {
			t.Errorf("%s: the option was dropped (%v)", name, err)
		}
	}
}

func TestBadBankAndPacketOptions(t *testing.T) {
	good, broken, infinite := catalogueBank(t, "dct-8"), catalogueBank(t, "dct-8"), catalogueBank(t, "dct-8")
	broken.Analysis[2][3] += 0.1
	infinite.Synthesis[0][0] = math.Inf(1)
	for cause, o := range map[string]lpcodec.Options{
		"reconstruct":       {Bank: broken},
		"finite":            {Bank: infinite},
		"bank":              {Bank: &transform.Bank{}},
		"lossless coding":   {Bank: good, Lossless: true},
		"default transform": {Bank: good, Packets: 4},
		"be lossless":       {Packets: 4, Lossless: true},
		"not 1":             {Packets: 1},
		"not 1025":          {Packets: 1025},
		"not NaN":           {Packets: 4, Redundancy: math.NaN()},
		"not 3.5":           {Packets: 4, Redundancy: 3.5},
		"needs Packets":     {Redundancy: 1},
		"does not fit":      {Packets: 100, Size: 2000},
	} {
		err := lpcodec.Encode(new(bytes.Buffer), testimage.Photo(16, 16, 3, 8), &o)
		if _, ok := errors.AsType[lpcodec.OptionError](err); !ok || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an OptionError with %q", err, cause)
		}
	}
}

// withBankSection returns a small file with any bank section, under valid checksums.
func withBankSection(t testing.TB, file, section []byte) []byte {
	t.Helper()
	changed := parse(t, file)
	changed.Sections = []bitstream.Section{{Name: "Bank", Data: section}}
	var out bytes.Buffer
	if err := changed.Write(&out); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func embeddedSection(t testing.TB, name string) []byte {
	taps, err := catalogueBank(t, name).MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return append([]byte{0}, taps...)
}

func TestBadEmbeddedBankIsRefusedByName(t *testing.T) {
	file := encode(t, testimage.Photo(20, 20, 3, 8), &lpcodec.Options{Bank: catalogueBank(t, "dct-8")})
	withFirstTap := func(tap ...byte) []byte {
		section := embeddedSection(t, "dct-8")
		copy(section[5:], tap)
		return section
	}
	for cause, section := range map[string][]byte{
		"reconstruct":    withFirstTap(0, 0, 0x80, 0x3f),
		"finite":         withFirstTap(0, 0, 0xc0, 0x7f),
		"over the limit": {0, 0xfe, 0x7f, 8, 7},
		"cut short":      embeddedSection(t, "dct-8")[:30],
		"malformed":      {},
		"bank 200":       {200},
	} {
		if _, err := lpcodec.Decode(bytes.NewReader(withBankSection(t, file, section))); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func FuzzBankSection(f *testing.F) {
	file := encode(f, testimage.Photo(20, 20, 3, 8), &lpcodec.Options{Bank: catalogueBank(f, "dct-8")})
	f.Add([]byte{1})
	f.Add(embeddedSection(f, "dct-8"))
	f.Add([]byte{0, 2, 1, 0, 8, 0, 0, 0x80, 0x3f, 8, 0, 0, 0x80, 0x3f}) // one channel of one tap
	f.Fuzz(func(t *testing.T, section []byte) {
		_, _, err := lpcodec.DecodePartial(t.Context(), withBankSection(t, file, section), nil)
		_, damaged := errors.AsType[lpcodec.FormatError](err)
		if _, newer := errors.AsType[lpcodec.UnsupportedError](err); err != nil && !damaged && !newer {
			t.Errorf("the error %q has no public type", err)
		}
	})
}

func TestPeriodicBankIsConcealedAtTheOppositeEdgeToo(t *testing.T) {
	m := raster.New(560, 9, 1, 8)
	for i := range m.Pix {
		m.Pix[i] = 200
	}
	var file bytes.Buffer
	if err := lpcodec.Encode(&file, m, &lpcodec.Options{Bank: catalogueBank(t, "lowdelay-8by4"), Effort: 1, Quality: 90}); err != nil {
		t.Fatal(err)
	}
	rescued, _, err := lpcodec.DecodePartial(t.Context(), file.Bytes()[:file.Len()-1], nil)
	if err != nil {
		t.Fatal(err)
	}
	for x := range 16 {
		if got := raster.From(rescued).Sample(x, 4, 0); math.Abs(float64(got-200)) > 25 {
			t.Errorf("column %d is %d, want about 200", x, got)
		}
	}
}
