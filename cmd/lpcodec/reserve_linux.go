package main

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// withReservation returns a writer for the new file f that has the disk blocks
// for each write allocated in one step. On ext4 that halves the time to write
// and rename a large file, partly because the rename no longer starts a flush.
// That flush guards a replaced file against power failure, so this is only for
// output that can be made again.
func withReservation(f *os.File) io.Writer { return &reservingWriter{file: f} }

type reservingWriter struct {
	file   *os.File
	offset int64
}

func (w *reservingWriter) Write(b []byte) (int, error) {
	// Not every file system can do this, and Write will report a full disk.
	_ = unix.Fallocate(int(w.file.Fd()), unix.FALLOC_FL_KEEP_SIZE, w.offset, int64(len(b)))
	n, err := w.file.Write(b)
	w.offset += int64(n)
	return n, err
}
