package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/metric"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func newCompareCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare [flags] A B",
		Short: "Measure how far two pictures are apart",
		Long: `Compare prints PSNR, SSIM, MS-SSIM and PSNR-HVS-M for two pictures of one size.

Each may be an .lpc file or any picture that encode reads. PSNR is taken over all
colour samples and the others on luma. Transparent pictures are laid over black
and over white, and the worse figure counts.`,
		Example: `  lpcodec compare photo.png photo.lpc
  lpcodec compare --json --map errors.png photo.png photo.jpg`,
		Args: cobra.ExactArgs(2),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	mapName := cmd.Flags().String("map", "", "paint the errors into the picture `FILE`, from black (none) to white (64 or more)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args[0] == standardStream && args[1] == standardStream {
			return usagef("only one picture can come from standard input")
		}
		var errorMap *job
		if cmd.Flags().Changed("map") {
			var err error
			if errorMap, err = a.errorMapJob(*mapName, args); err != nil {
				return err
			}
		}
		result, err := a.compare(cmd.Context(), args, errorMap)
		if err != nil {
			return err
		}
		return a.writeFile(standardStream, func(w io.Writer) error {
			if *asJSON {
				return json.NewEncoder(w).Encode(result)
			}
			_, err := io.WriteString(w, describeComparison(result))
			return err
		})
	}
	return cmd
}

// errorMapJob checks, before any work is done, that the map can be written.
func (a *app) errorMapJob(name string, inputs []string) (*job, error) {
	if name == standardStream {
		return nil, usagef("--map needs a file, because the figures go to standard output")
	}
	format, err := imagefile.ParseFormat(name)
	if err != nil {
		return nil, usagef("--map: %w", err)
	}
	if slices.ContainsFunc(inputs, func(in string) bool { return pathKey(in) == pathKey(name) }) {
		return nil, usagef("--map names one of the pictures to compare")
	}
	return &job{app: a, in: name, out: name, format: format}, a.checkOutput(name)
}

func (a *app) compare(ctx context.Context, names []string, errorMap *job) (result metric.Result, err error) {
	var pictures [2]*imagefile.Picture
	for i, name := range names {
		if pictures[i], err = a.readAnyPicture(ctx, name); err != nil {
			return result, inputError(name, err)
		}
	}
	first, second := pictures[0], pictures[1]
	if result, err = metric.Compare(ctx, first, second, a.threads); err != nil {
		return result, fmt.Errorf("%s and %s: %w", inputName(names[0]), inputName(names[1]), err)
	}
	if !bytes.Equal(first.Metadata.ICC, second.Metadata.ICC) {
		a.notef("warning: the colour profiles differ; samples are compared as they are stored")
	}
	if errorMap == nil {
		return result, nil
	}
	m, err := metric.ErrorMap(ctx, first, second, a.threads)
	if err != nil {
		return result, err
	}
	return result, errorMap.writePicture(&imagefile.Picture{Image: m})
}

// readAnyPicture reads a picture file or an .lpc file, and prints its warnings.
func (a *app) readAnyPicture(ctx context.Context, name string) (p *imagefile.Picture, err error) {
	j := &job{app: a, in: name}
	err = a.readFile(name, func(r io.Reader) error {
		header, r, err := peek(r, bitstream.NewReader)
		if errors.Is(err, bitstream.ErrForeign) {
			p, err = j.readFrom(r)
		} else if err == nil {
			p, err = j.decodeWhole(ctx, header, r)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	p.Warnings = j.warn(p.Warnings)
	return p, nil
}

func (j *job) decodeWhole(ctx context.Context, header *bitstream.Reader, r io.Reader) (*imagefile.Picture, error) {
	a := j.app
	// The library would round measurements to 16 bits, and packets may carry some.
	if hasFeature(header, codec.SamplesFeature) || hasFeature(header, packet.SurviveFeature) {
		d, err := codec.NewDecoder(ctx, r)
		if err != nil {
			return nil, err
		}
		p, err := j.decodePicture(ctx, d, codec.DecodeOptions{MaxPixels: a.maxPixels, MaxWork: a.maxWork, Threads: a.threads})
		if err != nil {
			return nil, err
		}
		return p, checkEnd(d.Size(), r)
	}
	var found lpcodec.Metadata
	m, err := lpcodec.DecodeContext(ctx, r, &lpcodec.DecodeOptions{MaxPixels: a.maxPixels, MaxWork: a.maxWork, Threads: a.threads, Metadata: &found})
	if err != nil {
		return nil, withLimitHint(err)
	}
	return &imagefile.Picture{Image: raster.From(m), Metadata: raster.Metadata{ICC: found.ICC}}, checkEnd(header.Size(), r)
}

func describeComparison(r metric.Result) string {
	figure := func(v metric.Value, decimals int, unit string) string {
		text := v.Text(decimals)
		if text == metric.None().Text(0) {
			return text + " (the picture is too small)"
		}
		return text + unit
	}
	return fmt.Sprintf("PSNR:        %s\nSSIM:        %s\nMS-SSIM:     %s\nPSNR-HVS-M:  %s\nmax error:   %.4g of 255\n",
		figure(r.PSNR, 3, " dB"), figure(r.SSIM, 6, ""), figure(r.MSSSIM, 6, ""), figure(r.PSNRHVSM, 3, " dB"), r.MaxError)
}
