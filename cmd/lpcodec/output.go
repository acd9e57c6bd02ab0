package main

import (
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"time"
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
	if err := a.checkName(name); err != nil || name == standardStream {
		return err
	}
	if old, err := os.Stat(name); err == nil && !old.Mode().IsRegular() {
		return nil
	}
	if err := tryFolder(filepath.Dir(withoutLinks(name))); err != nil {
		return outputError{name, err}
	}
	return nil
}

// checkOutputFolder tells whether files can be put in a folder that need not exist yet.
func checkOutputFolder(name string) error {
	dir := filepath.Clean(name)
	info, err := os.Stat(dir)
	for errors.Is(err, fs.ErrNotExist) && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
		info, err = os.Stat(dir)
	}
	if err == nil && !info.IsDir() {
		err = errors.New("is a file, not a folder")
	} else if err == nil {
		err = tryFolder(dir)
	}
	if err != nil {
		return outputError{name, err}
	}
	return nil
}

// tryFolder makes a file and removes it, as only that is sure to meet permissions and read-only disks.
func tryFolder(dir string) error {
	f, err := createTemporary(dir, 0o600)
	if err == nil {
		err = f.Close()
		temporaries.remove(f.Name())
	}
	return err
}

func createTemporary(dir string, mode fs.FileMode) (*os.File, error) {
	return temporaries.create(filepath.Join(dir, ".lpcodec-"+strconv.FormatUint(rand.Uint64(), 36)+".tmp"), mode)
}

// withoutLinks returns the file that a symbolic link leads to, so that replacing it keeps the link.
func withoutLinks(name string) string {
	if target, err := filepath.EvalSymlinks(name); err == nil {
		return target
	}
	return name
}

func (a *app) checkName(name string) error {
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
	return a.writeDated(name, time.Time{}, write)
}

// writeDated is writeFile with a time of modification. The zero time means now.
func (a *app) writeDated(name string, modified time.Time, write func(io.Writer) error) error {
	if err := a.checkName(name); err != nil {
		return err
	}
	var err error
	if name == standardStream {
		err = write(a.stdout)
	} else if old, _ := os.Stat(name); old != nil && !old.Mode().IsRegular() {
		err = writeDevice(name, write)
	} else {
		err = writeAtomically(name, old, a.force, modified, write)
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
func writeAtomically(name string, old fs.FileInfo, replace bool, modified time.Time, write func(io.Writer) error) error {
	mode := fs.FileMode(0o666)
	if old != nil {
		name, mode = withoutLinks(name), old.Mode().Perm()
	}
	f, err := createTemporary(filepath.Dir(name), mode)
	if err != nil {
		return err
	}
	temp := f.Name()
	defer temporaries.remove(temp)
	if old != nil {
		_ = f.Chmod(mode) // undoes the umask, where the file system has modes
	}
	if err := writeAndClose(f, write); err != nil {
		return err
	}
	if !modified.IsZero() {
		if err := os.Chtimes(temp, time.Time{}, modified); err != nil {
			return err
		}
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
