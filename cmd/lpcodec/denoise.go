package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/denoise"
)

func newDenoiseCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "denoise [flags] IN OUT",
		Short: "Remove the noise from a picture",
		Long: `Denoise measures a picture's noise, says what it found, and removes it.

The noise may be coloured, coarse, clipped, compressed and uneven across the
picture. Hot pixels and the blocks of JPEG go with it, and clean areas stay as they
are. Depth, alpha, metadata and a TIFF's sample type and pages are kept.`,
		Example: `  lpcodec denoise in.jpg out.png
  lpcodec denoise --strength 0.7 in.jpg out.png       # keep some grain
  lpcodec denoise --sigma 25 --effort 9 in.pfm out.pfm
  lpcodec denoise --out-dir clean/ photos/`,
	}
	var o denoise.Options
	var bank string
	flags := cmd.Flags()
	flags.Float64Var(&o.Sigma, "sigma", 0, "assume white noise of deviation `S` on the 0-255 scale, instead of measuring")
	flags.Float64Var(&o.Strength, "strength", 1, "remove `X` times the noise: below 1 keeps grain, above 1 smooths more")
	flags.IntVarP(&o.Effort, "effort", "e", denoise.DefaultEffort, "`N` from 1 (fastest) to 9 (best)")
	flags.StringVar(&bank, "bank", "", "shrink coefficients in this filter bank, a catalogue `NAME` or a file")
	_ = cmd.RegisterFlagCompletionFunc("bank", func(cmd *cobra.Command, _ []string, word string) ([]string, cobra.ShellCompDirective) {
		return completeBank(cmd, nil, word)
	}) // fails only for an unknown flag
	conv := newConversion(a, cmd, "denoising", pictureFiles, pictureFiles)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		err := checkDenoiseFlags(o)
		if err == nil && flags.Changed("bank") {
			o.Bank, err = a.loadBank(bank)
		}
		if err != nil {
			return err
		}
		// The library reads zeros as its defaults; here they mean what they say.
		nothing := o.Strength == 0 || o.Sigma == 0 && flags.Changed("sigma")
		return conv.run(cmd.Context(), args, func(ctx context.Context, j *job) error {
			j.allPages = true
			p, err := j.readPicture()
			if err == nil && !nothing {
				err = denoisePages(ctx, j, p, o)
			}
			if err != nil {
				return err
			}
			return j.writePicture(p)
		})
	}
	return cmd
}

func checkDenoiseFlags(o denoise.Options) error {
	switch {
	case !(o.Sigma >= 0 && o.Sigma <= denoise.MaxSigma):
		return usagef("--sigma must be between 0 and %d, not %g", denoise.MaxSigma, o.Sigma)
	case !(o.Strength >= 0 && o.Strength <= denoise.MaxStrength):
		return usagef("--strength must be between 0 and %d, not %g", denoise.MaxStrength, o.Strength)
	case o.Effort < denoise.MinEffort || o.Effort > denoise.MaxEffort:
		return usagef("--effort must be between %d and %d, not %d", denoise.MinEffort, denoise.MaxEffort, o.Effort)
	}
	return nil
}
