package imagefile

import (
	"bytes"
	"image"
	"image/jpeg"
	"math/bits"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// A flatComponent is a component of flatJPEG: its sampling and the level of each block.
type flatComponent struct {
	id, h, v int
	level    func(blockX, blockY int) int
}

func solid(level int) func(x, y int) int { return func(_, _ int) int { return level } }

// flatJPEG builds a baseline file of flat blocks in any sampling, with a restart after each MCU.
func flatJPEG(width, height int, segments []byte, components ...flatComponent) []byte {
	b := append([]byte{0xff, jpegfile.MarkerStart}, segments...)
	b = jpegfile.AppendSegment(b, jpegfile.MarkerQuantiser, "\x00", bytes.Repeat([]byte{8}, 64))
	// DC sizes have four-bit codes equal to themselves, and the only AC code, 0, ends the block.
	b = jpegfile.AppendSegment(b, jpegfile.MarkerHuffman, "\x00\x00\x00\x00\x0a"+strings.Repeat("\x00", 12), []byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9})
	b = jpegfile.AppendSegment(b, jpegfile.MarkerHuffman, "\x10\x01", make([]byte, 16))
	b = jpegfile.AppendSegment(b, jpegfile.MarkerInterval, "\x00\x01", nil)
	frame, scan, maxH, maxV := []byte{8, 0, byte(height), 0, byte(width), byte(len(components))}, []byte{byte(len(components))}, 1, 1
	for _, c := range components {
		frame, scan = append(frame, byte(c.id), byte(c.h<<4|c.v), 0), append(scan, byte(c.id), 0)
		maxH, maxV = max(maxH, c.h), max(maxV, c.v)
	}
	b = jpegfile.AppendSegment(jpegfile.AppendSegment(b, jpegfile.MarkerBaseline, "", frame), jpegfile.MarkerScan, "", append(scan, 0, 63, 0))
	across := ceilDiv(width, 8*maxH)
	for mcu := range across * ceilDiv(height, 8*maxV) {
		if mcu > 0 {
			b = append(b, 0xff, byte(jpegfile.MarkerRestart0+(mcu-1)%8))
		}
		var w highBitsFirst
		for _, c := range components {
			previous := 128
			for i := range c.h * c.v {
				level := c.level(mcu%across*c.h+i%c.h, mcu/across*c.v+i/c.h)
				step := level - previous
				size := bits.Len(uint(max(step, -step)))
				w.put(size, 4)
				w.put(step+step>>31, size)
				w.put(0, 1)
				previous = level
			}
		}
		b = append(b, bytes.ReplaceAll(w.data, []byte{0xff}, []byte{0xff, 0})...)
	}
	return append(b, 0xff, jpegfile.MarkerEnd)
}

type highBitsFirst struct {
	data []byte
	n    int
}

func (w *highBitsFirst) put(v, size int) {
	for ; size > 0; size, w.n = size-1, w.n+1 {
		if w.n%8 == 0 {
			w.data = append(w.data, 0)
		}
		w.data[w.n/8] |= byte(v >> (size - 1) & 1 << (7 - w.n%8))
	}
}

func filled(width, height int, pixel ...uint32) *raster.Image {
	return picture(width, len(pixel), 8, slices.Repeat(pixel, width*height)...)
}

