package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
)

// A batchItem is one input of a batch. It has an output or an error.
type batchItem struct {
	in, out string
	format  imagefile.Format
	err     error

	skipped, warned   bool // under --skip-existing; while it was converted
	bytesIn, bytesOut int64
}

// listInputs expands folders. A file found in one keeps its path below it.
// What they hold besides the inputs is noted in c.passedOver.
func (c *conversion) listInputs(args []string, extension string) (items []batchItem) {
	fail := func(in string, err error) { items = append(items, batchItem{in: in, err: inputError(in, err)}) }
	add := func(in, relative string) {
		// These get no output, which would clash with that of the JPEG that cameras write beside them.
		if err := c.refuseForeign(in); err != nil {
			fail(in, err)
			return
		}
		stem := strings.TrimSuffix(relative, filepath.Ext(relative))
		items = append(items, batchItem{in: in, out: filepath.Join(c.outDir, stem+extension)})
	}
	outDir, _ := os.Stat(c.outDir)

	var walk func(root, relative string)
	walk = func(root, relative string) {
		entries, err := os.ReadDir(filepath.Join(root, relative))
		if err != nil {
			fail(filepath.Join(root, relative), err)
		}
		for _, entry := range entries {
			name := filepath.Join(relative, entry.Name())
			path := filepath.Join(root, name)
			fits := c.from.matches(name) || c.from == pictureFiles && isForeign(name)
			switch hidden := strings.HasPrefix(entry.Name(), "."); {
			case !hidden && entry.IsDir():
				// The results of an earlier run are not inputs.
				if info, err := entry.Info(); err != nil || outDir == nil || !os.SameFile(info, outDir) {
					walk(root, name)
				}
			case !hidden && fits && entry.Type()&^fs.ModeSymlink == 0:
				add(path, name)
			default:
				c.passedOver = append(c.passedOver, path)
			}
		}
	}
	for _, arg := range args {
		if info, err := os.Stat(arg); err != nil {
			fail(arg, err)
		} else if !info.IsDir() {
			add(arg, filepath.Base(arg))
		} else {
			before := len(items)
			if walk(arg, ""); len(items) == before {
				fail(arg, errors.New("the folder holds no file of the right type"))
			}
		}
	}
	return items
}

// refuseForeign says why a picture whose name is of a foreign type cannot be read,
// unless its header shows that the name misleads.
func (c *conversion) refuseForeign(name string) error {
	if c.from != pictureFiles || !isForeign(name) {
		return nil
	}
	readable := errors.New("the header is readable")
	err := readNamedFile(name, func(r io.Reader) error {
		_, err := imagefile.ReadOptions{Admit: func(int64) error { return readable }}.Read(r)
		return err
	})
	switch {
	case !errors.Is(err, readable):
		return err
	case hasExtension(name, rawExtensions): // what can be read is only a preview
		return imagefile.RefuseRaw()
	}
	return nil
}

// withoutRepeats drops inputs that were named twice. It fails if two inputs
// would share an output, or if one's output is another input.
func withoutRepeats(items []batchItem) ([]batchItem, error) {
	var unique []batchItem
	inputs, sources := map[string]bool{}, map[string]string{}
	for _, item := range items {
		inputs[pathKey(item.in)] = true
	}
	for _, item := range items {
		if item.err == nil {
			in, out := pathKey(item.in), pathKey(item.out)
			switch other, taken := sources[out]; {
			case taken && pathKey(other) == in:
				continue
			case taken:
				return nil, fmt.Errorf("%s and %s would both become %s; nothing was written", other, item.in, item.out)
			case inputs[out] && in != out:
				return nil, fmt.Errorf("%s would become %s, which is also an input; nothing was written", item.in, item.out)
			}
			sources[out] = item.in
		}
		unique = append(unique, item)
	}
	return unique, nil
}

// pathKey is the same for the usual ways to spell one path.
func pathKey(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		return strings.ToLower(path)
	}
	return path
}
