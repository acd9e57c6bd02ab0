package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

func fileOf(t *testing.T, p *imagefile.Picture, f imagefile.Format, quality int) string {
	t.Helper()
	var b strings.Builder
	if _, err := (imagefile.WriteOptions{JPEGQuality: quality}).Write(&b, p, f); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func counts() *raster.Samples {
	m := testimage.Photo(60, 40, 1, 8)
	s := raster.NewSamples(m.Width, m.Height, raster.Layout{Type: raster.SampleType{Kind: raster.Signed, Bits: 32}, Channels: 2, Planes: 1})
	for i := range 2 * len(m.Pix) {
		s.SetBits(i, s.Type.Nearest(float64(m.Pix[i/2])*9000-1e6))
	}
	s.FitWindow()
	return s
}

func TestAFolderComesBackFromItsArchive(t *testing.T) {
	m := withPhoto(t)
	video := string(testimage.JPEG{Width: 90, Height: 70, Progressive: true}.Bytes()) + "\x00\x00\x00\x18ftypmp42"
	putFile(t, "a/motion.JPG", video)
	putFile(t, "a/cut.jpg", video[:900])
	putFile(t, "a/plain.png", getFile(t, "in.png"))
	putFile(t, "a/counts.tif", fileOf(t, &imagefile.Picture{Samples: counts()}, imagefile.TIFF, 0))
	_, message := command(t, statusDone, "encode --lossless --out-dir archive a", "")
	wantWords(t, message, "cut.jpg: warning: the JPEG file is kept byte for byte", "1 with warnings", "4 of 4 written")
	command(t, statusDone, "decode --format auto --out-dir back archive", "")
	if getFile(t, "back/motion.jpg") != video || getFile(t, "back/cut.jpg") != video[:900] ||
		!reflect.DeepEqual(pictureOf(t, getFile(t, "back/plain.png")).Image, m) || !reflect.DeepEqual(pictureOf(t, getFile(t, "back/counts.tif")).Samples, counts()) {
		t.Error("a file came back changed")
	}
	out, _ := command(t, statusDone, "info archive/motion.lpc archive/counts.lpc", "")
	wantWords(t, out, "recompressed JPEG", "are saved", "gray and 1 more, int32")
	out, _ = command(t, statusDone, "compare a/counts.tif archive/counts.lpc", "")
	wantWords(t, out, "inf dB")

	for _, flags := range []string{"", "--partial"} {
		if out, message := command(t, statusDone, "decode --format jpeg - - "+flags, getFile(t, "archive/motion.lpc")); out != video || message != "" {
			t.Errorf("%q through pipes: other bytes, or %q", flags, message)
		}
	}
	for _, flags := range []string{"--format png", "--format jpeg --scale 2", "--format jpeg --jpeg-quality 50"} {
		out, message := command(t, statusDone, "decode archive/motion.lpc - "+flags, "")
		if wantWords(t, message, "motion video"); out == video {
			t.Errorf("%s is ignored", flags)
		}
	}
	_, message = command(t, statusFailed, "decode archive/cut.lpc cut.png", "")
	wantWords(t, message, "can be restored, but gives no pixels")
	_, message = command(t, statusDone, "encode a/counts.tif lossy.lpc", "")
	wantWords(t, message, "channels other than colour and alpha are dropped")
}

func TestFormatAutoLooksInsidePackets(t *testing.T) {
	withPhoto(t)
	jpeg := string(testimage.JPEG{Width: 90, Height: 70}.Bytes())
	putFile(t, "a/photo.jpg", jpeg)
	putFile(t, "a/counts.tif", fileOf(t, &imagefile.Picture{Samples: counts()}, imagefile.TIFF, 0))
	command(t, statusDone, "encode --lossless --packets 4 --survive 1 --out-dir archive a", "")
	command(t, statusDone, "decode --format auto --out-dir back archive", "")
	if getFile(t, "back/photo.jpg") != jpeg || !reflect.DeepEqual(pictureOf(t, getFile(t, "back/counts.tif")).Samples, counts()) {
		t.Error("a file came back changed")
	}
}

func TestAJPEGNeverGrows(t *testing.T) {
	jpeg := fileOf(t, &imagefile.Picture{Image: testimage.Photo(160, 120, 3, 8)}, imagefile.JPEG, 30) + "video"
	exact, _ := command(t, statusDone, "encode --lossless - -", jpeg)
	for flags, recompressed := range map[string]bool{"-q 90": true, "--size 9k": true, "--psnr 50": true, "-q 5": false, "--size 300": false, "-q 90 --packets 2": false} {
		got, message := command(t, statusDone, "encode - - "+flags, jpeg)
		if (got == exact) != recompressed || strings.Contains(message, "after the picture") == recompressed {
			t.Errorf("%s: %d bytes, against %d recompressed; says %q", flags, len(got), len(exact), message)
		}
	}
}

func TestAShortScanIsNamedOnEveryWay(t *testing.T) {
	whole := string(testimage.JPEG{Width: 90, Height: 70}.Bytes())
	short := whole[:len(whole)-5] + whole[len(whole)-2:]
	_, lossy := command(t, statusDone, "encode -q 5 - -", short)
	coded, exact := command(t, statusDone, "encode --lossless - -", short)
	_, shown := command(t, statusDone, "decode --format png - -", coded)
	for _, message := range []string{lossy, exact, shown} {
		wantWords(t, message, "ends early")
	}
}

func TestDescriptionsSurviveEveryCommand(t *testing.T) {
	want := raster.Metadata{IPTC: []byte("\x1c\x02\x19\x00\x04bird"), Text: []raster.Text{{Keyword: "Comment", Value: "hello"}}, Resolution: raster.Resolution{X: 600, Y: 300}}
	jpeg := fileOf(t, &imagefile.Picture{Image: testimage.Photo(90, 70, 3, 8), Metadata: want}, imagefile.JPEG, 0)
	denoised, _ := command(t, statusDone, "denoise --sigma 0 --format png - -", jpeg)
	coded, _ := command(t, statusDone, "encode -q 40 - -", denoised)
	decoded, message := command(t, statusDone, "decode --format jpeg - -", coded)
	if got := pictureOf(t, decoded).Metadata; !reflect.DeepEqual(got, want) || message != "" {
		t.Errorf("got %+v; says %q", got, message)
	}
	_, message = command(t, statusFailed, "decode --max-work 6000 --format png - -", coded)
	wantWords(t, message, "(see --max-work)")
}
