package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/lapped"
	"github.com/lpcodec/lpcodec/transform/measure"
)

// gainCorrelation defines the source for which coding gains are customarily quoted.
const gainCorrelation = 0.95

func newBankCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bank",
		Short: "List, inspect, plot and design filter banks",
		Example: `  lpcodec bank list
  lpcodec bank show glbt-8x16
  lpcodec bank design glbt --channels 12 --length 24 mine.json
  lpcodec bank plot mine.json mine.png`,
	}
	cmd.AddCommand(newBankListCommand(a), newBankShowCommand(a), newBankPlotCommand(a), newBankDesignCommand(a))
	return cmd
}

// loadBank returns the catalogue bank of that name or, failing that, the valid bank in that file.
func (a *app) loadBank(nameOrFile string) (*transform.Bank, error) {
	if nameOrFile == "" {
		return nil, usagef("the bank's name is empty")
	}
	if slices.Contains(transform.Names(), nameOrFile) {
		return transform.Lookup(nameOrFile)
	}
	for _, b := range lappedBanks() {
		if b.Name == nameOrFile {
			return b, nil
		}
	}
	in, label := a.stdin, "standard input"
	if nameOrFile != standardStream {
		f, err := os.Open(nameOrFile)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: no such bank file, and the built-in banks are only %s, and lapped-4 to lapped-64", nameOrFile, strings.Join(transform.Names(), ", "))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", nameOrFile, withoutPath(err))
		}
		defer func() { _ = f.Close() }()
		in, label = f, nameOrFile
	}
	b, err := transform.Read(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", label, withoutPath(err))
	}
	return b, nil
}

// lappedBanks returns the default transform at each fixed block size.
func lappedBanks() (banks []*transform.Bank) {
	for size := lapped.MinSize; size <= lapped.MaxSize; size *= 2 {
		b, _ := lapped.Bank(size) // it takes every block size
		banks = append(banks, b)
	}
	return banks
}

// completeBank offers the catalogue's names, beside files, for a first argument.
func completeBank(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return transform.Names(), cobra.ShellCompDirectiveDefault
}

func newBankListCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the built-in banks",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			rows := []string{"NAME\tCHANNELS\tDECIMATION\tTAPS\tDELAY\tGAIN\tKIND"}
			add := func(b *transform.Bank, kind string) {
				rows = append(rows, fmt.Sprintf("%s\t%d\t%d\t%d\t%d\t%.2f dB\t%s", b.Name, b.Channels(), b.Decimation,
					b.Length(), b.Delay, measure.CodingGain(b, gainCorrelation), kind))
			}
			for _, name := range transform.Names() {
				b, err := transform.Lookup(name)
				if err != nil {
					return err
				}
				add(b, bankRecipeFor(name).kind)
			}
			for _, b := range lappedBanks() {
				add(b, "the default transform at one block size")
			}
			return a.printBankTable(rows)
		},
	}
}

