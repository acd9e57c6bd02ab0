package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// explainUsage makes every command refuse a wrong command line in the user's
// terms, where cobra and pflag would count "arg(s)" and quote strconv.
func explainUsage(root *cobra.Command) {
	root.SetFlagErrorFunc(explainFlag)
	// Cobra would add these two only as it runs, and let both pass unknown names.
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	visitCommands(root, func(cmd *cobra.Command) {
		cmd.Flags().VisitAll(tidyFlag)
		cmd.PersistentFlags().VisitAll(tidyFlag)
		if cmd.Name() == "help" {
			cmd.Args = knownTopic
		} else if cmd.Args != nil {
			cmd.Args = namingArguments(cmd.Args)
		}
	})
}

func visitCommands(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, sub := range cmd.Commands() {
		visitCommands(sub, visit)
	}
}

func knownTopic(help *cobra.Command, args []string) error {
	cmd, rest, err := help.Root().Find(args)
	if err == nil && len(rest) > 0 && cmd.HasSubCommands() {
		return needSubcommand(cmd, rest)
	}
	return err
}

// namingArguments answers a wrong count with the arguments of the usage line.
func namingArguments(count cobra.PositionalArgs) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if count(cmd, args) != nil {
			_, wanted, _ := strings.Cut(strings.Replace(cmd.Use, " [flags]", "", 1), " ")
			if wanted == "" {
				wanted = "no arguments"
			}
			return fmt.Errorf("%s takes %s, but got %d", cmd.Name(), wanted, len(args))
		}
		if slices.Contains(args, "") {
			return errors.New("a file name is empty")
		}
		return nil
	}
}

// refuseSingleDash catches long flags written as cwebp's and Go's are. pflag
// would take -force for -f -o rce.
func refuseSingleDash(root *cobra.Command, args []string) (*cobra.Command, error) {
	for _, arg := range args {
		name, _, _ := strings.Cut(strings.TrimPrefix(arg, "-"), "=")
		if arg == "--" {
			break
		} else if !strings.HasPrefix(arg, "-") || len(name) < 2 || name[0] == '-' {
			continue
		}
		cmd, _, _ := root.Find(args)
		if cmd.Flag(name) != nil || name == "help" || name == "version" {
			return cmd, fmt.Errorf("unknown flag -%s; did you mean --%[1]s?", name)
		}
	}
	return root, nil
}

// foreignFlagHint returns the nearest thing to a flag of cjxl, avifenc or cwebp, or "".
func foreignFlagHint(name string) string {
	switch name {
	case "d", "distance", "min", "max", "qcolor":
		return "set the quality with -q, or use --lossless"
	case "l", "z", "lossless_jpeg":
		return "use --lossless, which also recompresses a JPEG exactly"
	case "s", "speed", "m":
		return "trade time for size with -e, from 1 (fastest) to 9"
	case "jobs", "num_threads":
		return "set the number of cores with -j"
	}
	return ""
}

func tidyFlag(f *pflag.Flag) {
	switch f.Value.Type() {
	case "int", "int64", "uint64":
		f.Value = decimalValue{f.Value}
		if f.Name == "threads" {
			f.Value = threadsValue{f.Value}
		}
	case "intSlice", "float64Slice":
		f.Value = listValue{f.Value}
		f.DefValue = f.Value.String()
	}
}

// A listValue shows numbers as they are typed: 0.5,2 for pflag's [0.500000,2.000000].
type listValue struct{ pflag.Value }

// Type is what the help shows for the argument. pflag itself says "ints".
func (v listValue) Type() string {
	return strings.Replace(v.Value.Type(), "float64Slice", "floats", 1)
}

func (v listValue) String() string {
	numbers := strings.Split(strings.Trim(v.Value.String(), "[]"), ",")
	for i, text := range numbers {
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			numbers[i] = strconv.FormatFloat(n, 'g', -1, 64)
		}
	}
	return strings.Join(numbers, ",")
}

// A decimalValue reads 016 as sixteen, where pflag would see octal.
type decimalValue struct{ pflag.Value }

func (v decimalValue) Set(text string) error {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		text = strconv.FormatInt(n, 10)
	}
	return v.Value.Set(text)
}

// A threadsValue also takes "all", as avifenc's -j does.
type threadsValue struct{ pflag.Value }

func (v threadsValue) Set(text string) error {
	if text == "all" {
		text = "0"
	}
	return v.Value.Set(text)
}

func explainFlag(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok && cmd.Name() == "encode" && len(unknown.GetSpecifiedShortnames()) <= 1 {
		if hint := foreignFlagHint(unknown.GetSpecifiedName()); hint != "" {
			return fmt.Errorf("%w; %s", err, hint)
		}
	}
	invalid, ok := errors.AsType[*pflag.InvalidValueError](err)
	if !ok {
		return err
	}
	f := invalid.GetFlag()
	if errors.Is(err, strconv.ErrRange) {
		return fmt.Errorf("--%s %s is out of range", f.Name, invalid.GetValue())
	}
	wanted, ok := map[string]string{
		"bool": "true or false", "duration": "a time such as 30s or 10m",
		"int": "a whole number", "int64": "a whole number", "uint64": "a whole number from 0 up", "float64": "a number",
		"intSlice": "whole numbers with commas between them", "floats": "numbers with commas between them",
	}[f.Value.Type()]
	if !ok {
		return err
	}
	return fmt.Errorf("--%s must be %s, not %q", f.Name, wanted, invalid.GetValue())
}

// A folderFlag refuses the empty name that an unset shell variable leaves.
// Taken as no folder, it would turn a batch's second input into an output.
type folderFlag string

func (f *folderFlag) Type() string   { return "folder" }
func (f *folderFlag) String() string { return string(*f) }

func (f *folderFlag) Set(name string) error {
	if name == "" {
		return errors.New("the folder's name is empty")
	}
	*f = folderFlag(name)
	return nil
}
