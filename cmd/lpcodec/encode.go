package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lpcodec/lpcodec/denoise"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/transform"
)

type encodeFlags struct {
	quality, bpp, psnr float64
	size, tune         string
	effort             int
	lossless, strip    bool
	denoise            sigmaFlag
	bank               string
	packets            int
	redundancy         float64
}

func newEncodeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "encode [flags] IN OUT",
		Short: "Compress a picture into an .lpc file",
		Long: `Compress a PNG, JPEG, TIFF, WebP, BMP, GIF, Netpbm or PFM file.

Give at most one of -q, --bpp, --size, --psnr and --lossless. Gray stays gray,
16 bits stay 16 bits, alpha is exact and metadata is carried along. The file is
lossless whenever that turns out no larger, as it often does for diagrams.`,
		Example: `  lpcodec encode photo.jpg photo.lpc
  lpcodec encode -q 90 --effort 7 scan.tif scan.lpc
  lpcodec encode --size 50k --strip photo.png small.lpc
  lpcodec encode --denoise --bpp 0.5 night.jpg night.lpc
  lpcodec encode --bank glbt-16x32 --tune psnr photo.png photo.lpc
  lpcodec encode --packets 16 --size 40k photo.jpg photo.lpc
  lpcodec encode --lossless --out-dir archive pictures
  cat photo.png | lpcodec encode - - > photo.lpc`,
	}
	var f encodeFlags
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Float64VarP(&f.quality, "quality", "q", codec.DefaultQuality, "quality `Q`, from 0 to 100")
	flags.Float64Var(&f.bpp, "bpp", 0, "spend at most `X` bits a pixel")
	flags.StringVar(&f.size, "size", "", "spend at most `BYTES`, as in 48000, 48k, 1.5M or 64KiB")
	flags.Float64Var(&f.psnr, "psnr", 0, "reach at least `DB` decibels; smallest with --tune psnr")
	flags.BoolVar(&f.lossless, "lossless", false, "keep every sample exactly")
	flags.StringVar(&f.tune, "tune", "visual", "optimise for `GOAL`: visual or psnr")
	flags.IntVarP(&f.effort, "effort", "e", codec.DefaultEffort, "effort `N`, from 1 (fastest) to 9 (smallest)")
	flags.VarPF(&f.denoise, "denoise", "", "remove noise first; measure it, or take --denoise=`SIGMA` on the 0-255 scale").NoOptDefVal = measureSigma
	flags.StringVar(&f.bank, "bank", "", "use the filter bank `NAME|FILE` instead of the default transform")
	flags.IntVar(&f.packets, "packets", 0, "write `N` packets, from 2 to 1024, any of which give a picture")
	flags.Float64Var(&f.redundancy, "redundancy", packet.DefaultRedundancy, "with --packets, spend `R` times the picture's bytes on further descriptions, from 0 to 3")
	flags.BoolVar(&f.strip, "strip", false, "drop Exif and XMP, keeping orientation and colour right")
	// The flag exists, so this cannot fail.
	_ = cmd.RegisterFlagCompletionFunc("bank", cobra.FixedCompletions(transform.Names(), cobra.ShellCompDirectiveDefault))
	conv := newConversion(a, cmd, "encoding", pictureFiles, codedFiles)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options, err := f.options(flags)
		if err != nil {
			return usageError{err}
		}
		if f.denoise < 0 && len(args) == 3 && new(sigmaFlag).Set(args[0]) == nil {
			return usagef("write --denoise=%s, with an equals sign", args[0])
		}
		if flags.Changed("bank") {
			if options.Bank, err = a.loadCodingBank(f.bank, args); err != nil {
				return err
			}
		}
		return conv.run(cmd.Context(), args, func(ctx context.Context, j *job) error { return f.encode(ctx, j, options) })
	}
	return cmd
}

