package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/design"
	"github.com/lpcodec/lpcodec/transform/lattice"
	"github.com/lpcodec/lpcodec/transform/measure"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

// A bankFamily is one subcommand of bank design.
type bankFamily struct {
	name, summary, example string
	// flags declares the family's flags, and returns what designs a bank once they are parsed.
	flags func(j *designJob) bankMaker
}

type bankMaker func(ctx context.Context) (*transform.Bank, error)

// A designJob is one run of a family's designer.
type designJob struct {
	*app
	set     *pflag.FlagSet
	name    string
	options design.Options
	notes   []string // printed when the bank has been written
}

func newBankDesignCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "design",
		Short: "Design a bank and write it as a bank file",
		Long: `Design a bank of one family and write it as a bank file.

The designer minimises
  - gain x coding gain in dB  +  stopband x stopband energy in dB
  + dc x DC leakage  +  spread x the filters' spread in time in dB
  + balance x distance from a tight frame of equally strong channels
where each weight is a flag. By default a lattice is designed for photographs,
and a modulated bank for its stopband alone. With --images, what it costs to
code those pictures takes the place of a lattice's coding gain.`,
		Example: `  lpcodec bank design glbt --channels 12 --length 24 mine.json
  lpcodec bank design glbt --channels 16 --images scans/ scans.json
  lpcodec bank design tight --channels 6 --decimation 3 --length 12 --stopband 0.3 frame.json`,
	}
	for _, family := range bankFamilies() {
		cmd.AddCommand(newBankFamilyCommand(a, family))
	}
	cmd.AddCommand(newBankCatalogueCommand(a))
	return cmd
}

func newBankFamilyCommand(a *app, family bankFamily) *cobra.Command {
	cmd := &cobra.Command{
		Use:     family.name + " [flags] OUT",
		Short:   family.summary,
		Example: fmt.Sprintf("  lpcodec bank design %s %s out.json", family.name, family.example),
		Args:    cobra.ExactArgs(1),
	}
	cmd.Flags().SortFlags = false
	job := &designJob{app: a, set: cmd.Flags()}
	maker := family.flags(job)
	job.set.StringVar(&job.name, "name", "", "the bank's name, stored in the file")
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return job.run(cmd.Context(), maker, args[0]) }
	return cmd
}

func (j *designJob) run(ctx context.Context, maker bankMaker, out string) error {
	if utf8.RuneCountInString(j.name) > transform.MaxNameLength || escape(j.name) != j.name {
		return usagef("--name must be printable text of at most %d characters", transform.MaxNameLength)
	}
	if err := j.checkOutput(out); err != nil {
		return err
	}
	bar := j.newProgress("designing")
	j.options.Threads, j.options.Progress = j.threads, bar.update
	b, err := maker(ctx)
	bar.close()
	if errors.Is(err, lattice.ErrImpossible) || errors.Is(err, modulated.ErrImpossible) || errors.Is(err, design.ErrImpossible) {
		return usageError{err}
	}
	if err != nil {
		return err
	}
	if err := b.Validate(); err != nil {
		return err
	}
	b.Name = j.name
	if err := j.writeFile(out, b.Write); err != nil {
		return err
	}
	h, f := measure.Stopbands(b)
	j.notef("%s: coding gain %.3f dB, stopband energy %.3e analysis and %.3e synthesis, DC leakage %s",
		out, measure.CodingGain(b, gainCorrelation), h.Energy, f.Energy, leakageText(measure.DCLeakage(b)))
	for _, note := range j.notes {
		j.notef("%s", note)
	}
	return nil
}

func (j *designJob) addNote(format string, args ...any) {
	j.notes = append(j.notes, fmt.Sprintf(format, args...))
}

// weightFlags declares the weights that both kinds of designer take, with defaults described for the help.
func (j *designJob) weightFlags(gain, stopband, dc string) {
	w := &j.options.Weights
	j.set.Float64Var(&w.CodingGain, "gain", 0, "weight of the coding gain (default "+gain+")")
	j.set.Float64Var(&w.Stopband, "stopband", 0, "weight of the stopband energy (default "+stopband+")")
	j.set.Float64Var(&w.DC, "dc", 0, "weight of the DC leakage (default "+dc+")")
}

// optionsWith returns the options, with defaults for the weights that no flag set.
func (j *designJob) optionsWith(defaults design.Weights) (design.Options, error) {
	o := j.options
	fill := func(flag string, weight *float64, value float64) {
		if !j.set.Changed(flag) {
			*weight = value
		}
	}
	fill("gain", &o.Weights.CodingGain, defaults.CodingGain)
	fill("stopband", &o.Weights.Stopband, defaults.Stopband)
	fill("dc", &o.Weights.DC, defaults.DC)
	fill("spread", &o.Weights.Spread, defaults.Spread)
	fill("balance", &o.Weights.Balance, defaults.Balance)
	if o.Weights.CodingGain == 0 && o.Weights.Stopband == 0 {
		return o, usagef("--gain and --stopband are both 0, which leaves nothing to design for")
	}
	return o, nil
}

// latticeFlags declares the flags of the lattice search. The maker designs what structure describes.
func (j *designJob) latticeFlags(structure func() (lattice.Structure, error)) bankMaker {
	j.weightFlags("1", "0.02, or 0.05 if oversampled", "1e6")
	j.set.Float64Var(&j.options.Weights.Spread, "spread", 0, "weight of the filters' spread in time (default 0.1)")
	j.set.Float64Var(&j.options.Weights.Balance, "balance", 0, "weight of the distance from a tight frame (default 0, or 30 if oversampled)")
	j.set.Uint64Var(&j.options.Seed, "seed", 0, "seed of the random starting points")
	j.set.IntVar(&j.options.Starts, "starts", design.DefaultStarts, "try `N` starting points")
	images := j.set.String("images", "", "fit the bank to the pictures in `DIR` instead of a Markov model")
	return func(ctx context.Context) (*transform.Bank, error) {
		if j.options.Starts < 1 {
			return nil, usagef("--starts must be at least 1")
		}
		s, err := structure()
		if err != nil {
			return nil, err
		}
		l, err := lattice.New(s)
		if err != nil {
			return nil, err
		}
		options, err := j.optionsWith(design.PhotoWeights(l.Oversampled()))
		if err != nil {
			return nil, err
		}
		if j.set.Changed("images") {
			if options.Pictures, err = j.readDesignPictures(ctx, *images); err != nil {
				return nil, err
			}
		}
		result, err := design.Lattice(ctx, l, options)
		if err != nil {
			return nil, err
		}
		j.addNote("the lattice has %d parameters", l.Parameters())
		if lapped, ok := s.(lattice.Lapped); ok {
			v, err := lapped.Matrix(result.Point)
			if err != nil {
				return nil, err
			}
			j.addNote("V = %.6f, on the differences x[-1-k] - x[k] across an edge", v)
		}
		return result.Bank, nil
	}
}

// A choiceFlag takes one of a few words, and holds its index.
type choiceFlag struct {
	words []string
	index int
}

func (j *designJob) choice(name, usage string, words ...string) *choiceFlag {
	c := &choiceFlag{words: words}
	j.set.Var(c, name, usage)
	return c
}

func (c *choiceFlag) String() string { return c.words[c.index] }
func (c *choiceFlag) Type() string   { return strings.Join(c.words, "|") }

func (c *choiceFlag) Set(word string) error {
	for i, w := range c.words {
		if w == word {
			c.index = i
			return nil
		}
	}
	return fmt.Errorf("it must be one of %s", strings.Join(c.words, ", "))
}
