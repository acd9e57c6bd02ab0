// Command lpcodec compresses and denoises images, and designs filter banks.
// Run "lpcodec help" for its manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Exit statuses.
const (
	statusDone   = 0
	statusFailed = 1
	statusUsage  = 2
)

const (
	defaultMaxPixels = 500_000_000
	maxThreads       = 1024
)

// app is what all commands share: the standard streams and the common flags.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	force, quiet bool
	threads      int // at least 1 by the time a command runs
	maxPixels    int64
	maxWork      int64
	formerProcs  int // GOMAXPROCS before --threads lowered it, or 0

	mu       sync.Mutex // guards stderr and barShown
	barShown int        // the width of the progress bar on the screen, or 0
}

func main() {
	deferFirstCollection()
	os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run executes one command line and returns its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr}
	root := newRootCommand(a)
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	defer a.restoreThreads()
	started := false
	watchRuns(root, &started)

	cmd, err := refuseSingleDash(root, args)
	if err == nil {
		cmd, err = root.ExecuteContextC(ctx)
	}
	var usage usageError
	switch {
	case err == nil:
		return statusDone
	case !started || errors.As(err, &usage):
		a.say(fmt.Sprintf("%v (see '%s --help')", err, cmd.CommandPath()))
		return statusUsage
	}
	a.say(err.Error())
	return statusFailed
}

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "lpcodec",
		Short: "Compress and denoise images with linear-phase filter banks",
		Long: `lpcodec compresses and denoises images with linear-phase filter banks.

A file name of - is standard input or output. The exit status is 0 when the
job is done, 1 when it failed and 2 for wrong usage.`,
		Example: `  lpcodec encode photo.png photo.lpc
  lpcodec decode photo.lpc out.png
  lpcodec info photo.lpc`,
		Version:           fmt.Sprintf("%s, file format %d, %s kernels", version(), bitstream.Version, simd.Name()),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(*cobra.Command, []string) error { return a.checkFlags() },
	}
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	flags := root.PersistentFlags()
	flags.BoolVarP(&a.force, "force", "f", false, "replace output files that exist")
	flags.BoolVar(&a.quiet, "quiet", false, "print errors only")
	flags.IntVarP(&a.threads, "threads", "j", 0, "use `N` cores (default all)")
	flags.Int64Var(&a.maxPixels, "max-pixels", defaultMaxPixels, "refuse pictures of more than `N` pixels")
	flags.Int64Var(&a.maxWork, "max-work", 0, "refuse .lpc files that take longer to decode than `N` ordinary pixels")

	root.AddCommand(newEncodeCommand(a))
	root.AddCommand(newDecodeCommand(a))
	root.AddCommand(newInfoCommand(a))
	root.AddCommand(newSplitCommand(a))
	root.AddCommand(newBankCommand(a))
	root.AddCommand(newDenoiseCommand(a))
	root.AddCommand(newCompareCommand(a))
	root.AddCommand(newBenchCommand(a), newJPEGHelper(a))
	explainUsage(root)
	return root
}

func (a *app) checkFlags() error {
	if a.threads < 0 || a.threads > maxThreads {
		return usagef("--threads must be from 1 to %d, or 0 for all cores", maxThreads)
	}
	if a.threads == 0 {
		a.threads = runtime.GOMAXPROCS(0)
	} else if a.threads < runtime.GOMAXPROCS(0) {
		// This also holds back the file readers and the garbage collector.
		a.formerProcs = runtime.GOMAXPROCS(a.threads)
	}
	if a.maxPixels < 1 {
		return usagef("--max-pixels must be at least 1")
	}
	if a.maxWork < 0 {
		return usagef("--max-work cannot be negative")
	}
	return nil
}

func (a *app) restoreThreads() {
	if a.formerProcs != 0 {
		runtime.GOMAXPROCS(a.formerProcs)
	}
}

// watchRuns sets *started when a command's own code begins. Whatever fails
// before that is cobra refusing the command line. Commands that only group
// others are made to refuse an unknown subcommand, which cobra lets pass.
func watchRuns(cmd *cobra.Command, started *bool) {
	for _, sub := range cmd.Commands() {
		watchRuns(sub, started)
	}
	if !cmd.Runnable() {
		cmd.Args, cmd.RunE = cobra.ArbitraryArgs, needSubcommand
	} else if body := cmd.RunE; body != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return body(cmd, args)
		}
	}
}

func needSubcommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		cmd.SetOut(cmd.ErrOrStderr())
		return errors.Join(cmd.Help(), usagef("a command is needed"))
	}
	cmd.SuggestionsMinimumDistance = 2
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return usagef("unknown command %q; did you mean %q?", args[0], near[0])
	}
	return usagef("unknown command %q", args[0])
}

// version is the module's version where the build recorded one.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
