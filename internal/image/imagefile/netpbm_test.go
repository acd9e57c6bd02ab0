package imagefile

import (
	"slices"
	"testing"
)

func netpbmVariants() []variant {
	pam := func(depth, maxval, tuple, data string) []byte {
		return join("P7\n# c\nWIDTH 1\nHEIGHT 1\nDEPTH ", depth, "\nMAXVAL ", maxval, "\nTUPLTYPE ", tuple, "\nENDHDR\n", data)
	}
	return []variant{
		{name: "plain PBM", file: []byte("P1 3 1 10\n1"), want: picture(3, 1, 8, 0, 255, 0)},
		{name: "raw PBM", file: []byte("P4 2 2 \x80\x40"), want: picture(2, 1, 8, 0, 255, 255, 0)},
		{name: "plain PGM with comments", file: []byte("P2#a\n2 #b\n1 15 3#c\n15"), want: picture(2, 1, 8, 51, 255)},
		{name: "plain PPM", file: []byte("P3 1 1 65535 1 2 300\n"), want: picture(1, 3, 16, 1, 2, 300)},
		{name: "PGM that starts with white space", file: []byte("P5 2 1 255\r\n#"), want: picture(2, 1, 8, '\n', '#')},
		{name: "PGM from Windows", file: []byte("P5\r\n2 1\r\n255\r\n\n#"), want: picture(2, 1, 8, '\n', '#')},
		{name: "12-bit PGM", file: []byte("P5 2 1 4095 \x0f\xff\x08\x00"), want: picture(2, 1, 16, 65535, 32776)},
		{name: "PGM of 101 levels", file: []byte("P5 2 1 100 \x64\x01"), want: picture(2, 1, 16, 65535, 655)},
		{name: "two PPMs", file: []byte("P6 1 1 255 abc\nP6 1 1 255 def"), want: picture(1, 3, 8, 'a', 'b', 'c'), warning: "first"},
		{name: "bilevel PAM with alpha", file: pam("2", "1", "BLACKANDWHITE_ALPHA", "\x01\x00"), want: picture(1, 2, 8, 255, 0)},
		{name: "CMYK PAM", file: pam("5", "255", "CMYK_ALPHA", "\xff\x00\x33\x33\x09"), want: picture(1, 4, 8, 0, 204, 163, 9), warning: "CMYK"},
		{name: "big-endian PFM", file: []byte("Pf 1 2 1.0 \x3f\x80\x00\x00\x3e\x80\x00\x00"), want: picture(1, 1, 16, 16384, 65535), warning: "rounded"},
		{name: "PFM above white", file: []byte("Pf 1 1 -1 \x00\x00\x00\x40"), want: picture(1, 1, 16, 65535), warning: "clipped"},
		{name: "PFM with gaps", file: []byte("Pf 2 1 -1 \x00\x00\xc0\x7f\x00\x00\x80\x7f"), want: picture(2, 1, 16, 0, 65535), warning: "NaN"},
	}
}

func TestBadNetpbm(t *testing.T) {
	for file, words := range map[string]string{
		"P5 1 1 0 a":                    "maximum value 0",
		"P5 1 1 9 a":                    "over its maximum",
		"P2 1 1 9 10":                   "over its maximum",
		"P5 0 1 255 ":                   "impossible size",
		"P5 -1 1 255 a":                 "a number expected",
		"P6 2 2 255 abc":                "truncated PPM",
		"P5 4294967297 4294967297 255 ": "impossible size",
	} {
		wantFailure(t, []byte(file), ErrDamaged, words)
	}
}

func TestPFMIsNotClipped(t *testing.T) {
	f := NewFloatImage(2, 2, 3)
	want := [][]float32{{-255, 510}, {0, 127.5}, {1020, -63.75}}
	f.WriteRow(want, 0, 1)
	file, warnings := mustWrite(t, &Picture{Float: f}, PFM)
	wantWarning(t, warnings, "")
	got := [][]float32{{0, 0}, {0, 0}, {0, 0}}
	if mustRead(t, file).Float.ReadRow(got, 0, 1); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v", got)
	}
	_, warnings = mustWrite(t, &Picture{Float: f}, PNG)
	wantWarning(t, warnings, "clipped")
}
