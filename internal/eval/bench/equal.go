package bench

import (
	"cmp"
	"context"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

const (
	cropWidth, cropHeight = 384, 240

	sizeTolerance = 0.01
	sizeAttempts  = 5
)

// compareAtEqualSize codes the picture once more with every codec, aiming at the
// size of one of the anchor's files, and keeps the same crop of each result.
func (r *run) compareAtEqualSize(ctx context.Context, s *subject, points []Point, progress func(fraction float64)) error {
	anchor := r.anchor()
	if anchor == "" {
		return nil
	}
	points = filter(points, func(p *Point) bool { return r.alive(p.Codec) })
	region := busiestRegion(s.picture.Image)
	comparison := Comparison{
		Image: s.name, Bytes: commonSize(points, anchor), Pixels: s.pixels(),
		Original: flatten(s.picture.Image.Crop(region), 3), Crops: make([]Crop, len(r.Codecs)),
	}
	tasks := make([]task, len(r.Codecs))
	for i := range tasks {
		c := &r.Codecs[i]
		tasks[i] = task{c, func(ctx context.Context, dir string) error {
			known := filter(points, func(p *Point) bool { return p.Codec == c.Name })
			size, setting, err := r.encodeToSize(ctx, dir, s, c, known, comparison.Bytes)
			if err != nil {
				return err
			}
			result, _, err := r.restore(ctx, dir, s, c.Decode, setting)
			if err != nil {
				return err
			}
			if m := result.Raster(); m.Bounds() == s.picture.Image.Bounds() {
				comparison.Crops[i] = Crop{c.Name, size, flatten(m.Crop(region), 3)}
			}
			return nil
		}}
	}
	err := r.perform(ctx, s, tasks, progress)
	r.results.Comparisons = append(r.results.Comparisons, comparison)
	return err
}

// commonSize returns the smallest of the anchor's sizes that every codec gets
// down to, since faults show best there. Its very lowest setting is passed over.
func commonSize(points []Point, anchor string) int64 {
	smallest := map[string]int64{}
	var choices []int64
	for _, p := range points {
		smallest[p.Codec] = min(cmp.Or(smallest[p.Codec], p.Bytes), p.Bytes)
		if p.Codec == anchor {
			choices = append(choices, p.Bytes)
		}
	}
	slices.Sort(choices)
	i := 1
	for _, size := range smallest {
		for i < len(choices)-1 && choices[i] < size {
			i++
		}
	}
	return choices[i]
}

// encodeToSize leaves in dir the file nearest to target that a few attempts find.
// It stays within the codec's settings, since nothing says that it takes others.
func (r *run) encodeToSize(ctx context.Context, dir string, s *subject, c *Codec, known []Point, target int64) (size int64, setting float64, err error) {
	miss := func(p Point) float64 { return math.Log(float64(p.Bytes) / float64(target)) }
	nearest := func() Point {
		return slices.MinFunc(known, func(a, b Point) int { return cmp.Compare(math.Abs(miss(a)), math.Abs(miss(b))) })
	}
	latest := Point{Setting: math.NaN()}
	try := func(setting float64) (err error) {
		if err := os.RemoveAll(filepath.Join(dir, c.Encode.file(roleCoded))); err != nil {
			return err
		}
		latest.Setting = setting
		latest.Bytes, _, err = r.encode(ctx, dir, s, c, setting)
		known = append(known, latest)
		return err
	}
	for range sizeAttempts {
		next, ok := nextSetting(known, miss, c.fractional)
		if !ok || math.Abs(miss(nearest())) <= sizeTolerance {
			break
		}
		if err := try(next); err != nil {
			return 0, 0, err
		}
	}
	if best := nearest().Setting; best != latest.Setting {
		err = try(best)
	}
	return latest.Bytes, latest.Setting, err
}

// nextSetting interpolates between two neighbouring settings that miss on opposite sides.
func nextSetting(known []Point, miss func(Point) float64, fractional bool) (float64, bool) {
	slices.SortFunc(known, func(a, b Point) int { return cmp.Compare(a.Setting, b.Setting) })
	steps := 1.0 // to a unit
	if fractional {
		steps = 1000
	}
	for i := 1; i < len(known); i++ {
		a, b := known[i-1], known[i]
		low, high := math.Round(a.Setting*steps), math.Round(b.Setting*steps)
		if miss(a)*miss(b) < 0 && high-low > 1 {
			guess := math.Round(low + (high-low)*miss(a)/(miss(a)-miss(b)))
			return min(max(guess, low+1), high-1) / steps, true
		}
	}
	return 0, false
}

// busiestRegion picks the crop with the most detail. It looks at the original
// alone, so the choice favours no codec.
func busiestRegion(m *raster.Image) (best image.Rectangle) {
	const stride = 4 // every pixel would tell no more
	width, height, most := min(cropWidth, m.Width), min(cropHeight, m.Height), -1
	for top := 0; top+height <= m.Height; top += cropHeight / 4 {
		for left := 0; left+width <= m.Width; left += cropWidth / 4 {
			detail := 0
			for y := top + 1; y < top+height; y += stride {
				for x := left + 1; x < left+width; x += stride {
					green := m.Sample(x, y, 1)
					dx, dy := green-m.Sample(x-1, y, 1), green-m.Sample(x, y-1, 1)
					detail += max(dx, -dx) + max(dy, -dy)
				}
			}
			if detail > most {
				best, most = image.Rect(left, top, left+width, top+height), detail
			}
		}
	}
	return best
}
