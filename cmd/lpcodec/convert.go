package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
)

// A fileKind is what a conversion reads or writes.
type fileKind int

const (
	pictureFiles fileKind = iota // PNG, JPEG and the like
	codedFiles                   // .lpc
)

const codedExtension = ".lpc"

// matches reports whether a file name suggests this kind.
func (k fileKind) matches(name string) bool {
	extension := strings.ToLower(filepath.Ext(name))
	if k == codedFiles {
		return extension == codedExtension
	}
	return slices.Contains(strings.Fields(".png .jpg .jpeg .jpe .jfif .tif .tiff .webp .bmp .gif .pbm .pgm .ppm .pnm .pam .pfm"), extension)
}

// A conversion is what encode, decode and denoise share: they turn IN into OUT,
// or with --out-dir many inputs into as many outputs.
type conversion struct {
	app      *app
	label    string // for the progress bar
	from, to fileKind

	outDir, format string
}

// A converter does one job. Its errors need not name the input.
type converter func(ctx context.Context, j *job) error

// newConversion gives cmd the flags --out-dir and --format.
func newConversion(a *app, cmd *cobra.Command, label string, from, to fileKind) *conversion {
	c := &conversion{app: a, label: label, from: from, to: to}
	flags := cmd.Flags()
	flags.Var((*folderFlag)(&c.outDir), "out-dir", "take many files and folders, and write the results under `DIR`")
	flags.StringVar(&c.format, "format", "", "write `TYPE` whatever OUT's extension: png, jpeg, tiff, pbm, pgm, ppm, pnm, pam or pfm")
	flags.Lookup("format").Hidden = to == codedFiles // where it can only be lpc
	return c
}

// run calls convert for each input that args name.
func (c *conversion) run(ctx context.Context, args []string, convert converter) error {
	if slices.Contains(args, "") {
		return usagef("a file name is empty")
	}
	if c.outDir != "" {
		return c.runBatch(ctx, args, convert)
	}
	if len(args) > 2 {
		return usagef("got %d file names; give IN and OUT, or --out-dir for many inputs", len(args))
	} else if len(args) < 2 {
		return usagef("give two file names, IN and OUT")
	}
	format, err := c.outputFormat(args[1])
	if err != nil {
		return err
	}
	if args[1] == standardStream && isTerminal(c.app.stdout) && !c.app.force {
		return usagef("standard output is a terminal; redirect it, or use --force")
	}
	bar := c.app.newProgress(c.label)
	defer bar.close()
	j := &job{app: c.app, in: args[0], out: args[1], format: format, threads: c.app.threads, progress: bar.update}
	return j.run(ctx, convert)
}

// outputFormat returns the type of picture to write, or 0 for an .lpc file.
func (c *conversion) outputFormat(out string) (imagefile.Format, error) {
	name := c.format
	switch {
	case c.to == codedFiles && name != "" && !codedFiles.matches("."+name):
		return 0, usagef("--format can only be lpc here")
	case c.to == codedFiles && name == "" && pictureFiles.matches(out):
		// This is how a forgotten OUT or --out-dir would destroy a photograph.
		return 0, usagef("OUT will be an %s file, but is named %s", codedExtension, out)
	case c.to == codedFiles:
		return 0, nil
	case name == "" && filepath.Ext(out) == "":
		return 0, usagef("OUT has no extension, so name its type with --format")
	case name == "":
		name = filepath.Ext(out)
	}
	format, err := imagefile.ParseFormat(name)
	if err != nil {
		return 0, usageError{err}
	}
	return format, nil
}

// A job turns one input into one output.
type job struct {
	app      *app
	in, out  string
	format   imagefile.Format
	threads  int
	progress func(done, total int) // from any goroutine
	// repeatable says that the output can be made again from the input.
	repeatable bool

	// In a batch, the shared bound on memory and what this job holds of it.
	budget *pixelBudget
	held   int64
}

func (j *job) inBatch() bool { return j.budget != nil }

func (j *job) run(ctx context.Context, convert converter) error {
	defer func() { j.budget.release(j.held) }()
	err := j.app.checkOutput(j.out)
	if err != nil && (!j.inBatch() || !errors.Is(err, errNoFolder)) {
		return err
	}
	err = convert(ctx, j)
	if _, named := errors.AsType[outputError](err); err == nil || named {
		return err
	}
	return inputError(j.in, err)
}

func inputName(name string) string {
	if name == standardStream {
		return "standard input"
	}
	return name
}

// inputError says which file err is about.
func inputError(name string, err error) error {
	if path, ok := errors.AsType[*os.PathError](err); ok && (path.Path == name || name == standardStream) {
		err = path.Err
	}
	return fmt.Errorf("%s: %w", inputName(name), err)
}

// readFile calls read with the named input, unbuffered.
func (a *app) readFile(name string, read func(io.Reader) error) error {
	if name == standardStream {
		return read(a.stdin)
	}
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // nothing was written
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return errors.New("is a folder, not a file")
	}
	return read(f)
}

// notef prints a line about this job's input, unless --quiet is set.
func (j *job) notef(format string, args ...any) {
	j.app.notef("%s: %s", inputName(j.in), fmt.Sprintf(format, args...))
}

// warn prints each warning, and returns the empty list that is left to print.
func (j *job) warn(warnings []string) []string {
	for _, w := range warnings {
		j.notef("warning: %s", w)
	}
	return nil
}

// hold waits until a batch has room for a picture of this many pixels.
func (j *job) hold(pixels int64) {
	j.budget.release(j.held)
	j.held = j.budget.acquire(pixels)
}

// readPicture reads the input and prints its warnings.
func (j *job) readPicture() (p *imagefile.Picture, err error) {
	err = j.app.readFile(j.in, func(r io.Reader) error {
		p, err = imagefile.ReadAdmitted(r, j.app.maxPixels, func(pixels int64) error {
			j.hold(pixels)
			return nil
		})
		return err
	})
	if errors.Is(err, imagefile.ErrTooLarge) {
		return nil, withLimitHint(err)
	} else if err != nil {
		return nil, err
	}
	p.Warnings = j.warn(p.Warnings)
	return p, nil
}

func withLimitHint(err error) error { return fmt.Errorf("%w (see --max-pixels)", err) }

// writePicture writes the output and prints what it could not hold.
func (j *job) writePicture(p *imagefile.Picture) error {
	var warnings []string
	err := j.write(func(w io.Writer) (err error) {
		compressed := j.format == imagefile.PNG || j.format == imagefile.JPEG || j.format == imagefile.TIFF
		if f, ok := w.(*os.File); ok && j.repeatable && !compressed && j.out != standardStream {
			w = withReservation(f)
		}
		warnings, err = imagefile.Write(w, p, j.format)
		return err
	})
	if err == nil {
		j.warn(warnings)
	}
	return err
}

// write is app.writeFile for the job's output. A batch makes folders as needed.
func (j *job) write(write func(io.Writer) error) error {
	if j.inBatch() {
		if err := os.MkdirAll(filepath.Dir(j.out), 0o777); err != nil {
			return outputError{j.out, err}
		}
	}
	return j.app.writeFile(j.out, write)
}
