package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/lpcodec/lpcodec/internal/parallel"
)

const (
	// batchPixels bounds the pixels that a batch holds at once. A larger
	// picture runs alone.
	batchPixels = 64_000_000
	// fileSteps is what one file counts in a batch's progress.
	fileSteps = 1000
)

// A batchItem is one input of a batch. It has an output or an error.
type batchItem struct {
	in, out string
	err     error
}

// runBatch converts many inputs at once. It stops early only if they clash.
func (c *conversion) runBatch(ctx context.Context, args []string, convert converter) error {
	if len(args) == 0 || slices.Contains(args, standardStream) {
		return usagef("--out-dir needs the names of files or folders")
	}
	extension := codedExtension
	if c.to == pictureFiles {
		c.format = cmp.Or(c.format, "png")
	}
	format, err := c.outputFormat("")
	if err != nil {
		return err
	} else if format != 0 {
		extension = format.Extension()
	}
	if info, err := os.Stat(c.outDir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s: is a file, not a folder", c.outDir)
	}
	items, err := withoutRepeats(c.listInputs(args, extension))
	if err != nil {
		return err
	}

	bar := c.app.newProgress(c.label)
	defer bar.close()
	budget := newPixelBudget(batchPixels)
	var steps atomic.Int64
	err = parallel.For(ctx, c.app.threads, len(items), func(_, i int) error {
		var counted atomic.Int64
		progress := func(done, total int) {
			now := fileSteps * int64(done) / int64(max(total, 1))
			bar.update(int(steps.Add(now-counted.Swap(now))), fileSteps*len(items))
		}
		item := &items[i]
		if item.err == nil {
			// Every job may use all cores, so none idles behind a large picture.
			j := &job{app: c.app, in: item.in, out: item.out, format: format, threads: c.app.threads, progress: progress, budget: budget}
			item.err = j.run(ctx, convert)
		}
		if item.err != nil {
			c.app.say(item.err.Error())
		}
		progress(1, 1)
		return nil
	})
	if err != nil {
		return err
	}
	return c.summarise(items)
}

func (c *conversion) summarise(items []batchItem) error {
	var failed []string
	for _, item := range items {
		if item.err != nil {
			failed = append(failed, item.in)
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("%d of %d failed: %s", len(failed), len(items), strings.Join(failed, ", "))
	}
	c.app.notef("%d of %d written to %s", len(items), len(items), c.outDir)
	return nil
}

// listInputs expands folders. A file found in one keeps its path below it.
func (c *conversion) listInputs(args []string, extension string) (items []batchItem) {
	add := func(in, relative string) {
		stem := strings.TrimSuffix(relative, filepath.Ext(relative))
		items = append(items, batchItem{in: in, out: filepath.Join(c.outDir, stem+extension)})
	}
	fail := func(in string, err error) { items = append(items, batchItem{in: in, err: inputError(in, err)}) }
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
			switch {
			case strings.HasPrefix(entry.Name(), "."):
			case entry.IsDir():
				// The results of an earlier run are not inputs.
				if info, err := entry.Info(); err != nil || outDir == nil || !os.SameFile(info, outDir) {
					walk(root, name)
				}
			case c.from.matches(name) && entry.Type()&^fs.ModeSymlink == 0:
				add(path, name)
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

// A pixelBudget is a semaphore that counts pixels. A nil one has no limit.
type pixelBudget struct {
	queue       sync.Mutex // held while waiting, so small pictures cannot starve a large one
	changed     sync.Cond
	total, free int64
}

func newPixelBudget(total int64) *pixelBudget {
	return &pixelBudget{changed: sync.Cond{L: new(sync.Mutex)}, total: total, free: total}
}

// acquire waits for room and returns the amount to release later.
func (b *pixelBudget) acquire(pixels int64) int64 {
	if b == nil {
		return 0
	}
	pixels = min(pixels, b.total)
	b.queue.Lock()
	defer b.queue.Unlock()
	b.changed.L.Lock()
	defer b.changed.L.Unlock()
	for b.free < pixels {
		b.changed.Wait()
	}
	b.free -= pixels
	return pixels
}

func (b *pixelBudget) release(pixels int64) {
	if pixels == 0 {
		return
	}
	b.changed.L.Lock()
	defer b.changed.L.Unlock()
	b.free += pixels
	b.changed.Broadcast()
}
