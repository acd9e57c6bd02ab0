package bench

import (
	"math"

	"github.com/lpcodec/lpcodec/internal/image/metric"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A Mode is what a benchmark varies, and so what a Point's setting means.
type Mode string

// The modes.
const (
	RateMode    Mode = "rate"    // a codec's quality setting
	DenoiseMode Mode = "denoise" // the deviation of the added noise, or 0 for pairs
	LossMode    Mode = "loss"    // the number of packets lost
)

// Results hold a whole run. docs/benchmarking.md promises their JSON form.
type Results struct {
	Mode    Mode      `json:"mode"`
	Paired  bool      `json:"paired,omitempty"`
	Version string    `json:"version"`
	Anchor  string    `json:"anchor,omitempty"`
	Codecs  []Summary `json:"codecs"`
	Points  []Point   `json:"points"`
	Skipped []Skip    `json:"skipped"`

	Link        Link         `json:"-"`
	Images      []string     `json:"-"`
	Comparisons []Comparison `json:"-"`
	// Failed has an error for each variant of lpcodec among the skipped.
	Failed []error `json:"-"`
}

// A Point is one picture through one codec at one setting.
type Point struct {
	Codec   string  `json:"codec"`
	Image   string  `json:"image"`
	Setting float64 `json:"setting"`
	Bytes   int64   `json:"bytes"`
	Pixels  int64   `json:"pixels"`
	metric.Scores
	Butteraugli   metric.Value `json:"butteraugli"`
	EncodeSeconds metric.Value `json:"encode_seconds"`
	DecodeSeconds metric.Value `json:"decode_seconds"` // or those of denoising
}

// BitsPerPixel returns the point's rate.
func (p *Point) BitsPerPixel() float64 { return 8 * float64(p.Bytes) / float64(p.Pixels) }

// A Summary is about one codec that handled every picture.
type Summary struct {
	Name     string    `json:"name"`
	Version  string    `json:"version"`
	Commands []Command `json:"commands"`
	// BDRates has, by metric key, those that could be worked out.
	BDRates map[string]BDRate `json:"bd_rate,omitempty"`
	// Mean processor time in milliseconds a megapixel.
	EncodeTime metric.Value `json:"encode_ms_per_megapixel"`
	DecodeTime metric.Value `json:"decode_ms_per_megapixel"`

	Own bool `json:"-"` // a variant of lpcodec
}

// A Skip says why a codec, a metric or a picture is not in the results.
type Skip struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// A Comparison shows one part of a picture from files of nearly one size, or from
// each denoiser.
type Comparison struct {
	Image    string
	Bytes    int64 // the size aimed at, or 0
	Pixels   int64
	Original *raster.Image
	Crops    []Crop
}

// A Crop is one codec's part in a Comparison.
type Crop struct {
	Codec   string
	Bytes   int64
	Picture *raster.Image
}

// A Metric is one of the measures in a Point.
type Metric int

// The metrics.
const (
	PSNR Metric = iota
	SSIM
	MSSSIM
	PSNRHVSM
	Butteraugli
	MetricCount
)

var metrics = [MetricCount]struct {
	key, name   string
	worst, best float64 // the span that counts for BD-rates
}{
	PSNR:        {"psnr", "PSNR", 27, 42},
	SSIM:        {"ssim", "SSIM", 0.75, 0.99},
	MSSSIM:      {"ms_ssim", "MS-SSIM", 0.92, 0.998},
	PSNRHVSM:    {"psnr_hvs_m", "PSNR-HVS-M", 27, 48},
	Butteraugli: {"butteraugli", "Butteraugli", 2.5, 0.6},
}

// Key is the metric's name in JSON, CSV and file names.
func (m Metric) Key() string { return metrics[m].key }

func (m Metric) String() string { return metrics[m].name }

// Span returns the range of values that BD-rates are taken over.
func (m Metric) Span() (worst, best float64) { return metrics[m].worst, metrics[m].best }

// Of returns the metric's value at p.
func (m Metric) Of(p *Point) metric.Value { return *m.field(p) }

func (m Metric) field(p *Point) *metric.Value {
	return [MetricCount]*metric.Value{&p.PSNR, &p.SSIM, &p.MSSSIM, &p.PSNRHVSM, &p.Butteraugli}[m]
}

// Score turns a value into decibels that rise with quality, against which the
// logarithm of size is nearly straight.
func (m Metric) Score(value float64) float64 {
	switch m {
	case SSIM, MSSSIM:
		return -10 * math.Log10(max(1-value, 0))
	case Butteraugli:
		return -20 * math.Log10(value)
	}
	return value
}

// Metrics returns those that were measured on some picture.
func (r *Results) Metrics() (measured []Metric) {
	for m := range MetricCount {
		for i := range r.Points {
			if !math.IsNaN(float64(m.Of(&r.Points[i]))) {
				measured = append(measured, m)
				break
			}
		}
	}
	return measured
}

// PointsOf returns one codec's points, by picture and then in the order of its settings.
func (r *Results) PointsOf(codec string) []Point {
	return filter(r.Points, func(p *Point) bool { return p.Codec == codec })
}

func filter(points []Point, keep func(*Point) bool) (kept []Point) {
	for i := range points {
		if keep(&points[i]) {
			kept = append(kept, points[i])
		}
	}
	return kept
}
