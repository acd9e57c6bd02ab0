package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/parallel"
)

const (
	// batchPixels bounds the pixels that a batch holds at once. A larger
	// picture runs alone.
	batchPixels = 64_000_000
	// fileSteps is what one file counts in a batch's progress.
	fileSteps = 1000
	// autoFormat is the --format that gives each decoded file the type that holds all of it.
	autoFormat = "auto"
)

// runBatch converts many inputs at once. It stops early only if they clash.
func (c *conversion) runBatch(ctx context.Context, args []string, convert converter) error {
	if len(args) == 0 || slices.Contains(args, standardStream) {
		return usagef("--out-dir needs the names of files or folders")
	}
	if c.to == pictureFiles {
		c.format = cmp.Or(c.format, "png")
	}
	auto := c.format == autoFormat && c.from == codedFiles
	extension := codedExtension
	var format imagefile.Format
	if !auto {
		var err error
		if format, err = c.outputFormat(""); err != nil {
			return err
		} else if format != 0 {
			extension = format.Extension()
		}
	}
	if err := checkOutputFolder(c.outDir); err != nil {
		return err
	}
	items := c.listInputs(args, extension)
	for i := range items {
		item := &items[i]
		if item.format = format; auto && item.err == nil {
			item.format = c.app.fittingFormat(ctx, item.in)
			item.out = strings.TrimSuffix(item.out, extension) + item.format.Extension()
		}
	}
	items, err := withoutRepeats(items)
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
			j := c.newJob(item.in, item.out, item.format, progress)
			j.budget = budget
			item.err = j.run(ctx, convert)
			item.skipped, item.warned, item.bytesIn, item.bytesOut = j.skipped, j.warned, fileSize(item.in), fileSize(item.out)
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

func fileSize(name string) int64 {
	if info, err := os.Stat(name); err == nil {
		return info.Size()
	}
	return 0
}

// summarise accounts for every file that the batch came across.
func (c *conversion) summarise(items []batchItem) error {
	var failed, warned []string
	var written, skipped int
	var bytesIn, bytesOut int64
	for _, item := range items {
		switch {
		case item.err != nil:
			failed = append(failed, item.in)
		case item.skipped:
			skipped++
		default:
			written, bytesIn, bytesOut = written+1, bytesIn+item.bytesIn, bytesOut+item.bytesOut
			if item.warned {
				warned = append(warned, item.in)
			}
		}
	}
	if len(c.passedOver) > 0 {
		c.app.notef("%d passed over as hidden or of another type: %s", len(c.passedOver), listSome(c.passedOver))
	}
	if len(warned) > 0 {
		c.app.notef("%d with warnings: %s", len(warned), listSome(warned))
	}
	line := fmt.Sprintf("%d of %d written to %s", written, len(items), c.outDir)
	if bytesIn > 0 {
		line += fmt.Sprintf(": %d bytes in, %d out (%.1f%%)", bytesIn, bytesOut, 100*float64(bytesOut)/float64(bytesIn))
	}
	if skipped > 0 {
		line += fmt.Sprintf("; %d there already", skipped)
	}
	c.app.notef("%s", line)
	return someFailed(failed, len(items))
}

// someFailed returns an error that names the inputs that failed, if any did.
func someFailed(failed []string, total int) error {
	if len(failed) > 0 {
		return fmt.Errorf("%d of %d failed: %s", len(failed), total, strings.Join(failed, ", "))
	}
	return nil
}

// listSome joins the first few names, and counts the rest.
func listSome(names []string) string {
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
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
