package bench

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/metric"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// encode leaves the coded file alone in dir, so that no decoder can lean on the original.
func (r *run) encode(ctx context.Context, dir string, s *subject, c *Codec, setting float64) (int64, metric.Value, error) {
	in := c.Encode.file(roleIn)
	if err := put(dir, in, s.picture); err != nil {
		return 0, 0, err
	}
	size, seconds, err := c.Encode.produce(ctx, r.Timeout, dir, roleCoded, setting)
	if err != nil {
		return 0, 0, err
	}
	return size, metric.Value(seconds), os.RemoveAll(filepath.Join(dir, in))
}

// decode judges the coded file in dir.
func (r *run) decode(ctx context.Context, dir string, s *subject, c *Codec, setting float64) (Point, error) {
	result, seconds, err := r.restore(ctx, dir, s, c.Decode, setting)
	if err != nil {
		return Point{}, err
	}
	p, err := r.judge(ctx, dir, s, c, result)
	p.Setting, p.DecodeSeconds = setting, seconds
	return p, err
}

func (r *run) rateTrial(ctx context.Context, dir string, s *subject, c *Codec, setting float64) ([]Point, error) {
	size, seconds, err := r.encode(ctx, dir, s, c, setting)
	if err != nil {
		return nil, err
	}
	p, err := r.decode(ctx, dir, s, c, setting)
	p.Bytes, p.EncodeSeconds = size, seconds
	return []Point{p}, err
}

func (r *run) denoiseTrial(ctx context.Context, dir string, s *subject, c *Codec, sigma float64) ([]Point, error) {
	if err := put(dir, c.Denoise.file(roleIn), addNoise(s.picture.Image, sigma)); err != nil {
		return nil, err
	}
	result, seconds, err := r.restore(ctx, dir, s, c.Denoise, sigma)
	if err != nil {
		return nil, err
	}
	p, err := r.judge(ctx, dir, s, c, result)
	p.Setting, p.EncodeSeconds, p.DecodeSeconds = sigma, metric.None(), seconds
	return []Point{p}, err
}

// addNoise adds white Gaussian noise without clipping, as the literature does.
// It is the same noise for every denoiser and on every run.
func addNoise(m *raster.Image, sigma float64) *imagefile.Picture {
	noisy := imagefile.NewFloatImage(m.Width, m.Height, m.Channels)
	rng := rand.New(rand.NewPCG(math.Float64bits(sigma), checksum(m)))
	for i, v := range m.Pix {
		noisy.Planes[i%m.Channels][i/m.Channels] = float32(float64(v) + sigma*rng.NormFloat64())
	}
	return &imagefile.Picture{Float: noisy}
}

// checksum gives each picture random numbers of its own, whatever its name and place in the run.
func checksum(m *raster.Image) (sum uint64) {
	for _, v := range m.Pix {
		sum = 31*sum + uint64(v)
	}
	return sum
}

// LossPatterns is how many random choices of lost packets a point is the mean of.
const LossPatterns = 4

// losses returns the numbers of lost packets to try: none, an eighth, a quarter, half and three quarters.
func (l Link) losses() []int {
	return slices.Compact([]int{0, l.Packets / 8, l.Packets / 4, l.Packets / 2, 3 * l.Packets / 4})
}

// Parities returns the strengths of Reed-Solomon code that are worth setting beside packets.
func (l Link) Parities() []int {
	return slices.DeleteFunc(slices.Compact([]int{l.Packets / 4, l.Packets / 2}), func(n int) bool { return n == 0 })
}

func (r *run) lossTrial(ctx context.Context, dir string, s *subject, c *Codec, _ float64) (points []Point, err error) {
	size, seconds, err := r.encode(ctx, dir, s, c, 0)
	if err != nil {
		return nil, err
	}
	if c.parity > 0 {
		size = size * int64(r.Link.Packets) / int64(r.Link.Packets-c.parity)
		points, err = r.loseParity(ctx, dir, s, c)
	} else {
		points, err = r.losePackets(ctx, dir, s, c)
	}
	for i := range points {
		points[i].Bytes, points[i].EncodeSeconds = size, seconds
	}
	return points, err
}

// loseParity has no points beyond the code's strength, because there is no picture.
func (r *run) loseParity(ctx context.Context, dir string, s *subject, c *Codec) (points []Point, err error) {
	p, err := r.decode(ctx, dir, s, c, 0)
	for _, lost := range r.Link.losses() {
		if lost <= c.parity {
			p.Setting = float64(lost)
			points = append(points, p)
		}
	}
	return points, err
}

func (r *run) losePackets(ctx context.Context, dir string, s *subject, c *Codec) (points []Point, err error) {
	path := filepath.Join(dir, c.Encode.file(roleCoded))
	packets, err := r.split(ctx, dir, c)
	if err != nil {
		return nil, err
	}
	seed := checksum(s.picture.Image)
	for _, lost := range r.Link.losses() {
		tries := make([]Point, min(1+lost*LossPatterns, LossPatterns))
		for i := range tries {
			var received []byte
			for _, n := range rand.New(rand.NewPCG(uint64(i), seed)).Perm(len(packets))[lost:] {
				received = append(received, packets[n]...)
			}
			if err := os.WriteFile(path, received, 0o600); err != nil {
				return nil, err
			}
			if tries[i], err = r.decode(ctx, dir, s, c, float64(lost)); err != nil {
				return nil, err
			}
		}
		points = append(points, meanOf(tries))
	}
	return points, nil
}

// split returns the packets of the coded file in dir.
func (r *run) split(ctx context.Context, dir string, c *Codec) (packets [][]byte, err error) {
	if _, _, err := c.split.expand(dir, 0).run(ctx, r.Timeout); err != nil {
		return nil, err
	}
	folder := filepath.Join(dir, c.split.file(roleOut))
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	} else if len(entries) != r.Link.Packets {
		return nil, fmt.Errorf("there are %d packets instead of %d", len(entries), r.Link.Packets)
	}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		if err != nil {
			return nil, err
		}
		packets = append(packets, data)
	}
	return packets, nil
}

// meanOf averages the scores and the decoding time.
func meanOf(points []Point) Point {
	mean, n := points[0], metric.Value(len(points))
	for _, p := range points[1:] {
		mean.DecodeSeconds += p.DecodeSeconds
		for m := range MetricCount {
			*m.field(&mean) += m.Of(&p)
		}
	}
	mean.DecodeSeconds /= n
	for m := range MetricCount {
		*m.field(&mean) /= n
	}
	return mean
}
