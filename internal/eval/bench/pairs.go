package bench

import (
	"context"
	"fmt"
	"math"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/metric"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Unchanged names the contender that leaves the noisy picture of a pair as it is.
const Unchanged = "unchanged"

// Baseline returns the contender Unchanged.
func Baseline() Codec { return Codec{Name: Unchanged, idle: true} }

// CheckPair tells why two pictures cannot be a noisy one and its clean partner.
func CheckPair(noisy, clean *imagefile.Picture) error {
	describe := func(p *imagefile.Picture) string {
		width, height, planes := shapeOf(p)
		return fmt.Sprintf("%d×%d %s", width, height, map[int]string{1: "gray", 3: "colour"}[planes])
	}
	if describe(noisy) != describe(clean) {
		return fmt.Errorf("it is %s, but its clean partner is %s", describe(noisy), describe(clean))
	}
	return nil
}

func shapeOf(p *imagefile.Picture) (width, height, planes int) {
	if f := p.Float; f != nil {
		return f.Width, f.Height, len(f.Planes)
	}
	return p.Image.Width, p.Image.Height, p.Image.Planes()
}

// newPair keeps all the depth of both pictures, since a camera's noise may be
// finer than 8 bits.
func (r *run) newPair(name string, noisy, clean *imagefile.Picture) *subject {
	bare := func(p *imagefile.Picture) *imagefile.Picture {
		if p.Float != nil {
			return &imagefile.Picture{Float: p.Float}
		}
		if p.Image.HasAlpha() && !p.Image.Opaque() {
			r.Note(name + ": transparency is replaced by white")
			return &imagefile.Picture{Image: flatten(p.Image, p.Image.Planes())}
		}
		return &imagefile.Picture{Image: p.Image}
	}
	return &subject{name: name, picture: bare(clean), noisy: bare(noisy)}
}

// pairTrial measures a denoiser on a real noisy picture. One that asks for the
// noise's deviation gets the root mean square of the pair's difference.
func (r *run) pairTrial(ctx context.Context, dir string, s *subject, c *Codec, _ float64) ([]Point, error) {
	result, seconds := s.noisy, metric.None()
	if !c.idle {
		before, err := metric.Compare(ctx, s.picture, s.noisy, 1)
		if err == nil {
			err = put(dir, c.Denoise.file(roleIn), s.noisy)
		}
		if err != nil {
			return nil, err
		}
		sigma := float32(255 * math.Pow(10, -float64(before.PSNR)/20))
		if result, seconds, err = r.restore(ctx, dir, s, c.Denoise, float64(sigma)); err != nil {
			return nil, err
		}
	}
	p, err := r.judge(ctx, dir, s, c, result)
	p.EncodeSeconds, p.DecodeSeconds = metric.None(), seconds
	if err == nil && s.crops != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		s.crops[c.Name] = s.crop(result)
	}
	return []Point{p}, err
}

func shown(p *imagefile.Picture) *raster.Image {
	copied := *p // Raster may write to it
	return copied.Raster()
}

// crop returns the part of a picture that the report shows.
func (s *subject) crop(p *imagefile.Picture) *raster.Image {
	return flatten(shown(p).Crop(s.region), 3)
}

// comparePair lists the crops that pairTrial kept.
func (r *run) comparePair(s *subject) {
	comparison := Comparison{Image: s.name, Pixels: s.pixels(), Original: s.crop(s.picture)}
	for _, c := range r.Codecs {
		comparison.Crops = append(comparison.Crops, Crop{Codec: c.Name, Picture: s.crops[c.Name]})
	}
	r.results.Comparisons = append(r.results.Comparisons, comparison)
}

// A Gain is how much better a denoiser made one picture of a pair.
type Gain struct {
	Before float64 // the noisy picture's PSNR
	Gain   float64 // in the metric's Score
}

// Gains returns a denoiser's gain on each picture for which that is finite.
func (r *Results) Gains(codec string, m Metric) (gains []Gain) {
	after := r.PointsOf(codec)
	for i, before := range r.PointsOf(Unchanged) {
		gain := m.Score(float64(m.Of(&after[i]))) - m.Score(float64(m.Of(&before)))
		if !math.IsNaN(gain) && !math.IsInf(gain, 0) {
			gains = append(gains, Gain{float64(before.PSNR), gain})
		}
	}
	return gains
}
