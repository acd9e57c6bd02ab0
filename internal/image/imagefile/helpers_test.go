package imagefile

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/metadata"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

func noise(width, height, channels, depth int) *raster.Image {
	m := raster.New(width, height, channels, depth)
	rng := rand.New(rand.NewPCG(uint64(width), uint64(height)))
	for i := range m.Pix {
		m.Pix[i] = byte(i/3 + rng.IntN(9))
	}
	return m
}

// picture builds a picture of the given width from its samples.
func picture(width, channels, depth int, samples ...uint32) *raster.Image {
	m := raster.New(width, len(samples)/channels/width, channels, depth)
	for i, v := range samples {
		setSample(m.Pix, i, depth, v)
	}
	return m
}

func join(parts ...string) []byte { return []byte(strings.Join(parts, "")) }

func mustRead(t testing.TB, file []byte) *Picture {
	t.Helper()
	p, err := Read(bytes.NewReader(file), 0)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func mustWrite(t testing.TB, p *Picture, f Format) (file []byte, warnings []string) {
	t.Helper()
	var b bytes.Buffer
	warnings, err := Write(&b, p, f)
	if err != nil {
		t.Fatal(err)
	}
	return b.Bytes(), warnings
}

func encoded(t testing.TB, m *raster.Image, f Format) []byte {
	t.Helper()
	file, _ := mustWrite(t, &Picture{Image: m}, f)
	return file
}

// wantNear checks the form of a picture, and that no sample is off by more than tolerance.
func wantNear(t *testing.T, got, want *raster.Image, tolerance float64) {
	t.Helper()
	if got.Bounds() != want.Bounds() || layoutOf(got) != layoutOf(want) {
		t.Fatalf("got %v %v, want %v %v", got.Bounds(), layoutOf(got), want.Bounds(), layoutOf(want))
	}
	for y := range want.Height {
		for i := range want.Width * want.Channels {
			if a, b := sampleAt(got.Row(y), i, got.Depth), sampleAt(want.Row(y), i, want.Depth); math.Abs(float64(a)-float64(b)) > tolerance {
				t.Fatalf("row %d, sample %d is %d, want %d", y, i, a, b)
			}
		}
	}
}

func wantWarning(t *testing.T, warnings []string, words string) {
	t.Helper()
	found := slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, words) })
	if words == "" && len(warnings) > 0 || words != "" && !found {
		t.Errorf("warnings %q, want %q", warnings, words)
	}
}

func wantFailure(t *testing.T, file []byte, kind error, words string) {
	t.Helper()
	if _, err := Read(bytes.NewReader(file), 1<<20); !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		t.Errorf("error %v, want %q with %q", err, kind, words)
	}
}

// A variant is a file that a test builds, and what reading it must give.
type variant struct {
	name      string
	file      []byte
	want      *raster.Image
	warning   string
	tolerance float64
}

func allVariants(t testing.TB) []variant {
	return slices.Concat(netpbmVariants(), pngVariants(t), jpegVariants(t), tiffVariants(t), faxVariants(), bmpVariants(), gifVariants(t), webpVariants())
}

func profile(space string, size int) []byte {
	icc := noise(size, 1, 1, 8).Pix
	be.PutUint32(icc, uint32(size))
	copy(icc[16:], space)
	copy(icc[36:], "acsp")
	return icc
}

func exifBlock(orientation int) []byte {
	return ifd.AppendDirectory([]byte(ifd.Header), []ifd.Field{
		ifd.Numbers(metadata.TagOrientation, ifd.Short, orientation),
		{Tag: 315, Kind: 2, Data: []byte("an artist\x00")},
		{Tag: metadata.TagExif, Kind: ifd.Long, Children: []ifd.Field{ifd.Numbers(metadata.TagPixelWidth, ifd.Long, 3), ifd.Numbers(metadata.TagPixelHeight, ifd.Short, 2)}},
	})
}
