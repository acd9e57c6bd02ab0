package wire

import (
	"bytes"
	"testing"
)

// Each canonical field has one spelling, so whatever parses must write back as it was.
func FuzzReader(f *testing.F) {
	for _, seed := range []string{"\xac\x02\x02hi!", "\x80\x00\x00!", "\x80\x80\x80\x80\x08\x00!", "\x01\x05hi"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := Reader{Rest: data, Canonical: true}
		n, s, b := r.Number(), r.String(), r.Byte()
		again := append(append(AppendString(AppendNumber(nil, n), s), b), r.Rest...)
		if r.Failed && len(r.Rest) > 0 || !r.Failed && (int32(n) < 0 || !bytes.Equal(again, data)) {
			t.Errorf("%x reads as %x", data, again)
		}
	})
}
