package main

import (
	"context"
	"fmt"

	"github.com/lpcodec/lpcodec/denoise"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// denoisePicture denoises p at the default effort. A negative sigma has the noise
// measured, and zero leaves p alone.
func denoisePicture(ctx context.Context, j *job, p *imagefile.Picture, sigma float64) error {
	if sigma == 0 {
		return nil
	}
	return denoisePages(ctx, j, p, denoise.Options{Sigma: max(sigma, 0)})
}

// denoisePages replaces the pixels of every page, each on its own, and reports the
// noise if it was measured.
func denoisePages(ctx context.Context, j *job, first *imagefile.Picture, o denoise.Options) error {
	pages := append([]*imagefile.Picture{first}, first.MorePages...)
	o.Threads = j.threads
	collectOften()
	for i, p := range pages {
		if j.progress != nil {
			o.Progress = func(done, total int) { j.progress(i*total+done, len(pages)*total) }
		}
		found, err := denoisePage(ctx, p, o)
		if err != nil {
			return err
		}
		where := ""
		if len(pages) > 1 {
			where = fmt.Sprintf(" on page %d", i+1)
		}
		if o.Sigma == 0 {
			j.notef("noise%s: %s", where, found)
		}
	}
	return nil
}

func denoisePage(ctx context.Context, p *imagefile.Picture, o denoise.Options) (denoise.Noise, error) {
	s := p.Samples
	if s == nil {
		m, found, err := denoise.Image(ctx, p.Image, &o)
		if err == nil {
			p.Image = raster.From(m)
		}
		return found, err
	}
	p.Float, p.Image = nil, nil
	found, err := denoiseChannels(ctx, s, 0, s.Planes, o)
	// Channels beyond colour and alpha are further measurements, such as infrared.
	o.Progress = nil
	for c := s.Planes; c < s.Channels && err == nil; c++ {
		if c != s.Alpha {
			_, err = denoiseChannels(ctx, s, c, 1, o)
		}
	}
	return found, err
}

// denoiseChannels denoises one channel, or three as colour, in place. Missing
// samples stay missing.
func denoiseChannels(ctx context.Context, s *raster.Samples, first, count int, o denoise.Options) (denoise.Noise, error) {
	base, gain := fitFloat32(s, first, count)
	zoom := gain * s.Type.White() / 255 // against the scale of --sigma
	o.Sigma = min(o.Sigma*zoom, denoise.MaxSigma)
	noisy := imagefile.NewFloatImage(s.Width, s.Height, count).Planes
	for c, plane := range noisy {
		previous := float32(0)
		for i := range plane {
			if v := s.Value(i*s.Channels + first + c); !raster.Missing(v) {
				previous = float32((v - base) * gain)
			}
			plane[i] = previous
		}
	}
	clean, found, err := denoise.Planes(ctx, noisy, s.Width, s.Height, &o)
	for c, plane := range clean {
		for i, v := range plane {
			at := i*s.Channels + first + c
			if old := s.Value(at); v != noisy[c][i] && !raster.Missing(old) {
				s.SetBits(at, s.Type.Nearest(old+(float64(v)-float64(noisy[c][i]))/gain))
			}
		}
	}
	for _, sigma := range []*float64{&found.Sigma, &found.Shadows, &found.Highlights, &found.Luma, &found.Chroma} {
		*sigma /= zoom
	}
	return found, err
}

// fitFloat32 returns what to take from some channels' samples, and then multiply
// them by. That is the 0..255 scale, unless float32 would lose their noise on it.
func fitFloat32(s *raster.Samples, first, count int) (base, gain float64) {
	var least, greatest float64
	seen := false
	for pixel := range s.Width * s.Height {
		for c := range count {
			if v := s.Value(pixel*s.Channels + first + c); !raster.Missing(v) && (!seen || v < least || v > greatest) {
				if !seen {
					least, greatest, seen = v, v, true
				}
				least, greatest = min(least, v), max(greatest, v)
			}
		}
	}
	span, gain := greatest-least, 255/s.Type.White()
	if max(least, -greatest) > 16*span {
		base = least
	}
	if span > 1e-300 && span*gain < 1e-20 {
		gain = 1 / span
	}
	return base, gain
}
