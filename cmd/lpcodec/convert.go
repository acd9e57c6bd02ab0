package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
)

// A conversion is what encode, decode and denoise share: they turn IN into OUT,
// or with --out-dir many inputs into as many outputs.
type conversion struct {
	app      *app
	label    string // for the progress bar
	from, to fileKind

	output, outDir, format string
	skipExisting           bool
	jpegQuality            int
	background             backgroundFlag

	passedOver []string // what a batch's folders hold besides its inputs
}

// A converter does one job. Its errors need not name the input.
type converter func(ctx context.Context, j *job) error

// newConversion gives cmd the flags that say where and how the output is written.
func newConversion(a *app, cmd *cobra.Command, label string, from, to fileKind) *conversion {
	c := &conversion{app: a, label: label, from: from, to: to}
	flags := cmd.Flags()
	flags.StringVarP(&c.output, "output", "o", "", "write to `OUT`, in place of the second file name")
	flags.Var((*folderFlag)(&c.outDir), "out-dir", "take many files and folders, and write the results under `DIR`")
	flags.BoolVar(&c.skipExisting, "skip-existing", false, "leave outputs that exist as they are, to resume a batch")
	flags.StringVar(&c.format, "format", "", "write `TYPE` whatever OUT's extension: png, jpeg, tiff, pbm, pgm, ppm, pnm, pam or pfm")
	flags.Lookup("format").Hidden = to == codedFiles // where it can only be lpc
	if to == pictureFiles {
		flags.Var((*qualityFlag)(&c.jpegQuality), "jpeg-quality", fmt.Sprintf("write JPEG at quality `Q`, from 1 to 100 (default %d)", imagefile.DefaultJPEGQuality))
		flags.Var(&c.background, "background", "lay transparency on `COLOUR` for types without alpha: a name, #rrggbb or none")
	}
	return c
}

// A qualityFlag is a JPEG quality, or 0 if none is given.
type qualityFlag int

func (q *qualityFlag) Type() string   { return "quality" }
func (q *qualityFlag) String() string { return strconv.Itoa(int(*q)) }

func (q *qualityFlag) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > 100 {
		return errors.New("give a whole number from 1 to 100")
	}
	*q = qualityFlag(n)
	return nil
}

// run calls convert for each input that args name.
func (c *conversion) run(ctx context.Context, args []string, convert converter) error {
	if slices.Contains(args, "") {
		return usagef("a file name is empty")
	}
	switch {
	case c.output != "" && c.outDir != "":
		return usagef("-o and --out-dir cannot be combined")
	case c.outDir != "":
		return c.runBatch(ctx, args, convert)
	case c.output != "" && len(args) != 1:
		return usagef("-o takes one input, but got %d; --out-dir takes many", len(args))
	case c.output != "":
		args = []string{args[0], c.output}
	}
	if len(args) > 2 {
		return usagef("got %d file names; give IN and OUT, or --out-dir for many inputs", len(args))
	} else if len(args) < 2 {
		return usagef("give two file names, IN and OUT")
	}
	in, out := orStream(args[0], "stdin", 0), orStream(args[1], "stdout", 1)
	format, err := c.outputFormat(out)
	if err != nil {
		return err
	}
	if out == standardStream && isTerminal(c.app.stdout) && !c.app.force {
		return usagef("standard output is a terminal; redirect it, or use --force")
	}
	bar := c.app.newProgress(c.label)
	defer bar.close()
	j := c.newJob(in, out, format, bar.update)
	if err = j.run(ctx, convert); j.skipped {
		c.app.notef("%s: is there already", out)
	}
	return err
}

// orStream turns the system's names for a standard stream into ours. Opened by
// name, a stream that appends to a file would replace that file.
func orStream(name, stream string, descriptor int) string {
	number := strconv.Itoa(descriptor)
	if slices.Contains([]string{"/dev/" + stream, "/dev/fd/" + number, "/proc/self/fd/" + number}, name) {
		return standardStream
	}
	return name
}

func (c *conversion) newJob(in, out string, format imagefile.Format, progress func(done, total int)) *job {
	return &job{
		app: c.app, in: in, out: out, format: format, threads: c.app.threads, progress: progress,
		skipExisting: c.skipExisting, jpegQuality: c.jpegQuality, background: c.background,
	}
}

// outputFormat returns the type of picture to write, or 0 for an .lpc file.
func (c *conversion) outputFormat(out string) (imagefile.Format, error) {
	name := c.format
	switch {
	case c.to == codedFiles && name != "" && !codedFiles.matches("."+name):
		return 0, usagef("--format can only be lpc here")
	case c.to == codedFiles && name == "" && (pictureFiles.matches(out) || isForeign(out)):
		// This is how a forgotten OUT or --out-dir would destroy a photograph.
		return 0, usagef("OUT will be an %s file, but is named %s", codedExtension, out)
	case c.to == codedFiles:
		return 0, nil
	case name == autoFormat && c.from == codedFiles:
		return 0, usagef("--format auto needs --out-dir")
	case name == "" && filepath.Ext(out) == "":
		return 0, usagef("OUT has no extension, so name its type with --format")
	case name == "":
		name = filepath.Ext(out)
	}
	format, err := imagefile.ParseFormat(name)
	if err != nil {
		return 0, usageError{err}
	}
	if c.jpegQuality != 0 && format != imagefile.JPEG {
		return 0, usagef("--jpeg-quality needs a JPEG output, not %v", format)
	}
	return format, nil
}
