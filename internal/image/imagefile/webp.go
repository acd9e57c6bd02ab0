package imagefile

import (
	"bytes"
	"image"
	"io"

	"golang.org/x/image/webp"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/ycc"
)

// A webpFrame is the chunks of one still picture, and its place on the canvas.
type webpFrame struct {
	alpha, lossy, lossless []byte
	origin                 image.Point
}

func uint24(b []byte) int64 { return int64(b[0]) | int64(b[1])<<8 | int64(b[2])<<16 }

// webpSize returns the size in the header of a VP8X, VP8 or VP8L chunk, or zeros.
func webpSize(name string, data []byte) (width, height int64) {
	switch {
	case name == "VP8X" && len(data) >= 10:
		return uint24(data[4:]) + 1, uint24(data[7:]) + 1
	case name == "VP8 " && len(data) >= 10:
		return int64(le.Uint16(data[6:]) & 0x3fff), int64(le.Uint16(data[8:]) & 0x3fff)
	case name == "VP8L" && len(data) >= 5:
		return int64(le.Uint32(data[1:])&0x3fff) + 1, int64(le.Uint32(data[1:])>>14&0x3fff) + 1
	}
	return 0, 0
}

func (d *decoder) readWebP() error {
	head, _ := d.in.Peek(30)
	if len(head) < 25 {
		return io.ErrUnexpectedEOF
	}
	width, height := webpSize(string(head[12:16]), head[20:])
	if err := d.admit(width, height); err != nil {
		return err
	}
	size := int64(le.Uint32(head[4:])) + 8
	file, err := io.ReadAll(io.LimitReader(d.in, size))
	if err != nil {
		return err
	}
	if int64(len(file)) < max(20, size-1) { // some writers leave out the last padding byte
		return io.ErrUnexpectedEOF
	}
	var frame webpFrame
	if err := d.readWebPChunks(file[12:], &frame, false); err != nil {
		return err
	}
	canvas := image.Rect(0, 0, int(width), int(height))
	m, err := d.decodeWebPFrame(frame, canvas)
	if err != nil {
		return err
	}
	d.Image, d.scratch = onCanvas(m, frame.origin, canvas), true
	return nil
}

// readWebPChunks collects the metadata and the first frame.
func (d *decoder) readWebPChunks(chunks []byte, frame *webpFrame, nested bool) (err error) {
	for len(chunks) >= 8 && err == nil {
		length := le.Uint32(chunks[4:])
		if uint64(length) > uint64(len(chunks)-8) {
			return d.damaged("its %q chunk runs past the end", chunks[:4])
		}
		name, data := string(chunks[:4]), chunks[8:][:length]
		chunks = chunks[min(len(chunks), 8+len(data)+len(data)%2):]
		switch complete := frame.lossy != nil || frame.lossless != nil; {
		case name == "ICCP":
			err = setMetadata(&d.Metadata.ICC, data, "ICC profile")
		case name == "XMP ":
			err = setMetadata(&d.Metadata.XMP, data, "XMP packet")
		case name == "EXIF":
			err = d.setExif(data)
		case name == "ANMF" && complete:
			d.warnFirstOnly("frame")
		case complete:
		case name == "ANMF" && len(data) > 16 && !nested:
			frame.origin = image.Pt(2*int(uint24(data)), 2*int(uint24(data[3:])))
			err = d.readWebPChunks(data[16:], frame, true)
		case name == "ALPH":
			frame.alpha = data
		case name == "VP8 ":
			frame.lossy = data
		case name == "VP8L":
			frame.lossless = data
		}
	}
	return err
}

func appendRIFFChunk(b []byte, name string, data []byte) []byte {
	b = le.AppendUint32(append(b, name...), uint32(len(data)))
	return append(append(b, data...), make([]byte, len(data)%2)...)
}

// decodeWebPFrame wraps a frame as a still file, which is all that x/image/webp reads.
func (d *decoder) decodeWebPFrame(f webpFrame, canvas image.Rectangle) (*raster.Image, error) {
	name, data := "VP8L", f.lossless
	if data == nil {
		name, data = "VP8 ", f.lossy
	}
	width, height := webpSize(name, data)
	if area := image.Rect(0, 0, int(width), int(height)).Add(f.origin); area.Empty() || !area.In(canvas) {
		return nil, d.damaged("its first frame is missing or larger than the picture")
	}
	still := []byte("WEBP")
	if f.alpha != nil && f.lossless == nil {
		const alphaFlag = 1 << 4
		header := le.AppendUint64([]byte{alphaFlag, 0, 0, 0}, uint64(width-1|(height-1)<<24))[:10]
		still = appendRIFFChunk(appendRIFFChunk(still, "VP8X", header), "ALPH", f.alpha)
	}
	decoded, err := webp.Decode(bytes.NewReader(appendRIFFChunk(nil, "RIFF", appendRIFFChunk(still, name, data))))
	if err != nil {
		return nil, d.libraryError(err)
	}
	switch m := decoded.(type) {
	case *image.YCbCr:
		return fromLimitedRange(m), nil
	case *image.NYCbCrA:
		return fromLimitedRange(&m.YCbCr, webpPlane(m.A, m.AStride, m.Rect, 1)), nil
	}
	m := raster.From(decoded)
	if m.Channels == 4 && m.Opaque() {
		narrow(m, 3)
	}
	return m, nil
}

// fromLimitedRange converts lossy WebP's planes. The image package would take
// them for JPEG's full range, which turns black and white to grays.
func fromLimitedRange(m *image.YCbCr, alpha ...ycc.Plane) *raster.Image {
	planes := append([]ycc.Plane{webpPlane(m.Y, m.YStride, m.Rect, 1), webpPlane(m.Cb, m.CStride, m.Rect, 2), webpPlane(m.Cr, m.CStride, m.Rect, 2)}, alpha...)
	rgb := raster.New(m.Rect.Dx(), m.Rect.Dy(), len(planes), 8)
	inBands(rgb.Height, 128, func(top, bottom int) {
		ycc.Mix(rgb.Crop(image.Rect(0, top, rgb.Width, bottom)), top, planes, ycc.LimitedRange)
	})
	return rgb
}

func webpPlane(pix []byte, stride int, picture image.Rectangle, subsampling int) ycc.Plane {
	ratio := ycc.Ratio{Num: 1, Den: subsampling}
	return ycc.Plane{Pix: pix, Stride: stride, Width: ceilDiv(picture.Dx(), subsampling), Height: ceilDiv(picture.Dy(), subsampling), H: ratio, V: ratio}
}

// onCanvas places the 8-bit first frame of an animation on its transparent canvas.
func onCanvas(frame *raster.Image, origin image.Point, canvas image.Rectangle) *raster.Image {
	if frame.Bounds() == canvas {
		return frame
	}
	m := raster.New(canvas.Dx(), canvas.Dy(), frame.Planes()+1, 8)
	for y := range frame.Height {
		dst, src := m.Row(origin.Y + y)[origin.X*m.Channels:], frame.Row(y)
		for x := range frame.Width {
			dst[(x+1)*m.Channels-1] = 255
			copy(dst[x*m.Channels:], src[x*frame.Channels:][:frame.Channels])
		}
	}
	return m
}
