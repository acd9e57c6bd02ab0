package main

import (
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// standardStream is the file name of standard input and output.
const standardStream = "-"

// An outputError is about the file being written, and names it.
type outputError struct {
	name string
	err  error
}

func (e outputError) Error() string {
	if e.name == standardStream {
		return "standard output: " + withoutPath(e.err).Error()
	}
	return e.name + ": " + withoutPath(e.err).Error()
}

func (e outputError) Unwrap() error { return e.err }

var (
	errExists   = errors.New("the file exists; --force replaces it")
	errNoFolder = errors.New("its folder does not exist")
)

// withoutPath drops the system call and the file name, often that of a
// temporary file, from an error of package os.
func withoutPath(err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		return path.Err
	}
	if link, ok := errors.AsType[*os.LinkError](err); ok {
		return link.Err
	}
	return err
}

// checkOutput tells before the work is done whether writeFile will refuse name.
func (a *app) checkOutput(name string) error {
	if name == standardStream {
		return nil
	}
	info, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(name)); err != nil {
			return outputError{name, errNoFolder}
		}
	case err != nil:
		return outputError{name, err}
	case info.IsDir():
		return outputError{name, errors.New("is a folder; give a file name")}
	case info.Mode().IsRegular() && !a.force:
		return outputError{name, errExists}
	}
	return nil
}

// writeFile gives write an unbuffered writer for the named output. A file
// appears under its name complete or not at all, and replaces another only
// with --force. Standard output, pipes and devices are written directly.
func (a *app) writeFile(name string, write func(io.Writer) error) error {
	if err := a.checkOutput(name); err != nil {
		return err
	}
	var err error
	if name == standardStream {
		err = write(a.stdout)
	} else if old, _ := os.Stat(name); old != nil && !old.Mode().IsRegular() {
		err = writeDevice(name, write)
	} else {
		err = writeAtomically(name, old, a.force, write)
	}
	if err != nil {
		return outputError{name, err}
	}
	return nil
}

func writeDevice(name string, write func(io.Writer) error) error {
	f, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return writeAndClose(f, write)
}

func writeAndClose(f *os.File, write func(io.Writer) error) error {
	err := write(f)
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	return err
}

// writeAtomically writes a temporary file beside name and renames it. The file
// that it replaces, if there is one, is described by old.
func writeAtomically(name string, old fs.FileInfo, replace bool, write func(io.Writer) error) error {
	mode := fs.FileMode(0o666)
	if old != nil {
		// Keep a symbolic link a link, and a private file private.
		if target, err := filepath.EvalSymlinks(name); err == nil {
			name = target
		}
		mode = old.Mode().Perm()
	}
	temp := filepath.Join(filepath.Dir(name), ".lpcodec-"+strconv.FormatUint(rand.Uint64(), 36)+".tmp")
	f, err := temporaries.create(temp, mode)
	if err != nil {
		return err
	}
	defer temporaries.remove(temp)
	if err := writeAndClose(f, write); err != nil {
		return err
	}
	if !replace {
		// Unlike a rename, a link fails if the name was taken meanwhile.
		if os.Link(temp, name) == nil {
			return nil
		}
		// It also fails on file systems without links.
		if _, err := os.Lstat(name); err == nil {
			return errExists
		}
	}
	return os.Rename(temp, name)
}
