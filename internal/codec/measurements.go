package codec

import (
	"context"
	"encoding/binary"
	"image"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/samples"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

// SamplesFeature names the section of a file of measurements. A lossless one has
// tiles of package samples; a lossy one has an ordinary picture of levels, and a transfer.
const SamplesFeature = "Samples"

// A sampleFormat is the content of that section.
type sampleFormat struct {
	raster.Layout
	window raster.Window
}

// The flags that share a byte with the kind of number.
const (
	premultipliedFlag = 1 << 2
	invertedFlag      = 1 << 3
)

func (f sampleFormat) section() bitstream.Section {
	b := []byte{byte(f.Type.Kind), byte(f.Type.Bits), byte(f.Channels), byte(f.Alpha)}
	if f.Premultiplied {
		b[0] |= premultipliedFlag
	}
	if f.Inverted {
		b[0] |= invertedFlag
	}
	for _, v := range [...]float64{f.window.Black, f.window.White} {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
	}
	return bitstream.Section{Name: SamplesFeature, Data: b}
}

func parseSampleFormat(data []byte, h *bitstream.Header) (*sampleFormat, error) {
	malformed := bitstream.Damagedf("its section on the samples is malformed")
	if len(data) != 20 {
		return nil, malformed
	}
	number := func(at int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(data[at:])) }
	f := &sampleFormat{window: raster.Window{Black: number(4), White: number(12)}}
	f.Layout = raster.Layout{
		Type:     raster.SampleType{Kind: raster.NumberKind(data[0] &^ (premultipliedFlag | invertedFlag)), Bits: int(data[1])},
		Channels: int(data[2]), Planes: layoutOf(h).Planes, Alpha: int(data[3]),
		Premultiplied: data[0]&premultipliedFlag != 0, Inverted: data[0]&invertedFlag != 0,
	}
	channels, depth := f.Shown()
	if !f.Type.Valid() || channels != h.Channels || depth != h.Depth ||
		f.Channels > raster.MaxChannels || f.Extras() < 0 || f.Extras() > 0 && !h.Lossless || f.Alpha >= f.Channels || f.Alpha != 0 && f.Alpha < f.Planes ||
		f.Premultiplied && f.Alpha == 0 || f.Inverted && f.Planes > 1 ||
		raster.Missing(f.window.Black) || raster.Missing(f.window.White) || f.window.Black >= f.window.White {
		return nil, malformed
	}
	return f, nil
}

// EncodeSamples is Encode for measurements. Lossy coding keeps their type, but
// drops extra channels, fills in missing values and rounds alpha to 16 bits.
func EncodeSamples(ctx context.Context, s *raster.Samples, o Options) (*File, error) {
	if o.Survive != 0 {
		return encodeSurviving(ctx, s.Bounds().Size(), s.Alpha > 0, o, func(o Options) (*File, error) { return EncodeSamples(ctx, s, o) })
	}
	e, err := newEncoder(s.Bounds().Size(), o)
	if err != nil {
		return nil, err
	}
	e.samples = s
	e.header.Channels, e.header.Depth = s.Shown()
	if o.Goal != Lossless {
		t := fitSamples(s)
		e.picture = t.levelsOf(s)
		e.levels = e.picture
		kept := s.Layout
		kept.Channels, kept.Alpha = e.header.Channels, min(s.Alpha, 1)*s.Planes
		e.lossyFeatures = append(e.lossyFeatures, sampleFormat{kept, s.Window}.section(), t.section())
	}
	return e.encode(ctx)
}

// fitSamples spreads the levels over the values in use. Light of a high dynamic
// range, which goes far beyond white, gets them on a logarithmic scale.
func fitSamples(s *raster.Samples) *transfer {
	found := s.Survey()
	if s.Type.Kind != raster.Float || s.Window != (raster.Window{White: 1}) || found.Greatest < 2 || found.Least < -0.125 || found.Least == found.Greatest {
		return newTransfer(found.Least, found.Greatest, 1, nil)
	}
	const segments, knee = 32, 1.0 / 16 // below the knee the scale is about linear
	ratio := (found.Greatest - found.Least) / knee
	return newTransfer(found.Least, found.Greatest, segments, func(t float64) float64 { return math.Expm1(t*math.Log1p(ratio)) / ratio })
}

// levelsOf returns the picture that stands for s. A missing value repeats the one before it.
func (t *transfer) levelsOf(s *raster.Samples) *raster.Image {
	m := s.Image() // for its alpha
	var last [3]int
	for y := range s.Height {
		for x := range s.Width {
			for c := range s.Planes {
				if v := s.Value(s.Index(x, y, c)); !raster.Missing(v) {
					last[c] = t.level(v, 1<<m.Depth-1)
				}
				m.SetSample(x, y, c, last[c])
			}
		}
	}
	return m
}

// samplesOf is the inverse of levelsOf.
func (t *transfer) samplesOf(m *raster.Image, f *sampleFormat) *raster.Samples {
	s, top := f.newSamples(m.Bounds().Size()), 1<<m.Depth-1
	table := t.samples(f.Type, top)
	for y := range s.Height {
		for x := range s.Width {
			if s.Premultiplied && m.Sample(x, y, s.Planes) == 0 { // the encoder's fill would glow
				continue
			}
			for c := range s.Planes {
				s.SetBits(s.Index(x, y, c), table[m.Sample(x, y, c)])
			}
			if s.Alpha > 0 {
				s.SetBits(s.Index(x, y, s.Alpha), f.Type.Nearest(raster.Window{White: f.Type.White()}.Value(m.Sample(x, y, s.Planes), top)))
			}
		}
	}
	return s
}

