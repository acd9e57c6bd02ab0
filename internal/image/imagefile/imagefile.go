// Package imagefile reads and writes the picture files of other programs.
//
// Every reader gives the picture that a viewer shows: upright, with straight
// alpha, gray kept gray and 16 bits kept. docs/files.md lists the variants.
// Large pictures are read and written on GOMAXPROCS goroutines.
package imagefile

import (
	"bufio"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// MaxMetadata is the most bytes that each kind of metadata may have, after decompression.
const MaxMetadata = metadata.MaxSize

// The kinds of failure, for errors.Is. Errors of the underlying reader or writer pass through.
var (
	ErrUnsupported = errors.New("unsupported image file")
	ErrDamaged     = errors.New("damaged image file")
	ErrTooLarge    = errors.New("image too large")
	// ErrMetadataTooLarge reports metadata over MaxMetadata.
	ErrMetadataTooLarge = errors.New("metadata too large")
)

// A Picture is the content of an image file.
//
// An ordinary one has an Image. One of measurements, which come from PFM and
// from some TIFF files, has Samples and Float instead, until Raster is called.
type Picture struct {
	Image   *raster.Image
	Samples *raster.Samples // the file's own numbers
	// Float is the colour of Samples as FloatsOf gives it. What is changed here is written.
	Float    *FloatImage
	Metadata raster.Metadata
	// Quantisation describes the components of a JPEG file, as they lie in the upright picture.
	Quantisation []Quantisation
	// MorePages are the pages after this one; see ReadOptions.AllPages.
	MorePages []*Picture
	Warnings  []string // what the user should be told about the reading
}

// A Quantisation is how coarsely a JPEG file holds one of its components: luma
// and two of chroma, unless it is gray or one of the rare RGB or CMYK files.
type Quantisation struct {
	// Steps are those of the orthonormal 8×8 DCT on the 0..255 scale, at 8·(vertical frequency) + horizontal.
	Steps [64]int32
	// Block is the size of a block in pixels: 8×8, or more for subsampled chroma.
	Block image.Point
	// Origin is a corner of the grid of blocks. It is (0, 0) unless the picture was mirrored to set it upright.
	Origin image.Point
}

func (p *Picture) warn(format string, args ...any) {
	if w := fmt.Sprintf(format, args...); !slices.Contains(p.Warnings, w) {
		p.Warnings = append(p.Warnings, w)
	}
}

func (p *Picture) warnAll(warnings []string) {
	for _, w := range warnings {
		p.warn("%s", w)
	}
}

// ReadOptions control the reading of a file. The zero value reads a first page of any size.
type ReadOptions struct {
	// MaxPixels refuses a larger picture from its header; zero means no limit. Pages count together.
	MaxPixels int64
	// Admit, if set, is told the pixels so far whenever a header has given a size,
	// before they are allocated. It may block, to bound the memory of a batch, or fail.
	Admit func(pixels int64) error
	// AllPages reads the further pages of a TIFF file, instead of warning of them.
	AllPages bool
}

// Read decodes an image file, recognised by its content. A picture of more
// than maxPixels pixels is refused from its header; zero means no limit.
func Read(r io.Reader, maxPixels int64) (*Picture, error) {
	return ReadOptions{MaxPixels: maxPixels}.Read(r)
}

// Read is the function Read, with options.
func (o ReadOptions) Read(r io.Reader) (*Picture, error) {
	d := newDecoder(r, o)
	head, err := d.in.Peek(sniffLength)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	read, err := d.identify(head)
	if err != nil {
		return nil, err
	}
	if err := read(); err != nil {
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, d.truncated()
		}
		return nil, err
	}
	d.finish()
	return &d.Picture, nil
}

// finish does for a page what all types share.
func (d *decoder) finish() {
	metadata.TakeExifResolution(&d.Metadata)
	d.fitProfile()
	d.orient()
	if d.Samples != nil {
		d.Samples.FitWindow()
		d.Float = FloatsOf(d.Samples)
	} else if d.scratch {
		releaseIfLarge(len(d.Image.Pix))
	}
}

