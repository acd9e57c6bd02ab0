package report

import (
	"bytes"
	"cmp"
	_ "embed" // for the page's style and script
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/eval/plot"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

var (
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// cropZoom is how many pixels of the page a crop's pixel takes, each way.
const cropZoom = 2

// page is written by hand, since html/template would slow the start of every command.
func page(r *bench.Results, curves, times []figure) (string, error) {
	var b markup
	b.printf(`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>lpcodec benchmark</title>
<style>
%s</style>
</head>
<body>
<h1>lpcodec benchmark</h1>`, pageStyle)
	b.summary(r)
	if len(r.Skipped) > 0 {
		b.printf(`<h2>Left out</h2><ul>`)
		for _, s := range r.Skipped {
			b.printf(`<li><b>%s</b>: %s</li>`, plot.Escape(s.Name), plot.Escape(s.Reason))
		}
		b.printf(`</ul>`)
	}
	b.plots("Quality", curves)
	b.plots("Size against time", times)
	if len(r.Comparisons) > 0 && r.Paired {
		b.printf(`<h2>Crops</h2>
<p class="note">The most detailed part of each picture, enlarged. Drag across it, or use the arrow keys.</p>`)
	} else if len(r.Comparisons) > 0 {
		b.printf(`<h2>Crops at equal size</h2>
<p class="note">The most detailed part of each picture, enlarged. Drag across it, or use the arrow keys. Coarse settings keep some codecs off the size aimed at; each choice says by how much.</p>`)
	}
	for _, c := range r.Comparisons {
		if err := b.comparison(c, cmp.Or(r.Anchor, bench.Unchanged)); err != nil {
			return "", err
		}
	}
	b.method(r)
	b.printf("<script>\n%s</script>\n</body>\n</html>", pageScript)
	return b.String(), nil
}

func (b *markup) summary(r *bench.Results) {
	t := newTable(r)
	b.printf(`<p>%s.</p><div class="scroll"><table>`, plot.Escape(t.title))
	for i, row := range t.rows {
		class, cell := "", `<td>%s</td>`
		if i == 0 {
			cell = `<th scope="col">%s</th>`
		} else if r.Codecs[i-1].Own {
			class = "own"
		}
		b.printf(`<tr class="%s"><th>%s</th>`, class, plot.Escape(row[0]))
		for _, value := range row[1:] {
			b.printf(cell, plot.Escape(value))
		}
		b.printf(`</tr>`)
	}
	b.printf(`</table></div><p class="note">%s</p>`, plot.Escape(strings.Join(t.notes, " ")))
}

func (b *markup) plots(heading string, plots []figure) {
	if len(plots) == 0 {
		return
	}
	b.printf(`<h2>%s</h2><div class="plots">`, heading)
	for _, p := range plots {
		b.WriteString(p.SVG())
	}
	b.printf(`</div>`)
}

// comparison keeps each picture once, in a hidden list that the script picks from.
func (b *markup) comparison(c bench.Comparison, anchor string) error {
	labels, pictures := []string{"original"}, []*raster.Image{c.Original}
	for _, crop := range c.Crops {
		label := crop.Codec
		if c.Bytes > 0 {
			label += fmt.Sprintf(", %d bytes (%+.1f%%)", crop.Bytes, 100*(float64(crop.Bytes)/float64(c.Bytes)-1))
		}
		labels, pictures = append(labels, label), append(pictures, crop.Picture)
	}
	left, right := min(1, len(c.Crops)), 1+slices.IndexFunc(c.Crops, func(crop bench.Crop) bool { return crop.Codec == anchor })
	if right == left {
		right = 0
	}
	size := ""
	if c.Bytes > 0 {
		size = fmt.Sprintf(" at %d bytes, %.3f bits a pixel", c.Bytes, 8*float64(c.Bytes)/float64(c.Pixels))
	}
	b.printf(`<figure class="comparison"><figcaption><b>%s</b>%s</figcaption><div class="choices">`, plot.Escape(c.Image), size)
	for i, chosen := range []int{left, right} {
		b.printf(`<select aria-label="%s side">`, []string{"Left", "Right"}[i])
		for j, label := range labels {
			b.printf(`<option%s>%s</option>`, map[bool]string{true: " selected"}[j == chosen], plot.Escape(label))
		}
		b.printf(`</select>`)
	}
	b.printf(`</div><div class="stage" style="width:%dpx"><img class="side" alt=""><img class="side" alt="">`, cropZoom*c.Original.Width)
	b.printf(`<input type="range" min="0" max="100" step="0.5" value="50" aria-label="Divider"></div><div class="crops" hidden>`)
	for i, m := range pictures {
		var file bytes.Buffer
		if _, err := imagefile.Write(&file, &imagefile.Picture{Image: m}, imagefile.PNG); err != nil {
			return err
		}
		b.printf(`<img alt="%s" src="data:image/png;base64,%s">`, plot.Escape(labels[i]), base64.StdEncoding.EncodeToString(file.Bytes()))
	}
	b.printf(`</div></figure>`)
	return nil
}

func (b *markup) method(r *bench.Results) {
	depth := "8 bits"
	if r.Paired {
		depth = "their own depth"
	}
	b.printf(`<h2>Method</h2><p>Made by lpcodec %s. Pictures are taken at %s, without alpha or metadata. PSNR is over all colour samples; SSIM, MS-SSIM and PSNR-HVS-M are on luma.`, plot.Escape(r.Version), depth)
	switch {
	case r.Paired:
		b.printf(`Each noisy picture is measured against its clean partner, before and after denoising.`)
	case r.Mode == bench.RateMode:
		var spans []string
		for _, m := range r.Metrics() {
			worst, best := m.Span()
			spans = append(spans, fmt.Sprintf("%v %g to %g", m, worst, best))
		}
		b.printf(`BD-rates are taken for each picture and then averaged, within these ranges: %s.`, strings.Join(spans, ", "))
	case r.Mode == bench.DenoiseMode:
		b.printf(`White Gaussian noise is added, and is clipped only for denoisers that read PNG or PPM.`)
	case r.Mode == bench.LossMode:
		b.printf(`Each point is the mean of %d random choices of lost packets, the same for every codec.`, bench.LossPatterns)
	}
	b.printf(`</p><dl>`)
	for _, c := range r.Codecs {
		b.printf(`<dt>%s <span class="note">%s</span></dt>`, plot.Escape(c.Name), plot.Escape(c.Version))
		for _, command := range c.Commands {
			b.printf(`<dd><code>%s</code></dd>`, plot.Escape(strings.Join(command, " ")))
		}
	}
	b.printf(`</dl><details><summary>The pictures</summary><ul>`)
	for _, name := range r.Images {
		b.printf(`<li>%s</li>`, plot.Escape(name))
	}
	b.printf(`</ul></details>`)
}

// markup is HTML being written. Whatever is not ours goes in through plot.Escape.
type markup struct{ strings.Builder }

func (m *markup) printf(format string, args ...any) { fmt.Fprintf(&m.Builder, format+"\n", args...) }
