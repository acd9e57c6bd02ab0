package bankplot

import (
	"bytes"
	"encoding/xml"
	"image"
	"image/color"
	"image/png"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/transform"
)

func drawn(t *testing.T, b *transform.Bank, title string, view View, format Format) *bytes.Buffer {
	t.Helper()
	var out bytes.Buffer
	if err := Draw(&out, b, title, view, format); err != nil {
		t.Fatal(err)
	}
	return &out
}

func lookup(t *testing.T, name string) *transform.Bank {
	t.Helper()
	b, err := transform.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestSVGKeepsTheTitleAsText(t *testing.T) {
	const title = `<script>alert("&")</script>`
	var svg struct {
		Texts  []string   `xml:"text"`
		Lines  []struct{} `xml:"polyline"`
		Images []struct{} `xml:"image"`
	}
	if err := xml.Unmarshal(drawn(t, lookup(t, "complex-8by6"), title, All, SVG).Bytes(), &svg); err != nil {
		t.Fatal(err)
	}
	if !strings.HasPrefix(svg.Texts[0], title) || len(svg.Lines) < 48 || len(svg.Images) != 1 {
		t.Errorf("title %q, %d lines, %d images", svg.Texts[0], len(svg.Lines), len(svg.Images))
	}
}

func TestBasisImagesOfTheDCT(t *testing.T) {
	m, err := png.Decode(drawn(t, lookup(t, "dct-8"), "", Basis, PNG))
	if err != nil {
		t.Fatal(err)
	}
	const cell = 8*8 + 1
	// The first horizontal cosine runs from white to black, and the first vertical one likewise.
	for at, want := range map[image.Point]uint8{{cell, 0}: 255, {2*cell - 2, 0}: 0, {0, 2*cell - 2}: 0, {2*cell - 2, 2*cell - 2}: 255} {
		if got := color.GrayModel.Convert(m.At(margin+at.X, 2*lineHeight+4+at.Y)).(color.Gray).Y; got != want {
			t.Errorf("at %v: %d, want %d", at, got, want)
		}
	}
}

func TestLowPassCurveStartsAtTheTop(t *testing.T) {
	m, err := png.Decode(drawn(t, lookup(t, "dct-8"), "", Frequency, PNG))
	if err != nil {
		t.Fatal(err)
	}
	zero := 2*lineHeight + 4 + 200*4/54
	if r, _, b, _ := m.At(margin+2, zero).RGBA(); b < r+0x3000 {
		t.Errorf("no blue curve at 0 dB and DC: %v", m.At(margin+2, zero))
	}
}

func TestDegenerateBanksAreDrawn(t *testing.T) {
	for _, b := range []*transform.Bank{
		{Decimation: 1, Analysis: [][]float64{{1}}, Synthesis: [][]float64{{1}}},
		{Decimation: 1, Analysis: [][]float64{{1}, {0, 0, 0}}, Synthesis: [][]float64{{1}, make([]float64, 1024)}},
	} {
		if svg := drawn(t, b, "", All, SVG).String(); strings.Contains(svg, "NaN,") || strings.Contains(svg, ",NaN") {
			t.Errorf("%+v has NaN coordinates", b)
		}
		if _, err := png.Decode(drawn(t, b, "", All, PNG)); err != nil {
			t.Error(err)
		}
	}
}