func (f *encodeFlags) options(flags *pflag.FlagSet) (codec.Options, error) {
	o := codec.Options{Target: f.quality, Visual: f.tune == "visual", Effort: f.effort, Packets: f.packets, Redundancy: f.redundancy}
	switch {
	case flags.Changed("packets") && f.packets == 0:
		return o, fmt.Errorf("the number of packets must be from %d to %d, not 0", packet.MinCount, packet.MaxCount)
	case flags.Changed("redundancy") && f.packets == 0:
		return o, errors.New("--redundancy needs --packets")
	case flags.Changed("bank"):
		o.Bank = new(transform.Bank) // enough for Check; the file is read once the usage is known to be right
	}
	if !o.Visual && f.tune != "psnr" {
		return o, errors.New("--tune must be visual or psnr")
	}
	var goals []string
	choose := func(flag string, goal codec.Goal, target float64) {
		if flags.Changed(flag) && (goal != codec.Lossless || f.lossless) {
			o.Goal, o.Target, goals = goal, target, append(goals, "--"+flag)
		}
	}
	size, sizeErr := parseSize(f.size)
	choose("quality", codec.Quality, f.quality)
	choose("bpp", codec.BitsPerPixel, f.bpp)
	choose("size", codec.Size, size)
	choose("psnr", codec.PSNR, f.psnr)
	choose("lossless", codec.Lossless, 0)
	if len(goals) > 1 {
		return o, errors.New(strings.Join(goals, " and ") + " cannot be combined")
	}
	if o.Goal == codec.Size && sizeErr != nil {
		return o, sizeErr
	}
	return o, o.Check()
}

// loadCodingBank refuses a bank that cannot code before any picture is read.
func (a *app) loadCodingBank(nameOrFile string, args []string) (*transform.Bank, error) {
	if nameOrFile == "" || nameOrFile == standardStream && len(args) > 0 && args[0] == standardStream {
		return nil, usagef("--bank needs a name or a file other than the picture")
	}
	b, err := a.loadBank(nameOrFile)
	if err != nil {
		return nil, err
	}
	if err := codec.CheckBank(b); err != nil {
		return nil, inputError(nameOrFile, err)
	}
	return b, nil
}

// A sigmaFlag is the value of --denoise: 0 for off, and negative for measuring.
type sigmaFlag float64

const measureSigma = "auto"

func (s *sigmaFlag) Type() string   { return "float" }
func (s *sigmaFlag) String() string { return strconv.FormatFloat(float64(*s), 'g', -1, 64) }

func (s *sigmaFlag) Set(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if text == measureSigma {
		v = -1
	} else if err != nil || !(v >= 0 && v <= denoise.MaxSigma) {
		return fmt.Errorf("sigma must be from 0 to %d", denoise.MaxSigma)
	}
	*s = sigmaFlag(v)
	return nil
}

// parseSize reads a number of bytes. k and M are powers of 1000, KiB and MiB of 1024.
func parseSize(s string) (float64, error) {
	text := strings.ToLower(s)
	number := strings.TrimRight(text, "kmib ")
	unit := map[string]float64{"": 1, "k": 1e3, "m": 1e6, "ki": 1 << 10, "mi": 1 << 20}[strings.TrimSuffix(strings.TrimSpace(text[len(number):]), "b")]
	v, err := strconv.ParseFloat(number, 64)
	if err != nil || unit == 0 {
		return 0, errors.New("--size must be a number of bytes, as in 48000, 48k or 1.5M")
	}
	// The small term keeps 1.001k from falling just short of 1001.
	return math.Floor(v*unit + 1e-6), nil
}

func (f *encodeFlags) encode(ctx context.Context, j *job, o codec.Options) error {
	j.takesGaps = true
	p, err := j.readPicture()
	if err != nil {
		return err
	}
	if err := denoisePicture(ctx, j, p, float64(f.denoise)); err != nil {
		return err
	}
	picture := p.Raster()
	j.warn(p.Warnings)
	o.Metadata, o.Threads, o.Progress = p.Metadata, j.threads, j.fractionDone
	if f.strip {
		o.Metadata = metadata.Strip(o.Metadata)
	}
	file, err := codec.Encode(ctx, picture, o)
	if err != nil {
		return err
	}
	if err := j.write(file.Write); err != nil {
		return err
	}
	if !j.inBatch() && j.out != standardStream {
		coding := describeCoding(&file.Header)
		if o.Packets > 0 {
			coding += fmt.Sprintf(", %d packets", o.Packets)
		}
		j.app.notef("%s: %dx%d, %s, %s", j.out, file.Width, file.Height, coding, describeSize(&file.Header, file.Size()))
	}
	return nil
}

// fractionDone is j.progress for those who count in fractions.
func (j *job) fractionDone(fraction float64) { j.progress(int(fraction*fileSteps), fileSteps) }
