package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
)

// fileInfo is what info prints. docs/cli.md promises its JSON form.
type fileInfo struct {
	File           string        `json:"file"`
	Version        int           `json:"version"`
	Width          int           `json:"width"`
	Height         int           `json:"height"`
	Channels       int           `json:"channels"`
	Depth          int           `json:"depth"`
	Alpha          bool          `json:"alpha"`
	Lossless       bool          `json:"lossless"`
	Bank           string        `json:"bank,omitempty"`
	Packets        int           `json:"packets,omitempty"`
	PacketsPresent int           `json:"packets_present,omitempty"`
	Survive        int           `json:"survive,omitempty"`
	SampleType     string        `json:"sample_type,omitempty"`
	ExtraChannels  int           `json:"extra_channels,omitempty"`
	JPEGBytes      int           `json:"jpeg_bytes,omitempty"`
	JPEGStored     bool          `json:"jpeg_stored,omitempty"`
	Work           int64         `json:"work"`
	TileSize       int           `json:"tile_size"`
	Tiles          int           `json:"tiles"`
	Bytes          int64         `json:"bytes"`
	BitsPerPixel   float64       `json:"bpp"`
	Sections       []sectionInfo `json:"sections"`

	header *bitstream.Reader
}

type sectionInfo struct {
	Name  string `json:"name"`
	Bytes int    `json:"bytes"`
}

func newInfoCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "info [flags] IN...",
		Short: "Describe .lpc files and test their checksums",
		Example: `  lpcodec info photo.lpc
  lpcodec info --json archive/*.lpc`,
		Args: cobra.MinimumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object for each file, on a line of its own")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 1 {
			return a.printInfo(cmd.Context(), args[0], *asJSON, "")
		}
		var failed []string
		gap := ""
		for _, name := range args {
			err := a.printInfo(cmd.Context(), name, *asJSON, gap+"name:     "+escape(name)+"\n")
			if _, output := errors.AsType[outputError](err); output {
				return err
			} else if err != nil {
				a.say(err.Error())
				failed = append(failed, name)
			} else {
				gap = "\n"
			}
		}
		return someFailed(failed, len(args))
	}
	return cmd
}

func (a *app) printInfo(ctx context.Context, name string, asJSON bool, heading string) error {
	var info fileInfo
	if err := a.readFile(name, func(r io.Reader) error { return info.read(ctx, name, r) }); err != nil {
		return inputError(name, err)
	}
	return a.writeFile(standardStream, func(w io.Writer) error {
		if asJSON {
			return json.NewEncoder(w).Encode(info)
		}
		_, err := io.WriteString(w, heading+info.text())
		return err
	})
}

// read uses the inner decoder, as the library neither tests checksums without decoding nor describes a file.
func (f *fileInfo) read(ctx context.Context, name string, r io.Reader) error {
	d, err := openCoded(ctx, name, r)
	if err != nil {
		return err
	}
	if err := d.Verify(); err != nil {
		return err
	}
	*f = fileInfo{
		File: name, Version: bitstream.Version, Width: d.Width, Height: d.Height, Channels: d.Channels, Depth: d.Depth,
		Alpha: d.Channels%2 == 0, Lossless: d.Lossless, TileSize: d.TileSize, Tiles: d.Tiles(),
		JPEGBytes: d.JPEG().Size, JPEGStored: d.JPEG().Stored, Work: d.Work(),
		Bytes: d.Size(), BitsPerPixel: bitsPerPixel(&d.Header, d.Size()),
		Sections: []sectionInfo{}, header: d.Reader, Bank: d.BankName(),
	}
	if d.HoldsSamples() {
		f.SampleType, f.ExtraChannels = d.SampleLayout().Type.String(), d.SampleLayout().Extras()
	}
	if set, _ := d.Packets(); set != nil { // Verify has read them
		f.Packets, f.PacketsPresent, f.Survive = len(set.Packets), set.Found, set.Survives()
	}
	for _, s := range d.Sections() {
		f.Sections = append(f.Sections, sectionInfo{s.Name, s.Size})
	}
	return checkEnd(d.Size(), r)
}

func (f *fileInfo) text() string {
	samples := []string{"gray", "gray and alpha", "RGB", "RGB and alpha"}[f.Channels-1]
	if f.ExtraChannels > 0 {
		samples += fmt.Sprintf(" and %d more", f.ExtraChannels)
	}
	lines := []string{
		fmt.Sprintf("format:   lpc version %d", f.Version),
		fmt.Sprintf("size:     %dx%d", f.Width, f.Height),
		fmt.Sprintf("samples:  %s, %s", samples, cmp.Or(f.SampleType, fmt.Sprintf("%d bits", f.Depth))),
		fmt.Sprintf("coding:   %s", describeCoding(f.header)),
		fmt.Sprintf("tiles:    %d of %dx%d", f.Tiles, f.TileSize, f.TileSize),
		fmt.Sprintf("file:     %s", describeSize(&f.header.Header, f.Bytes)),
	}
	if f.Bank != "" {
		lines = append(lines, "bank:     "+f.Bank, fmt.Sprintf("work:     that of %d ordinary pixels", f.Work))
	}
	if f.JPEGStored {
		lines = append(lines, fmt.Sprintf("jpeg:     %d bytes, kept as they are", f.JPEGBytes))
	} else if f.JPEGBytes > 0 {
		lines = append(lines, fmt.Sprintf("jpeg:     %d bytes, of which %.1f%% are saved", f.JPEGBytes, 100-100*float64(f.Bytes)/float64(f.JPEGBytes)))
	}
	if f.Packets > 0 {
		lines = append(lines, fmt.Sprintf("packets:  %d of %d", f.PacketsPresent, f.Packets))
	}
	if f.Survive > 0 {
		lines[len(lines)-1] += fmt.Sprintf("; any %d give the whole picture", f.Packets-f.Survive)
	}
	for _, s := range f.Sections {
		lines = append(lines, fmt.Sprintf("section:  %s, %d bytes", escape(s.Name), s.Bytes))
	}
	return strings.Join(lines, "\n") + "\n"
}

func describeCoding(h *bitstream.Reader) string {
	switch {
	case hasFeature(h, codec.JPEGFeature):
		return "recompressed JPEG"
	case h.Lossless:
		return "lossless"
	case h.Channels%2 == 0:
		return "lossy with exact alpha"
	}
	return "lossy"
}

func describeSize(h *bitstream.Header, bytes int64) string {
	return fmt.Sprintf("%d bytes, %.3f bits a pixel", bytes, bitsPerPixel(h, bytes))
}

func bitsPerPixel(h *bitstream.Header, bytes int64) float64 {
	return 8 * float64(bytes) / float64(h.Width) / float64(h.Height)
}
