package imagefile

import (
	"fmt"
	"image/color"
	"io"
	"strings"

	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A Format is a type of file that Write can produce.
type Format int

// The output types. PNM is PGM, PPM or PAM, whichever holds the picture.
const (
	PNG Format = iota + 1
	JPEG
	TIFF
	PBM
	PGM
	PPM
	PNM
	PAM
	PFM
)

var formats = [...]struct {
	name, extension string
	colour, alpha   bool // what the type can hold
	depth           int
	metadata        bool
}{
	PNG:  {"PNG", ".png", true, true, 16, true},
	JPEG: {"JPEG", ".jpg", true, false, 8, true},
	TIFF: {"TIFF", ".tif", true, true, 16, true},
	PBM:  {"PBM", ".pbm", false, false, 8, false},
	PGM:  {"PGM", ".pgm", false, false, 16, false},
	PPM:  {"PPM", ".ppm", true, false, 16, false},
	PNM:  {"PNM", ".pnm", true, true, 16, false},
	PAM:  {"PAM", ".pam", true, true, 16, false},
	PFM:  {"PFM", ".pfm", true, false, 16, false},
}

// String returns the type's name, such as "PNG".
func (f Format) String() string { return formats[f].name }

// Extension returns the usual ending of file names, such as ".png".
func (f Format) Extension() string { return formats[f].extension }

// ParseFormat returns the output type for a name ("png"), an extension
// (".JPG") or a whole file name, in any case.
func ParseFormat(nameOrExtension string) (Format, error) {
	name := nameOrExtension[strings.LastIndexByte(nameOrExtension, '.')+1:]
	for f := PNG; f <= PFM; f++ {
		if strings.EqualFold(name, formats[f].name) || strings.EqualFold(name, formats[f].extension[1:]) {
			return f, nil
		}
	}
	return 0, fmt.Errorf("cannot write files of type %q; the output types are png, jpg, tif, pbm, pgm, ppm, pnm, pam and pfm", name)
}

// DefaultJPEGQuality is high enough to add little loss of its own.
const DefaultJPEGQuality = 95

// WriteOptions control the writing of a file.
type WriteOptions struct {
	JPEGQuality int // 1 to 100; 0 for DefaultJPEGQuality
	// Background, if set, is what a transparent picture is laid on for a type without alpha.
	// Otherwise the colour is written as it is.
	Background color.Color
}

// An encoder holds what the writers of all types share. Its Picture is a copy
// that collects the warnings, and has Samples only if those are to be written.
type encoder struct {
	Picture
	out     io.Writer
	format  Format
	options WriteOptions
	layout  layout // of the file's pixels
}

func (o WriteOptions) newEncoder(w io.Writer, p *Picture, f Format) *encoder {
	e := &encoder{Picture: *p, out: w, format: f, options: o}
	e.Warnings = nil
	if s := e.Measurements(); s == nil || f != TIFF && (f != PFM || s.Type.Kind != raster.Float || s.Inverted) {
		e.Raster()
		e.Samples = nil
		e.chooseLayout()
	}
	if len(e.MorePages) > 0 && f != TIFF {
		e.warn("%v holds one page; the other %d are dropped (TIFF keeps them)", f, len(e.MorePages))
	}
	e.warnOfMetadata()
	return e
}

// Write encodes p as a file of type f. The warnings name everything that the
// type could not hold. If p has measurements, TIFF takes them in their own type
// and PFM does if they are floats; the other types take p.Raster().
func Write(w io.Writer, p *Picture, f Format) (warnings []string, err error) {
	return WriteOptions{}.Write(w, p, f)
}

// Write is the function Write, with options.
func (o WriteOptions) Write(w io.Writer, p *Picture, f Format) (warnings []string, err error) {
	if f < PNG || f > PFM {
		return nil, fmt.Errorf("no output type has the number %d", int(f))
	}
	e := o.newEncoder(w, p, f)
	switch f {
	case PNG:
		err = e.writePNG()
	case JPEG:
		err = e.writeJPEG()
	case TIFF:
		err = e.writeTIFF()
	case PBM:
		err = e.writePBM()
	case PFM:
		err = e.writePFM()
	default:
		err = e.writeNetpbm()
	}
	return e.Warnings, err
}

// chooseLayout keeps as much of the Image as the output type can hold.
func (e *encoder) chooseLayout() {
	holds := formats[e.format]
	if e.Image.HasAlpha() && !holds.alpha && e.options.Background != nil {
		e.Image = flattened(e.Image, e.options.Background)
		e.warn("%v has no alpha channel; the picture is laid on a background (PNG, TIFF and PAM keep transparency)", e.format)
	}
	m := e.Image
	l := layout{colourChannels(m.Channels), min(m.Depth, holds.depth)}
	switch {
	case l.channels == 3 && !holds.colour:
		l.channels = 1
		e.warn("%v has no colour; the picture is written as gray", e.format)
	case e.format == PPM:
		l.channels = 3
	case l.channels == 1 && e.format == PNG && metadata.ProfileSpace(e.Metadata.ICC) == metadata.SpaceRGB:
		l.channels = 3
		e.warn("the gray picture is written as RGB, because PNG allows its RGB ICC profile only so")
	}
	if hasAlpha(m.Channels) {
		if holds.alpha {
			l.channels++
		} else {
			e.warn("%v has no alpha channel; transparency is dropped (PNG, TIFF and PAM keep it)", e.format)
		}
	}
	if l.depth < m.Depth && e.format != PBM {
		e.warn("%v has 8 bits a sample; the 16-bit depth is dropped (PNG and TIFF keep it)", e.format)
	}
	e.layout = l
}
