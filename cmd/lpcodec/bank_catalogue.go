package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lpcodec/lpcodec/transform"
)

// A bankRecipe describes a catalogue bank and gives the arguments of bank design that make it.
type bankRecipe struct{ name, kind, args string }

func bankRecipes() []bankRecipe {
	return []bankRecipe{
		{"dct-8", "block DCT", "dct --channels 8"},
		{"lot-8x16", "lapped orthogonal", "lot --channels 8"},
		{"genlot-8x32", "lapped orthogonal, long", "genlot --channels 8 --length 32"},
		{"glbt-8x16", "lapped biorthogonal", "glbt --channels 8 --length 16"},
		{"glbt-16x32", "lapped biorthogonal", "glbt --channels 16 --length 32 --spread 0.03"},
		{"unequal-9", "orthogonal, unequal lengths", "unequal --symmetric 32,32,32,23,23 --antisymmetric 32,32,32,23"},
		{"olp-8by6", "biorthogonal frame, general lattice", "olp --channels 8 --decimation 6 --length 36 --inverse free"},
		{"prepost-8by6", "biorthogonal frame, pre- and post-processing", "prepost --channels 8 --decimation 6 --pre 2 --post 2 --inverse free"},
		{"hof-8by6", "biorthogonal frame, higher-order block", "hof --channels 8 --decimation 6 --pre 1 --post 1 --order 3 --inverse free"},
		{"tight-8by4", "tight frame", "tight --channels 8 --decimation 4 --length 16"},
		{"tight-7by5", "tight frame", "tight --channels 7 --decimation 5 --length 15 --inner"},
		{"complex-8by6", "complex tight frame", "tight --complex --channels 8 --decimation 6 --length 24 --stopband 0.3"},
		{"cmfb-16by8", "cosine-modulated tight frame", "cmfb --channels 16 --decimation 8 --length 256 --edges 0.06,0.3 --edge-weights 1,2 --dc 1e8"},
		{"lowdelay-8by4", "cosine-modulated, low delay", "cmfb --channels 8 --decimation 4 --length 128 --delay 47 --gain 1 --stopband 0.03 --dc 1e6"},
		{"celbt-8by5", "complex modulated tight frame", "elbt --complex --centred --channels 8 --decimation 5 --length 32 --gain 1 --stopband 0.05 --dc 1e6"},
	}
}

// bankRecipeFor returns the zero recipe for a name that is not in the catalogue.
func bankRecipeFor(name string) bankRecipe {
	for _, r := range bankRecipes() {
		if r.name == name {
			return r
		}
	}
	return bankRecipe{}
}

func newBankCatalogueCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "catalogue DIR [NAME...]",
		Short:   "Design the built-in banks again, as DIR/NAME.json",
		Example: "  lpcodec bank design catalogue . glbt-8x16",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			names := args[1:]
			if len(names) == 0 {
				names = transform.Names()
			}
			path := func(name string) string { return filepath.Join(args[0], name+".json") }
			for _, name := range names {
				if !slices.Contains(transform.Names(), name) {
					return usagef("the catalogue has no %q, only %s", name, strings.Join(transform.Names(), ", "))
				}
				if err := a.checkOutput(path(name)); err != nil {
					return err
				}
			}
			for _, name := range names {
				if err := a.followRecipe(cmd.Context(), bankRecipeFor(name), path(name)); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

func (a *app) followRecipe(ctx context.Context, r bankRecipe, out string) error {
	words := strings.Fields(r.args)
	for _, family := range bankFamilies() {
		if family.name == words[0] {
			job := &designJob{app: a, set: pflag.NewFlagSet(r.name, pflag.ContinueOnError), name: r.name}
			maker := family.flags(job)
			if err := job.set.Parse(words[1:]); err != nil {
				return err
			}
			return job.run(ctx, maker, out)
		}
	}
	return fmt.Errorf("the recipe for %s names the unknown family %q", r.name, words[0])
}
