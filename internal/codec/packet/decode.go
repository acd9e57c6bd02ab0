package packet

import (
	"cmp"
	"context"
	"image"
	"iter"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/conceal"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Contents is what the packets of a Set hold between them.
type Contents struct {
	*plan
	coding  plane.Coding
	tiles   [][][]byte // by layer and tile; nil where lost
	preview []byte
}

// recoverProtected returns what the fec protects. ok is false if too few packets arrived.
func (s *Set) recoverProtected() (g protected, ok bool, err error) {
	shards := make([][]byte, s.count)
	for i, b := range s.bodies {
		if b != nil {
			shards[i] = b.shard
		}
	}
	data, ok := s.fec.gather(shards)
	g, err = parseProtected(data, s.Header)
	return g, ok, err
}

// Sections returns the metadata. ok is false if too few packets arrived to tell whether there is any.
func (s *Set) Sections() (sections []bitstream.Section, ok bool, err error) {
	if s.tiers != nil { // the metadata is in the file
		return nil, false, nil
	}
	g, ok, err := s.recoverProtected()
	return g.sections, ok, err
}

// Open puts the packets' contents together. It takes memory in proportion to the picture's size.
func (s *Set) Open(coding plane.Coding) (*Contents, error) {
	g, _, err := s.recoverProtected()
	if err != nil {
		return nil, err
	}
	c := &Contents{plan: s.plan, coding: coding, preview: g.preview}
	var fragments []fragment
	for _, b := range s.bodies {
		if b == nil {
			continue
		}
		if fragments = append(fragments, b.fragments...); len(c.preview) == 0 {
			c.preview = b.thumbnail
		}
	}
	if err := c.join(fragments); err != nil {
		return nil, err
	}
	for _, layer := range c.tiles {
		if s.Found == s.count && slices.ContainsFunc(layer, isLost) {
			return nil, bitstream.Damagedf("a tile is in none of the packets")
		}
	}
	return c, nil
}

func isLost(tile []byte) bool { return tile == nil }

// join keeps the units of which every fragment is there.
func (c *Contents) join(fragments []fragment) error {
	counts, total := make([]int, c.layers()), 0
	for layer := range counts {
		counts[layer] = c.grid(layer).X * c.grid(layer).Y
		total += counts[layer]
	}
	units := make([][]byte, total)
	slices.SortStableFunc(fragments, func(a, b fragment) int { return cmp.Or(a.unit-b.unit, a.offset-b.offset) })
	var data []byte
	for i, f := range fragments {
		switch {
		case f.unit >= total:
			return bitstream.Damagedf("a packet has tile %d of %d", f.unit, total)
		case f.offset == 0:
			data = f.data
		case i > 0 && fragments[i-1].unit == f.unit && f.offset == len(data):
			data = append(data, f.data...) // the first fragment has no spare capacity
		default:
			data = nil
		}
		if !f.continued {
			units[f.unit] = data
		}
	}
	for _, n := range counts {
		c.tiles, units = append(c.tiles, units[:n]), units[n:]
	}
	return nil
}

// KeepFirstDescription forgets all descriptions but the first, to show what the frame is worth.
func (c *Contents) KeepFirstDescription() {
	for _, layer := range c.tiles[1:len(c.descriptions)] {
		clear(layer)
	}
}

// Alpha returns the lossless chunk of a tile, or nil if it is lost.
func (c *Contents) Alpha(tile int) []byte {
	for _, layer := range c.tiles[len(c.descriptions):] {
		if layer[tile] != nil {
			return layer[tile]
		}
	}
	return nil
}

// weightAt adds up the weights of the descriptions, from first on, that have a pixel.
func (c *Contents) weightAt(first int, pixel image.Point) (sum int) {
	for i := first; i < len(c.descriptions); i++ {
		if c.has(i, pixel) {
			sum += c.descriptions[i].weight
		}
	}
	return sum
}

func (c *Contents) has(layer int, pixel image.Point) bool {
	return c.tiles[layer][c.tileAt(layer, pixel)] != nil
}

// runs cuts the columns from x up to end wherever a description starts a tile.
func (c *Contents) runs(x, end int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, to := x, end; from < end; from, to = to, end {
			for _, shift := range shifts[:len(c.descriptions)] {
				to = min(to, ((from+shift.X)/c.TileSize+1)*c.TileSize-shift.X)
			}
			if !yield(from, to) {
				return
			}
		}
	}
}

