package transform_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/internal/banktest"
)

const haarFile = `{
  "name": "Haar é",
  "decimation": 2,
  "delay": 1,
  "analysis": [
    [1,1],
    [1,-1]
  ],
  "synthesis": [
    [0.5,0.5],
    [-0.5,0.5]
  ]
}
`

func haar() *transform.Bank {
	return &transform.Bank{
		Name: "Haar é", Decimation: 2, Delay: 1,
		Analysis: [][]float64{{1, 1}, {1, -1}}, Synthesis: [][]float64{{0.5, 0.5}, {-0.5, 0.5}},
	}
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func edited(old, with string) string { return strings.Replace(haarFile, old, with, 1) }

func TestFilesReadAlikeHoweverSaved(t *testing.T) {
	windows := strings.ReplaceAll(haarFile, "\n", "\r\n")
	for name, text := range map[string]string{
		"clean":             haarFile,
		"marked":            "\ufeff" + haarFile,
		"Windows line ends": windows,
		"UTF-16 LE":         inUTF16("\ufeff"+windows, binary.LittleEndian),
		"UTF-16 BE":         inUTF16("\ufeff"+haarFile, binary.BigEndian),
		"UTF-16 LE, bare":   inUTF16(haarFile, binary.LittleEndian),
		"UTF-16 BE, bare":   inUTF16(haarFile, binary.BigEndian),
		"float decimation":  edited("2,", "2.0,"),
		"other fields":      edited("{", `{"note": [1], "analysis_imag": null, "synthesis_imag": [],`),
	} {
		if b, err := transform.Read(strings.NewReader(text)); err != nil || !reflect.DeepEqual(b, haar()) {
			t.Errorf("%s: got %+v, %v", name, b, err)
		}
	}
	var out strings.Builder
	if err := haar().Write(&out); err != nil || out.String() != haarFile {
		t.Errorf("wrote %s, %v", out.String(), err)
	}
}

func TestBadFilesAreRefusedByName(t *testing.T) {
	for _, c := range [][2]string{
		{"", "empty"},
		{"\x89PNG\r\n", "not JSON at line 1"},
		{"[1]", "one JSON object"},
		{haarFile[:60], "not JSON at line 5"},
		{haarFile + "{}", "not JSON at line 14"},
		{haarFile + strings.Repeat(" ", 16<<20), "limit of 16 MiB"},
		{edited("[1,1]", "[1,NaN]"), "line 6 holds a non-finite"},
		{edited("[1,1]", "[1,nan]"), "line 6 holds a non-finite"},
		{edited("[1,-1]", "[1,-Infinity]"), "line 7 holds a non-finite"},
		{edited("[1,1]", "[1,1e999]"), "non-finite value 1e999"},
		{edited("[1,1]", "[1,null]"), "non-finite value null"},
		{edited("[1,1]", `[1,"NaN"]`), "where a number belongs"},
		{edited("[1,1]", "[1,1e7]"), "tap over the limit"},
		{edited("[1,1]", "1"), "one list of taps for each channel"},
		{edited("[1,1]", "[]"), "analysis filter 0 has no taps"},
		{edited("[1,1]", "[1,1.001]"), "does not reconstruct"},
		{edited("[1,1]", "[1"+strings.Repeat(",0", 1024)+"]"), "1025 taps, over the limit of 1024"},
		{edited("[1,1]", "[1"+strings.Repeat(",0", 200000)+"]"), "taps are over the limit"},
		{edited("[1,1]", "[1]"+strings.Repeat(",[1]", 63)), "65 channels"},
		{edited("[1,1]", "[1,1],[1,1]"), "2 synthesis filters for 3 channels"},
		{edited("{", `{"analysis_imag": [[0,0],[0,0]],`), "0 synthesis_imag filters"},
		{edited("{", `{"analysis_imag": [[0,0],[0]], "synthesis_imag": [[0,0],[0,0]],`), "its real part has 2"},
		{edited(`"delay": 1`, `"delay": 0`), "does not reconstruct"},
		{edited(`"delay": 1`, `"delay": 3`), "delay 3 is not between 0 and 2"},
		{edited(`"delay": 1`, `"delay": 1.5`), "whole number"},
		{edited(`"delay": 1`, `"delay": "1"`), "where a number belongs"},
		{edited(`"delay"`, `"lag"`), `"delay" is missing`},
		{edited(`"synthesis"`, `"f"`), `"synthesis" is missing`},
		{edited("2,", "0,"), "decimation 0"},
		{edited("Haar", `\u001b[2J`), "printable"},
		{edited(`"Haar é"`, "7"), `"name" cannot be a JSON number`},
	} {
		if _, err := transform.Read(strings.NewReader(c[0])); !errors.Is(err, transform.ErrInvalid) || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("got %v, want %q", err, c[1])
		}
	}
}

