package bench

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/metric"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A subject is the picture being worked on, in a form that every codec takes:
// 8 bits, opaque, and without metadata for some to pay for and others to drop.
type subject struct {
	name    string
	picture *imagefile.Picture

	// Only of a pair, whose depth is kept:
	noisy  *imagefile.Picture
	region image.Rectangle
	crops  map[string]*raster.Image // of that region by denoiser, or nil if none are wanted
}

func (r *run) newSubject(name string, p *imagefile.Picture) *subject {
	m := p.Raster()
	if !m.Opaque() {
		r.Note(name + ": transparency is replaced by white")
	}
	if m.Depth > 8 {
		r.Note(name + ": samples are rounded to 8 bits")
	}
	planes := 3
	if r.Mode == DenoiseMode { // gray pictures get gray noise
		planes = m.Planes()
	}
	return &subject{name: name, picture: &imagefile.Picture{Image: flatten(m, planes)}}
}

func (s *subject) pixels() int64 {
	width, height, _ := shapeOf(s.picture)
	return int64(width) * int64(height)
}

// flatten returns a copy of m at 8 bits, laid over white.
func flatten(m *raster.Image, planes int) *raster.Image {
	flat, full := raster.New(m.Width, m.Height, planes, 8), float64(int(1)<<m.Depth-1)
	for y := range m.Height {
		row := flat.Row(y)
		if m.Channels == planes && m.Depth == 8 {
			copy(row, m.Row(y))
			continue
		}
		for x := range m.Width {
			cover := 1.0
			if m.HasAlpha() {
				cover = float64(m.Sample(x, y, m.Channels-1)) / full
			}
			for c := range planes {
				row[x*planes+c] = byte(255*(cover*float64(m.Sample(x, y, c%m.Planes()))/full+1-cover) + 0.5)
			}
		}
	}
	return flat
}

// put writes a picture for a command to read. PNG is not compressed, so that
// programs which read nothing else lose little time to it.
func put(dir, name string, p *imagefile.Picture) error {
	format, err := imagefile.ParseFormat(name)
	if err != nil {
		return err
	}
	copied := *p // Raster may write to it
	var file bytes.Buffer
	if format == imagefile.PNG {
		m := copied.Raster()
		err = (&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&file, flatten(m, m.Planes()).Standard())
	} else {
		if format == imagefile.PPM {
			copied = imagefile.Picture{Image: flatten(copied.Raster(), 3)}
		}
		_, err = imagefile.Write(&file, &copied, format)
	}
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, name), file.Bytes(), 0o600)
}

// restore runs a decoder or a denoiser, and reads the picture that it made.
func (r *run) restore(ctx context.Context, dir string, s *subject, c Command, setting float64) (*imagefile.Picture, metric.Value, error) {
	_, seconds, err := c.produce(ctx, r.Timeout, dir, roleOut, setting)
	if err != nil {
		return nil, 0, err
	}
	path := filepath.Join(dir, c.file(roleOut))
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, 0, err
	}
	p, err := imagefile.Read(bytes.NewReader(data), s.pixels())
	if err != nil {
		return nil, 0, fmt.Errorf("what %s wrote: %w", c.program(), err)
	}
	if f := p.Float; f != nil && s.picture.Float == nil { // judge what a screen would show
		for _, plane := range f.Planes {
			for i, v := range plane {
				plane[i] = min(max(v, 0), 255)
			}
		}
	}
	return p, metric.Value(seconds), os.Remove(path)
}

// judge returns a point with its scores filled in.
func (r *run) judge(ctx context.Context, dir string, s *subject, c *Codec, result *imagefile.Picture) (Point, error) {
	found, err := metric.Compare(ctx, s.picture, result, 1)
	if err != nil {
		return Point{}, err
	}
	p := Point{Codec: c.Name, Image: s.name, Pixels: s.pixels(), Scores: found.Scores, Butteraugli: metric.None()}
	r.mu.Lock()
	wanted := r.Butteraugli
	r.mu.Unlock()
	if width, height, _ := shapeOf(s.picture); wanted && min(width, height) >= butteraugliSide {
		if p.Butteraugli, err = r.butteraugli(ctx, dir, s.picture, result); err != nil && ctx.Err() == nil {
			r.dropButteraugli(fmt.Errorf("on %s, %w", s.name, err))
		}
	}
	return p, ctx.Err()
}

// butteraugliSide is the least that libjxl measures; it calls smaller pictures equal.
const butteraugliSide = 8

func butteraugliCommand() Command { return Command{"butteraugli_main", "{in.png}", "{out.png}"} }

// butteraugli returns the 3-norm of libjxl's distance map.
func (r *run) butteraugli(ctx context.Context, dir string, original, result *imagefile.Picture) (metric.Value, error) {
	c := butteraugliCommand()
	for role, p := range map[string]*imagefile.Picture{roleIn: original, roleOut: result} {
		if err := put(dir, c.file(role), p); err != nil {
			return 0, err
		}
	}
	output, _, err := c.expand(dir, 0).run(ctx, r.Timeout)
	if err != nil {
		return 0, err
	}
	_, after, _ := strings.Cut(output, "3-norm:")
	line, _, _ := strings.Cut(after, "\n")
	norm, err := strconv.ParseFloat(strings.TrimSpace(line), 64)
	if err != nil || !(norm >= 0) || math.IsInf(norm, 1) {
		return 0, fmt.Errorf("%s printed no 3-norm", c.program())
	}
	return metric.Value(norm), os.Remove(filepath.Join(dir, c.file(roleOut)))
}

func (r *run) dropButteraugli(reason error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.Butteraugli {
		r.Butteraugli = false
		r.skip(Butteraugli.Key(), reason)
	}
}
