package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/eval/report"
	"github.com/lpcodec/lpcodec/internal/image/imagefile"
)

// comparedPictures is how many the report shows crops of. Each adds about 2 MB.
const comparedPictures = 4

type benchFlags struct {
	mode                  choiceFlag
	outDir, anchor        string
	asJSON, noButteraugli bool
	tunes, banks          []string
	peers, added, pairs   []string
	efforts, survived     []int
	sigmas, redundancies  []float64
	link                  bench.Link
	timeout               time.Duration
}

func newBenchCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bench [flags] IMAGES...",
		Short: "Measure size, quality and time beside other codecs",
		Long: `Bench codes your pictures at six qualities with lpcodec, Go's JPEG and the peers
found on PATH, and prints BD-rates and times. IMAGES are files or folders.

--mode denoise adds noise and removes it. With --pairs it takes your own noisy
pictures instead, each beside a clean one such as the mean of many shots.
--mode loss sends packets and loses some.

--add takes a JSON file that describes another codec. Its commands run without a shell:

  {"name": "heic", "settings": [20, 30, 40, 50, 60, 70],
   "encode": ["heif-enc", "-q", "{q}", "-o", "{coded.heic}", "{in.png}"],
   "decode": ["heif-convert", "{coded.heic}", "{out.png}"]}`,
		Example: `  lpcodec bench photo.png
  lpcodec bench --out-dir results photos/         # results/report.html, CSV, JSON, SVG
  lpcodec bench --peers avif,jxl --tune psnr --effort 1,5,9 photos/
  lpcodec bench --mode denoise --sigma 25 photos/
  lpcodec bench --mode denoise --pairs noisy,clean shots/   # shots/a-noisy.jpg, shots/a-clean.png
  lpcodec bench --mode loss --redundancy 0.3,1 photos/`,
		Args: cobra.MinimumNArgs(1),
	}
	f := benchFlags{mode: choiceFlag{words: []string{string(bench.RateMode), string(bench.DenoiseMode), string(bench.LossMode)}}}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var((*folderFlag)(&f.outDir), "out-dir", "write an HTML report, CSV, JSON and SVG plots into `DIR`")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON instead of the table")
	flags.Var(&f.mode, "mode", "what to measure")
	flags.StringSliceVar(&f.tunes, "tune", nil, "`LIST` of our tunes (default visual,psnr; psnr for loss)")
	flags.IntSliceVar(&f.efforts, "effort", []int{codec.DefaultEffort}, "`LIST` of our efforts")
	flags.StringSliceVar(&f.banks, "bank", nil, "`LIST` of filter banks, by name or file, to run beside the default transform")
	flags.StringSliceVar(&f.peers, "peers", nil, "`LIST` from avif, avif-slow, jxl, webp, jpeg2000, jxr and jpeg, or none (default all but avif-slow)")
	flags.StringArrayVar(&f.added, "add", nil, "add the codec or denoiser that `FILE` describes; may be repeated")
	flags.StringVar(&f.anchor, "anchor", "", "take BD-rates against the codec `NAME` (default avif, or else go-jpeg)")
	flags.BoolVar(&f.noButteraugli, "no-butteraugli", false, "leave out this slow metric even if it is installed")
	flags.DurationVar(&f.timeout, "timeout", 10*time.Minute, "drop a codec if one command takes longer than `TIME`")
	flags.Float64SliceVar(&f.sigmas, "sigma", []float64{15, 25, 50}, "denoise: `LIST` of noise deviations on the 0-255 scale")
	flags.StringSliceVar(&f.pairs, "pairs", nil, "denoise: `NOISY,CLEAN` are the words by which the paths of a pair of pictures differ")
	flags.IntVar(&f.link.Packets, "packets", 16, "loss: send `N` packets")
	flags.Float64Var(&f.link.BitsPerPixel, "bpp", 2, "loss: send `X` bits a pixel in all")
	flags.Float64SliceVar(&f.redundancies, "redundancy", []float64{packet.DefaultRedundancy}, "loss: `LIST` of redundancies")
	flags.IntSliceVar(&f.survived, "survive", nil, "loss: `LIST` of losses to survive (default a quarter of the packets)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := f.complete(flags); err != nil {
			return err
		}
		options, err := f.options(a)
		if err != nil {
			return err
		}
		return a.bench(cmd.Context(), &f, args, options)
	}
	return cmd
}

func (a *app) bench(ctx context.Context, f *benchFlags, args []string, o bench.Options) error {
	inputs, unread := a.benchInputs(args, f)
	if f.outDir != "" {
		if err := a.prepareReport(f.outDir); err != nil {
			return err
		}
		o.Comparisons = comparedPictures
	}
	bar := a.newProgress("measuring")
	o.Note, o.Progress = func(message string) { a.notef("%s", message) }, bar.update
	var results *bench.Results
	err := untilInterrupted(ctx, func(ctx context.Context) (err error) {
		defer bar.close()
		results, err = bench.Run(ctx, inputs, o)
		return err
	})
	if err == nil {
		err = a.writeResults(f, results)
	}
	switch {
	case len(*unread) > 0 && (err == nil || results == nil && len(*unread) == len(inputs)):
		return fmt.Errorf("%d of %d pictures could not be read: %s", len(*unread), len(inputs), strings.Join(*unread, "; "))
	case err == nil && len(results.Failed) > 0:
		return results.Failed[0]
	}
	return err
}

