package bitstream

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/lpcodec/lpcodec/internal/wire"
)

func sample() *File {
	return &File{
		Header:   Header{Width: 700, Height: 130, Channels: 4, Depth: 16, TileSize: 256, Params: []byte{1, 2, 3}},
		Sections: []Section{{"icc", []byte("profile")}, {"Flag", []byte{}}},
		Chunks:   [][]byte{bytes.Repeat([]byte{7}, 200), {}, []byte("last")},
	}
}

func bytesOf(t testing.TB, f *File) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := f.Write(&b); err != nil {
		t.Fatal(err)
	}
	if int64(b.Len()) != f.Size() {
		t.Fatalf("wrote %d bytes, but Size is %d", b.Len(), f.Size())
	}
	return b.Bytes()
}

func sources(data []byte) []io.Reader {
	return []io.Reader{bytes.NewReader(data), iotest.OneByteReader(bytes.NewReader(data))}
}

// sealed wraps header fields in a signature, a length and a valid checksum.
func sealed(fields []byte) []byte {
	b := append(wire.AppendNumber([]byte(Magic+"\x01"), len(fields)), fields...)
	return binary.LittleEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

func TestFilesReadBackOneAfterAnother(t *testing.T) {
	for _, src := range sources(bytes.Repeat(bytesOf(t, sample()), 2)) {
		for range 2 {
			if got, err := Read(src); err != nil || !reflect.DeepEqual(got, sample()) {
				t.Fatalf("got %+v, %v", got, err)
			}
		}
		if _, err := Read(src); !errors.Is(err, ErrEmpty) {
			t.Errorf("after the last file: %v", err)
		}
	}
}

// This is the example in docs/format/container.md.
func TestDocumentedBytes(t *testing.T) {
	f := &File{
		Header: Header{Width: 300, Height: 2, Channels: 3, Depth: 8, TileSize: 512, Params: []byte{0xa1, 0xa2, 0xa3}},
		Chunks: [][]byte{[]byte("123456789")},
	}
	want := append(sealed([]byte{0x1a, 0xac, 0x02, 0x02, 0x03, 0xa1, 0xa2, 0xa3, 0x09}), "123456789\x26\x39\xf4\xcb"...)
	if got := bytesOf(t, f); !bytes.Equal(got, want) {
		t.Errorf("got % x\nwant % x", got, want)
	}
}

func TestEveryBitIsChecked(t *testing.T) {
	data := bytesOf(t, sample())
	for bit := range 8 * len(data) {
		damaged := slices.Clone(data)
		damaged[bit/8] ^= 1 << (bit % 8)
		if _, err := Read(bytes.NewReader(damaged)); err == nil {
			t.Errorf("a flip of bit %d went unnoticed", bit)
		}
	}
}

func TestEveryCutIsTruncation(t *testing.T) {
	data := bytesOf(t, sample())
	for n := 1; n < len(data); n++ {
		for _, src := range sources(data[:n]) {
			if _, err := Read(src); !errors.Is(err, ErrTruncated) {
				t.Errorf("%d bytes: %v", n, err)
			}
		}
	}
}

func TestChunksBeforeACutSurvive(t *testing.T) {
	data := bytesOf(t, sample())
	for _, src := range sources(data[:len(data)-1]) {
		r, err := NewReader(src)
		if err != nil || !errors.Is(r.Load(src), ErrTruncated) {
			t.Fatalf("header: %v, or Load missed the cut", err)
		}
		if chunk, err := r.Chunk(0); err != nil || len(chunk) != 200 {
			t.Errorf("first chunk: %d bytes, %v", len(chunk), err)
		}
		if _, err := r.Chunk(2); !errors.Is(err, ErrTruncated) {
			t.Errorf("last chunk: %v", err)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for _, c := range []struct{ data, want string }{
		{"\x89PNG\r\n", "not an .lpc file"},
		{"LPC is a text", "not an .lpc file"},
		{"LPC\x02", "format version 2"},
		{"LPC\x01\xff\xff\xff\xff\xff", "length is impossible"},
		{string(sealed(nil)), "header is empty"},
		{string(sealed([]byte{0, 0, 1, 0})), "0×1 pixels is empty"},
		{string(sealed([]byte{0, 0x81, 0x80, 0x80, 0x08, 1, 0})), "over 16777216"},
		{string(sealed([]byte{0, 0x81, 0, 1, 0})), "malformed"},
		{string(sealed([]byte{0, 1, 1, 5})), "malformed"},
		{string(sealed([]byte{0x80, 1, 1, 1, 1, 0x1b, 0, 0})), `"\x1b"`},
		{string(sealed([]byte{0x80, 1, 1, 2, 1, 'a', 0, 1, 'a', 0, 0})), "twice"},
	} {
		if _, err := Read(strings.NewReader(c.data)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.data, err, c.want)
		}
	}
}

func TestUnknownFeaturesAreRefusedByName(t *testing.T) {
	r, err := NewReader(bytes.NewReader(bytesOf(t, sample())))
	if err != nil {
		t.Fatal(err)
	}
	var unsupported UnsupportedError
	if err := r.CheckFeatures(); !errors.As(err, &unsupported) || !strings.Contains(err.Error(), `"Flag"`) {
		t.Errorf("got %v", err)
	}
	if err := r.CheckFeatures("Flag"); err != nil {
		t.Error(err)
	}
}

func TestReadErrorsAreNotBlamedOnTheFile(t *testing.T) {
	data, broken := bytesOf(t, sample()), errors.New("broken")
	for _, n := range []int{0, 4, 9, 100} {
		if _, err := Read(io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(broken))); !errors.Is(err, broken) {
			t.Errorf("after %d bytes: %v", n, err)
		}
	}
}

func TestTiles(t *testing.T) {
	h := sample().Header
	h.Height = 300
	if got := h.TilesIn(image.Rect(256, 255, 513, 257)); !slices.Equal(got, []int{1, 2, 4, 5}) {
		t.Errorf("TilesIn: %v", got)
	}
	if got := h.Tile(5); got != image.Rect(512, 256, 700, 300) {
		t.Errorf("Tile: %v", got)
	}
}

// FuzzReader also tries its input as header fields behind a valid checksum.
func FuzzReader(f *testing.F) {
	data := bytesOf(f, sample())
	f.Add(data, []byte{})
	f.Add(sample().directory().fields(), data[len(sample().directory().encode())+checksumSize:])
	f.Fuzz(func(t *testing.T, head, body []byte) {
		for _, data := range [][]byte{slices.Concat(head, body), slices.Concat(sealed(head), body)} {
			file, err := Read(bytes.NewReader(data))
			if _, streamErr := Read(bytes.NewBuffer(data)); !errors.Is(streamErr, err) {
				t.Fatalf("with random access %v, without %v", err, streamErr)
			}
			if err != nil {
				continue
			}
			if again, err := Read(bytes.NewReader(bytesOf(t, file))); err != nil || !reflect.DeepEqual(again, file) {
				t.Fatalf("an accepted file does not survive rewriting: %v", err)
			}
		}
	})
}