func TestCatalogueSurvivesBothForms(t *testing.T) {
	for _, name := range transform.Names() {
		b, file := banktest.Must(transform.Lookup(name)), new(bytes.Buffer)
		if err := b.Write(file); err != nil || !reflect.DeepEqual(banktest.Must(transform.Read(file)), b) {
			t.Errorf("%s changes in a file; %v", name, err)
		}
		var back transform.Bank
		if err := back.UnmarshalBinary(banktest.Must(b.MarshalBinary())); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		same := func(a, b float64) bool { return float64(float32(a)) == b }
		if !slices.EqualFunc(slices.Concat(banktest.Filters(b)...), slices.Concat(banktest.Filters(&back)...), same) {
			t.Errorf("%s changes in the binary form", name)
		}
	}
}

func TestBinaryFormUsesSymmetry(t *testing.T) {
	for name, taps := range map[string]int{"lot-8x16": 8 * 8, "glbt-16x32": 2 * 16 * 16, "unequal-9": 6*16 + 3*12, "complex-8by6": 16 * 12} {
		if size := len(banktest.Must(banktest.Must(transform.Lookup(name)).MarshalBinary())); size > 4*taps+70 {
			t.Errorf("%s takes %d bytes for %d distinct taps", name, size, taps)
		}
	}
}

func TestBadBinaryFormsAreRefusedByName(t *testing.T) {
	good := banktest.Must(haar().MarshalBinary())
	withTap := func(v float64) []byte {
		data := slices.Clone(good)
		binary.LittleEndian.PutUint32(data[4:], math.Float32bits(float32(v)))
		return data
	}
	check := func(data []byte, want string) {
		t.Helper()
		b := haar()
		if err := b.UnmarshalBinary(data); !errors.Is(err, transform.ErrInvalid) || !strings.Contains(err.Error(), want) || !reflect.DeepEqual(b, haar()) {
			t.Errorf("%x: got %v, want %q and no change", data, err, want)
		}
	}
	for n := range good {
		check(good[:n], "cut short")
	}
	check(append(slices.Clone(good), 0), "stray bytes")
	check(withTap(math.NaN()), "non-finite")
	check(withTap(math.Inf(-1)), "non-finite")
	check(withTap(1e30), "over the limit")
	check(withTap(2), "does not reconstruct")
	check([]byte{0xff, 0xff, 0xff, 0xff, 0x07, 2, 1}, "channels are over the limit")
	check([]byte{0xff, 0xff, 0xff, 0xff, 0x7f, 2, 1}, "a number is malformed")
	check([]byte{4, 2, 1, 0xf8, 0xff, 0xff, 0x7f}, "over the limit of 1024")
	check([]byte{4, 2, 1, 2<<3 | 7}, "unknown form")
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(haarFile))
	f.Add([]byte(inUTF16("\ufeff"+haarFile, binary.BigEndian)))
	f.Add([]byte(edited("{", `{"analysis_imag": [[0,1],[0,0]], "synthesis_imag": [[0,0],[0,0]],`)))
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := transform.Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		var file bytes.Buffer
		if err := b.Write(&file); err != nil || !reflect.DeepEqual(banktest.Must(transform.Read(&file)), b) {
			t.Errorf("%+v changes in a file; %v", b, err)
		}
		checkUsable(t, b)
	})
}

func FuzzUnmarshalBinary(f *testing.F) {
	f.Add(banktest.Must(haar().MarshalBinary()))
	f.Add(banktest.Must(banktest.Must(transform.Lookup("tight-7by5")).MarshalBinary()))
	f.Add([]byte{2, 1, 1, 2 << 3, 0, 0, 0, 0, 0, 0, 0x80, 0x3f, 2<<3 | 3})
	f.Fuzz(func(t *testing.T, data []byte) {
		if b := new(transform.Bank); b.UnmarshalBinary(data) == nil {
			checkUsable(t, b)
		}
	})
}

// checkUsable runs an accepted bank on a small picture.
func checkUsable(t *testing.T, b *transform.Bank) {
	s, picture := banktest.Must(transform.NewSeparable[float64](b, 3, 2)), []float64{1, 2, 3, 4, 5, 6}
	if back := banktest.Must(s.Synthesise(nil, banktest.Must(s.Analyse(nil, picture)))); banktest.Distance(back, picture) > 0.1 {
		t.Errorf("%+v gives %v", b, back)
	}
}
