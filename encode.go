package lpcodec

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"io"

	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/transform"
)

// A Tune says which errors the encoder works to avoid.
type Tune int

const (
	// TuneVisual spends bits where the eye notices them. It is the default.
	TuneVisual Tune = iota
	// TunePSNR minimises the squared error.
	TunePSNR
)

// NoRedundancy is the Options.Redundancy for packets with a single description.
const NoRedundancy = -1

// Options are the encoding parameters. The zero value, like a nil pointer, means
// quality 75, TuneVisual and effort 5.
//
// At most one of Quality, Size, BitsPerPixel, PSNR and Lossless may be set.
// Under any of them the file is lossless if that is found to be no larger,
// unless Bank is set, or Packets without Survive.
type Options struct {
	// Quality is above 0 and at most 100. Higher is better and larger.
	Quality float64
	// Size is the most bytes that the file may have, metadata included.
	Size int64
	// BitsPerPixel is Size, given as a rate.
	BitsPerPixel float64
	// PSNR is the least peak signal-to-noise ratio in decibels, over the colour
	// of all pixels that are not fully transparent.
	PSNR float64
	// Lossless keeps every sample, even the colour of transparent pixels.
	Lossless bool

	Tune Tune
	// Effort is from 1, the fastest, to 9, the smallest.
	Effort int
	// Metadata is stored with the picture.
	Metadata Metadata

	// Bank, if set, takes the place of the default transform, which makes smaller
	// files than any fixed bank. One that is not in the catalogue is stored in the file.
	Bank *transform.Bank
	// Packets, from 2 to 1024, makes the file a run of that many packets of about
	// equal size, any of which give a picture. See Split and DecodePartial. It
	// goes with Bank or Lossless only under Survive.
	Packets int
	// Survive, from 1 to Packets − 1, is for a link whose loss is known: any Packets − Survive
	// packets then give the whole picture, and fewer a coarser one. It takes the place of Redundancy.
	Survive int
	// Redundancy is how much Packets spend on further descriptions of the picture,
	// as a multiple of the first, up to 3. 0 means 0.6; see NoRedundancy.
	Redundancy float64

	// Threads limits the number of goroutines at work; 0 means GOMAXPROCS. The
	// file does not depend on it.
	Threads int
	// Progress, if set, is told how much of the work is done, in rising
	// fractions that end with 1. Calls come from any goroutine, one at a time.
	Progress func(fraction float64)
}

// Encode writes m to w as an .lpc file. Gray pictures stay gray, and those with
// 16 bits keep them. Alpha is always exact. Nothing is written unless the whole
// picture could be coded.
func Encode(w io.Writer, m image.Image, o *Options) error {
	return EncodeContext(context.Background(), w, m, o)
}

// EncodeContext is like Encode, but stops with ctx's error soon after ctx is done.
func EncodeContext(ctx context.Context, w io.Writer, m image.Image, o *Options) error {
	options, err := cmp.Or(o, &Options{}).internal()
	if err != nil {
		return exported(err)
	}
	// Some images, such as image.Uniform, are too large even to convert.
	if err := codec.CheckSize(m.Bounds().Dx(), m.Bounds().Dy()); err != nil {
		return exported(err)
	}
	var file *codec.File
	if s, ok := m.(*raster.Samples); ok { // the command's measurements
		file, err = codec.EncodeSamples(ctx, s, options)
	} else {
		file, err = codec.Encode(ctx, raster.From(m), options)
	}
	if err != nil {
		return exported(err)
	}
	return exported(file.Write(w))
}

// Check returns the OptionError that Encode would give for any picture, if there is one.
func (o *Options) Check() error {
	_, err := cmp.Or(o, &Options{}).internal()
	return exported(err)
}

func (o *Options) internal() (codec.Options, error) {
	c := codec.Options{
		Target:   codec.DefaultQuality,
		Visual:   o.Tune == TuneVisual,
		Effort:   cmp.Or(o.Effort, codec.DefaultEffort),
		Threads:  o.Threads,
		Metadata: o.Metadata.internal(),
		Progress: o.Progress,

		Bank: o.Bank, Packets: o.Packets, Survive: o.Survive, Redundancy: cmp.Or(o.Redundancy, packet.DefaultRedundancy),
	}
	if o.Redundancy == NoRedundancy {
		c.Redundancy = 0
	}
	if o.Redundancy != 0 && o.Packets == 0 {
		return c, OptionError("Redundancy needs Packets")
	}
	if o.Redundancy != 0 && o.Survive != 0 {
		return c, OptionError("only one of Redundancy and Survive may be set")
	}
	goals := 0
	for goal, target := range [...]float64{codec.Quality: o.Quality, codec.Size: float64(o.Size), codec.BitsPerPixel: o.BitsPerPixel, codec.PSNR: o.PSNR} {
		if target != 0 {
			c.Goal, c.Target = codec.Goal(goal), target
			goals++
		}
	}
	if o.Lossless {
		c.Goal = codec.Lossless
		goals++
	}
	if goals > 1 {
		return c, OptionError("only one of Quality, Size, BitsPerPixel, PSNR and Lossless may be set")
	}
	if o.Tune != TuneVisual && o.Tune != TunePSNR {
		return c, OptionError(fmt.Sprintf("there is no tune %d", o.Tune))
	}
	return c, c.Check()
}
