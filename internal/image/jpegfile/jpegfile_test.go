package jpegfile_test

import (
	"bytes"
	"errors"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// takeApart decodes a file, and checks that its skeleton, blocks and habits give it back.
func takeApart(t *testing.T, data []byte) (f *jpegfile.File, patched int, err error) {
	t.Helper()
	if f, err = jpegfile.Parse(data); err != nil {
		return nil, 0, err
	} else if f.Blocks() > 1<<12 {
		t.Skip("too large")
	}
	blocks := jpegfile.NewBlocks(f.Blocks())
	if err := f.Decode(t.Context(), blocks, 2); err != nil {
		return nil, 0, err
	}
	if patched, err = f.FindPatches(t.Context()); err != nil {
		t.Fatal(err)
	}
	again, err := jpegfile.Parse(f.Skeleton())
	if err != nil {
		t.Fatalf("the skeleton: %v", err)
	}
	again.UseBlocks(blocks)
	for i, s := range f.Scans {
		again.Scans[i].Habits = s.Habits
	}
	var rebuilt bytes.Buffer
	if err := again.Rebuild(t.Context(), &rebuilt); err != nil || !bytes.Equal(rebuilt.Bytes(), data[:f.End]) {
		t.Fatalf("the file is not rebuilt: %v", err)
	}
	return f, patched, nil
}

func TestOtherEncodersFilesNeedNoPatches(t *testing.T) {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		t.Skip("no go command:", err)
	}
	paths, _ := filepath.Glob(filepath.Join(strings.TrimSpace(string(root)), "src", "image", "testdata", "*.jpeg"))
	if len(paths) == 0 {
		t.Skip("this Go distribution has no test pictures")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if f, _, err := takeApart(t, data); err != nil || slices.ContainsFunc(f.Scans, func(s *jpegfile.Scan) bool { return s.Habits.Patches != nil }) {
			t.Errorf("%s: %v, or it needs patches", filepath.Base(path), err)
		}
	}
}

func TestHabitsAreRecognised(t *testing.T) {
	gray := []image.Point{{1, 1}}
	for name, j := range map[string]testimage.JPEG{
		"padding":     {Interval: 2, Habits: jpegfile.Habits{PadWithZeros: true}},
		"spare zeros": {Habits: jpegfile.Habits{SpareZeros: []int{4, 5, 5}}},
		"no runs":     {Progressive: true, Sampling: gray, Habits: jpegfile.Habits{LongestRun: 1}},
		"short runs":  {Progressive: true, Interval: 40, Habits: jpegfile.Habits{LongestRun: 3}},
		"breaks":      {Progressive: true, Habits: jpegfile.Habits{Breaks: []int{2, 3, 9}}},
	} {
		j.Width, j.Height = 90, 70
		data := j.Bytes()
		f, patched, err := takeApart(t, data)
		if err != nil || patched > 0 {
			t.Errorf("%s: %v, %d bytes of patches", name, err, patched)
		} else if !j.Progressive && !reflect.DeepEqual(f.Scans[0].Habits, j.Habits) {
			t.Errorf("%s: got %+v", name, f.Scans[0].Habits)
		}
		if j.Habits = (jpegfile.Habits{}); bytes.Equal(data, j.Bytes()) {
			t.Errorf("%s changes nothing", name)
		}
	}
}

func TestStrayBytesArePatched(t *testing.T) {
	data := testimage.JPEG{Width: 90, Height: 70, Interval: 3}.Bytes()
	data = bytes.Replace(data, []byte("\xff\xd1"), []byte("junk\xff\xff\xd1"), 1)
	data = slices.Concat(data[:len(data)-2], []byte("\xff\xd7\xff\xff\xd9"))
	if _, patched, err := takeApart(t, data); err != nil || patched != len("junk\xff\xff\xd1\xff\xd7") {
		t.Errorf("%v, %d bytes of patches", err, patched)
	}
}

// A long interval is rebuilt in pieces, and a patch may start in any of them.
func TestLongIntervalsArePatchedAnywhere(t *testing.T) {
	const rows = 40 // of MCUs, in each of two intervals
	j := testimage.JPEG{Width: 400, Height: 2 * 8 * rows, Interval: 50 * rows, Sampling: []image.Point{{1, 1}}, Edit: func(f *jpegfile.Frame) {
		for y := range 2 * rows {
			for x, row := 0, f.Components[0].Row(y); x < len(row); x++ {
				for k := 1; k < 40; k++ {
					row[x][jpegfile.Zigzag[k]] = int16(100 + x + k)
				}
			}
		}
	}}
	plain := j.Bytes()
	for _, keep := range []int{0, 100, 32 << 10, 70_000} {
		j.Habits.Patches = []jpegfile.Patch{{Keep: keep, Tail: []byte("tail\xff\xd0")}}
		f, _ := jpegfile.Parse(plain)
		at, second := f.Scans[0].Start+keep, bytes.Index(plain, []byte("\xff\xd0"))
		if !bytes.Equal(j.Bytes(), slices.Concat(plain[:at], []byte("tail"), plain[second:])) {
			t.Errorf("keeping %d bytes gives others", keep)
		}
	}
	if _, patched, err := takeApart(t, bytes.Replace(plain, []byte("\xff\xd0"), []byte("junk\xff\xd0"), 1)); err != nil || patched != 6 {
		t.Errorf("%v, %d bytes of patches", err, patched)
	}
}

func TestOnlyTheLastBlocksMayBeShort(t *testing.T) {
	data := testimage.JPEG{Width: 90, Height: 70}.Bytes()
	without := func(n int) []byte { return slices.Concat(data[:len(data)-2-n], data[len(data)-2:]) }
	if f, _, err := takeApart(t, without(3)); err != nil || f.ShortMCUs != 1 {
		t.Errorf("three bytes short: %v", err)
	}
	if _, _, err := takeApart(t, without(len(data)/2)); err == nil || !strings.Contains(err.Error(), "jpegtran") {
		t.Errorf("half of it missing: %v", err)
	}
	if _, _, err := takeApart(t, data[:len(data)-5]); !errors.Is(err, jpegfile.ErrTruncated) {
		t.Errorf("cut off: %v", err)
	}
}

func TestAProgressiveFileIsWholeOnceEveryBitHasCome(t *testing.T) {
	data := testimage.JPEG{Width: 40, Height: 30, Progressive: true}.Bytes()
	if _, _, err := takeApart(t, data[:len(data)-2]); err != nil {
		t.Errorf("without its end marker: %v", err)
	}
	if _, err := jpegfile.Parse(data[:bytes.LastIndex(data, []byte{0xff, jpegfile.MarkerScan})]); !errors.Is(err, jpegfile.ErrTruncated) {
		t.Errorf("without its last scan: %v", err)
	}
}

func FuzzRebuild(f *testing.F) {
	f.Add(testimage.JPEG{Width: 20, Height: 17, Interval: 1}.Bytes())
	f.Add(testimage.JPEG{Width: 30, Height: 17, Progressive: true, Sampling: []image.Point{{1, 1}}}.Bytes())
	f.Add(testimage.JPEG{Width: 17, Height: 9, Progressive: true, Interval: 2}.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) { _, _, _ = takeApart(t, data) })
}
