package main

import (
	"bytes"
	"cmp"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lpcodec/lpcodec/internal/eval/bankplot"
)

func newBankPlotCommand(a *app) *cobra.Command {
	view := &choiceFlag{words: []string{
		bankplot.All: "all", bankplot.Frequency: "frequency", bankplot.Impulse: "impulse", bankplot.Basis: "basis",
	}}
	var formatName string
	cmd := &cobra.Command{
		Use:   "plot [flags] NAME|FILE OUT",
		Short: "Draw a bank's responses and basis images as PNG or SVG",
		Example: `  lpcodec bank plot glbt-8x16 glbt.png
  lpcodec bank plot --view frequency mine.json mine.svg`,
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: completeBank,
		RunE: func(_ *cobra.Command, args []string) error {
			format := choiceFlag{words: []string{bankplot.PNG: "png", bankplot.SVG: "svg"}}
			if format.Set(strings.ToLower(cmp.Or(formatName, strings.TrimPrefix(filepath.Ext(args[1]), ".")))) != nil {
				return usagef("a plot is PNG or SVG: end its name in .png or .svg, or give --format png or --format svg")
			}
			if err := a.checkOutput(args[1]); err != nil {
				return err
			}
			b, err := a.loadBank(args[0])
			if err != nil {
				return err
			}
			var plot bytes.Buffer
			title := escape(cmp.Or(b.Name, filepath.Base(args[0])))
			if err := bankplot.Draw(&plot, b, title, bankplot.View(view.index), bankplot.Format(format.index)); err != nil {
				return err
			}
			return a.writeFile(args[1], func(w io.Writer) error {
				_, err := plot.WriteTo(w)
				return err
			})
		},
	}
	cmd.Flags().Var(view, "view", "what to draw")
	cmd.Flags().StringVar(&formatName, "format", "", "output `TYPE`, png or svg (default from the extension)")
	return cmd
}
