// Command recompress measures lossless JPEG recompression beside cjxl's, for docs/jpeg.md.
//
//	go run ./internal/eval/study/recompress LPCODEC FILES...
//
// LPCODEC is the built command. A file that is not a JPEG is first saved as one by
// cjpeg, in one of four common ways in turn. Each program runs on one thread, and is given the processor time that it took.
package main

import (
	"bytes"
	"errors"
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

// A tally is of one codec, over some files.
type tally struct {
	bytes          int
	encode, decode time.Duration
}

func main() {
	if len(os.Args) < 3 {
		log.Fatal("give the lpcodec command, and then the files")
	}
	if err := run(os.Args[1], os.Args[2:]); err != nil {
		log.Fatal(err)
	}
}

func run(lpcodec string, paths []string) error {
	dir, err := os.MkdirTemp("", "recompress")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }() // only scratch files are left behind
	in, out, lpc, jxl := filepath.Join(dir, "in.jpg"), filepath.Join(dir, "out.jpg"), filepath.Join(dir, "c.lpc"), filepath.Join(dir, "c.jxl")
	var ours, theirs tally
	total := 0
	for i, path := range paths {
		jpeg, err := asJPEG(path, savedAs[i%len(savedAs)])
		if err == nil {
			err = os.WriteFile(in, jpeg, 0o600)
		}
		if err == nil {
			err = errors.Join(
				ours.add(jpeg, lpc, out, exec.Command(lpcodec, "encode", "-fj1", "--lossless", in, lpc), exec.Command(lpcodec, "decode", "-fj1", lpc, out)),
				theirs.add(jpeg, jxl, out, exec.Command("cjxl", "--num_threads=0", "--lossless_jpeg=1", in, jxl), exec.Command("djxl", "--num_threads=0", jxl, out)))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		total += len(jpeg)
	}
	saved := func(t tally) float64 { return 100 - 100*float64(t.bytes)/float64(total) }
	_, err = fmt.Printf("%d files of %d bytes\nsaved: lpcodec %.1f%%, cjxl %.1f%%\nagainst cjxl and djxl: size %.3f, encoding time %.1f, decoding time %.1f\n",
		len(paths), total, saved(ours), saved(theirs), float64(ours.bytes)/float64(theirs.bytes),
		ours.encode.Seconds()/theirs.encode.Seconds(), ours.decode.Seconds()/theirs.decode.Seconds())
	return err
}

func asJPEG(path, flags string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil || jpegfile.HasMagic(data) {
		return data, err
	}
	p, err := imagefile.Read(bytes.NewReader(data), 0)
	if err != nil {
		return nil, err
	}
	var ppm bytes.Buffer
	if _, err := imagefile.Write(&ppm, p, imagefile.PPM); err != nil {
		return nil, err
	}
	cjpeg := exec.Command("cjpeg", strings.Fields(flags)...)
	cjpeg.Stdin = &ppm
	return cjpeg.Output()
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
