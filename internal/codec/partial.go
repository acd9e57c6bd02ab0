package codec

import (
	"bytes"
	"context"
	"errors"
	"image"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/conceal"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// Loss says what a partial decoder had to do without.
type Loss struct {
	// Concealed lists the parts whose colour was made up, in full-size pixels: the
	// lost tiles of an ordinary file, or what no packet covers.
	Concealed []image.Rectangle
	// ConcealedAlpha lists the tiles whose alpha was, where that is coded apart.
	ConcealedAlpha []image.Rectangle
	// Metadata is whether some may be missing.
	Metadata bool
}

// NewPartialDecoder returns a Decoder that makes the best of what is left of a
// file or of its packets. An ordinary file needs its header and its bank.
func NewPartialDecoder(ctx context.Context, data []byte) (*Decoder, error) {
	d, err := newPlainDecoder(bytes.NewReader(data))
	if err != nil || packet.IsPacket(d.Reader) {
		var scanErr error
		if d, scanErr = newPacketDecoder(ctx, data); err == nil || !errors.Is(scanErr, packet.ErrNoPacket) {
			err = scanErr
		}
	}
	if err != nil {
		return nil, err
	}
	d.partial, d.rescuing = d.carrier == nil, true
	return d, nil
}

const errNothingLeft bitstream.FormatError = "no tile of the picture survives"

// anyTileIsSound reports whether the colour of some tile, or some layer, passes its checksum.
func (d *Decoder) anyTileIsSound() bool {
	tiled := d.Tiles() * d.chunksPerTile()
	for i := range d.Chunks() {
		if data, err := d.Chunk(i); err == nil && (i >= tiled || i%d.chunksPerTile() == 0) && (len(data) > 0 || d.layering == nil) {
			return true
		}
	}
	return false
}

// tolerate drops an error that blames the data, if d is partial, and reports whether it did.
func (d *Decoder) tolerate(err *error) bool {
	_, damage := errors.AsType[bitstream.FormatError](*err)
	if damage = damage && d.partial; damage {
		*err = nil
	}
	return damage
}

// decodeWhole serves a view from the whole picture, as a hole is concealed from
// what is round it, and a crop should not change that.
func (d *Decoder) decodeWhole(ctx context.Context, v *view, progress *meter) error {
	if d.packets != nil {
		return v.through(d.Bounds(), 1, func(whole *view) error { return d.decodePackets(ctx, whole.picture, v.threads, progress) })
	}
	return v.through(d.Bounds(), v.scale, func(whole *view) error { return d.rescue(ctx, whole, progress.stage(0.9, d.Chunks())) })
}

// rescue decodes the good tiles of an ordinary file and conceals the others.
func (d *Decoder) rescue(ctx context.Context, v *view, step func()) error {
	if d.Lossless {
		return d.rescueExact(ctx, v, 0, step, d.exactChunk)
	}
	lost := d.noneLost()
	if err := d.decodeColour(ctx, v, step, func(tile int) { lost[tile] = true }); err != nil {
		return err
	}
	reach := lapped.Reach
	if d.bank != nil {
		reach = d.bank.reach
	}
	d.Loss.Concealed = d.tilesOf(lost)
	if err := d.conceal(ctx, v, lost, reach, 0, v.picture.Planes()); err != nil || !hasAlpha(&d.Header) {
		return err
	}
	return d.rescueExact(ctx, v, d.Channels-1, step, d.exactChunk)
}

// rescueExact is decodeExact, with concealment if d is partial.
func (d *Decoder) rescueExact(ctx context.Context, v *view, first int, step func(), chunk func(tile int) ([]byte, error)) error {
	lost := d.noneLost()
	err := d.decodeExact(ctx, v, first, step, chunk, func(tile int, err error) error {
		lost[tile] = d.tolerate(&err)
		return err
	})
	if err != nil {
		return err
	}
	if first == 0 {
		d.Loss.Concealed = d.tilesOf(lost)
	} else {
		d.Loss.ConcealedAlpha = d.tilesOf(lost)
	}
	return d.conceal(ctx, v, lost, 0, first, d.Channels)
}

func (d *Decoder) noneLost() []bool {
	columns, rows := d.Grid()
	return make([]bool, columns*rows)
}

func (d *Decoder) tilesOf(lost []bool) (tiles []image.Rectangle) {
	for i, isLost := range lost {
		if isLost {
			tiles = append(tiles, d.Tile(i))
		}
	}
	return tiles
}

// conceal fills in some channels of the lost tiles, and of the pixels within reach of them.
func (d *Decoder) conceal(ctx context.Context, v *view, lost []bool, reach, first, end int) error {
	if first == 0 && d.layering == nil && !slices.Contains(lost, false) {
		return errNothingLeft
	}
	side, margin := d.TileSize/v.scale, (reach+v.scale-1)/v.scale
	// A periodic bank carries the damage round to the opposite edge.
	wraps := false
	if reach > 0 && d.bank != nil {
		plan, err := d.bank.Bank.Plan(d.Width, d.Height)
		if err != nil {
			return err
		}
		wraps = plan.Periodic()
	}
	cuts := func(size int) (cuts []int) {
		if wraps {
			cuts = append(cuts, margin, size-margin)
		}
		for edge := side; edge < size; edge += side {
			cuts = append(cuts, edge-margin, edge+margin)
		}
		return cuts
	}
	size := v.picture.Bounds().Size()
	holes := conceal.NewHoles(size, cuts(size.X), cuts(size.Y), func(at image.Point) bool {
		for i := range 9 {
			turn := image.Pt((i%3-1)*size.X, (i/3-1)*size.Y)
			if !wraps && turn != (image.Point{}) {
				continue
			}
			near := image.Rect(0, 0, v.scale, v.scale).Add(at.Add(turn).Mul(v.scale)).Inset(-margin * v.scale).Intersect(d.Bounds())
			if !near.Empty() && slices.ContainsFunc(d.TilesIn(near), func(tile int) bool { return lost[tile] }) {
				return true
			}
		}
		return false
	})
	return conceal.Fill(ctx, v.picture, conceal.Job{Holes: holes, First: first, End: end, Threads: v.threads})
}
