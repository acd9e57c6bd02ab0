package main

import (
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestWrongUsageIsExplained(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"info":                        "info takes IN..., but got 0",
		"compare a":                   "compare takes A B, but got 1",
		"bank list x":                 "list takes no arguments, but got 1",
		"bank design glbt":            "glbt takes OUT, but got 0",
		"help encod":                  `did you mean "encode"`,
		"help bank frob":              `unknown command "frob"`,
		"completion frob":             `unknown command "frob"`,
		"encode -q high a b":          `--quality must be a number, not "high"`,
		"encode -q 1e999 a b":         "--quality 1e999 is out of range",
		"encode --max-pixels 10M a b": `--max-pixels must be a whole number, not "10M"`,
		"encode --effort 010 a b":     "not 10",
		"bench --effort 1,x a":        "--effort must be whole numbers",
		"bench --sigma x a":           "--sigma must be numbers",
		"bench --timeout 5 a":         "--timeout must be a time",
	} {
		if _, message := command(t, statusUsage, line, ""); !strings.Contains(message, want) {
			t.Errorf("%s: %q lacks %q", line, message, want)
		}
	}
}

func TestEmptyNamesAreWrongUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, line := range []string{
		"info ", "compare a ", "split a ", "bench ", "bank show ", "bank design dct ", "bank design catalogue ",
		"encode a ", "denoise --bank  a b.png", "encode --out-dir  a.png b",
	} {
		var message strings.Builder
		status := run(t.Context(), strings.Split(line, " "), strings.NewReader(""), io.Discard, &message)
		if status != statusUsage || !strings.Contains(message.String(), "is empty") {
			t.Errorf("%q: status %d, %s", line, status, message.String())
		}
	}
}

func TestHelpShowsDefaultsAsTheyAreTyped(t *testing.T) {
	visitCommands(newRootCommand(new(app)), func(cmd *cobra.Command) {
		help, _ := command(t, statusDone, "help"+strings.TrimPrefix(cmd.CommandPath(), "lpcodec"), "")
		for line := range strings.Lines(help) {
			if strings.Contains(line, "(default [") || strings.Contains(line, "Slice") || strings.Count(line, "(default") > 1 {
				t.Errorf("%s: %s", cmd.CommandPath(), line)
			}
		}
	})
}

func TestAdviceIsGivenOnce(t *testing.T) {
	withPhoto(t)
	for line, want := range map[string]string{
		"encode --max-pixels 9 in.png o.lpc":   "--max-pixels",
		"denoise --max-pixels 9 in.png o.png":  "--max-pixels",
		"decode --max-pixels 9 in.lpc o.png":   "--max-pixels",
		"compare --max-pixels 9 in.png in.lpc": "--max-pixels",
		"encode in.lpc o.lpc":                  "lpcodec decode",
		"denoise in.lpc o.png":                 "lpcodec decode",
	} {
		if _, message := command(t, statusFailed, line, ""); strings.Count(message, want) != 1 {
			t.Errorf("%s: %q should say %q once", line, message, want)
		}
	}
}