func (f *sampleFormat) newSamples(size image.Point) *raster.Samples {
	s := raster.NewSamples(size.X, size.Y, f.Layout)
	s.Window = f.window
	return s
}

// encodeSamples is encodeLossless for measurements.
func (e *encoder) encodeSamples(ctx context.Context, limit int64) (*File, error) {
	h := e.header
	h.Lossless, h.TileSize = true, tileSize
	coders := make([]samples.Coder, e.workers(&h))
	chunks, err := e.encodeTiles(ctx, &h, limit, 0.99, func(worker int, tile image.Rectangle) []byte {
		return coders[worker].EncodeTile(e.samples, tile, e.Effort)
	})
	file := e.container(h, []bitstream.Section{sampleFormat{e.samples.Layout, e.samples.Window}.section()}, chunks)
	if chunks == nil || file.Size() > limit {
		return nil, err
	}
	return newFile(file), nil
}

// HoldsSamples reports whether the file is one of measurements.
func (d *Decoder) HoldsSamples() bool { return d.has(SamplesFeature) }

// SampleLayout returns that of a file of measurements. It follows Verify or Decode.
func (d *Decoder) SampleLayout() raster.Layout { return d.samples.Layout }

// DecodeSamples is Decode for a file that HoldsSamples, and gives them in their own type.
func (d *Decoder) DecodeSamples(ctx context.Context, o DecodeOptions) (*raster.Samples, error) {
	v, err := d.prepare(ctx, o)
	if err != nil {
		return nil, err
	}
	progress := &meter{report: o.Progress}
	s, err := d.decodeSamples(ctx, v, progress)
	if err == nil {
		progress.finish()
	}
	return s, err
}

func (d *Decoder) decodeSamples(ctx context.Context, v *view, progress *meter) (*raster.Samples, error) {
	if !d.Lossless {
		size := v.place(v.region).Size()
		v.picture = raster.New(size.X, size.Y, d.Channels, d.Depth)
		if err := d.fill(ctx, v, progress); err != nil {
			return nil, err
		}
		return d.transfer.samplesOf(v.picture, d.samples), nil
	}
	tiles := d.TilesIn(v.region)
	if d.partial {
		tiles = d.TilesIn(d.Bounds())
	}
	area := d.Tile(tiles[0]).Union(d.Tile(tiles[len(tiles)-1]))
	s, lost, step := d.samples.newSamples(area.Size()), d.noneLost(), progress.lastStage(len(tiles))
	coders := make([]samples.Coder, parallel.Workers(v.threads, len(tiles)))
	err := parallel.For(ctx, v.threads, len(tiles), func(worker, n int) error {
		defer step()
		i := tiles[n]
		data, err := d.Chunk(i)
		if err == nil {
			if err = coders[worker].DecodeTile(s, d.Tile(i).Sub(area.Min), data); err != nil {
				err = bitstream.Damagedf("tile %d: %v", i, err)
			}
		}
		lost[i] = d.tolerate(&err)
		return err
	})
	if err == nil && slices.Contains(lost, true) {
		err = d.concealSamples(ctx, s, lost, v.threads)
	}
	if err != nil {
		return nil, err
	}
	if area == v.region && v.scale == 1 {
		return s, nil
	}
	reduced := d.samples.newSamples(v.place(v.region).Size())
	reduceSamples(reduced, s, v.region.Sub(area.Min), v.scale)
	return reduced, nil
}

// concealSamples fills the lost tiles from what the window shows. Their extra channels become 0.
func (d *Decoder) concealSamples(ctx context.Context, s *raster.Samples, lost []bool, threads int) error {
	stored := *s
	stored.Premultiplied, stored.Inverted = false, false
	shown := stored.Image()
	d.Loss.Concealed = d.tilesOf(lost)
	if err := d.conceal(ctx, &view{region: d.Bounds(), scale: 1, threads: threads, picture: shown}, lost, 0, 0, shown.Channels); err != nil {
		return err
	}
	top := 1<<shown.Depth - 1
	for _, r := range d.Loss.Concealed {
		for y := r.Min.Y; y < r.Max.Y; y++ {
			for x := r.Min.X; x < r.Max.X; x++ {
				for c := range s.Channels {
					v := 0.0
					if c < s.Planes {
						v = s.Window.Value(shown.Sample(x, y, c), top)
					} else if c == s.Alpha {
						v = raster.Window{White: s.Type.White()}.Value(shown.Sample(x, y, s.Planes), top)
					}
					s.SetBits(s.Index(x, y, c), s.Type.Nearest(v))
				}
			}
		}
	}
	return nil
}

// reduceSamples sets dst to the means, over squares, of the values in the part r of
// src that are not missing. A square with one such value or none keeps a sample's bits.
func reduceSamples(dst, src *raster.Samples, r image.Rectangle, scale int) {
	for y := range dst.Height {
		for x := range dst.Width {
			square := image.Rect(x*scale, y*scale, (x+1)*scale, (y+1)*scale).Add(r.Min).Intersect(r)
			for c := range dst.Channels {
				sum, n, bits := 0.0, 0, src.Bits(src.Index(square.Min.X, square.Min.Y, c))
				for i := range square.Dx() * square.Dy() {
					at := src.Index(square.Min.X+i%square.Dx(), square.Min.Y+i/square.Dx(), c)
					if v := src.Value(at); !raster.Missing(v) {
						sum, n, bits = sum+v, n+1, src.Bits(at)
					}
				}
				if n > 1 {
					bits = src.Type.Nearest(sum / float64(n))
				}
				dst.SetBits(dst.Index(x, y, c), bits)
			}
		}
	}
}
