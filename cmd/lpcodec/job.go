package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
)

// A job turns one input into one output.
type job struct {
	app      *app
	in, out  string
	format   imagefile.Format
	threads  int
	progress func(done, total int) // from any goroutine

	skipExisting bool
	jpegQuality  int
	background   backgroundFlag
	// allPages has readPicture read every page, if the output's type can hold them.
	allPages bool
	// takesGaps has readPicture accept measurements with missing values.
	takesGaps bool
	// repeatable says that the output can be made again from the input.
	repeatable bool
	// What became of the job, for a batch's summary.
	skipped, warned bool

	// In a batch, the shared bound on memory and what this job holds of it.
	budget *pixelBudget
	held   int64
}

func (j *job) inBatch() bool { return j.budget != nil }

func (j *job) run(ctx context.Context, convert converter) error {
	defer func() { j.budget.release(j.held) }()
	if err := j.checkOutput(); err != nil || j.skipped {
		return err
	}
	err := convert(ctx, j)
	if _, named := errors.AsType[outputError](err); err == nil || named {
		return err
	}
	return inputError(j.in, err)
}

// checkOutput finds before the work is done whether it should be.
func (j *job) checkOutput() error {
	old, err := os.Stat(j.out)
	if err == nil && j.out != standardStream && old.Mode().IsRegular() {
		if in, err := j.statInput(); err == nil && os.SameFile(in, old) {
			return outputError{j.out, errors.New("is the input, which is never replaced; give another name")}
		}
		if j.skipped = j.skipExisting; j.skipped {
			return nil
		}
	}
	if err = j.app.checkOutput(j.out); j.inBatch() && errors.Is(err, errNoFolder) {
		return checkOutputFolder(filepath.Dir(j.out))
	}
	return err
}

func (j *job) statInput() (fs.FileInfo, error) {
	if j.in != standardStream {
		return os.Stat(j.in)
	}
	if f, ok := j.app.stdin.(*os.File); ok {
		return f.Stat()
	}
	return nil, fs.ErrNotExist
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
	return fmt.Errorf("%s: %w", inputName(name), withoutPrefix(err))
}

// readFile calls read with the named input, unbuffered.
func (a *app) readFile(name string, read func(io.Reader) error) error {
	if name == standardStream {
		return read(a.stdin)
	}
	return readNamedFile(name, read)
}

func readNamedFile(name string, read func(io.Reader) error) error {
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
		j.warnf("%s", w)
	}
	return nil
}

// warnf tells of something that the output lacks, or that the user should look at.
func (j *job) warnf(format string, args ...any) {
	j.warned = true
	j.notef("warning: "+format, args...)
}

// hold waits until a batch has room for a picture of this many pixels.
func (j *job) hold(pixels int64) {
	j.budget.release(j.held)
	j.held = j.budget.acquire(pixels)
}

// holdCoefficients is hold for a JPEG, whose coefficients take twice the memory of
// its pixels. Left alone, the collector would let as much again pile up as garbage.
func (j *job) holdCoefficients(pixels int64) {
	const large = 8_000_000
	if j.hold(pixels); pixels >= large {
		collectOften()
	}
}

// readPicture reads the input and prints its warnings.
func (j *job) readPicture() (p *imagefile.Picture, err error) {
	err = j.app.readFile(j.in, func(r io.Reader) error {
		if p, err = j.readFrom(r); err == nil {
			p.Warnings = j.warn(p.Warnings)
		}
		return err
	})
	return p, err
}

// readFrom is readPicture for an open input, and leaves the warnings to its caller.
func (j *job) readFrom(r io.Reader) (*imagefile.Picture, error) {
	p, err := imagefile.ReadOptions{MaxPixels: j.app.maxPixels, AllPages: j.allPages && j.format == imagefile.TIFF, Admit: func(pixels int64) error {
		j.hold(pixels)
		return nil
	}}.Read(r)
	if err != nil {
		return nil, withLimitHint(err)
	}
	if p.Samples != nil && !j.takesGaps {
		if n := p.Samples.Survey().Missing; n > 0 {
			return nil, fmt.Errorf("%d of its samples are NaN, infinite or beyond ±1e30", n)
		}
	}
	return p, nil
}

// withLimitHint names the flag behind an error of reading that is about a limit.
func withLimitHint(err error) error {
	_, inner := errors.AsType[bitstream.LimitError](err)
	_, public := errors.AsType[lpcodec.LimitError](err)
	switch limit := inner || public; {
	case limit && strings.Contains(err.Error(), "work"):
		return fmt.Errorf("%w (see --max-work)", err)
	case limit && strings.Contains(err.Error(), "pixels"), errors.Is(err, imagefile.ErrTooLarge):
		return fmt.Errorf("%w (see --max-pixels)", err)
	}
	return err
}

// fractionDone is j.progress for those who count in fractions.
func (j *job) fractionDone(fraction float64) { j.progress(int(fraction*fileSteps), fileSteps) }

// writePicture writes the output and prints what it could not hold.
func (j *job) writePicture(p *imagefile.Picture) error {
	var warnings []string
	err := j.write(func(w io.Writer) (err error) {
		compressed := j.format == imagefile.PNG || j.format == imagefile.JPEG || j.format == imagefile.TIFF
		if f, ok := w.(*os.File); ok && j.repeatable && !compressed && j.out != standardStream {
			w = withReservation(f)
		}
		warnings, err = imagefile.WriteOptions{JPEGQuality: j.jpegQuality, Background: j.background.colour}.Write(w, p, j.format)
		return err
	})
	if err == nil {
		j.warn(warnings)
	}
	return err
}

func (j *job) writeBytes(data []byte) error {
	return j.write(func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// write is app.writeFile for the job's output. A batch makes folders as needed,
// and gives the output the time of the input.
func (j *job) write(write func(io.Writer) error) error {
	if !j.inBatch() {
		return j.app.writeFile(j.out, write)
	}
	in, err := j.statInput()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(j.out), 0o777); err != nil {
		return outputError{j.out, err}
	}
	return j.app.writeDated(j.out, in.ModTime(), write)
}
