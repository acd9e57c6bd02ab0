package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/image/metric"
)

// A table is the summary that both the terminal and the page show. It has a
// heading and then a row for each codec.
type table struct {
	title string
	rows  [][]string
	notes []string
}

func newTable(r *bench.Results) table {
	var t table
	if r.Mode == bench.RateMode {
		t = rateTable(r)
	} else if r.Paired {
		t = pairTable(r)
	} else {
		t = settingTable(r)
	}
	if r.Mode == bench.DenoiseMode {
		t.addColumn("denoise ms/MP", r, func(c bench.Summary) string { return c.DecodeTime.Text(0) })
	} else {
		t.addColumn("enc ms/MP", r, func(c bench.Summary) string { return c.EncodeTime.Text(0) })
		t.addColumn("dec ms/MP", r, func(c bench.Summary) string { return c.DecodeTime.Text(0) })
	}
	t.notes = append(t.notes, "Times are processor milliseconds a megapixel for the whole program, start-up included.")
	return t
}

func (t *table) addColumn(heading string, r *bench.Results, cell func(bench.Summary) string) {
	if t.rows == nil {
		t.rows = make([][]string, 1+len(r.Codecs))
	}
	t.rows[0] = append(t.rows[0], heading)
	for i, c := range r.Codecs {
		t.rows[i+1] = append(t.rows[i+1], cell(c))
	}
}

func codecName(c bench.Summary) string { return c.Name }

func rateTable(r *bench.Results) table {
	t := table{title: fmt.Sprintf("Size at equal quality (BD-rate) against %s, %s; negative is smaller", r.Anchor, meanOver(len(r.Images), len(r.Images)))}
	t.addColumn("codec", r, codecName)
	partial := false
	for _, m := range r.Metrics() {
		t.addColumn(m.String(), r, func(c bench.Summary) string {
			rate, ok := c.BDRates[m.Key()]
			partial = partial || rate.Images < len(r.Images)
			if !ok {
				return "n/a"
			} else if rate.Images < len(r.Images) {
				return fmt.Sprintf("(%d) %+.1f%%", rate.Images, rate.Percent)
			}
			return fmt.Sprintf("%+.1f%%", rate.Percent)
		})
	}
	if partial {
		t.notes = append(t.notes, "(N): from N pictures, n/a: from none. The others are too small, or the curves share too little of the usual range.")
	}
	return t
}

// pairTable has the mean of each metric, and what was gained over the noisy pictures.
func pairTable(r *bench.Results) table {
	t := table{
		title: "Quality against the clean pictures, " + meanOver(len(comparableImages(r, bench.PSNR)), len(r.Images)),
		notes: []string{"Gains are in dB of PSNR over the noisy picture; the least is that of the worst picture."},
	}
	t.addColumn("codec", r, codecName)
	for _, m := range r.Metrics() {
		decimals := map[bench.Metric]int{bench.SSIM: 2, bench.MSSSIM: 2}[m] + 2
		t.addColumn(m.String(), r, func(c bench.Summary) string {
			return metric.Value(means(r.PointsOf(c.Name), m, comparableImages(r, m))[0].value).Text(decimals)
		})
	}
	gainColumn := func(heading string, of func(gains []float64) float64) {
		t.addColumn(heading, r, func(c bench.Summary) string {
			var gains []float64
			for _, g := range r.Gains(c.Name, bench.PSNR) {
				gains = append(gains, g.Gain)
			}
			if len(gains) == 0 {
				return "n/a"
			}
			return fmt.Sprintf("%+.2f", of(gains))
		})
	}
	gainColumn("mean gain", func(gains []float64) (mean float64) {
		for _, g := range gains {
			mean += g / float64(len(gains))
		}
		return mean
	})
	gainColumn("least gain", slices.Min)
	return t
}

// settingTable has mean PSNR at each level of noise or loss.
func settingTable(r *bench.Results) table {
	images := comparableImages(r, bench.PSNR)
	over := meanOver(len(images), len(r.Images))
	t, heading := table{title: "PSNR in dB after denoising, " + over}, "sigma %g"
	if r.Mode == bench.LossMode {
		heading = "%g lost"
		t.title = fmt.Sprintf("PSNR in dB from %d packets that hold %g bits a pixel, %s", r.Link.Packets, r.Link.BitsPerPixel, over)
		t.notes = []string{"rR: packets of redundancy R. rsK+P: a plain file under an ideal Reed-Solomon code. -: no picture."}
	}
	t.addColumn("codec", r, codecName)
	var settings []float64
	for _, p := range r.Points {
		settings = append(settings, p.Setting)
	}
	slices.Sort(settings)
	for _, setting := range slices.Compact(settings) {
		t.addColumn(fmt.Sprintf(heading, setting), r, func(c bench.Summary) string {
			for _, mean := range means(r.PointsOf(c.Name), bench.PSNR, images) {
				if mean.setting == setting {
					return metric.Value(mean.value).Text(2)
				}
			}
			return "-"
		})
	}
	return t
}

// Table returns the summary as text for a terminal.
func Table(r *bench.Results) string {
	t := newTable(r)
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	lines := []string{t.title, ""}
	for _, row := range t.rows {
		line := fmt.Sprintf("%-*s", widths[0], row[0])
		for i := 1; i < len(row); i++ {
			line += fmt.Sprintf("  %*s", widths[i], row[i])
		}
		lines = append(lines, line)
	}
	var versions []string
	for _, c := range r.Codecs {
		if r.Mode == bench.RateMode && !c.Own {
			versions = append(versions, fmt.Sprintf("%s: %s", c.Name, cmp.Or(printable(c.Version), "version not known")))
		}
	}
	if len(versions) > 0 {
		versions = slices.Insert(versions, 0, "")
	}
	return strings.Join(slices.Concat(lines, []string{""}, t.notes, versions), "\n") + "\n"
}

// printable drops what a terminal might take for a command.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return -1
	}, text)
}
