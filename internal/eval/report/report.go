// Package report turns a benchmark's results into a table, CSV, JSON, SVG plots
// and one HTML page that needs no other file.
//
// Names of pictures and codecs, and whatever a program printed, stay text in all of them.
package report

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/image/metric"
)

// The names of the files that every report has.
const (
	PageFile = "report.html"
	csvFile  = "results.csv"
	jsonFile = "results.json"
)

// A File is one output.
type File struct{ Name, Content string }

// FileNames returns every name that Files may use.
func FileNames() []string {
	names := []string{PageFile, csvFile, jsonFile}
	for m := range bench.MetricCount {
		names = append(names, curveFile(m))
	}
	for _, m := range timedMetrics() {
		for _, stage := range stages() {
			names = append(names, timeFile(m, stage))
		}
	}
	return names
}

// Files returns all outputs.
func Files(r *bench.Results) ([]File, error) {
	data, err := JSON(r)
	if err != nil {
		return nil, err
	}
	curves, times := curvePlots(r), timePlots(r)
	html, err := page(r, curves, times)
	if err != nil {
		return nil, err
	}
	files := []File{{csvFile, csv(r)}, {jsonFile, data}, {PageFile, html}}
	for _, p := range slices.Concat(curves, times) {
		files = append(files, File{p.file, p.SVG()})
	}
	return files, nil
}

// JSON returns the results as one object.
func JSON(r *bench.Results) (string, error) {
	data, err := json.MarshalIndent(r, "", "  ")
	return string(data) + "\n", err
}

// csv has a line for each point.
func csv(r *bench.Results) string {
	heading := []string{"codec", "image", "setting", "bytes", "pixels"}
	for m := range bench.MetricCount {
		heading = append(heading, m.Key())
	}
	lines := []string{strings.Join(append(heading, "encode_seconds", "decode_seconds"), ",")}
	for _, p := range r.Points {
		cells := []string{
			textCell(p.Codec), textCell(p.Image), strconv.FormatFloat(p.Setting, 'f', -1, 64),
			strconv.FormatInt(p.Bytes, 10), strconv.FormatInt(p.Pixels, 10),
		}
		for m := range bench.MetricCount {
			cells = append(cells, numberCell(m.Of(&p)))
		}
		lines = append(lines, strings.Join(append(cells, numberCell(p.EncodeSeconds), numberCell(p.DecodeSeconds)), ","))
	}
	return strings.Join(lines, "\n") + "\n"
}

func numberCell(v metric.Value) string {
	if math.IsNaN(float64(v)) {
		return ""
	}
	return v.Text(6)
}

// textCell puts an apostrophe before whatever a spreadsheet would take for a
// formula. Those that split lines at semicolons or tabs can start a cell there too.
func textCell(s string) string {
	var b strings.Builder
	atStart := true
	for _, r := range s {
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			b.WriteByte('\'')
		}
		b.WriteRune(r)
		atStart = strings.ContainsRune(";\t\r\n", r) || atStart && (unicode.IsSpace(r) || r == '"')
	}
	if s = b.String(); strings.ContainsAny(s, ",;\"\t\r\n") {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}
