package packet

import (
	"bytes"
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func encodeFiles(m *raster.Image, quality float64, s Settings) []*bitstream.File {
	s.Effort, s.Coding = 1, lossy.Coding{}
	h := bitstream.Header{Width: m.Width, Height: m.Height, Channels: m.Channels, Depth: m.Depth, TileSize: 64}
	return must(NewEncoder(m, h, s).Encode(context.Background(), quality))
}

func written(f *bitstream.File) []byte {
	var b bytes.Buffer
	return must(&b, f.Write(&b)).Bytes()
}

func encode(m *raster.Image, quality float64, s Settings) (packets [][]byte) {
	for _, f := range encodeFiles(m, quality, s) {
		packets = append(packets, written(f))
	}
	return packets
}

func open(packets ...[]byte) *Contents {
	return must(must(Scan(slices.Concat(packets...))).Open(lossy.Coding{}))
}

func decode(c *Contents, threads int) (*raster.Image, []image.Rectangle) {
	m := raster.New(c.Width, c.Height, c.Channels, c.Depth)
	return m, must(c.Decode(context.Background(), m, threads, nil))
}

func psnrOf(m *raster.Image, c *Contents) float64 {
	got, _ := decode(c, 1)
	return testimage.PSNR(m, got)
}

func TestQualityFallsGentlyWithLoss(t *testing.T) {
	m := testimage.Photo(320, 256, 3, 8)
	packets := encode(m, 80, Settings{Count: 8, Redundancy: 1})
	before := math.Inf(1)
	for lost, least := range map[int]float64{0: 38, 1: 36, 4: 29, 6: 24, 7: 18} {
		if psnr := psnrOf(m, open(packets[lost:]...)); psnr < least {
			t.Errorf("%d lost: %.1f dB", lost, psnr)
		}
	}
	for lost := range packets {
		psnr := psnrOf(m, open(packets[lost:]...))
		if psnr >= before {
			t.Errorf("%d lost give %.1f dB, and one fewer %.1f", lost, psnr, before)
		}
		before = psnr
	}
	for _, lost := range []int{0, 2} {
		alone := open(packets[lost:]...)
		alone.KeepFirstDescription()
		if with, without := psnrOf(m, open(packets[lost:]...)), psnrOf(m, alone); with < without+0.3 {
			t.Errorf("%d lost: %.1f dB with the frame and %.1f without", lost, with, without)
		}
	}
}

func TestEveryShapeDecodesFromAnyPackets(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for i, size := range []image.Point{{1, 1}, {1, 130}, {127, 2}, {63, 62}, {129, 65}} {
		for j, redundancy := range []float64{0, 0.05, 0.6, 2.5} {
			count, m := []int{2, 3, 17, 300, 1024}[(i+j)%5], testimage.Photo(size.X, size.Y, 1+j%2*2, 8+i%2*8)
			packets := encode(m, 80, Settings{Count: count, Redundancy: redundancy})
			if psnr := psnrOf(m, open(packets...)); len(packets) != count || psnr < 35 {
				t.Errorf("%v in %d packets at %v: %.1f dB from %d", size, count, redundancy, psnr, len(packets))
			}
			rng.Shuffle(count, func(a, b int) { packets[a], packets[b] = packets[b], packets[a] })
			for _, kept := range []int{1, count / 2, count - 1} {
				one, _ := decode(open(packets[:kept]...), 1)
				many, _ := decode(open(packets[:kept]...), 4)
				if psnr := testimage.PSNR(m, one); psnr < 15 || !bytes.Equal(one.Pix, many.Pix) {
					t.Errorf("%v from %d of %d packets at %v: %.1f dB, or threads differ", size, kept, count, redundancy, psnr)
				}
			}
		}
	}
}

func TestPacketsAreEvenAndDeterministic(t *testing.T) {
	m := testimage.Photo(256, 256, 3, 8)
	for _, count := range []int{2, 7, 16, 200} {
		packets := encode(m, 85, Settings{Count: count, Redundancy: DefaultRedundancy, Settings: plane.Settings{Threads: 1}})
		mean := float64(len(slices.Concat(packets...))) / float64(count)
		for i, p := range packets {
			if math.Abs(float64(len(p))-mean) > 0.08*mean+8 {
				t.Errorf("packet %d of %d has %d bytes, and the mean is %.0f", i, count, len(p), mean)
			}
		}
		if count == 7 && !reflect.DeepEqual(packets, encode(m, 85, Settings{Count: count, Redundancy: DefaultRedundancy, Settings: plane.Settings{Threads: 3}})) {
			t.Error("the bytes depend on the threads")
		}
	}
}

func TestOneLossLeavesNoTileUncovered(t *testing.T) {
	packets := encode(testimage.Photo(448, 448, 1, 8), 70, Settings{Count: 4, Redundancy: DefaultRedundancy})
	for lost := range packets {
		_, holes := decode(open(slices.Delete(slices.Clone(packets), lost, lost+1)...), 1)
		for _, r := range holes {
			if min(r.Dx(), r.Dy()) > 2 {
				t.Errorf("without packet %d, %v is in no description", lost, r)
			}
		}
	}
}

func TestScanSortsOutAJumble(t *testing.T) {
	m, s := testimage.Photo(100, 70, 3, 8), Settings{Count: 6, Redundancy: 1}
	ours := encode(m, 60, s)
	// A picture with the very same header.
	m.SetSample(50, 30, 0, m.Sample(50, 30, 0)^128)
	theirs := encode(m, 60, s)
	flipped := slices.Clone(ours[1])
	flipped[len(flipped)/2] ^= 4
	junk := []byte("LPC\x01\xff\xff\xffLPC\x01\x05")
	set := must(Scan(slices.Concat(junk, theirs[3], ours[5], ours[3][:80], ours[0], flipped, theirs[1], ours[5], ours[2], ours[4][:9])))
	if want := [][]byte{ours[0], nil, ours[2], nil, nil, ours[5]}; !reflect.DeepEqual(set.Packets, want) {
		t.Error("the wrong packets were found")
	}
	if skipped := len(junk) + 80 + len(flipped) + 9; set.Found != 3 || set.Foreign != 2 || set.Skipped != skipped {
		t.Errorf("found %d, foreign %d, skipped %d; want 3, 2, %d", set.Found, set.Foreign, set.Skipped, skipped)
	}
	whole := slices.Concat(ours...)
	for name, data := range map[string][]byte{"missing": whole[1:], "junk": append(whole[:len(whole):len(whole)], 0), "foreign": slices.Concat(whole, theirs[0])} {
		if must(Scan(data)).Check() == nil {
			t.Errorf("%s passes the check", name)
		}
	}
	if err := must(Scan(slices.Concat(ours[4], whole))).Check(); err != nil {
		t.Errorf("a duplicate gives %v", err)
	}
	if _, err := Scan(flipped); !errors.Is(err, ErrNoPacket) {
		t.Errorf("a damaged packet alone gives %v", err)
	}
}

func TestTheErasureCodeNeedsAnyOfItsShare(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	data := testimage.Photo(31, 11, 3, 8).Pix
	for _, count := range []int{2, 3, 16, 256, 257, 1024} {
		for _, sixteenths := range []int{4, 12} {
			g := fec{count, sixteenths, len(data)}
			all, kept, last := g.spread(data), make([][]byte, count), 0
			have := make([]int, g.codes())
			for _, i := range rng.Perm(count) {
				if c := i % g.codes(); have[c] < g.needed() {
					kept[i], have[c], last = all[i], have[c]+1, i
				}
			}
			if got, ok := g.gather(kept); !ok || !bytes.Equal(got, data) {
				t.Errorf("%+v does not recover", g)
			}
			kept[last] = nil
			if _, ok := g.gather(kept); ok {
				t.Errorf("%+v recovers from too little", g)
			}
		}
	}
}

func TestTheErasureCodeIsTheDocumentedCauchyCode(t *testing.T) {
	// 1/(2⊕0) = 0x8e and 1/(2⊕1) = 0xf4 in GF(256) modulo 0x11d.
	want := [][]byte{{1, 0}, {0, 1}, {0x8e, 0xf4}, {0xf4, 0x8e}}
	if got := (fec{4, 8, 4}).spread([]byte{1, 0, 0, 1}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %x", got)
	}
}

// FuzzPacket works behind valid checksums. The other packets are sound, so that joining and the fec are reached.
func FuzzPacket(f *testing.F) {
	files := encodeFiles(testimage.Photo(70, 20, 3, 8), 70, Settings{Count: 5, Redundancy: 1, Sections: []bitstream.Section{{Name: "xmp", Data: []byte{0, 1}}}})
	f.Add(files[0].Params, files[0].Chunks[0], uint8(0))
	f.Add(files[0].Params, files[1].Chunks[0], uint8(3))
	f.Fuzz(func(t *testing.T, params, chunk []byte, others uint8) {
		var data []byte
		for i, file := range files[:1+int(others)%len(files)] {
			changed := *file
			if changed.Params = params; i == 0 {
				changed.Chunks = [][]byte{chunk}
			}
			data = append(data, written(&changed)...)
		}
		s, err := Scan(data)
		var c *Contents
		if err == nil {
			c, err = s.Open(lossy.Coding{})
		}
		if err == nil {
			_, err = c.Decode(t.Context(), raster.New(70, 20, 3, 8), 1, nil)
		}
		if _, blamed := errors.AsType[bitstream.FormatError](err); err != nil && !blamed && !errors.Is(err, plane.ErrCorrupt) {
			t.Errorf("the error %q does not blame the data", err)
		}
	})
}

func FuzzScan(f *testing.F) {
	f.Add(slices.Concat(encode(testimage.Photo(9, 9, 1, 8), 50, Settings{Count: 3, Redundancy: 1})...))
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, err := Scan(data); err == nil && len(slices.Concat(s.Packets...))+s.Skipped > len(data) {
			t.Errorf("%d packets and %d skipped bytes are more than the data", s.Found, s.Skipped)
		}
	})
}

func TestProtectedSectionsMustBePlainMetadata(t *testing.T) {
	for name, valid := range map[string]bool{"exif": true, "later": true, "Future": false, "a\x1bb": false, "": false} {
		_, err := parseProtected(protected{sections: []bitstream.Section{{Name: name, Data: []byte{0}}}}.bytes(), bitstream.Header{Width: 1, Height: 1, Channels: 1, Depth: 8, TileSize: 64})
		if (err == nil) != valid {
			t.Errorf("section %q gives %v", name, err)
		}
	}
}