// benchInputs expands folders as a batch does. unread grows as reading fails.
func (a *app) benchInputs(args []string, f *benchFlags) (inputs []bench.Input, unread *[]string) {
	unread = new([]string)
	var items []batchItem
	for _, arg := range args {
		if arg == standardStream {
			items = append(items, batchItem{in: arg})
		} else {
			items = append(items, (&conversion{from: pictureFiles, outDir: f.outDir}).listInputs([]string{arg}, "")...)
		}
	}
	if f.pairs != nil {
		items = f.pairing().withoutPartners(items)
	}
	seen := map[string]bool{}
	for _, item := range items {
		if seen[pathKey(item.in)] {
			continue
		}
		seen[pathKey(item.in)] = true
		name, number := escape(inputName(item.in)), len(inputs)+1
		inputs = append(inputs, bench.Input{Name: name, Read: func() (clean, noisy *imagefile.Picture, err error) {
			if !isTerminal(a.stderr) { // a log has no bar
				a.notef("picture %d of %d: %s", number, len(inputs), name)
			}
			if item.err != nil {
				err = errors.Unwrap(item.err)
			} else if clean, noisy, err = a.readSubject(item.in, f); err == nil {
				return clean, noisy, nil
			}
			*unread = append(*unread, fmt.Sprintf("%s: %v", name, withoutPath(err)))
			return nil, nil, withoutPath(err)
		}})
	}
	return inputs, unread
}

// readSubject reads a clean picture, or with --pairs a noisy one and its partner.
func (a *app) readSubject(path string, f *benchFlags) (clean, noisy *imagefile.Picture, err error) {
	read := func(path string) (*imagefile.Picture, error) { return (&job{app: a, in: path}).readPicture() }
	if f.pairs == nil {
		clean, err = read(path)
		return clean, nil, err
	}
	partner, err := f.pairing().partner(path)
	if err == nil {
		noisy, err = read(path)
	}
	if err != nil {
		return nil, nil, err
	}
	if clean, err = read(partner); err != nil {
		return nil, nil, fmt.Errorf("its clean partner %s: %s", escape(partner), withoutPath(err).Error())
	}
	return clean, noisy, bench.CheckPair(noisy, clean)
}

// prepareReport finds out before the long run whether its files can be written.
func (a *app) prepareReport(dir string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return fmt.Errorf("%s: is a file, not a folder", dir)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return outputError{dir, err}
	}
	for _, name := range report.FileNames() {
		if err := a.checkOutput(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	probe, err := os.MkdirTemp(dir, ".lpcodec-")
	if err != nil {
		return outputError{dir, err}
	}
	return os.Remove(probe)
}

// untilInterrupted holds back a signal until work has stopped its programs and
// removed its files, and then dies of it.
func untilInterrupted(ctx context.Context, work func(context.Context) error) error {
	signals := make(chan os.Signal, 1)
	for _, sig := range endingSignals() {
		if !signal.Ignored(sig) { // as under nohup
			signal.Notify(signals, sig)
		}
	}
	defer signal.Stop(signals)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = work(ctx)
	}()
	select {
	case <-done:
	case sig := <-signals:
		cancel()
		<-done
		temporaries.removeAllAndDie(sig)
	}
	return err
}

func (a *app) writeResults(f *benchFlags, results *bench.Results) (err error) {
	summary := report.Table(results)
	if f.asJSON {
		if summary, err = report.JSON(results); err != nil {
			return err
		}
	}
	// The files come first, so that a closed pipe does not lose a long run.
	if f.outDir != "" {
		err = a.writeReport(f.outDir, results)
	}
	if printErr := a.writeText(standardStream, summary); err == nil {
		return printErr
	}
	return err
}

func (a *app) writeReport(dir string, results *bench.Results) error {
	files, err := report.Files(results)
	if err != nil {
		return err
	}
	for _, file := range files {
		if err := a.writeText(filepath.Join(dir, file.Name), file.Content); err != nil {
			return err
		}
	}
	a.notef("the report is %s", filepath.Join(dir, report.PageFile))
	for _, name := range report.FileNames() {
		written := slices.ContainsFunc(files, func(f report.File) bool { return f.Name == name })
		if _, err := os.Lstat(filepath.Join(dir, name)); !written && !errors.Is(err, fs.ErrNotExist) {
			a.notef("warning: %s is left from an earlier run", filepath.Join(dir, name))
		}
	}
	return nil
}

func (a *app) writeText(name, text string) error {
	return a.writeFile(name, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
