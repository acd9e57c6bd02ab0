package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"

	"github.com/lpcodec/lpcodec"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// An encoding is a finished .lpc file, and what to say if it is the one that is written.
type encoding struct {
	data     []byte
	warnings []string
}

func (f *encodeFlags) encode(ctx context.Context, j *job, o lpcodec.Options) error {
	o.Threads, o.Progress = j.threads, j.fractionDone
	j.takesGaps = true
	var result encoding
	err := j.app.readFile(j.in, func(r io.Reader) error {
		head, r, err := peek(r, func(r io.Reader) ([]byte, error) { return io.ReadAll(io.LimitReader(r, int64(len(jpegfile.Magic)))) })
		if err != nil {
			return err
		}
		if jpegfile.HasMagic(head) && f.denoise == 0 && o.Bank == nil && (o.Packets == 0 || o.Lossless) {
			result, err = f.encodeJPEG(ctx, j, r, o)
		} else {
			result, err = f.encodePixels(ctx, j, r, o)
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := j.writeBytes(result.data); err != nil {
		return err
	}
	j.warn(result.warnings)
	if j.inBatch() || j.out == standardStream {
		return nil
	}
	header, err := codec.NewDecoder(ctx, bytes.NewReader(result.data))
	if err != nil {
		return err
	}
	coding := describeCoding(header.Reader)
	if o.Packets > 0 {
		coding += fmt.Sprintf(", %d packets", o.Packets)
	}
	j.app.notef("%s: %dx%d, %s, %s", j.out, header.Width, header.Height, coding, describeSize(&header.Header, int64(len(result.data))))
	return nil
}

func (f *encodeFlags) encodePixels(ctx context.Context, j *job, r io.Reader, o lpcodec.Options) (encoding, error) {
	p, err := j.readFrom(r)
	if err != nil {
		return encoding{}, err
	}
	if err := denoisePicture(ctx, j, p, float64(f.denoise)); err != nil {
		return encoding{}, err
	}
	if f.strip {
		p.Metadata = metadata.Strip(p.Metadata)
	}
	o.Metadata = publicMetadata(p.Metadata)
	var m image.Image = p.Image
	s := p.Measurements()
	if p.Float = nil; s != nil && !o.Lossless && s.Type.Kind == raster.Unsigned && s.Type.Bits <= 16 {
		m = s.Image() // all that lossy coding would keep is an ordinary picture
	} else if s != nil {
		m = s
	}
	var out bytes.Buffer
	if err := lpcodec.EncodeContext(ctx, &out, m, &o); err != nil {
		return encoding{}, err
	}
	if s == nil {
		return encoding{out.Bytes(), p.Warnings}, nil
	}
	d, err := codec.NewDecoder(ctx, bytes.NewReader(out.Bytes()))
	if err == nil && (!d.Lossless || !d.HoldsSamples()) {
		p.Warnings = append(p.Warnings, lossesOf(s)...)
	}
	return encoding{out.Bytes(), p.Warnings}, err
}

// lossesOf names what lossy coding takes from measurements, besides precision.
func lossesOf(s *raster.Samples) (warnings []string) {
	if s.Extras() > 0 {
		warnings = append(warnings, "channels other than colour and alpha are dropped (--lossless keeps them)")
	}
	if s.Alpha > 0 && (s.Type.Kind != raster.Unsigned || s.Type.Bits > 16) {
		warnings = append(warnings, fmt.Sprintf("the %v alpha is rounded to 16 bits (--lossless keeps it)", s.Type))
	}
	if n := s.Survey().Missing; n > 0 {
		warnings = append(warnings, fmt.Sprintf("%d samples that are NaN, infinite or beyond ±1e30 take a neighbour's value (--lossless keeps them)", n))
	}
	return warnings
}

func publicMetadata(m raster.Metadata) lpcodec.Metadata {
	public := lpcodec.Metadata{ICC: m.ICC, Exif: m.Exif, XMP: m.XMP, IPTC: m.IPTC, PNGColour: m.PNGColour, Resolution: lpcodec.Resolution(m.Resolution)}
	for _, t := range m.Text {
		public.Text = append(public.Text, lpcodec.Text(t))
	}
	return public
}

// encodeJPEG recompresses a JPEG file if that is asked for, or meets a lossy request at least as well.
func (f *encodeFlags) encodeJPEG(ctx context.Context, j *job, r io.Reader, o lpcodec.Options) (encoding, error) {
	data, err := readAtMost(r, imagefile.MaxJPEGSize)
	if err != nil {
		return encoding{}, err
	}
	file, fault := jpegfile.Parse(data)
	pixels := int64(file.Width) * int64(file.Height)
	j.holdCoefficients(pixels)
	if o.Lossless {
		result, err := f.recompress(ctx, j, data, 0, j.fractionDone)
		if err == nil && o.Survive > 0 {
			result.data, err = protect(ctx, result.data, o)
		}
		return result, err
	}
	// The model never takes three quarters off the scans of a file of a bit a pixel or more.
	least := int64(file.ScanSize()) / 4
	if 32*least < pixels {
		least = 0
	}
	exact := func(limit int64) (encoding, error) {
		if limit < max(least, 1) || fault != nil {
			return encoding{}, nil
		}
		result, err := f.recompress(ctx, j, data, limit, nil)
		if _, tooLarge := errors.AsType[lpcodec.OptionError](err); tooLarge {
			return encoding{}, nil
		}
		return result, err
	}
	limit := max(o.Size, int64(min(o.BitsPerPixel*float64(pixels)/8, 1<<60)))
	if result, err := exact(limit); result.data != nil || err != nil {
		return result, err
	}
	lossy, err := f.encodePixels(ctx, j, bytes.NewReader(data), o)
	if err != nil || limit > 0 {
		return lossy, err
	}
	if result, err := exact(int64(len(lossy.data))); result.data != nil || err != nil {
		return result, err
	}
	return lossy, nil
}

// protect goes round the library, which puts only pixels into packets.
func protect(ctx context.Context, data []byte, o lpcodec.Options) ([]byte, error) {
	file, err := codec.Protect(ctx, data, codec.Options{Packets: o.Packets, Survive: o.Survive, Effort: o.Effort, Threads: o.Threads})
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = file.Write(&out)
	return out.Bytes(), err
}

func (f *encodeFlags) recompress(ctx context.Context, j *job, jpeg []byte, limit int64, progress func(float64)) (encoding, error) {
	var out bytes.Buffer
	report, err := lpcodec.RecompressJPEG(ctx, &out, jpeg, &lpcodec.JPEGOptions{
		Strip: f.strip, Size: limit, MaxPixels: j.app.maxPixels, Threads: j.threads, Progress: progress,
	})
	if err != nil {
		return encoding{}, withLimitHint(err)
	}
	result := encoding{data: out.Bytes()}
	if report.Stored != "" {
		result.warnings = []string{"the JPEG file is kept byte for byte, but is not made smaller: " + report.Stored}
	} else if report.Short {
		result.warnings = []string{metadata.ShortScanWarning}
	}
	return result, nil
}
