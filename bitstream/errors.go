package bitstream

import (
	"errors"
	"fmt"
	"io"
)

// A FormatError says that the input is not a sound .lpc file.
type FormatError string

func (e FormatError) Error() string { return string(e) }

// The format errors that callers tell apart.
const (
	ErrEmpty     FormatError = "the file is empty"
	ErrForeign   FormatError = "not an .lpc file"
	ErrTruncated FormatError = "the file is truncated"
)

// Damagedf returns a FormatError for content that breaks the format.
func Damagedf(format string, args ...any) error {
	return FormatError("the file is damaged: " + fmt.Sprintf(format, args...))
}

// An UnsupportedError says that the file needs a newer decoder.
type UnsupportedError string

func (e UnsupportedError) Error() string { return string(e) }

// A LimitError says that a picture or its metadata is too large.
type LimitError string

func (e LimitError) Error() string { return string(e) }

// orTruncated turns the end of the input into ErrTruncated.
func orTruncated(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrTruncated
	}
	return err
}
