package report

import (
	stdcsv "encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/eval/plot"
	"github.com/lpcodec/lpcodec/internal/image/metric"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

const hostile = `=1+1,"</title><script>alert(1)</script>&%s`

// results has two codecs and two pictures, one of which the first codec copies exactly.
func results(mode bench.Mode, name string) *bench.Results {
	none, crop := metric.None(), testimage.Photo(8, 8, 3, 8)
	r := &bench.Results{
		Mode: mode, Version: name, Anchor: name, Images: []string{name, "diagram"}, Link: bench.Link{Packets: 4, BitsPerPixel: 2},
		Skipped: []bench.Skip{{Name: name, Reason: name + "\x00\xff"}},
		Codecs: []bench.Summary{
			{Name: "ours", Own: true, EncodeTime: 120, DecodeTime: 8, BDRates: map[string]bench.BDRate{"psnr": {Percent: -12.34, Images: 1}}},
			{Name: name, Version: name, Commands: []bench.Command{{name}}, EncodeTime: 900, BDRates: map[string]bench.BDRate{"psnr": {Images: 2}}},
		},
		Comparisons: []bench.Comparison{{Image: name, Bytes: 200, Pixels: 800, Original: crop, Crops: []bench.Crop{
			{Codec: "ours", Bytes: 198, Picture: crop}, {Codec: name, Bytes: 200, Picture: crop},
		}}},
	}
	for _, c := range r.Codecs {
		for _, image := range r.Images {
			for setting := 1; setting <= 2; setting++ {
				p := bench.Point{Codec: c.Name, Image: image, Setting: float64(setting), Bytes: int64(100 * setting), Pixels: 800, Butteraugli: none}
				p.Scores = metric.Scores{PSNR: metric.Value(25 + 5*setting), SSIM: 0.9, MSSSIM: none, PSNRHVSM: none}
				if c.Own && image == "diagram" {
					p.PSNR = metric.Value(math.Inf(1))
				}
				r.Points = append(r.Points, p)
			}
		}
	}
	return r
}

func files(t *testing.T, r *bench.Results) map[string]string {
	t.Helper()
	list, err := Files(r)
	if err != nil {
		t.Fatal(err)
	}
	byName := map[string]string{}
	for _, f := range list {
		if byName[f.Name] = f.Content; !slices.Contains(FileNames(), f.Name) {
			t.Errorf("FileNames lacks %s", f.Name)
		}
	}
	return byName
}

func TestTables(t *testing.T) {
	lossy := results(bench.LossMode, "peer")
	lossy.Points = slices.DeleteFunc(lossy.Points, func(p bench.Point) bool { return p.Codec == "peer" && p.Setting == 2 })
	for r, want := range map[*bench.Results]string{
		results(bench.RateMode, "peer"): `
codec        PSNR  SSIM  enc ms/MP  dec ms/MP
ours   (1) -12.3%   n/a        120          8
peer        +0.0%   n/a        900          0
`,
		results(bench.DenoiseMode, "peer"): `mean of 1 of the 2 pictures

codec  sigma 1  sigma 2  denoise ms/MP
ours     30.00    35.00              8
`,
		lossy: "\npeer    30.00       -  ",
	} {
		if got := Table(r); !strings.Contains(got, want) {
			t.Errorf("got\n%s\nwant within it\n%s", got, want)
		}
	}
}

func TestPlotsShowMeansOverTheSamePictures(t *testing.T) {
	r := results(bench.RateMode, "peer")
	plots := curvePlots(r)
	if len(plots) != 2 || !slices.Equal(plots[0].Series[0].Points, []plot.XY{{X: 1, Y: 30}, {X: 2, Y: 35}}) || !strings.Contains(plots[0].Title, "1 of the 2") {
		t.Errorf("got %+v", plots)
	}
	if plots = timePlots(r); len(plots) != 2 || plots[0].Series[0].Points[0] != (plot.XY{X: 120, Y: -12.34}) || plots[1].Series[0].Points[0].X != 8 {
		t.Errorf("got %+v", plots)
	}
	r.Points = slices.DeleteFunc(r.Points, func(p bench.Point) bool { return p.Image != "diagram" })
	if series := curvePlots(r)[0].Series; !strings.Contains(series[0].Name, "exact") || series[1].Points[0] != (plot.XY{X: 1, Y: 30}) {
		t.Errorf("with only an exact copy: %+v", series)
	}
}

// texts parses an SVG file.
func texts(t *testing.T, svg string) (found []string) {
	t.Helper()
	if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") || strings.Contains(svg, "%!") {
		t.Errorf("a number is missing in %s", svg)
	}
	for d := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return found
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			found = append(found, string(data))
		}
	}
}

