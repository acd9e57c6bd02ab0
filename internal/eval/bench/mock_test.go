package bench

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// The test binary plays every peer, when this variable is set.
const mockVariable = "LPCODEC_TEST_MOCK"

func TestMain(m *testing.M) {
	if os.Getenv(mockVariable) == "" {
		os.Exit(m.Run())
	}
	if err := mock(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "a line of chatter\n"+err.Error())
		os.Exit(3)
	}
}

// mockCodec runs as "encode IN OUT STEP WORD" and "decode IN OUT 0 WORD". The word picks a fault.
func mockCodec(name, encodeWord, decodeWord string) Codec {
	self, _ := os.Executable() // if this fails, so do the tests
	return Codec{
		Name: name, Settings: []float64{48, 24, 12, 6},
		Encode: Command{self, "encode", "{in.png}", "{coded.z}", "{q}", encodeWord},
		Decode: Command{self, "decode", "{coded.z}", "{out.ppm}", "0", decodeWord},
	}
}

const shellBait = `$(touch a); * "b" {c} > d`

func mock(args []string) error {
	if strings.HasPrefix(filepath.Base(os.Args[0]), "butteraugli_main") {
		_, err := fmt.Println(os.Getenv(mockVariable))
		return err
	}
	verb, in, out, word := args[0], args[1], args[2], args[4]
	step, err := strconv.ParseFloat(args[3], 64)
	data, readErr := os.ReadFile(in)
	if err := errors.Join(err, readErr); err != nil {
		return err
	}
	switch word {
	case "", "double", "shrink", "picky", shellBait:
	case "hang":
		time.Sleep(time.Minute)
	case "idle":
		return nil
	case "garbage":
		return os.WriteFile(out, []byte("garbage"), 0o600)
	case "cheat":
		return os.Rename(filepath.Join(filepath.Dir(in), "in.png"), out)
	default:
		return errors.New(word)
	}
	switch verb {
	case "encode":
		data, err = mockEncode(data, step, word)
	case "decode":
		data, err = io.ReadAll(flate.NewReader(bytes.NewReader(data)))
	}
	return errors.Join(err, os.WriteFile(out, data, 0o600))
}

// mockEncode rounds samples to multiples of step, and deflates a PPM file of them.
func mockEncode(data []byte, step float64, word string) ([]byte, error) {
	p, err := imagefile.Read(bytes.NewReader(data), 0)
	if err != nil {
		return nil, err
	}
	if word == "picky" && p.Image.Width < 48 {
		return nil, errors.New("too narrow")
	} else if word == "shrink" {
		p.Image = raster.New(2, 2, 3, 8)
	}
	roundTo(step, p.Image)
	var coded bytes.Buffer
	w, _ := flate.NewWriter(&coded, flate.BestSpeed) // the level is valid
	_, err = imagefile.Write(w, p, imagefile.PPM)
	err = errors.Join(err, w.Close())
	if word == "double" {
		return bytes.Repeat(coded.Bytes(), 2), err
	}
	return coded.Bytes(), err
}

func roundTo(step float64, m *raster.Image) {
	for i, v := range m.Pix {
		m.Pix[i] = byte(min(float64(int(float64(v)/step+0.5))*step, 255))
	}
}

// installButteraugli makes PATH hold only a mock of it, which prints output.
func installButteraugli(t *testing.T, output string) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	program, err := os.ReadFile(self)
	dir := t.TempDir()
	name := "butteraugli_main"
	if filepath.Ext(self) == ".exe" {
		name += ".exe"
	}
	if err := errors.Join(err, os.WriteFile(filepath.Join(dir, name), program, 0o700)); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir)
	t.Setenv(mockVariable, output)
}
