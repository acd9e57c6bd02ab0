package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/eval/plot"
	"github.com/lpcodec/lpcodec/internal/image/metric"
)

// A figure is a chart and the name of its file.
type figure struct {
	file string
	plot.Chart
}

func curveFile(m bench.Metric) string { return m.Key() + ".svg" }

func timeFile(m bench.Metric, stage string) string { return m.Key() + "-" + stage + "-time.svg" }

// timedMetrics are those whose BD-rates are plotted against time.
func timedMetrics() []bench.Metric { return []bench.Metric{bench.PSNR, bench.Butteraugli} }

func stages() []string { return []string{"encode", "decode"} }

// curvePlots draws each metric against rate, noise or loss.
func curvePlots(r *bench.Results) (plots []figure) {
	if r.Paired {
		return gainPlots(r)
	}
	for _, m := range r.Metrics() {
		images := comparableImages(r, m)
		c := plot.Chart{X: plot.Axis{Label: "Bits a pixel", Log: true}, Y: plot.Axis{Label: m.String() + " in dB; higher is better"}}
		subject := "size"
		switch r.Mode {
		case bench.DenoiseMode:
			c.X, subject = plot.Axis{Label: "Deviation of the noise, on the 0-255 scale"}, "noise"
		case bench.LossMode:
			c.X, subject = plot.Axis{Label: fmt.Sprintf("Packets lost, of %d that hold %g bits a pixel", r.Link.Packets, r.Link.BitsPerPixel)}, "loss"
		}
		c.Title = fmt.Sprintf("%v against %s, %s", m, subject, meanOver(len(images), len(r.Images)))
		show := m.Score
		switch m {
		case bench.SSIM, bench.MSSSIM:
			c.Y.Label = fmt.Sprintf("−10 log(1 − %v); higher is better", m)
		case bench.Butteraugli:
			c.Y.Label, show = "Butteraugli 3-norm; lower is better", func(v float64) float64 { return v }
		}
		for _, codec := range r.Codecs {
			s := plot.Series{Name: codec.Name, Bold: codec.Own}
			for _, mean := range means(r.PointsOf(codec.Name), m, images) {
				x := mean.setting
				if r.Mode == bench.RateMode {
					x = mean.rate
				}
				s.Points = append(s.Points, plot.XY{X: x, Y: show(mean.value)})
			}
			if slices.ContainsFunc(s.Points, func(p plot.XY) bool { return math.IsInf(p.Y, 1) }) {
				s.Name += " (exact points not drawn)"
			}
			c.Series = append(c.Series, s)
		}
		plots = append(plots, figure{curveFile(m), c})
	}
	return plots
}

// gainPlots draws each picture's gain in each metric against how noisy it was.
func gainPlots(r *bench.Results) (plots []figure) {
	for _, m := range r.Metrics() {
		c := plot.Chart{
			Title: fmt.Sprintf("Gain in %v on each picture", m),
			X:     plot.Axis{Label: "PSNR of the noisy picture in dB"},
			Y:     plot.Axis{Label: "Gain in dB; higher is better"},
		}
		for _, codec := range r.Codecs {
			s := plot.Series{Name: codec.Name, Bold: codec.Own}
			for _, g := range r.Gains(codec.Name, m) {
				s.Points = append(s.Points, plot.XY{X: g.Before, Y: g.Gain})
			}
			slices.SortStableFunc(s.Points, func(a, b plot.XY) int { return cmp.Compare(a.X, b.X) })
			c.Series = append(c.Series, s)
		}
		plots = append(plots, figure{curveFile(m), c})
	}
	return plots
}

// timePlots draws BD-rates against the time of encoding and of decoding.
func timePlots(r *bench.Results) (plots []figure) {
	for _, m := range timedMetrics() {
		if !slices.ContainsFunc(r.Codecs, func(c bench.Summary) bool { return c.BDRates[m.Key()].Images > 0 }) {
			continue
		}
		for i, stage := range stages() {
			c := plot.Chart{
				Title: fmt.Sprintf("Size at equal %v against time to %s", m, stage),
				X:     plot.Axis{Label: "Processor time in ms a megapixel; lower left is better", Log: true},
				Y:     plot.Axis{Label: fmt.Sprintf("BD-rate against %s, in %%", r.Anchor)},
			}
			// Even a codec with no point is listed, so that each keeps its colour.
			for _, codec := range r.Codecs {
				s := plot.Series{Name: codec.Name}
				if rate, ok := codec.BDRates[m.Key()]; ok {
					s.Points = []plot.XY{{X: float64([]metric.Value{codec.EncodeTime, codec.DecodeTime}[i]), Y: rate.Percent}}
				}
				c.Series = append(c.Series, s)
			}
			plots = append(plots, figure{timeFile(m, stage), c})
		}
	}
	return plots
}

// comparableImages returns the pictures to average a metric over. One exact copy
// would make a mean infinite, so its picture is left out for all codecs, unless
// that leaves none.
func comparableImages(r *bench.Results, m bench.Metric) map[string]bool {
	measured, exact := map[string]bool{}, map[string]bool{}
	for i, p := range r.Points {
		if v := float64(m.Of(&r.Points[i])); !math.IsNaN(v) {
			measured[p.Image] = true
			if math.IsInf(v, 1) {
				exact[p.Image] = true
			}
		}
	}
	if len(exact) < len(measured) {
		maps.DeleteFunc(measured, func(image string, _ bool) bool { return exact[image] })
	}
	return measured
}

// A mean is over pictures, at one setting.
type mean struct{ setting, rate, value float64 }

// means returns one codec's, in rising order of setting.
func means(points []bench.Point, m bench.Metric, images map[string]bool) (result []mean) {
	sums, n := map[float64]mean{}, float64(len(images))
	for _, p := range points {
		if images[p.Image] {
			s := sums[p.Setting]
			sums[p.Setting] = mean{p.Setting, s.rate + p.BitsPerPixel()/n, s.value + float64(m.Of(&p))/n}
		}
	}
	for _, setting := range slices.Sorted(maps.Keys(sums)) {
		result = append(result, sums[setting])
	}
	return result
}

func meanOver(used, all int) string {
	switch {
	case used < all:
		return fmt.Sprintf("mean of %d of the %d pictures", used, all)
	case all == 1:
		return "on 1 picture"
	}
	return fmt.Sprintf("mean of %d pictures", all)
}
