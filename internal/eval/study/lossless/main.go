// Command lossless measures lossless coding beside cjxl's, for docs/lossless.md and docs/jpeg.md.
//
//	go run ./internal/eval/study/lossless [-effort N] [-jpeg] LPCODEC FILES...
//
// LPCODEC is the built command. A JPEG file is recompressed, and any other is coded from
// and to PPM, or with -jpeg first saved by cjpeg in one of four common ways in turn. Each
// program runs on one thread, is charged its processor time, and must give back every byte.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
)

var savedAs = [...]string{"-quality 75", "-quality 90 -sample 1x1", "-quality 95", "-quality 85 -progressive"}

// A study is of both codecs, over some files.
type study struct {
	lpcodec, effort string
	asJPEG          bool

	ours, theirs tally
	bytes        int // of the files, or of the JPEG files made from them
}

// A tally is of one codec.
type tally struct {
	bytes          int
	encode, decode time.Duration
}

func main() {
	var s study
	flag.StringVar(&s.effort, "effort", "5", "lpcodec's effort, `N`")
	flag.BoolVar(&s.asJPEG, "jpeg", false, "save other files as JPEG first")
	if flag.Parse(); flag.NArg() < 2 {
		log.Fatal("give the lpcodec command, and then the files")
	}
	s.lpcodec = flag.Arg(0)
	if err := s.run(flag.Args()[1:]); err != nil {
		log.Fatal(err)
	}
}

func (s *study) run(paths []string) error {
	dir, err := os.MkdirTemp("", "lossless")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // only scratch files are left behind
	for i, path := range paths {
		data, err := s.load(path, savedAs[i%len(savedAs)])
		if err == nil {
			err = s.measure(dir, data)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	saved := func(t tally) float64 { return 100 - 100*float64(t.bytes)/float64(s.bytes) }
	_, err = fmt.Printf("files:   %d, of %d bytes\nlpcodec: %d bytes, %.1f%% saved\ncjxl:    %d bytes, %.1f%% saved\nratios:  size %.3f, encoding time %.2f, decoding time %.2f\n",
		len(paths), s.bytes, s.ours.bytes, saved(s.ours), s.theirs.bytes, saved(s.theirs), float64(s.ours.bytes)/float64(s.theirs.bytes),
		s.ours.encode.Seconds()/s.theirs.encode.Seconds(), s.ours.decode.Seconds()/s.theirs.decode.Seconds())
	return err
}

// load returns a JPEG or a PPM file.
func (s *study) load(path, cjpegFlags string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil || jpegfile.HasMagic(data) {
		s.bytes += len(data)
		return data, err
	}
	p, err := imagefile.Read(bytes.NewReader(data), 0)
	if err != nil {
		return nil, err
	}
	var ppm bytes.Buffer
	if _, err := imagefile.Write(&ppm, p, imagefile.PPM); err != nil || !s.asJPEG {
		s.bytes += len(data)
		return ppm.Bytes(), err
	}
	cjpeg := exec.Command("cjpeg", strings.Fields(cjpegFlags)...)
	cjpeg.Stdin = &ppm
	data, err = cjpeg.Output()
	s.bytes += len(data)
	return data, err
}

func (s *study) measure(dir string, data []byte) error {
	extension, exactly := ".ppm", "--distance=0"
	if jpegfile.HasMagic(data) {
		extension, exactly = ".jpg", "--lossless_jpeg=1"
	}
	in, out := filepath.Join(dir, "in"+extension), filepath.Join(dir, "out"+extension)
	lpc, jxl := filepath.Join(dir, "c.lpc"), filepath.Join(dir, "c.jxl")
	if err := os.WriteFile(in, data, 0o600); err != nil {
		return err
	}
	return errors.Join(
		s.ours.add(data, lpc, out, exec.Command(s.lpcodec, "encode", "-fj1", "--lossless", "-e", s.effort, in, lpc), exec.Command(s.lpcodec, "decode", "-fj1", lpc, out)),
		s.theirs.add(data, jxl, out, exec.Command("cjxl", "--num_threads=0", "-e", "7", exactly, in, jxl), exec.Command("djxl", "--num_threads=0", jxl, out)))
}

// add runs a round trip through the file coded, which must leave want in the file restored.
func (t *tally) add(want []byte, coded, restored string, encode, decode *exec.Cmd) error {
	for _, step := range []struct {
		command *exec.Cmd
		spent   *time.Duration
	}{{encode, &t.encode}, {decode, &t.decode}} {
		if output, err := step.command.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w: %s", step.command.Path, err, output)
		}
		*step.spent += step.command.ProcessState.UserTime() + step.command.ProcessState.SystemTime()
	}
	data, codedErr := os.ReadFile(coded)
	got, err := os.ReadFile(restored)
	if t.bytes += len(data); err == nil && !bytes.Equal(got, want) {
		err = fmt.Errorf("%s gave other bytes", decode.Path)
	}
	return errors.Join(codedErr, err)
}
