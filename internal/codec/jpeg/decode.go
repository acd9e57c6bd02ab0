package jpeg

import (
	"bytes"
	"context"
	"errors"
	"hash/crc32"
	"image"
	"io"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/jpeg/model"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// A Source is a container that has the feature.
type Source struct {
	bitstream.Header
	Section []byte
	Chunks  int
	Chunk   func(i int) ([]byte, error)
}

// A Summary is what can be told of a recompressed file from its section alone.
type Summary struct {
	Size   int  // of the JPEG file
	Stored bool // as bytes, and not as coefficients
	Tiles  int
}

// Summary reads no chunk.
func (s Source) Summary() (Summary, error) {
	own, err := parseSummary(s.Section)
	return Summary{own.size, own.stored, max(s.Chunks-2, 0)}, err
}

// A Picture is a recompressed file whose head has been read.
type Picture struct {
	source Source
	summary
	coded
	// fault is why a stored file gives no pixels.
	fault error
}

// coded is the main picture, or an embedded one.
type coded struct {
	file    *jpegfile.File // parsed from the skeleton, or from all of a stored file
	habits  []byte         // still deflated
	earlier model.EarlierSteps
	tiles   []image.Rectangle
	tile    func(i int) ([]byte, error)
}

var errMalformed = bitstream.Damagedf("the parts of its JPEG file do not fit together")

// Open reads the first chunk.
func Open(ctx context.Context, s Source) (*Picture, error) {
	own, err := parseSummary(s.Section)
	if err != nil {
		return nil, err
	}
	if s.Chunks < 1 || !s.Lossless || s.Depth != 8 || s.Width > 1<<16-1 || s.Height > 1<<16-1 {
		return nil, errMalformed
	}
	head, err := s.Chunk(0)
	if err != nil {
		return nil, err
	}
	p := &Picture{source: s, summary: own}
	if p.stored {
		err = p.openStored(ctx, head)
	} else {
		err = p.openCoded(ctx, head)
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

var errOtherPicture = errors.New("its frame is not the picture that the header describes")

// openStored does not mind what the bytes are. Many are damaged files or of kinds that
// are not understood, and must come back whatever a later parser makes of them.
func (p *Picture) openStored(ctx context.Context, packed []byte) error {
	if p.source.Chunks != 1 {
		return errMalformed
	}
	data, err := unpack(ctx, packed, p.size, embeddedBudget(0), 1)
	if err != nil {
		return err
	}
	if p.file, p.fault = jpegfile.Parse(data); p.fault == nil && !p.fitsHeader() {
		p.fault = errOtherPicture
	}
	return nil
}

func (p *Picture) openCoded(ctx context.Context, head []byte) (err error) {
	s := p.source
	// The frame is not known yet, and no frame has more blocks than this.
	most := 4 * (s.Width/8 + 4) * (s.Height/8 + 4)
	if p.coded, err = openHead(ctx, head, s.TileSize, p.size, embeddedBudget(most)); err != nil {
		return err
	}
	if s.Chunks != len(p.tiles)+2 || !p.fitsHeader() {
		return errMalformed
	}
	p.tile = func(i int) ([]byte, error) { return s.Chunk(1 + i) }
	return nil
}

func (p *Picture) fitsHeader() bool {
	return p.orientation.Size(p.file.Size()) == p.source.Bounds().Size() && p.file.Channels() == p.source.Channels
}

func openHead(ctx context.Context, head []byte, side, limit, embedded int) (c coded, err error) {
	r := wire.Reader{Rest: head}
	c.habits = r.String()
	steps, err := inflate(r.String(), 4*64)
	if err != nil {
		return c, err
	}
	skeleton, err := unpack(ctx, r.Rest, min(limit, maxSkeleton), embedded, 1)
	if err != nil {
		return c, err
	}
	// Bytes that the rebuilding passed over would escape the limit on the file's size.
	c.file, err = jpegfile.Parse(skeleton)
	if err != nil || c.file.ScanSize() > 0 || c.file.End < len(skeleton) || len(steps) != 0 && len(steps) != 64*len(c.file.Components) {
		return c, errMalformed
	}
	for table := range slices.Chunk(steps, 64) {
		c.earlier = append(c.earlier, [64]byte(table))
	}
	c.tiles = tilesOf(&c.file.Frame, side)
	return c, nil
}

// Restore returns the JPEG file. It calls step after each tile.
func (p *Picture) Restore(ctx context.Context, threads int, step func()) ([]byte, error) {
	var out bytes.Buffer
	out.Grow(min(p.size/64, p.file.Blocks())*64 + 64) // a size that is a lie must not cost more than the blocks will
	if err := p.restoreTo(ctx, &out, nil, threads, step); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// restoreTo writes the JPEG file. blocks, unless it is nil, is room for the coefficients.
func (p *Picture) restoreTo(ctx context.Context, w io.Writer, blocks []jpegfile.Block, threads int, step func()) error {
	sum := crc32.NewIEEE()
	out, rest := &boundedWriter{io.MultiWriter(w, sum), p.size}, p.file.Data
	if !p.stored {
		tail, err := p.source.Chunk(p.source.Chunks - 1)
		if err != nil {
			return err
		}
		if err := p.rebuild(ctx, out, blocks, threads, step); err != nil {
			return err
		}
		if rest, err = unpack(ctx, tail, out.room, embeddedBudget(p.file.Blocks()), threads); err != nil {
			return err
		}
	}
	if _, err := out.Write(rest); err != nil {
		return err
	}
	if out.room != 0 || sum.Sum32() != p.checksum {
		return bitstream.Damagedf("wrong checksum on the JPEG file that it holds")
	}
	return nil
}

// A boundedWriter refuses to write more than a file is said to have.
type boundedWriter struct {
	w    io.Writer
	room int
}

func (b *boundedWriter) Write(data []byte) (int, error) {
	if len(data) > b.room {
		return 0, errMalformed
	}
	b.room -= len(data)
	return b.w.Write(data)
}

// rebuild writes the picture's bytes.
func (c *coded) rebuild(ctx context.Context, out *boundedWriter, blocks []jpegfile.Block, threads int, step func()) error {
	habits, err := inflate(c.habits, habitsPerByte*min(out.room, maxHabits/habitsPerByte))
	if err == nil {
		err = parseHabits(c.file.Scans, habits)
	}
	if err != nil {
		return err
	}
	if jpegfile.LeastSize(c.file.Blocks()) > out.room {
		return errMalformed
	}
	if blocks == nil {
		blocks = jpegfile.NewBlocks(c.file.Blocks())
	}
	c.file.UseBlocks(blocks)
	defer c.file.UseBlocks(nil)
	coders := make([]*model.Coder, parallel.Workers(threads, len(c.tiles)))
	err = parallel.For(ctx, threads, len(c.tiles), func(worker, i int) error {
		defer step()
		return c.decodeTile(ctx, &coders[worker], c.file.Part(c.tiles[i]), i)
	})
	if err != nil {
		return err
	}
	if err = c.file.Rebuild(ctx, out); errors.Is(err, jpegfile.ErrMisfit) {
		return errMalformed
	}
	return err
}

// decodeTile fills the blocks of part, with a coder that it makes if need be.
func (c *coded) decodeTile(ctx context.Context, coder **model.Coder, part *jpegfile.Frame, i int) error {
	stream, err := c.tile(i)
	if err != nil {
		return err
	}
	if *coder == nil {
		*coder = model.NewCoder(model.BuiltIn())
	}
	if err = (*coder).Decode(ctx, part, c.earlier, stream); errors.Is(err, model.ErrCorrupt) {
		return bitstream.Damagedf("tile %d: %v", i, err)
	}
	return err
}

// unpack is the inverse of the encoder's pack, for at most limit bytes and budget blocks.
func unpack(ctx context.Context, packed []byte, limit, budget, threads int) (data []byte, err error) {
	if len(packed) == 0 {
		return nil, nil
	}
	type embedded struct {
		gap   int // the other bytes between it and the one before
		coded []byte
	}
	const mostEmbedded = 64
	r := wire.Reader{Rest: packed}
	pictures := make([]embedded, min(r.Number(), mostEmbedded+1))
	for i := range pictures {
		pictures[i] = embedded{r.Number(), r.String()}
	}
	if r.Failed || len(pictures) > mostEmbedded || len(pictures) > 0 && budget == 0 {
		return nil, errMalformed
	}
	rest, err := inflate(r.Rest, limit)
	if err != nil || len(pictures) == 0 {
		return rest, err
	}
	for _, e := range pictures {
		if e.gap > len(rest) {
			return nil, errMalformed
		}
		data, rest = append(data, rest[:e.gap]...), rest[e.gap:]
		c, err := openEmbedded(ctx, e.coded, limit)
		if err != nil {
			return nil, err
		}
		if budget -= c.file.Blocks(); budget < 0 {
			return nil, errMalformed
		}
		out := bytes.NewBuffer(data)
		if err := c.rebuild(ctx, &boundedWriter{out, limit - len(data) - len(rest)}, nil, threads, func() {}); err != nil {
			return nil, err
		}
		data = out.Bytes()
	}
	return append(data, rest...), nil
}

func openEmbedded(ctx context.Context, data []byte, limit int) (coded, error) {
	r := wire.Reader{Rest: data}
	c, err := openHead(ctx, r.String(), tileSize, limit, 0)
	if err != nil {
		return c, err
	}
	streams := make([][]byte, len(c.tiles))
	for i := range streams {
		streams[i] = r.String()
	}
	if r.Failed || len(r.Rest) > 0 {
		return c, errMalformed
	}
	c.tile = func(i int) ([]byte, error) { return streams[i], nil }
	return c, nil
}
