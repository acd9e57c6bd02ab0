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
	"io"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// MaxMetadata is the most bytes that an ICC profile, an Exif block or an XMP
// packet may have, after decompression.
const MaxMetadata = 16 << 20

// The kinds of failure, for errors.Is. Errors of the underlying reader or writer pass through.
var (
	ErrUnsupported = errors.New("unsupported image file")
	ErrDamaged     = errors.New("damaged image file")
	ErrTooLarge    = errors.New("image too large")
	// ErrMetadataTooLarge reports metadata over MaxMetadata.
	ErrMetadataTooLarge = errors.New("metadata too large")
)

// A Picture is the content of an image file.
type Picture struct {
	Image    *raster.Image // nil for a PFM file until Raster is called
	Float    *FloatImage   // PFM only
	Metadata raster.Metadata
	Warnings []string // what the user should be told about the reading
}

func (p *Picture) warn(format string, args ...any) {
	if w := fmt.Sprintf(format, args...); !slices.Contains(p.Warnings, w) {
		p.Warnings = append(p.Warnings, w)
	}
}

// Raster returns the picture with integer samples. A float picture is rounded
// to 16 bits on the first call, with a warning if that clips it.
func (p *Picture) Raster() *raster.Image {
	if p.Image == nil {
		var clipped bool
		if p.Image, clipped = p.Float.quantise(); clipped {
			p.warn(clippedWarning)
		}
	}
	return p.Image
}

// Strip drops Exif and XMP. Colour information stays, and orientation needs
// no tag because Read has applied it to the pixels.
func Strip(m raster.Metadata) raster.Metadata {
	m.Exif, m.XMP = nil, nil
	return m
}

// Read decodes an image file, recognised by its content. A picture of more
// than maxPixels pixels is refused from its header; zero means no limit.
func Read(r io.Reader, maxPixels int64) (*Picture, error) {
	return ReadAdmitted(r, maxPixels, nil)
}

// ReadAdmitted is Read with a hook that runs once, when the header has given
// the size and before the pixels are allocated. It may block, to bound the
// memory of a batch, or fail.
func ReadAdmitted(r io.Reader, maxPixels int64, admit func(pixels int64) error) (*Picture, error) {
	d := newDecoder(r, maxPixels, admit)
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
	d.fitProfile()
	d.orient()
	if d.Image != nil && d.scratch {
		releaseIfLarge(len(d.Image.Pix))
	}
	return &d.Picture, nil
}

// A decoder holds what the readers of all types share.
type decoder struct {
	Picture
	source      io.Reader
	in          *bufio.Reader
	kind        string // the type's name, for messages
	maxPixels   int64
	hook        func(pixels int64) error
	scratch     bool // buffers about as large as the picture were used on the way
	orientation int  // from outside Exif (TIFF's own tag), or 0
}

func newDecoder(r io.Reader, maxPixels int64, hook func(pixels int64) error) *decoder {
	return &decoder{source: r, in: bufio.NewReaderSize(r, 32<<10), maxPixels: maxPixels, hook: hook}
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
	if d.maxPixels > 0 && pixels > d.maxPixels {
		return &fileError{ErrTooLarge, fmt.Sprintf(
			"the picture has %d×%d pixels, over the limit of %d", width, height, d.maxPixels)}
	}
	// No reader needs over 16 bytes a pixel in one buffer, so sizes fit an int from here on.
	if pixels > min(math.MaxInt, 1<<40)/16 {
		return &fileError{ErrTooLarge, fmt.Sprintf("the picture has %d×%d pixels, more than this machine can address", width, height)}
	}
	if d.hook != nil {
		return d.hook(pixels)
	}
	return nil
}

func (d *decoder) warnFirstOnly(unit string) {
	d.warn("the %s file has more than one %s; only the first is used", d.kind, unit)
}