// Decode writes the colour of the whole picture to m, and returns the parts that no description covers.
//
// Each description is nearly an orthogonal transform of the picture, so the picture that
// fits the coefficients at hand best is a weighted mean of the descriptions that have
// each pixel. It is built up in m, from the last and coarsest description to the first.
func (c *Contents) Decode(ctx context.Context, m *raster.Image, threads int, progress func()) ([]image.Rectangle, error) {
	var guide *conceal.Guide
	if last := len(c.descriptions) - 1; slices.ContainsFunc(c.tiles[last], isLost) {
		var err error
		if guide, err = decodePreview(ctx, c.coding, c.preview, c.size(), c.planes(), threads); err != nil {
			return nil, err
		}
	}
	for i, coded := range slices.Backward(c.descriptions) {
		if !slices.ContainsFunc(c.tiles[i], func(tile []byte) bool { return tile != nil }) {
			continue
		}
		l, mix := c.layout(i), &mixer{Contents: c, description: i, picture: m, guide: guide}
		var broken atomic.Bool
		err := c.coding.Decode(ctx, mix, l, coded.params, plane.Request{
			Region: l.Bounds(), Threads: threads, Progress: progress,
			Fill: shifted{mix, shifts[i]},
			Tile: func(tile int) ([]byte, error) {
				if data := c.tiles[i][tile]; data != nil {
					return data, nil
				}
				return nil, bitstream.ErrTruncated
			},
			Lost: func(tile int) {
				if c.tiles[i][tile] != nil {
					broken.Store(true)
				}
			},
		})
		if err != nil {
			return nil, err
		}
		if broken.Load() {
			return nil, bitstream.Damagedf("a tile of description %d does not decode, though its checksum is right", i)
		}
	}
	holes := c.holes()
	return holes.Rectangles(), conceal.Fill(ctx, m, conceal.Job{Holes: holes, End: c.planes(), Guide: guide, Threads: threads})
}

func (c *Contents) holes() *conceal.Holes {
	var columns, rows []int
	for _, shift := range shifts[:len(c.descriptions)] {
		for x := -shift.X; x < c.Width; x += c.TileSize {
			columns = append(columns, x)
		}
		for y := -shift.Y; y < c.Height; y += c.TileSize {
			rows = append(rows, y)
		}
	}
	return conceal.NewHoles(c.size(), columns, rows, func(pixel image.Point) bool { return c.weightAt(0, pixel) == 0 })
}

// A mixer adds one description to the mean of those after it.
type mixer struct {
	*Contents
	description int
	picture     *raster.Image
	guide       *conceal.Guide
}

// cut returns the part of each row from one index up to another.
func cut(into *[3][]float32, rows [][]float32, from, to int) [][]float32 {
	for p, row := range rows {
		into[p] = row[from:to]
	}
	return into[:len(rows)]
}

// ReadRow gives the best estimate so far. The description's filters reach into its lost
// tiles, and would smear anything else over the good pixels beside them.
func (m *mixer) ReadRow(dst [][]float32, x, y int) {
	var buffer [3][]float32
	for from, to := range m.runs(x, x+len(dst[0])) {
		part, at := cut(&buffer, dst, from-x, to-x), image.Pt(from, y)
		switch {
		case m.has(m.description, at):
			// Only padding is mirrored from here, and another goroutine may be writing it.
			for _, row := range part {
				for i := range row {
					row[i] = 128
				}
			}
		case m.weightAt(m.description+1, at) > 0:
			m.picture.ReadRow(part, from, y)
		default:
			m.guide.ReadRow(part, from, y)
		}
	}
}

// WriteRow takes a row in the description's own coordinates.
func (m *mixer) WriteRow(src [][]float32, x, y int) {
	if x, y = x-shifts[m.description].X, y-shifts[m.description].Y; y < 0 {
		return
	}
	buffer := rowBuffers.Get().(*rowBuffer)
	defer rowBuffers.Put(buffer)
	for from, to := range m.runs(max(x, 0), x+len(src[0])) {
		at := image.Pt(from, y)
		if !m.has(m.description, at) {
			continue
		}
		part := cut(&buffer.part, src, from-x, to-x)
		if before := m.weightAt(m.description+1, at); before > 0 {
			weight := m.descriptions[m.description].weight
			mean := cut(&buffer.mean, buffer.rows[:len(src)], 0, to-from)
			m.picture.ReadRow(mean, from, y)
			for p, row := range mean {
				simd.AddScaled(row, row, part[p], -1)
				simd.AddScaled(row, part[p], row, float32(before)/float32(before+weight))
			}
			part = mean
		}
		m.picture.WriteRow(part, from, y)
	}
}

type rowBuffer struct {
	rows       [][]float32
	part, mean [3][]float32
}

var rowBuffers = sync.Pool{New: func() any { return &rowBuffer{rows: newRows(3, bitstream.MaxTileSize)} }}
