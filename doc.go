// Package lpcodec encodes and decodes .lpc images.
//
// It works in the manner of image/png: [Encode], [Decode] and [DecodeConfig]
// do the common jobs, and importing the package registers the format with
// [image.Decode] under the name "lpc". [EncodeContext] and [DecodeContext] add
// cancellation, and [DecodeOptions] crops and reduced sizes.
//
// [RecompressJPEG] makes a JPEG file smaller without loss, and [RestoreJPEG]
// gives back its bytes.
//
// Pictures may be gray or colour, with or without alpha, at 8 or 16 bits. A file
// decodes to the same pixels on every system. All functions are safe for
// concurrent use, and by default each spreads its picture over all cores.
package lpcodec