func TestNamesStayText(t *testing.T) {
	for _, mode := range []bench.Mode{bench.RateMode, bench.DenoiseMode, bench.LossMode} {
		all := files(t, results(mode, hostile))
		page := all[PageFile]
		if strings.Count(page, "<script") != 1 || strings.Contains(page, `,"<`) || strings.Contains(page, "%!") || strings.ContainsRune(page, 0) {
			t.Errorf("%s: a name became markup in %s", mode, page)
		}
		for name, content := range all {
			if strings.HasSuffix(name, ".svg") && !slices.Contains(texts(t, content), hostile) {
				t.Errorf("%s lacks the name", name)
			}
		}
		rows, err := stdcsv.NewReader(strings.NewReader(all[csvFile])).ReadAll()
		want := []string{"ours", "'" + hostile, "1", "100", "800", "30.000000", "0.900000", "", "", "", "0.000000", "0.000000"}
		if err != nil || len(rows) != 9 || !slices.Equal(rows[1], want) || rows[3][5] != "inf" {
			t.Errorf("got %q, %v", rows, err)
		}
		var back struct{ Points []map[string]json.RawMessage }
		if err := json.Unmarshal([]byte(all[jsonFile]), &back); err != nil || len(back.Points[0]) != len(rows[0]) {
			t.Fatalf("got %v, %v", back, err)
		}
		for _, column := range rows[0] {
			if back.Points[0][column] == nil {
				t.Errorf("JSON lacks the column %s", column)
			}
		}
	}
}

func TestNoCellIsAFormula(t *testing.T) {
	for in, want := range map[string]string{
		"a-b=c.png": "a-b=c.png", "+1": "'+1", "-1": "'-1", "@A1": "'@A1", " =1": " '=1", "＝1": "'＝1",
		"\t=1": "\"\t'=1\"", "a;=1": `"a;'=1"`, "a\n=1": "\"a\n'=1\"", `"=1`: `"""'=1"`,
	} {
		if got := textCell(in); got != want {
			t.Errorf("%q: got %q, want %q", in, got, want)
		}
	}
}

func TestPageNeedsNoOtherFile(t *testing.T) {
	page := files(t, results(bench.RateMode, "peer"))[PageFile]
	for _, attribute := range []string{` src="`, ` href="`} {
		if strings.Count(page, attribute) != strings.Count(page, attribute+"data:") {
			t.Errorf("a%s leads outside", attribute)
		}
	}
	for part, want := range map[string]int{
		"<svg": 4, "data:image/png": 3, `type="range"`: 1, "url(": 0,
		"<option selected>ours, 198 bytes (-1.0%)": 1, "<option selected>peer, 200 bytes (+0.0%)": 1,
	} {
		if got := strings.Count(page, part); got != want {
			t.Errorf("%q comes %d times, want %d", part, got, want)
		}
	}
}

func TestChartOfOddData(t *testing.T) {
	for _, pairs := range [][][2]float64{nil, {{1, 1}}, {{0, 0}, {-1, 0}}, {{2, 5}, {2, 5}}, {{1, math.Inf(1)}, {math.NaN(), 1}}, {{1e-9, -1e12}, {1e9, 1e12}}} {
		var points []plot.XY
		for _, p := range pairs {
			points = append(points, plot.XY{X: p[0], Y: p[1]})
		}
		for _, log := range []bool{false, true} {
			c := plot.Chart{Title: "odd", X: plot.Axis{Log: log}, Series: []plot.Series{{Name: "data", Points: points}}}
			if got := texts(t, c.SVG()); !slices.Contains(got, "data") {
				t.Errorf("%v: got %q", points, got)
			}
		}
	}
}
