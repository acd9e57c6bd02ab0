package codec

import (
	"bytes"
	"context"
	"image"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// An arrangement takes each pixel of a picture from a coded one of another shape.
type arrangement interface {
	section() bitstream.Section
	// codedSize returns the size of the coded picture.
	codedSize() image.Point
	// source returns the coded pixel of one of the picture's, and origin one of the picture's for a coded pixel.
	source(p image.Point) image.Point
	origin(p image.Point) image.Point
}

// The features that stand for the two arrangements.
const (
	foldFeature    = "Fold"
	enlargeFeature = "Enlarge"
)

// A fold cuts a long, thin picture into strips and lays them side by side. The
// coders work on blocks and on diagonals of a tile, so a thin tile takes nearly as long as a whole one.
type fold struct {
	size   image.Point
	length int // of a strip
}

// findFold returns nil for a picture that is wide enough, or too short to take long.
func findFold(size image.Point, lossless bool) arrangement {
	const length, leastStrips = 1024, 16
	wideEnough := 4
	if lossless {
		wideEnough = 32
	}
	if min(size.X, size.Y) >= wideEnough || max(size.X, size.Y) < leastStrips*length {
		return nil
	}
	// Equal strips leave little padding, whose repeats would make the slow modes for graphics seem worth a try.
	long := max(size.X, size.Y)
	strips := (long-1)/length + 1
	return fold{size, (long-1)/strips + 1}
}

func (f fold) section() bitstream.Section {
	return bitstream.Section{Name: foldFeature, Data: wire.AppendNumber(nil, f.length)}
}

// standing transposes a point if the picture is wider than high.
func (f fold) standing(p image.Point) image.Point {
	if f.size.X > f.size.Y {
		return image.Pt(p.Y, p.X)
	}
	return p
}

func (f fold) codedSize() image.Point {
	size := f.standing(f.size)
	return f.standing(image.Pt(((size.Y-1)/f.length+1)*size.X, f.length))
}

func (f fold) source(p image.Point) image.Point {
	p = f.standing(p)
	return f.standing(image.Pt(p.Y/f.length*f.standing(f.size).X+p.X, p.Y%f.length))
}

func (f fold) origin(p image.Point) image.Point {
	size, p := f.standing(f.size), f.standing(p)
	return f.standing(image.Pt(p.X%size.X, min(p.X/size.X*f.length+p.Y, size.Y-1)))
}

// An enlargement repeats every coded pixel, as pixel art and screenshots at twice the density do.
type enlargement struct {
	size, factor image.Point
	cut          image.Point // how much of the first column and row is missing
}

// findEnlargement returns nil unless m's colour changes only on a regular grid.
func findEnlargement(m *raster.Image) arrangement {
	size := m.PixelSize()
	var across, down grid
	changed := make([]bool, m.Width)
	for y := 0; y < m.Height && (across.step != 1 || down.step != 1); y++ {
		row := m.Row(y)
		if y > 0 && bytes.Equal(row, m.Row(y-1)) {
			continue
		} else if y > 0 {
			down.add(y)
		}
		for x := 1; x < m.Width && across.step != 1; x++ {
			if !changed[x] && !bytes.Equal(row[x*size:][:size], row[(x-1)*size:][:size]) {
				changed[x] = true
				across.add(x)
			}
		}
	}
	e := enlargement{size: m.Bounds().Size()}
	e.factor.X, e.cut.X = across.period()
	e.factor.Y, e.cut.Y = down.period()
	if e.factor == image.Pt(1, 1) {
		return nil
	}
	return e
}

// A grid is the coarsest one that some positions lie on.
type grid struct{ first, step, count int }

func (g *grid) add(position int) {
	if g.count++; g.count == 1 {
		g.first = position
	}
	for other := max(position-g.first, g.first-position); other != 0; {
		g.step, other = other, g.step%other
	}
}

// period takes a few edges for chance, and they cost little anyway.
func (g *grid) period() (factor, cut int) {
	const leastEdges = 12
	if g.count < leastEdges {
		return 1, 0
	}
	return g.step, (g.step - g.first%g.step) % g.step
}

func (e enlargement) section() bitstream.Section {
	s := bitstream.Section{Name: enlargeFeature}
	for _, n := range [...]int{e.factor.X, e.factor.Y, e.cut.X, e.cut.Y} {
		s.Data = wire.AppendNumber(s.Data, n)
	}
	return s
}

func (e enlargement) codedSize() image.Point {
	return e.source(e.size.Sub(image.Pt(1, 1))).Add(image.Pt(1, 1))
}

func (e enlargement) source(p image.Point) image.Point {
	return image.Pt((p.X+e.cut.X)/e.factor.X, (p.Y+e.cut.Y)/e.factor.Y)
}

func (e enlargement) origin(p image.Point) image.Point {
	return image.Pt(max(p.X*e.factor.X-e.cut.X, 0), max(p.Y*e.factor.Y-e.cut.Y, 0))
}

func parseArrangement(s bitstream.Section, size image.Point) (a arrangement, err error) {
	r, sound := wire.Reader{Rest: s.Data, Canonical: true}, false
	if s.Name == foldFeature {
		f := fold{size, r.Number()}
		standing := f.standing(size)
		a, sound = f, f.length >= 1 && f.length <= standing.Y && (standing.Y-1)/f.length < bitstream.MaxDimension/standing.X
	} else {
		e := enlargement{size, image.Pt(r.Number(), r.Number()), image.Pt(r.Number(), r.Number())}
		a, sound = e, e.cut.X < e.factor.X && e.cut.Y < e.factor.Y && max(e.factor.X, e.factor.Y) <= bitstream.MaxDimension
	}
	if !sound || r.Failed || len(r.Rest) > 0 {
		return nil, bitstream.Damagedf("its section %q is malformed", s.Name)
	}
	return a, nil
}

// gathered returns the pixels r of the picture that takes each pixel from m where from says.
func gathered(m *raster.Image, r image.Rectangle, from func(image.Point) image.Point) *raster.Image {
	out, size := raster.New(r.Dx(), r.Dy(), m.Channels, m.Depth), m.PixelSize()
	for y := range out.Height {
		row := out.Row(y)
		for x := range out.Width {
			p := from(r.Min.Add(image.Pt(x, y)))
			copy(row[x*size:][:size], m.Pix[p.Y*m.Stride+p.X*size:])
		}
	}
	return out
}

// arranged returns an encoder for the picture that a stands on.
func (e *encoder) arranged(a arrangement) *encoder {
	inner, size := *e, a.codedSize()
	inner.arrangement, inner.original = a, e.picture
	inner.picture = gathered(e.picture, image.Rectangle{Max: size}, a.origin)
	inner.header.Width, inner.header.Height = size.X, size.Y
	return &inner
}

// coded returns a Decoder for the picture that the chunks hold.
func (d *Decoder) coded() *Decoder {
	if d.arrangement == nil {
		return d
	}
	inner, reader, size := *d, *d.Reader, d.arrangement.codedSize()
	reader.Width, reader.Height = size.X, size.Y
	inner.Reader, inner.arrangement = &reader, nil
	return &inner
}

// decodeArranged decodes the whole coded picture, which is small or thin, whatever the view.
func (d *Decoder) decodeArranged(ctx context.Context, v *view, progress *meter) error {
	inner := d.coded()
	whole := &view{region: inner.Bounds(), scale: 1, threads: v.threads, picture: raster.New(inner.Width, inner.Height, d.Channels, d.Depth)}
	if err := inner.fill(ctx, whole, progress); err != nil {
		return err
	}
	d.Loss.Concealed, d.Loss.ConcealedAlpha = d.covering(inner.Loss.Concealed), d.covering(inner.Loss.ConcealedAlpha)
	for y := v.region.Min.Y; y < v.region.Max.Y; y += bandRows {
		band := image.Rect(v.region.Min.X, y, v.region.Max.X, y+bandRows).Intersect(v.region)
		reduce(v.picture.Crop(v.place(band)), gathered(whole.picture, band, d.arrangement.source), v.scale, 0)
	}
	return nil
}

// covering returns parts of the picture that hold all that comes from some coded tiles.
func (d *Decoder) covering(tiles []image.Rectangle) (parts []image.Rectangle) {
	for _, tile := range tiles {
		part := image.Rectangle{Min: d.arrangement.origin(tile.Min), Max: d.arrangement.origin(tile.Max)}
		if f, folded := d.arrangement.(fold); folded {
			first, last := f.standing(part.Min), f.standing(f.origin(tile.Max.Sub(image.Pt(1, 1))))
			part = image.Rectangle{Min: f.standing(image.Pt(0, first.Y)), Max: f.standing(image.Pt(f.standing(f.size).X, last.Y+1))}
		}
		parts = append(parts, part.Intersect(d.Bounds()))
	}
	return parts
}
