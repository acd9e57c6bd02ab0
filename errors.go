package lpcodec

import (
	"errors"
	"io"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/jpeg"
)

// A FormatError reports that the input is not an .lpc file, or is damaged or
// cut short. In the last case it also matches [io.ErrUnexpectedEOF].
type FormatError string

func (e FormatError) Error() string { return "lpcodec: " + string(e) }

// Is makes errors.Is(e, io.ErrUnexpectedEOF) true of input that ends too soon.
func (e FormatError) Is(target error) bool {
	cause := bitstream.FormatError(e)
	return target == io.ErrUnexpectedEOF && (cause == bitstream.ErrTruncated || cause == bitstream.ErrEmpty)
}

// An UnsupportedError reports that the input needs a newer version of this
// package, and names the format version or feature.
type UnsupportedError string

func (e UnsupportedError) Error() string { return "lpcodec: " + string(e) }

// A LimitError reports that a picture or its metadata is too large, or that a
// picture is empty.
type LimitError string

func (e LimitError) Error() string { return "lpcodec: " + string(e) }

// An OptionError reports that an option is out of range, or cannot be met for
// this picture.
type OptionError string

func (e OptionError) Error() string { return "lpcodec: " + string(e) }

// exported gives an error of the internal packages its public type. Errors of
// the caller's reader, writer or context pass unchanged.
func exported(err error) error {
	if e, ok := errors.AsType[bitstream.FormatError](err); ok {
		return FormatError(e)
	}
	if e, ok := errors.AsType[jpeg.UnreadableError](err); ok {
		return FormatError(e)
	}
	if e, ok := errors.AsType[bitstream.UnsupportedError](err); ok {
		return UnsupportedError(e)
	}
	if e, ok := errors.AsType[bitstream.LimitError](err); ok {
		return LimitError(e)
	}
	if e, ok := errors.AsType[codec.OptionError](err); ok {
		return OptionError(e)
	}
	return err
}
