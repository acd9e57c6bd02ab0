package codec

import (
	"bytes"
	"errors"
	"image"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func goal(g Goal, target float64) Options { return Options{Goal: g, Target: target, Effort: 3} }

func encode(t testing.TB, m *raster.Image, o Options) *bitstream.File {
	t.Helper()
	file, err := Encode(t.Context(), m, o)
	if err != nil {
		t.Fatal(err)
	}
	return file.Containers[0]
}

func bytesOf(t testing.TB, file *bitstream.File) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := file.Write(&b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func tryDecode(t testing.TB, file *bitstream.File, o DecodeOptions) (*raster.Image, error) {
	t.Helper()
	d, err := NewDecoder(t.Context(), bytes.NewReader(bytesOf(t, file)))
	if err != nil {
		return nil, err
	}
	if _, err := d.Metadata(); err != nil {
		return nil, err
	}
	return d.Decode(t.Context(), o)
}

func decode(t testing.TB, file *bitstream.File, o DecodeOptions) *raster.Image {
	t.Helper()
	m, err := tryDecode(t, file, o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// sameFrom reports whether the channels from first on are equal.
func sameFrom(a, b *raster.Image, first int) bool {
	if a.Bounds() != b.Bounds() || a.Channels != b.Channels || a.Depth != b.Depth {
		return false
	}
	for i := range a.Width * a.Height {
		for c := first; c < a.Channels; c++ {
			if a.Sample(i%a.Width, i/a.Width, c) != b.Sample(i%a.Width, i/a.Width, c) {
				return false
			}
		}
	}
	return true
}

func TestEveryLayoutAndOddSizes(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {1, 70}, {515, 2}, {97, 65}} {
		for layout := range 8 {
			m := testimage.Photo(size.X, size.Y, layout%4+1, 8<<(layout/4))
			if !sameFrom(m, decode(t, encode(t, m, goal(Lossless, 0)), DecodeOptions{}), 0) {
				t.Errorf("%v, %d×%d bits: lossless coding changed the picture", size, m.Channels, m.Depth)
			}
			got := decode(t, encode(t, m, goal(Quality, 85)), DecodeOptions{})
			if psnr := testimage.PSNR(m, got); !sameFrom(m, got, m.Planes()) || psnr < 35 {
				t.Errorf("%v, %d×%d bits: %.1f dB, or layout or alpha changed", size, m.Channels, m.Depth, psnr)
			}
		}
	}
}

func TestSmallFilesHaveLittleOverhead(t *testing.T) {
	file := encode(t, testimage.Photo(768, 512, 3, 8), Options{Target: 20, Visual: true, Effort: DefaultEffort})
	if overhead := int(file.Size()) - len(bytes.Join(file.Chunks, nil)); overhead >= 40 {
		t.Errorf("%d bytes of overhead", overhead)
	}
}

func TestBytesDoNotDependOnThreads(t *testing.T) {
	m := testimage.Photo(1100, 40, 4, 8)
	for _, o := range []Options{goal(Quality, 60), goal(Size, 9000), goal(Lossless, 0)} {
		o.Threads, o.Visual = 1, true
		want := bytesOf(t, encode(t, m, o))
		if o.Threads = 3; !bytes.Equal(bytesOf(t, encode(t, m, o)), want) {
			t.Errorf("goal %d: three threads give other bytes than one", o.Goal)
		}
	}
}

func TestCropsEqualTheFullDecode(t *testing.T) {
	m := testimage.Photo(541, 531, 2, 8)
	for _, o := range []Options{goal(Quality, 50), {Goal: Lossless, Effort: 1}} {
		file := encode(t, m, o)
		for _, scale := range []int{1, 2, 8} {
			full := decode(t, file, DecodeOptions{Scale: scale})
			if want := image.Rect(0, 0, 540/scale+1, 530/scale+1); full.Bounds() != want {
				t.Fatalf("scale %d gives %v, want %v", scale, full.Bounds(), want)
			}
			for _, r := range []image.Rectangle{image.Rect(501, 499, 523, 515), image.Rect(540, 530, 541, 531), image.Rect(512, 3, 541, 9)} {
				want := full.Crop(image.Rect(r.Min.X/scale, r.Min.Y/scale, (r.Max.X-1)/scale+1, (r.Max.Y-1)/scale+1))
				if !sameFrom(want, decode(t, file, DecodeOptions{Region: r, Scale: scale}), 0) {
					t.Errorf("goal %d, scale %d: crop %v differs", o.Goal, scale, r)
				}
			}
		}
	}
}

func TestScaledPicturesResembleTheMean(t *testing.T) {
	m := testimage.Photo(203, 150, 3, 8)
	file := encode(t, m, goal(Quality, 90))
	for _, scale := range []int{2, 4, 8} {
		got := decode(t, file, DecodeOptions{Scale: scale})
		want := raster.New(got.Width, got.Height, 3, 8)
		reduce(want, m, scale, 0)
		if psnr := testimage.PSNR(want, got); psnr < 32 {
			t.Errorf("scale %d: %.1f dB from the mean", scale, psnr)
		}
	}
}

func TestReduceWeighsColourByAlpha(t *testing.T) {
	src := &raster.Image{Pix: []byte{200, 255, 0, 0, 9, 0, 100, 85, 0, 0, 20, 0}, Stride: 6, Width: 3, Height: 2, Channels: 2, Depth: 8}
	dst := raster.New(2, 1, 2, 8)
	if reduce(dst, src, 2, 0); !bytes.Equal(dst.Pix, []byte{175, 85, 15, 0}) {
		t.Errorf("got %v", dst.Pix)
	}
}

func TestCropReadsOnlyItsTiles(t *testing.T) {
	data := bytesOf(t, encode(t, testimage.Photo(1100, 32, 3, 8), goal(Quality, 50)))
	data[len(data)-1]++
	for region, wantErr := range map[image.Rectangle]bool{image.Rect(0, 0, 100, 20): false, image.Rect(1090, 0, 1100, 20): true} {
		d, err := NewDecoder(t.Context(), bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := d.Decode(t.Context(), DecodeOptions{Region: region}); (err != nil) != wantErr {
			t.Errorf("%v with the last tile damaged: %v", region, err)
		}
	}
}

func TestHiddenColourLeavesNoFringe(t *testing.T) {
	for _, depth := range []int{8, 16} {
		m := testimage.Photo(150, 110, 4, depth)
		hidden := testimage.Photo(150, 110, 4, depth)
		for i := range m.Width * m.Height {
			if x, y := i%m.Width, i/m.Width; m.Sample(x, y, 3) == 0 {
				clear(m.Row(y)[x*m.PixelSize():][:m.PixelSize()])
			}
		}
		file := encode(t, m, goal(Quality, 25))
		if !reflect.DeepEqual(file, encode(t, hidden, goal(Quality, 25))) {
			t.Error("the colour under transparent pixels changes the file")
		}
		got := decode(t, file, DecodeOptions{})
		var bias, n float64
		for i := range m.Width * m.Height {
			if x, y := i%m.Width, i/m.Width; m.Sample(x, y, 3) > 0 && m.Sample(x, y, 3)>>(depth-8) < 40 {
				bias, n = bias+float64((got.Sample(x, y, 1)-m.Sample(x, y, 1))/(1<<(depth-8))), n+1
			}
		}
		if !(math.Abs(bias/n) < 2) {
			t.Errorf("%d bits: the edge is off by %.1f levels", depth, bias/n)
		}
	}
}

func TestOneFaintPixelColoursAllThatIsHidden(t *testing.T) {
	m := raster.New(37, 100, 2, 8)
	copy(m.Row(70)[2*36:], []byte{200, 1})
	colour, err := fillHidden(t.Context(), m, 2)
	if err != nil {
		t.Fatal(err)
	}
	row := [][]float32{make([]float32, m.Width)}
	for y := range m.Height {
		if colour.ReadRow(row, 0, y); slices.Min(row[0]) != 200 || slices.Max(row[0]) != 200 {
			t.Fatalf("row %d is %v", y, row[0])
		}
	}
}

func TestLosslessWhereSmaller(t *testing.T) {
	diagram := testimage.Diagram(600, 100)
	withoutOverlay := goal(PSNR, 38)
	withoutOverlay.Effort = 1
	for _, o := range []Options{goal(Quality, 75), goal(BitsPerPixel, 2), goal(PSNR, 60), withoutOverlay} {
		if file := encode(t, diagram, o); !file.Lossless || len(file.Chunks) != 1 || !sameFrom(diagram, decode(t, file, DecodeOptions{}), 0) {
			t.Errorf("goal %d: a diagram is not kept exactly", o.Goal)
		}
	}
	if rough, exact := encode(t, diagram, goal(PSNR, 38)), encode(t, diagram, goal(Lossless, 0)); rough.Size() > exact.Size() {
		t.Errorf("38 dB take %d bytes, and the exact diagram %d", rough.Size(), exact.Size())
	}
	photo := testimage.Photo(200, 150, 3, 8)
	onBlack := raster.New(400, 300, 3, 8)
	for y := range photo.Height {
		copy(onBlack.Row(y + 70)[300:], photo.Row(y))
	}
	for _, m := range []*raster.Image{photo, onBlack} {
		if e := (&encoder{picture: m}); e.losslessMayFit(encode(t, m, goal(Quality, 60)).Size()) {
			t.Errorf("a photograph of width %d would be coded twice", m.Width)
		}
	}
	for _, o := range []Options{goal(BitsPerPixel, 30), goal(PSNR, 200)} {
		if !encode(t, photo, o).Lossless {
			t.Errorf("goal %d at %v is not met by a lossless file", o.Goal, o.Target)
		}
	}
}

func TestMetadata(t *testing.T) {
	o := goal(Quality, 50)
	o.Metadata = raster.Metadata{ICC: []byte{1}, Exif: []byte("II*\x00"), XMP: bytes.Repeat([]byte("<x/>"), 999), PNGColour: []byte{2}}
	m := testimage.Photo(4, 4, 1, 8)
	file := encode(t, m, o)
	d, err := NewDecoder(t.Context(), bytes.NewBuffer(bytesOf(t, file)))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := d.Metadata(); err != nil || !reflect.DeepEqual(got, o.Metadata) || file.Size() > 200 {
		t.Errorf("got %v, %v from %d bytes", got, err, file.Size())
	}

	o.Metadata.XMP = make([]byte, MaxMetadataSize+1)
	var limit bitstream.LimitError
	if _, err := Encode(t.Context(), m, o); !errors.As(err, &limit) {
		t.Errorf("encoding too much metadata: %v", err)
	}
	file.Sections = []bitstream.Section{{Name: "xmp", Data: packMetadata(o.Metadata.XMP)}}
	if _, err := tryDecode(t, file, DecodeOptions{}); !errors.As(err, &limit) {
		t.Errorf("decompressing too much metadata: %v", err)
	}
}

func TestSoundChecksumsOverWrongContent(t *testing.T) {
	for want, spoil := range map[string]func(*bitstream.File){
		"2 chunks instead of 1": func(f *bitstream.File) { f.Chunks = append(f.Chunks, nil) },
		"lossy parameters":      func(f *bitstream.File) { f.Lossless = true },
		"damaged":               func(f *bitstream.File) { f.Params = nil },
		"unknown method 7":      func(f *bitstream.File) { f.Sections = []bitstream.Section{{Name: "icc", Data: []byte{7}}} },
		"does not decompress":   func(f *bitstream.File) { f.Sections = []bitstream.Section{{Name: "icc", Data: []byte{1, 9}}} },
		`feature "Animation"`:   func(f *bitstream.File) { f.Sections = []bitstream.Section{{Name: "Animation"}} },
	} {
		file := encode(t, testimage.Photo(80, 80, 1, 8), goal(Quality, 50))
		spoil(file)
		if _, err := tryDecode(t, file, DecodeOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzDecode gives the coders arbitrary data behind valid checksums.
func FuzzDecode(f *testing.F) {
	for channels := 1; channels <= 4; channels++ {
		for _, o := range []Options{goal(Quality, 40), goal(Lossless, 0)} {
			file := encode(f, testimage.Photo(45, 20, channels, 8), o)
			f.Add(uint8(44), uint8(19), uint8(channels-1), file.Lossless, file.Params, file.Chunks[0], file.Chunks[len(file.Chunks)-1])
		}
	}
	f.Fuzz(func(t *testing.T, width, height, mode uint8, exact bool, params, first, rest []byte) {
		file := &bitstream.File{Header: bitstream.Header{
			Width: int(width) + 1, Height: int(height) + 1, Channels: int(mode&3) + 1, Depth: 8 << (mode >> 2 & 1),
			TileSize: 64 << (mode >> 3 & 1), Lossless: exact, Params: params,
		}, Chunks: [][]byte{first}}
		chunks := len(file.TilesIn(file.Bounds()))
		if !exact && hasAlpha(&file.Header) {
			chunks *= 2
		}
		for len(file.Chunks) < chunks {
			file.Chunks = append(file.Chunks, rest)
		}
		_, err := tryDecode(t, file, DecodeOptions{Scale: 1 << (mode >> 4 & 3)})
		if _, typed := errors.AsType[bitstream.FormatError](err); err != nil && !typed {
			t.Fatalf("%v is no FormatError", err)
		}
	})
}
