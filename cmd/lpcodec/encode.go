package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/denoise"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/transform"
)

type encodeFlags struct {
	quality, bpp, psnr float64
	size, tune         string
	effort             int
	lossless, strip    bool
	denoise            sigmaFlag
	bank               string
	packets, survive   int
	redundancy         float64
}

func newEncodeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "encode [flags] IN OUT",
		Short: "Compress a picture into an .lpc file",
		Long: `Compress a PNG, JPEG, TIFF, WebP, BMP, GIF, Netpbm or PFM file.

Give at most one of -q, --bpp, --size, --psnr and --lossless. Gray stays gray,
16 bits stay 16 bits, alpha is exact and metadata is carried along. The file is
lossless whenever that turns out no larger, as it often does for diagrams.

With --lossless a JPEG file becomes about a quarter smaller, and decoding it to
.jpg gives back the same bytes. Other requests give that too if it is no larger.`,
		Example: `  lpcodec encode photo.jpg photo.lpc
  lpcodec encode --lossless photo.jpg photo.lpc
  lpcodec encode -q 90 --effort 7 scan.tif scan.lpc
  lpcodec encode --size 50k --strip photo.png small.lpc
  lpcodec encode --denoise --bpp 0.5 night.jpg night.lpc
  lpcodec encode --bank glbt-16x32 --tune psnr photo.png photo.lpc
  lpcodec encode --packets 16 --size 40k photo.jpg photo.lpc
  lpcodec encode --packets 16 --survive 4 --lossless scan.tif scan.lpc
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
	flags.BoolVar(&f.lossless, "lossless", false, "keep every sample exactly, and of a JPEG every byte")
	flags.StringVar(&f.tune, "tune", "visual", "optimise for `GOAL`: visual or psnr")
	flags.IntVarP(&f.effort, "effort", "e", codec.DefaultEffort, "effort `N`, from 1 (fastest) to 9 (smallest)")
	flags.VarPF(&f.denoise, "denoise", "", "remove noise first; measure it, or take --denoise=`SIGMA` on the 0-255 scale").NoOptDefVal = measureSigma
	flags.StringVar(&f.bank, "bank", "", "use the filter bank `NAME|FILE` instead of the default transform")
	flags.IntVar(&f.packets, "packets", 0, "write `N` packets, from 2 to 1024, any of which give a picture")
	flags.Float64Var(&f.redundancy, "redundancy", packet.DefaultRedundancy, "with --packets, spend `R` times the picture's bytes on further descriptions, from 0 to 3")
	flags.IntVar(&f.survive, "survive", 0, "with --packets, give the whole picture after any `K` are lost, and a coarser one after more")
	flags.BoolVar(&f.strip, "strip", false, "drop the descriptive metadata, keeping orientation, colour and resolution")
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

func (f *encodeFlags) options(flags *pflag.FlagSet) (lpcodec.Options, error) {
	o := lpcodec.Options{BitsPerPixel: f.bpp, PSNR: f.psnr, Lossless: f.lossless, Effort: f.effort, Packets: f.packets, Survive: f.survive}
	var goals []string
	for _, name := range []string{"quality", "bpp", "size", "psnr", "lossless"} {
		if flags.Changed(name) && (name != "lossless" || f.lossless) {
			goals = append(goals, "--"+name)
		}
	}
	// The library reads zeros as its defaults; here they mean what they say.
	switch {
	case flags.Changed("packets") && f.packets == 0:
		return o, fmt.Errorf("the number of packets must be from %d to %d, not 0", packet.MinCount, packet.MaxCount)
	case flags.Changed("redundancy") && f.packets == 0:
		return o, errors.New("--redundancy needs --packets")
	case flags.Changed("survive") && f.packets == 0:
		return o, errors.New("--survive needs --packets")
	case flags.Changed("survive") && flags.Changed("redundancy"):
		return o, errors.New("--survive and --redundancy cannot be combined")
	case flags.Changed("survive") && f.survive == 0:
		return o, errors.New("--survive must be at least 1")
	case f.redundancy < 0:
		return o, fmt.Errorf("the redundancy must be from 0 to %d, not %v", packet.MaxRedundancy, f.redundancy)
	case f.tune != "visual" && f.tune != "psnr":
		return o, errors.New("--tune must be visual or psnr")
	case len(goals) > 1:
		return o, errors.New(strings.Join(goals, " and ") + " cannot be combined")
	case flags.Changed("bpp") && f.bpp == 0, flags.Changed("psnr") && f.psnr == 0:
		return o, fmt.Errorf("%s must be a number above 0", goals[0])
	case f.effort == 0:
		return o, fmt.Errorf("the effort must be from 1 to %d, not 0", codec.MaxEffort)
	}
	if flags.Changed("quality") {
		o.Quality = cmp.Or(f.quality, math.SmallestNonzeroFloat64)
	}
	if flags.Changed("redundancy") {
		o.Redundancy = cmp.Or(f.redundancy, lpcodec.NoRedundancy)
	}
	if f.tune == "psnr" {
		o.Tune = lpcodec.TunePSNR
	}
	if flags.Changed("bank") {
		o.Bank = new(transform.Bank) // enough for Check; the file is read once the usage is known to be right
	}
	if flags.Changed("size") {
		var err error
		if o.Size, err = parseSize(f.size); err != nil {
			return o, err
		}
	}
	return o, withoutPrefix(o.Check())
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
	// The library would find the same, but only after a picture has been read.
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
func parseSize(s string) (int64, error) {
	text := strings.ToLower(s)
	number := strings.TrimRight(text, "kmib ")
	unit := map[string]float64{"": 1, "k": 1e3, "m": 1e6, "ki": 1 << 10, "mi": 1 << 20}[strings.TrimSuffix(strings.TrimSpace(text[len(number):]), "b")]
	v, err := strconv.ParseFloat(number, 64)
	if err != nil || unit == 0 {
		return 0, errors.New("--size must be a number of bytes, as in 48000, 48k or 1.5M")
	}
	// The small term keeps 1.001k from falling just short of 1001.
	size := math.Floor(v*unit + 1e-6)
	if !(size >= 1) || math.IsInf(size, 1) {
		return 0, fmt.Errorf("the size must be at least one byte, not %v", size)
	}
	return int64(min(size, 1<<60)), nil
}
