package codec

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"image"
	"io"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/jpeg"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// DecodeOptions control Decoder.Decode. The zero value decodes everything.
type DecodeOptions struct {
	Region    image.Rectangle // in full-size pixels; the zero value is the whole picture
	Scale     int             // divides width and height: 1, 2, 4 or 8; 0 is 1
	MaxPixels int64           // 0 for DefaultMaxPixels
	MaxWork   int64           // 0 for no limit; see Decoder.Work
	Threads   int             // 0 for GOMAXPROCS
	Progress  func(fraction float64)
	// Allocate, if set, stands in for raster.New.
	Allocate func(width, height, channels, depth int) *raster.Image
}

// Check returns an OptionError if the options suit no picture.
func (o *DecodeOptions) Check() error {
	switch {
	case o.Scale < 0 || o.Scale > 8 || o.Scale&(o.Scale-1) != 0:
		return optionErrorf("the scale must be 1, 2, 4 or 8, not %d", o.Scale)
	case o.MaxPixels < 0:
		return optionErrorf("the pixel limit cannot be %d", o.MaxPixels)
	case o.MaxWork < 0:
		return optionErrorf("the limit on work cannot be %d", o.MaxWork)
	case o.Region.Empty() && o.Region != image.Rectangle{}:
		return optionErrorf("the crop %v is empty", o.Region)
	}
	return checkThreads(o.Threads)
}

// A Decoder reads one file, or the packets of one picture.
type Decoder struct {
	*bitstream.Reader
	// Loss is set by Decode.
	Loss Loss
	// Warnings is set by Metadata, and names what a recompressed JPEG has besides pixels and that.
	Warnings []string

	ctx     context.Context // stops the recovery of a file from its packets
	head    []byte          // the bytes of the header
	rest    io.Reader       // what follows them
	partial bool
	// rescuing is set for a partial decoder, even if packets have given it a whole file.
	rescuing bool
	features
	jpeg      *jpeg.Picture
	packets   *packet.Set
	carrier   *packet.Set         // the packets that this ordinary file came out of
	protected []bitstream.Section // the packets' metadata
}