func newBankShowCommand(a *app) *cobra.Command {
	var asJSON bool
	var decimation int
	cmd := &cobra.Command{
		Use:   "show [flags] NAME|FILE",
		Short: "Measure a bank, or print its taps",
		Long: `Measure a bank: reconstruction error, symmetry, coding gain, DC leakage,
stopbands, frame bounds and delay. With --json, print it as a bank file instead.`,
		Example: `  lpcodec bank show lot-8x16
  lpcodec bank show --json lot-8x16 > mine.json
  lpcodec bank show --decimation 8 lowdelay-8by4   # as a pseudo-QMF bank, with its alias terms`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeBank,
		RunE: func(cmd *cobra.Command, args []string) error {
			b, err := a.loadBank(args[0])
			if err != nil {
				return err
			}
			if cmd.Flags().Changed("decimation") {
				if b, err = b.WithDecimation(decimation); err != nil {
					return usagef("--decimation: %w", err)
				}
			}
			if asJSON {
				return a.writeFile(standardStream, b.Write)
			}
			return a.printBankTable(describeBank(b))
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the taps as a bank file")
	cmd.Flags().IntVar(&decimation, "decimation", 0, "run the same filters at decimation `N`, with the gain corrected")
	return cmd
}

func (a *app) printBankTable(rows []string) error {
	var text bytes.Buffer
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, strings.Join(rows, "\n")+"\n"); err != nil {
		return err
	}
	if err := table.Flush(); err != nil {
		return err
	}
	return a.writeFile(standardStream, func(w io.Writer) error {
		_, err := text.WriteTo(w)
		return err
	})
}

func describeBank(b *transform.Bank) []string {
	var rows []string
	add := func(label, format string, args ...any) { rows = append(rows, label+"\t"+fmt.Sprintf(format, args...)) }
	if b.Name != "" {
		add("name", "%s", escape(b.Name))
	}
	asReal := b.Real()
	if b.Complex() {
		add("channels", "%d complex, which are %d real", b.Channels(), asReal.Channels())
	} else {
		add("channels", "%d", b.Channels())
	}
	add("decimation", "%d (%.3g coefficients a sample)", b.Decimation, float64(asReal.Channels())/float64(b.Decimation))
	add("taps", "%s analysis, %s synthesis", tapCounts(b.Analysis), tapCounts(b.Synthesis))
	add("delay", "%d samples", b.Delay)
	if e := b.ReconstructionError(); e <= transform.Tolerance {
		add("reconstruction error", "%.1e", e)
	} else {
		add("reconstruction error", "%.1e: it does not reconstruct", e)
		terms := measure.Aliasing(b)
		add("linear distortion", "%.1e", terms[0])
		for l, peak := range terms[1:] {
			add(fmt.Sprintf("alias term %d", l+1), "%.1e", peak)
		}
	}
	analysisSigns, synthesisSigns := measure.Symmetry(b)
	if slices.Equal(analysisSigns, synthesisSigns) {
		add("symmetry", "%s", symmetryText(analysisSigns))
	} else {
		add("symmetry", "analysis %s; synthesis %s", symmetryText(analysisSigns), symmetryText(synthesisSigns))
	}
	if plan, err := extend.New(asReal.Analysis, b.Decimation, b.Delay, 1); err == nil {
		add("extension", "%v", plan.Mode)
	}
	add("coding gain", "%.3f dB", measure.CodingGain(b, gainCorrelation))
	add("DC leakage", "%s", leakageText(measure.DCLeakage(b)))
	h, f := measure.Stopbands(b)
	add("stopband attenuation", "%.1f dB analysis, %.1f dB synthesis", h.Attenuation, f.Attenuation)
	add("stopband energy", "%.3e analysis, %.3e synthesis", h.Energy, f.Energy)
	lower, upper := measure.FrameBounds(b)
	add("frame bounds", "%.4g to %.4g", lower, upper)
	if b.Number() != 0 {
		add("designed by", "lpcodec bank design %s", bankRecipeFor(b.Name).args)
	}
	return rows
}

func tapCounts(filters [][]float64) string {
	least, most := math.MaxInt, 0
	for _, taps := range filters {
		least, most = min(least, len(taps)), max(most, len(taps))
	}
	if least == most {
		return fmt.Sprint(most)
	}
	return fmt.Sprintf("%d to %d", least, most)
}

func symmetryText(signs []int) string {
	letters := make([]byte, len(signs))
	for i, sign := range signs {
		letters[i] = "A-S"[sign+1]
	}
	switch bytes.Count(letters, []byte{'-'}) {
	case 0:
		return fmt.Sprintf("linear phase (%s)", letters)
	case len(letters):
		return "none"
	}
	return fmt.Sprintf("partly linear phase (%s)", letters)
}

func leakageText(share float64) string {
	if share < 1e-24 {
		return "none"
	}
	return fmt.Sprintf("%.1f dB", 10*math.Log10(share))
}