func jpegVariants(t testing.TB) []variant {
	adobe := func(transform byte) []byte {
		return jpegfile.AppendSegment(nil, jpegfile.MarkerApp0+14, "Adobe\x00\x64\x00\x00\x00\x00", []byte{transform})
	}
	// YCbCr 100, 90, 200 is RGB 201, 62, 33.
	ycc := func(h, v, chromaH, chromaV int) []flatComponent {
		return []flatComponent{{1, h, v, solid(100)}, {2, chromaH, chromaV, solid(90)}, {3, 1, 1, solid(200)}}
	}
	orange := filled(35, 17, 201, 62, 33)
	inks := []flatComponent{{1, 2, 2, solid(255)}, {2, 1, 1, solid(100)}, {3, 1, 1, solid(0)}, {4, 1, 1, solid(204)}}

	// A step in a subsampled component must come out as a ramp.
	step := func(x, _ int) int { return 40 + 160*x }
	ramp := filled(32, 1, 9, 40, 9)
	for x := 15; x < 32; x++ {
		ramp.SetSample(x, 0, 1, []int{80, 160, 200}[min(x-15, 2)])
	}

	var standard bytes.Buffer
	if err := jpeg.Encode(&standard, noise(20, 11, 1, 8).Standard(), nil); err != nil {
		t.Fatal(err)
	}
	file := standard.Bytes()
	gray, err := jpeg.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	tables := bytes.Index(file, []byte{0xff, jpegfile.MarkerHuffman})
	return []variant{
		{name: "gray JPEG", file: file, want: raster.From(gray), tolerance: 1},
		{name: "JPEG without tables", file: slices.Concat(file[:tables], file[tables+2+int(be.Uint16(file[tables+2:])):]), want: raster.From(gray), tolerance: 1},
		{name: "JPEG without an end", file: file[:len(file)-2], want: raster.From(gray), tolerance: 1},
		{name: "JPEG with trailing data", file: join(string(file), "\xff\xd8more"), want: raster.From(gray), tolerance: 1, warning: "after the picture"},
		{name: "JPEG 4:1:1", file: flatJPEG(35, 17, nil, ycc(4, 1, 1, 1)...), want: orange},
		{name: "JPEG 3×2", file: flatJPEG(35, 17, nil, ycc(3, 2, 1, 1)...), want: orange},
		{name: "JPEG with unlike chroma", file: flatJPEG(35, 17, nil, ycc(1, 2, 2, 1)...), want: orange},
		{name: "RGB JPEG", file: flatJPEG(32, 1, nil, flatComponent{'R', 2, 1, solid(9)}, flatComponent{'G', 1, 1, step}, flatComponent{'B', 1, 1, solid(9)}), want: ramp},
		{name: "JPEG too narrow to interpolate", file: flatJPEG(4, 32, nil, flatComponent{'R', 2, 2, solid(9)}, flatComponent{'G', 1, 1, func(_, y int) int { return 40 + 160*y }}, flatComponent{'B', 1, 1, solid(9)}),
			want: picture(4, 3, 8, slices.Concat(slices.Repeat([]uint32{9, 40, 9}, 64), slices.Repeat([]uint32{9, 200, 9}, 64))...)},
		{name: "Adobe RGB JPEG", file: flatJPEG(2, 2, adobe(0), ycc(1, 1, 1, 1)...), want: filled(2, 2, 100, 90, 200)},
		{name: "CMYK JPEG", file: flatJPEG(2, 2, adobe(0), inks...), want: filled(2, 2, 204, 80, 0), warning: "CMYK"},
		{name: "YCCK JPEG", file: flatJPEG(2, 2, adobe(2), append(ycc(2, 1, 1, 1), inks[3])...), want: filled(2, 2, 43, 154, 178), warning: "CMYK"},
		{name: "MPO", file: flatJPEG(35, 17, jpegfile.AppendSegment(nil, jpegfile.MarkerApp0+2, "MPF\x00", nil), ycc(2, 2, 1, 1)...), want: orange, warning: "first"},
	}
}

func TestALostRestartIntervalIsAnError(t *testing.T) {
	file := flatJPEG(32, 8, nil, flatComponent{1, 1, 1, solid(9)})
	wantFailure(t, bytes.Replace(file, []byte{0xff, jpegfile.MarkerRestart0 + 1}, nil, 1), ErrDamaged, "restart marker")
}

// goTestData returns the files of a pattern among the Go distribution's pictures.
func goTestData(t testing.TB, pattern string) []string {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		t.Skip("no go command:", err)
	}
	paths, _ := filepath.Glob(filepath.Join(strings.TrimSpace(string(root)), "src", "image", "testdata", pattern))
	if len(paths) == 0 {
		t.Skip("this Go distribution has no test pictures")
	}
	return paths
}

// Progressive and sequential files of all samplings, plane by plane against image/jpeg.
func TestJPEGPlanesMatchTheStandardLibrary(t *testing.T) {
	for _, path := range goTestData(t, "video-001.q50.*.jpeg") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			file, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			decoded, err := jpeg.Decode(bytes.NewReader(file))
			if err != nil {
				t.Fatal(err)
			}
			f, err := jpegfile.Parse(file)
			if err == nil {
				err = f.DecodeSamples(t.Context(), 0)
			}
			if err != nil {
				t.Fatal(err)
			}
			want := decoded.(*image.YCbCr)
			for c, p := range f.Planes() {
				view := func(pix []byte, stride int) *raster.Image {
					return &raster.Image{Pix: pix, Stride: stride, Width: p.Width, Height: p.Height, Channels: 1, Depth: 8}
				}
				wantNear(t, view(p.Pix, p.Stride), view([][]byte{want.Y, want.Cb, want.Cr}[c], []int{want.YStride, want.CStride}[min(c, 1)]), 1)
			}
			wantFailure(t, file[:len(file)/2], ErrDamaged, "truncated JPEG")
		})
	}
}

func FuzzProgressiveJPEG(f *testing.F) {
	for _, path := range goTestData(f, "video-00*progressive.jpeg") {
		if file, err := os.ReadFile(path); err == nil && len(file) < 4096 {
			f.Add(file)
		}
	}
	f.Fuzz(checkAnyInput)
}