// NewDecoder reads the header, and refuses a file that this version cannot decode.
// Packets that carry a file are all read at once, since that may be of any kind.
func NewDecoder(ctx context.Context, src io.Reader) (*Decoder, error) {
	d, err := newPlainDecoder(src)
	if err != nil {
		return nil, err
	}
	if d.ctx = ctx; d.has(packet.SurviveFeature) {
		if _, err := d.Packets(); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// ReadHeader reads no more than the first header, even of packets.
func ReadHeader(src io.Reader) (bitstream.Header, error) {
	d, err := newPlainDecoder(src)
	if err != nil {
		return bitstream.Header{}, err
	}
	return d.Header, nil
}

func newPlainDecoder(src io.Reader) (*Decoder, error) {
	var head bytes.Buffer
	r, err := bitstream.NewReader(io.TeeReader(src, &head))
	if err != nil {
		return nil, err
	}
	d := &Decoder{Reader: r, head: head.Bytes(), rest: src}
	if err := d.checkFeatures(); err != nil {
		return nil, err
	}
	if packet.IsPacket(r) {
		return d, nil
	}
	// With these, the number of chunks is known only once more has been read.
	if !d.HoldsJPEG() && !d.has(foldFeature) && !d.has(enlargeFeature) && !d.has(OverlayFeature) {
		if err := d.checkChunks(); err != nil {
			return nil, err
		}
	}
	if r.Lossless && len(r.Params) > 0 {
		return nil, bitstream.Damagedf("a lossless file has lossy parameters")
	}
	return d, nil
}

func (d *Decoder) chunksPerTile() int {
	if !d.Lossless && hasAlpha(&d.Header) {
		return 2
	}
	return 1
}

// Verify tests every checksum without decoding. It does not mind missing packets.
func (d *Decoder) Verify() error {
	if err := d.loadSections(); err != nil {
		return err
	}
	if set := cmp.Or(d.packets, d.carrier); set != nil {
		if err := set.CheckPure(); err != nil || set == d.packets {
			return err
		}
	}
	for i := range d.Chunks() {
		if _, err := d.Chunk(i); err != nil {
			return err
		}
	}
	return nil
}

// loadSections loads the file and tests all its sections, known or not.
func (d *Decoder) loadSections() error {
	set, err := d.Packets()
	if err != nil {
		return err
	}
	if set != d.carrier {
		var ok bool
		d.protected, ok, err = set.Sections()
		if d.Loss.Metadata = !ok; err != nil {
			return err
		}
		return d.readFeatures()
	}
	if err := d.Load(d.rest); !d.tolerate(&err) && err != nil {
		return err
	}
	for _, s := range d.Sections() {
		if _, err := d.Section(s.Name); d.tolerate(&err) {
			d.Loss.Metadata = true
		} else if err != nil {
			return err
		}
	}
	return d.readFeatures()
}

// prepare makes every check that can be made before the picture is allocated.
func (d *Decoder) prepare(ctx context.Context, o DecodeOptions) (*view, error) {
	v, err := d.newView(o)
	if err != nil {
		return nil, err
	}
	if err := d.loadSections(); err != nil {
		return nil, err
	}
	if d.packets != nil { // they may be of another picture than the first one is
		if v, err = d.newView(o); err != nil {
			return nil, err
		}
	}
	if err := d.checkCost(o); err != nil {
		return nil, err
	}
	switch {
	case d.carrier != nil && d.carrier.Foreign > 0 && !d.rescuing:
		err = d.carrier.CheckPure()
	case d.HoldsJPEG():
		err = d.openJPEG(ctx)
	case d.packets != nil && !d.partial:
		err = d.packets.Check()
	case d.packets == nil && d.partial && !d.anyTileIsSound():
		err = errNothingLeft
	}
	return v, err
}

// Decode returns the picture, or the part of it that o asks for. Measurements come as their window shows them.
func (d *Decoder) Decode(ctx context.Context, o DecodeOptions) (*raster.Image, error) {
	v, err := d.prepare(ctx, o)
	if err == nil && d.jpeg != nil {
		err = d.jpeg.CheckPixels()
	}
	if err != nil {
		return nil, err
	}
	if o.Allocate == nil {
		o.Allocate = raster.New
	}
	size, progress := v.place(v.region).Size(), &meter{report: o.Progress}
	m := o.Allocate(size.X, size.Y, d.Channels, d.Depth)
	if d.samples != nil {
		s, err := d.decodeSamples(ctx, v, progress)
		if err != nil {
			return nil, err
		}
		s.ShowIn(m, s.Window)
	} else {
		v.picture = m
		if err := d.fill(ctx, v, progress); err != nil {
			return nil, err
		}
		if d.transfer != nil {
			d.transfer.toSamples(m)
		}
	}
	progress.finish()
	return m, nil
}

// fill decodes a view's picture, as far as the levels that a transfer takes.
func (d *Decoder) fill(ctx context.Context, v *view, progress *meter) error {
	switch {
	case d.jpeg != nil:
		return d.decodeJPEG(ctx, v, progress)
	case d.arrangement != nil:
		return d.decodeArranged(ctx, v, progress)
	case d.layering != nil:
		return d.decodeOverlaid(ctx, v, progress)
	case d.partial || d.packets != nil:
		return d.decodeWhole(ctx, v, progress)
	}
	return d.decodeView(ctx, v, progress.lastStage(len(d.TilesIn(v.region))*d.chunksPerTile()))
}

// decodeView reads only the tiles that v needs, and stops at the first fault.
func (d *Decoder) decodeView(ctx context.Context, v *view, step func()) error {
	first := 0
	if !d.Lossless {
		if err := d.decodeColour(ctx, v, step, nil); err != nil || !hasAlpha(&d.Header) {
			return err
		}
		first = d.Channels - 1
	}
	return d.decodeExact(ctx, v, first, step, d.exactChunk, func(_ int, err error) error { return err })
}

func (d *Decoder) colourChunk(tile int) ([]byte, error) { return d.Chunk(tile * d.chunksPerTile()) }

// decodeColour takes lost as plane.Request does.
func (d *Decoder) decodeColour(ctx context.Context, v *view, step func(), lost func(tile int)) error {
	r := plane.Request{
		Region: v.region, Scale: v.scale, Threads: v.threads, Progress: step, Lost: lost,
		Tile: d.colourChunk, Sparse: d.layering != nil,
	}
	return blameData(d.coding().Decode(ctx, v, layoutOf(&d.Header), d.Params, r))
}

func (d *Decoder) coding() plane.Coding {
	if d.bank == nil {
		return codingOf(nil)
	}
	return d.bank.Coding
}

// blameData turns the lossy coders' complaints into the container's.
func blameData(err error) error {
	if errors.Is(err, plane.ErrCorrupt) {
		return bitstream.Damagedf("%v", err)
	}
	return err
}