// A decoder holds what the readers of all types share.
type decoder struct {
	Picture
	source      io.Reader
	in          *bufio.Reader
	kind        string // the type's name, for messages
	options     ReadOptions
	admitted    int64 // the pixels of this page and those before it
	scratch     bool  // buffers about as large as the picture were used on the way
	textSize    int
	orientation raster.Orientation // from outside Exif (TIFF's own tag), or 0
}

func newDecoder(r io.Reader, o ReadOptions) *decoder {
	return &decoder{source: r, in: bufio.NewReaderSize(r, 32<<10), options: o}
}

// A fileError is a complete message that belongs to one of the Err kinds.
type fileError struct {
	kind    error
	message string
}

func (e *fileError) Error() string { return e.message }
func (e *fileError) Unwrap() error { return e.kind }

func (d *decoder) damaged(format string, args ...any) error {
	return &fileError{ErrDamaged, "damaged " + d.kind + " file: " + fmt.Sprintf(format, args...)}
}

func (d *decoder) truncated() error {
	return &fileError{ErrDamaged, "truncated " + d.kind + " file: it ends before the picture does"}
}

// libraryError classes an error from another package's decoder as damage,
// unless it is ours already or reports the end of the input.
func (d *decoder) libraryError(err error) error {
	var ours *fileError
	if errors.As(err, &ours) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	return &fileError{errors.Join(ErrDamaged, err), "damaged " + d.kind + " file: " + err.Error()}
}

const useMagick = "magick IN out.png"

// refuse names a variant that cannot be read, and a command that converts it.
func refuse(variant, command string) error {
	return &fileError{ErrUnsupported, fmt.Sprintf("%s is not supported; convert it first, for example with `%s`", variant, command)}
}

func metadataTooLarge(what string) error {
	return &fileError{ErrMetadataTooLarge, fmt.Sprintf(
		"the %s is over the limit of %d MiB for metadata; remove it first, for example with `magick IN -strip out.png`", what, MaxMetadata>>20)}
}

// admit checks a size from a header. Every reader calls it before allocating
// anything that grows with the picture.
func (d *decoder) admit(width, height int64) error {
	if width <= 0 || height <= 0 || width > math.MaxInt32 || height > math.MaxInt32 {
		return d.damaged("impossible size %d×%d", width, height)
	}
	pixels := width * height
	d.admitted += pixels
	if limit := d.options.MaxPixels; limit > 0 && pixels > limit {
		return &fileError{ErrTooLarge, fmt.Sprintf("the picture has %d×%d pixels, over the limit of %d", width, height, limit)}
	} else if limit > 0 && d.admitted > limit {
		return &fileError{ErrTooLarge, fmt.Sprintf("the pages together are over the limit of %d pixels", limit)}
	}
	// No reader needs over 16 bytes a pixel in one buffer, so sizes fit an int from here on.
	if pixels > min(math.MaxInt, 1<<40)/16 {
		return &fileError{ErrTooLarge, fmt.Sprintf("the picture has %d×%d pixels, more than this machine can address", width, height)}
	}
	if d.options.Admit != nil {
		return d.options.Admit(d.admitted)
	}
	return nil
}

// admitChannels follows admit for measurements. A pixel counts once for every 32 bytes, the most that colour and alpha take.
func (d *decoder) admitChannels(width, height int64, l raster.Layout) error {
	weight := int64(ceilDiv(l.PixelSize(), 32))
	if weight == 1 {
		return nil
	}
	d.admitted += width * height * (weight - 1)
	if limit := d.options.MaxPixels; limit > 0 && d.admitted > limit {
		return &fileError{ErrTooLarge, fmt.Sprintf("the picture has %d×%d pixels that each count %d times, over the limit of %d", width, height, weight, limit)}
	}
	if d.options.Admit != nil {
		return d.options.Admit(d.admitted)
	}
	return nil
}

func (d *decoder) warnFirstOnly(unit string) {
	d.warn("the %s file has more than one %s; only the first is used", d.kind, unit)
}
