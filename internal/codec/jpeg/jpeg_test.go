package jpeg

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// The golden files reach only parts of the two.
func TestTheTablesAreThoseOfTheSpecification(t *testing.T) {
	page, pageErr := os.ReadFile("../../../docs/format/jpeg.md")
	networks, err := os.ReadFile("model/model.bin")
	if err := errors.Join(pageErr, err); err != nil {
		t.Fatal(err)
	}
	dictionaryOnce.Do(makeDictionary)
	for _, table := range [][]byte{networks, dictionary} {
		if row := fmt.Sprintf("| %d | `%x` |", len(table), sha256.Sum256(table)); !strings.Contains(string(page), row) {
			t.Errorf("no table has the row %s", row)
		}
	}
}

func encoded(t *testing.T, original []byte) Result {
	t.Helper()
	f, fault := jpegfile.Parse(original)
	r, err := Encode(t.Context(), f, fault, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func restored(t *testing.T, file *bitstream.File) (*Picture, []byte, error) {
	p, err := Open(t.Context(), Source{file.Header, file.Sections[0].Data, len(file.Chunks), func(i int) ([]byte, error) { return file.Chunks[i], nil }})
	if err != nil {
		return nil, nil, err
	}
	data, err := p.Restore(t.Context(), 1, func() {})
	return p, data, err
}

func TestStoredBytesComeBackWhateverTheyParseAs(t *testing.T) {
	original := testimage.JPEG{Width: 20, Height: 20, Edit: func(f *jpegfile.Frame) { f.Components[0].Row(0)[0][1] = 5000 }}.Bytes()
	r := encoded(t, original)
	r.Width++
	if p, got, err := restored(t, r.File); err != nil || !bytes.Equal(got, original) || p.CheckPixels() == nil {
		t.Errorf("%v, other bytes, or pixels of the wrong size", err)
	}
}

func TestCountlessSegmentsAreOnlyStored(t *testing.T) {
	plain := testimage.JPEG{Width: 20, Height: 20}.Bytes()
	original := slices.Concat(plain[:len(plain)-2], bytes.Repeat([]byte("\xff\xfe\x00\x02"), 1<<17), plain[len(plain)-2:])
	r := encoded(t, original)
	p, got, err := restored(t, r.File)
	if err != nil || !bytes.Equal(got, original) || r.Stored == nil || len(p.file.Segments) > 1<<16 {
		t.Errorf("%v, %v, other bytes, or all segments are listed", err, r.Stored)
	}
}

func TestAHeadHoldsNoMoreThanItsFileAccountsFor(t *testing.T) {
	original := testimage.JPEG{Width: 90, Height: 70}.Bytes()
	f, _ := jpegfile.Parse(original)
	skeleton, end := f.Skeleton(), []byte("\xff\xd9")
	breaks := func(n int) []byte { return append(appendRising([]byte{0}, make([]int, n)), 0, 0) }
	for name, c := range map[string]struct {
		habits, skeleton []byte
		sound            bool
	}{
		"a few habits":      {breaks(9), skeleton, true},
		"too many":          {breaks(habitsPerByte * len(original)), skeleton, false},
		"bytes after it":    {nil, slices.Concat(skeleton, []byte("junk")), false},
		"bytes in its scan": {nil, slices.Concat(bytes.TrimSuffix(skeleton, end), []byte("junk"), end), false},
	} {
		file := encoded(t, original).File
		file.Chunks[0] = appendDeflated(append(wire.AppendString(nil, appendDeflated(nil, c.habits)), 0, 0), c.skeleton)
		if _, _, err := restored(t, file); (err == nil) != c.sound {
			t.Errorf("%s: %v", name, err)
		}
	}
}
