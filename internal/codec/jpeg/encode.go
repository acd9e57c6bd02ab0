package jpeg

import (
	"bytes"
	"context"
	"errors"
	"hash/crc32"
	"math"
	"sync/atomic"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/jpeg/model"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/parallel"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// ErrOverLimit reports a result that would be larger than Settings.Limit.
var ErrOverLimit = errors.New("over the limit")

// Settings control Encode.
type Settings struct {
	Threads int
	// Limit, unless it is 0, is the most bytes that the result may have.
	Limit int64
	// Stage, if set, is told the steps of the work, and returns the function to call after each.
	Stage func(steps int) (step func())
}

// A Result is a recompressed file.
type Result struct {
	*bitstream.File
	// Stored, if set, is why the coefficients could not be coded. The bytes are kept all the same.
	Stored error
	// Short says that the last few blocks of a scan lack their data.
	Short bool
}

// Encode recompresses a file whose size is known, and checks that the result
// restores it. fault is what jpegfile.Parse had to say of it.
func Encode(ctx context.Context, f *jpegfile.File, fault error, s Settings) (r Result, err error) {
	if s.Limit == 0 {
		s.Limit = math.MaxInt64
	}
	e := &encoder{ctx: ctx, Settings: s, step: func() {}}
	e.Limit = min(s.Limit, int64(len(f.Data)))
	if r.Stored = fault; fault == nil {
		r.File, r.Stored = e.encodeChecked(f)
		r.Short = r.Stored == nil && f.ShortMCUs > 0
	}
	if errors.Is(r.Stored, ErrOverLimit) && e.Limit < s.Limit {
		r.Stored = errNoGain
	}
	if r.Stored != nil && (ctx.Err() != nil || errors.Is(r.Stored, ErrOverLimit)) {
		return Result{}, r.Stored
	} else if r.Stored != nil {
		f.UseBlocks(nil)
		r.File, err = e.store(f)
	}
	if err == nil && r.Size() > s.Limit {
		err = ErrOverLimit
	}
	return r, err
}

type encoder struct {
	ctx context.Context
	Settings
	step func()
}

func newContainer(f *jpegfile.File, stored bool, chunks [][]byte) *bitstream.File {
	m, _ := metadata.FromJPEG(f)
	s := summary{stored, !stored && f.ShortMCUs > 0, metadata.Orientation(m.Exif), len(f.Data), crc32.ChecksumIEEE(f.Data)}
	size := s.orientation.Size(f.Size())
	return &bitstream.File{
		Header:   bitstream.Header{Width: size.X, Height: size.Y, Channels: f.Channels(), Depth: 8, TileSize: tileSize, Lossless: true},
		Sections: []bitstream.Section{{Name: Feature, Data: s.bytes()}},
		Chunks:   chunks,
	}
}

// store keeps a file as packed bytes. Should a picture among them not come back, it only deflates them.
func (e *encoder) store(f *jpegfile.File) (file *bitstream.File, err error) {
	for _, budget := range [...]int{embeddedBudget(0), 0} {
		file = newContainer(f, true, [][]byte{e.pack(f.Data, budget)})
		if err = e.check(file, f.Data, nil); err == nil {
			break
		}
	}
	return file, err
}

func (e *encoder) encodeChecked(f *jpegfile.File) (*bitstream.File, error) {
	if e.Stage != nil {
		e.step = e.Stage(2 * len(tilesOf(&f.Frame, tileSize)))
	}
	if err := f.CheckLength(); err != nil {
		return nil, err
	}
	blocks := jpegfile.NewBlocks(f.Blocks())
	chunks, err := e.encodePicture(f, blocks, embeddedBudget(f.Blocks()))
	if err != nil {
		return nil, err
	}
	file := newContainer(f, false, append(chunks, e.pack(f.Data[f.End:], embeddedBudget(f.Blocks()))))
	if file.Size() > e.Limit {
		return nil, ErrOverLimit
	}
	return file, e.check(file, f.Data, blocks)
}

var (
	errIrregular = errors.New("its scans are not coded as any known encoder would")
	errNoGain    = errors.New("its coefficients are of a kind that the model would make larger")
	errMismatch  = errors.New("it did not come back the same")
)

// encodePicture returns the head and the tiles of a file, up to its End.
func (e *encoder) encodePicture(f *jpegfile.File, blocks []jpegfile.Block, embedded int) ([][]byte, error) {
	if err := f.Decode(e.ctx, blocks, e.Threads); err != nil {
		return nil, err
	}
	patched, err := f.FindPatches(e.ctx)
	if err != nil {
		return nil, err
	}
	// What is patched is coded twice, which soon takes all that the model saves.
	habits, skeleton := habitsBytes(f.Scans), f.Skeleton()
	if patched > 64+(f.End-len(skeleton))/5 || len(habits) > maxHabits || len(skeleton) > maxSkeleton {
		return nil, errIrregular
	}
	tiles, earlier := tilesOf(&f.Frame, tileSize), e.chooseEarlierSteps(&f.Frame)
	chunks := make([][]byte, 1+len(tiles))
	coders := make([]*model.Coder, parallel.Workers(e.Threads, len(tiles)))
	var total atomic.Int64
	err = parallel.For(e.ctx, e.Threads, len(tiles), func(worker, i int) (err error) {
		if coders[worker] == nil {
			coders[worker] = model.NewCoder(model.BuiltIn())
		}
		chunks[1+i], err = coders[worker].Encode(e.ctx, f.Part(tiles[i]), earlier)
		chunks[1+i] = bytes.Clone(chunks[1+i]) // without the room that it had to grow
		if e.step(); total.Add(int64(len(chunks[1+i]))) > e.Limit {
			return ErrOverLimit
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var steps []byte
	for i := range earlier {
		steps = append(steps, earlier[i][:]...)
	}
	head := wire.AppendString(wire.AppendString(nil, appendDeflated(nil, habits)), appendDeflated(nil, steps))
	chunks[0] = append(head, e.pack(skeleton, embedded)...)
	return chunks, nil
}

// chooseEarlierSteps tries those that the histograms suggest on a few small parts of the picture.
func (e *encoder) chooseEarlierSteps(f *jpegfile.Frame) model.EarlierSteps {
	earlier := model.FindEarlierSteps(f)
	if earlier == nil {
		return nil
	}
	parts, coder := tilesOf(f, trialSize), model.NewCoder(model.BuiltIn())
	plain, split := 0, 0
	for i := 1; i <= min(trials, len(parts)); i++ {
		part := f.Part(parts[i*len(parts)/(trials+1)])
		without, _ := coder.Encode(e.ctx, part, nil) // an error will come again
		with, err := coder.Encode(e.ctx, part, earlier)
		if err != nil {
			return nil
		}
		plain, split = plain+len(without), split+len(with)
	}
	if split >= plain {
		return nil
	}
	return earlier
}

// The number and the side of the parts that are tried.
const trials, trialSize = 6, 128

// check restores a result as a decoder would, into blocks that are no longer needed.
func (e *encoder) check(file *bitstream.File, want []byte, spare []jpegfile.Block) error {
	p, err := Open(e.ctx, Source{file.Header, file.Sections[0].Data, len(file.Chunks), func(i int) ([]byte, error) { return file.Chunks[i], nil }})
	if err != nil {
		return err
	}
	rest := expected(want)
	if err = p.restoreTo(e.ctx, &rest, spare, e.Threads, e.step); err == nil && len(rest) > 0 {
		return errMismatch
	}
	return err
}

// expected is a writer that takes only its own bytes, and holds those that are still to come.
type expected []byte

func (e *expected) Write(data []byte) (int, error) {
	rest, same := bytes.CutPrefix(*e, data)
	if !same {
		return 0, errMismatch
	}
	*e = rest
	return len(data), nil
}

// pack codes any bytes. The JPEG pictures among them, such as thumbnails, previews
// and gain maps, are recompressed in their turn, as long as they have at most budget blocks.
func (e *encoder) pack(data []byte, budget int) []byte {
	if len(data) == 0 {
		return nil
	}
	const mostAttempts = 64 // each may read all the data
	var pictures, rest []byte
	count, done := 0, 0
	for at, attempts := 0, 0; attempts < mostAttempts; attempts++ {
		i := bytes.Index(data[at:], []byte(jpegfile.Magic))
		if i < 0 {
			break
		}
		start := at + i
		at = start + len(jpegfile.Magic)
		f, err := jpegfile.Parse(data[start:])
		if err != nil || f.Blocks() > budget || f.CheckLength() != nil {
			continue
		}
		if coded := e.encodeEmbedded(f); coded != nil {
			pictures = wire.AppendString(wire.AppendNumber(pictures, start-done), coded)
			rest = append(rest, data[done:start]...)
			count, budget, done, at = count+1, budget-f.Blocks(), start+f.End, start+f.End
		}
	}
	if count > 0 {
		data = append(rest, data[done:]...)
	}
	return appendDeflated(append(wire.AppendNumber(nil, count), pictures...), data)
}

// encodeEmbedded returns nil if the picture gains nothing.
func (e *encoder) encodeEmbedded(f *jpegfile.File) (coded []byte) {
	inner := &encoder{ctx: e.ctx, Settings: Settings{Threads: e.Threads, Limit: int64(f.End)}, step: func() {}}
	chunks, err := inner.encodePicture(f, jpegfile.NewBlocks(f.Blocks()), 0)
	for _, chunk := range chunks {
		coded = wire.AppendString(coded, chunk)
	}
	if err != nil || len(coded) >= f.End {
		return nil
	}
	return coded
}
