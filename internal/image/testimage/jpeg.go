package testimage

import (
	"bytes"
	"context"
	"encoding/binary"
	"image"
	"image/jpeg"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
)

// A JPEG describes a file that has the coefficients of a Photo in every component.
type JPEG struct {
	Width, Height int
	Sampling      []image.Point // blocks in an MCU; nil for 4:2:0
	Progressive   bool
	Interval      int             // MCUs between restart markers
	Segments      []byte          // what follows the start marker
	Habits        jpegfile.Habits // of every scan
	// Rewrite, if set, may change the file while its scans are still empty.
	Rewrite func(skeleton []byte) []byte
	// Edit, if set, may change the coefficients.
	Edit func(f *jpegfile.Frame)
}

func must[T *jpegfile.File | []byte](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Bytes returns the file.
func (j JPEG) Bytes() []byte {
	if j.Sampling == nil {
		j.Sampling = []image.Point{{2, 2}, {1, 1}, {1, 1}}
	}
	skeleton := j.skeleton()
	if j.Rewrite != nil {
		skeleton = j.Rewrite(skeleton)
	}
	f := must(jpegfile.Parse(skeleton))
	f.UseBlocks(jpegfile.NewBlocks(f.Blocks()))
	for i := range f.Components {
		c := &f.Components[i]
		source := grayBlocks(8*c.BlocksWide, 8*c.BlocksHigh)
		for y := range c.BlocksHigh {
			for x, block := range source.Row(y) {
				for k := range block {
					block[k] /= int16(1 + 3*i) // chroma is faint
				}
				c.Row(y)[x] = block
			}
		}
	}
	if j.Edit != nil {
		j.Edit(&f.Frame)
	}
	for _, s := range f.Scans {
		s.Habits = j.Habits
	}
	var out bytes.Buffer
	err := f.Rebuild(context.Background(), &out)
	return must(out.Bytes(), err)
}

const jpegQuality = 85

func grayBlocks(width, height int) *jpegfile.Component {
	var file bytes.Buffer
	err := jpeg.Encode(&file, Photo(width, height, 1, 8).Standard(), &jpeg.Options{Quality: jpegQuality})
	f := must(jpegfile.Parse(must(file.Bytes(), err)))
	return &must(f, f.Decode(context.Background(), jpegfile.NewBlocks(f.Blocks()), 1)).Components[0]
}

// skeleton returns the file without its entropy-coded data.
func (j JPEG) skeleton() []byte {
	be, steps := binary.BigEndian, jpegfile.TypicalSteps(0, jpegQuality)
	b := append([]byte{0xff, jpegfile.MarkerStart}, j.Segments...)
	b = jpegfile.AppendSegment(b, jpegfile.MarkerQuantiser, "\x00", steps[:])
	// One table for DC, and one for AC that has every symbol: the small sizes in 7 bits, and the rest in 9.
	b = jpegfile.AppendSegment(b, jpegfile.MarkerHuffman, "\x00\x00\x00\x00\x0f\x01"+string(make([]byte, 11)), []byte("\x00\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b\x0c\x0d\x0e\x0f"))
	table := []byte{0x10, 7: 64, 9: 192, 16: 0}
	for i := range 256 {
		table = append(table, byte(i%16<<4|i/16))
	}
	b = jpegfile.AppendSegment(b, jpegfile.MarkerHuffman, "", table)
	if j.Interval > 0 {
		b = jpegfile.AppendSegment(b, jpegfile.MarkerInterval, "", be.AppendUint16(nil, uint16(j.Interval)))
	}
	frame := append(be.AppendUint16(be.AppendUint16([]byte{8}, uint16(j.Height)), uint16(j.Width)), byte(len(j.Sampling)))
	all := []byte{byte(len(j.Sampling))}
	for i, s := range j.Sampling {
		frame, all = append(frame, byte(i+1), byte(s.X<<4|s.Y), 0), append(all, byte(i+1), 0)
	}
	scan := func(components []byte, first, last, bits byte) {
		b = jpegfile.AppendSegment(b, jpegfile.MarkerScan, string(components), []byte{first, last, bits})
	}
	if !j.Progressive {
		b = jpegfile.AppendSegment(b, jpegfile.MarkerBaseline, "", frame)
		scan(all, 0, 63, 0)
		return append(b, 0xff, jpegfile.MarkerEnd)
	}
	b = jpegfile.AppendSegment(b, jpegfile.MarkerProgressive, "", frame)
	scan(all, 0, 0, 0x01)
	scan(all, 0, 0, 0x10)
	for i := range j.Sampling {
		one := []byte{1, byte(i + 1), 0}
		scan(one, 1, 5, 0x01)
		scan(one, 6, 63, 0x01)
		scan(one, 1, 63, 0x10)
	}
	return append(b, 0xff, jpegfile.MarkerEnd)
}
