package transform_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/lpcodec/lpcodec/transform"
)

// The files in testdata were written by a release, so they are never rewritten.
func TestReleasedBankFilesOpenWhole(t *testing.T) {
	for name, want := range map[string]struct {
		channels, decimation, length, delay int
		complex                             bool
	}{
		"real.json":     {8, 8, 16, 15, false},
		"complex.json":  {8, 6, 24, 23, true},
		"designed.json": {4, 4, 8, 7, false},
	} {
		file, err := os.ReadFile(filepath.Join("testdata", name))
		if err != nil {
			t.Fatal(err)
		}
		b, err := transform.Read(bytes.NewReader(file))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if b.Channels() != want.channels || b.Decimation != want.decimation || b.Length() != want.length || b.Delay != want.delay || b.Complex() != want.complex {
			t.Errorf("%s: %d channels of %d taps, decimation %d, delay %d", name, b.Channels(), b.Length(), b.Decimation, b.Delay)
		}
		if e := b.ReconstructionError(); e > 1e-9 {
			t.Errorf("%s reconstructs to %g", name, e)
		}
	}
}
