package main

import (
	"context"
	"math"

	"github.com/lpcodec/lpcodec/transform"
	"github.com/lpcodec/lpcodec/transform/design"
	"github.com/lpcodec/lpcodec/transform/lattice"
	"github.com/lpcodec/lpcodec/transform/measure"
	"github.com/lpcodec/lpcodec/transform/modulated"
)

func bankFamilies() []bankFamily {
	return []bankFamily{
		{"dct", "The plain DCT, which has nothing to optimise", "--channels 16", dctFamily},
		{"lapped", "A DCT after a pre-filter across block edges, like the default transform", "--size 16 --width 4", lappedFamily},
		{"lot", "Lapped orthogonal transform", "--channels 16", criticalFamily(true, 2)},
		{"genlot", "Generalised lapped orthogonal transform", "--channels 8 --length 40", criticalFamily(true, 4)},
		{"glbt", "Generalised lapped biorthogonal transform", "--channels 12 --length 24", criticalFamily(false, 2)},
		{"unequal", "Orthogonal linear-phase bank with filters of unequal lengths", "--symmetric 14,14,8 --antisymmetric 14,14,8", unequalFamily},
		{"olp", "General oversampled linear-phase biorthogonal lattice", "--channels 8 --decimation 5 --length 20", generalFamily},
		{"prepost", "Oversampled lattice with pre- and post-processing stages", "--channels 8 --decimation 6 --pre 2 --post 2", prePostFamily},
		{"hof", "Oversampled lattice with a higher-order feasible block", "--channels 8 --decimation 6 --order 3 --inverse free", higherOrderFamily},
		{"tight", "Linear-phase tight frame, real or complex", "--channels 7 --decimation 5 --length 15", tightFamily},
		{"paraunitary", "Tight frame without linear phase, real or complex", "--channels 6 --decimation 4 --delayed 3,3", paraunitaryFamily},
		{"cmfb", "Cosine-modulated or DFT bank with a chosen delay", "--channels 8 --decimation 4 --length 128 --delay 47 --edges 0.1", cosineFamily},
		{"elbt", "Extended lapped transform, real or complex", "--complex --channels 8 --decimation 5 --length 32", elbtFamily},
		{"resample", "Another bank's analysis filters at a new decimation", "--from lot-8x16 --decimation 5", resampleFamily},
	}
}

func (j *designJob) channelsFlag() *int { return j.set.Int("channels", 8, "number of channels") }

// optionalInt declares a flag whose default depends on other flags.
func (j *designJob) optionalInt(name, usage string) func(fallback int) int {
	value := j.set.Int(name, 0, usage)
	return func(fallback int) int {
		if j.set.Changed(name) {
			return *value
		}
		return fallback
	}
}

// rateFlags declares --channels and --decimation.
func (j *designJob) rateFlags() func() (channels, decimation int) {
	channels := j.channelsFlag()
	decimation := j.optionalInt("decimation", "samples between coefficients of one channel (default the number of channels)")
	return func() (int, int) { return *channels, decimation(*channels) }
}

func (j *designJob) inverseFlag() *choiceFlag {
	return j.choice("inverse", "left inverse of the oversampling matrices", "pseudo", "free")
}

func (j *designJob) stageFlags() (pre, post *int) {
	return j.set.Int("pre", 1, "first-order stages before oversampling"), j.set.Int("post", 1, "first-order stages after oversampling")
}

// wholeBlocks divides a filter length. A unit that is out of range is left for the structure to name.
func wholeBlocks(length, unit int, unitName string) (int, error) {
	if unit < 1 || unit > 2*transform.MaxChannels {
		return 1, nil
	}
	if length < 1 || length%unit != 0 {
		return 0, usagef("impossible bank: the length must be a positive multiple of %s, %d, not %d", unitName, unit, length)
	}
	if length > transform.MaxLength {
		return 0, usagef("impossible bank: filters of %d taps are over the limit of %d", length, transform.MaxLength)
	}
	return length / unit, nil
}

func dctFamily(j *designJob) bankMaker {
	channels := j.channelsFlag()
	return func(ctx context.Context) (*transform.Bank, error) {
		l, err := lattice.New(lattice.DCT{Size: *channels})
		if err != nil {
			return nil, err
		}
		result, err := design.Lattice(ctx, l, design.Options{Starts: 1})
		if err != nil {
			return nil, err
		}
		return result.Bank, nil
	}
}

func lappedFamily(j *designJob) bankMaker {
	size := j.set.Int("size", 8, "samples in a DCT block")
	width := j.set.Int("width", 4, "samples that the pre-filter spans, half on each side of an edge")
	return j.latticeFlags(func() (lattice.Structure, error) { return lattice.Lapped{Size: *size, Width: *width}, nil })
}

func criticalFamily(orthogonal bool, usualOverlap int) func(*designJob) bankMaker {
	return func(j *designJob) bankMaker {
		channels := j.channelsFlag()
		length := j.optionalInt("length", "taps in a filter, a multiple of the channels (default "+[]string{2: "twice", 4: "four times"}[usualOverlap]+" as many)")
		return j.latticeFlags(func() (lattice.Structure, error) {
			overlap, err := wholeBlocks(length(usualOverlap**channels), *channels, "the channels")
			return lattice.General{Channels: *channels, Decimation: *channels, Overlap: overlap, Orthogonal: orthogonal}, err
		})
	}
}

func unequalFamily(j *designJob) bankMaker {
	var u lattice.Unequal
	j.set.IntSliceVar(&u.Symmetric, "symmetric", []int{32, 32, 32, 23, 23}, "lengths of the symmetric filters")
	j.set.IntSliceVar(&u.Antisymmetric, "antisymmetric", []int{32, 32, 32, 23}, "lengths of the antisymmetric filters")
	j.set.IntSliceVar(&u.Lifts, "lifts", nil, "pairs of filters lifted to each level (default as many as possible)")
	return j.latticeFlags(func() (lattice.Structure, error) { return u, nil })
}

func generalFamily(j *designJob) bankMaker {
	rates := j.rateFlags()
	length := j.optionalInt("length", "taps in a filter, a multiple of the decimation (default four times that)")
	orthogonal := j.set.Bool("orthogonal", false, "use orthogonal factors only, for a tight frame")
	inverse := j.inverseFlag()
	return j.latticeFlags(func() (lattice.Structure, error) {
		channels, decimation := rates()
		overlap, err := wholeBlocks(length(4*decimation), decimation, "the decimation")
		return lattice.General{
			Channels: channels, Decimation: decimation, Overlap: overlap, Orthogonal: *orthogonal, Inverse: lattice.Inverse(inverse.index),
		}, err
	})
}

func prePostFamily(j *designJob) bankMaker {
	rates := j.rateFlags()
	pre, post := j.stageFlags()
	inverse := j.inverseFlag()
	return j.latticeFlags(func() (lattice.Structure, error) {
		channels, decimation := rates()
		return lattice.PrePost{Channels: channels, Decimation: decimation, Pre: *pre, Post: *post, Inverse: lattice.Inverse(inverse.index)}, nil
	})
}

func higherOrderFamily(j *designJob) bankMaker {
	rates := j.rateFlags()
	pre, post := j.stageFlags()
	order := j.set.Int("order", 3, "order of the block, an odd number")
	position := j.choice("position", "place of the block, relative to the oversampling", "at", "before", "after")
	inverse := j.inverseFlag()
	return j.latticeFlags(func() (lattice.Structure, error) {
		channels, decimation := rates()
		return lattice.HigherOrder{
			Channels: channels, Decimation: decimation, Pre: *pre, Post: *post,
			Order: *order, Position: lattice.Position(position.index), Inverse: lattice.Inverse(inverse.index),
		}, nil
	})
}

func tightFamily(j *designJob) bankMaker {
	rates := j.rateFlags()
	length := j.optionalInt("length", "taps in a filter, a multiple of the decimation (default three times that)")
	isComplex := j.set.Bool("complex", false, "use complex taps")
	inner := j.set.Bool("inner", false, "with an odd number of channels, also mix between a stage's two delays")
	return j.latticeFlags(func() (lattice.Structure, error) {
		channels, decimation := rates()
		blocks, err := wholeBlocks(length(3*decimation), decimation, "the decimation")
		stages := blocks - 1
		if err == nil && channels%2 == 1 {
			if stages%2 == 1 {
				err = usagef("impossible bank: with an odd number of channels each stage adds two blocks, "+
					"so the length must be an odd multiple of the decimation, not %d times it", blocks)
			}
			stages /= 2
		}
		return lattice.Tight{Channels: channels, Decimation: decimation, Stages: stages, Complex: *isComplex, Inner: *inner}, err
	})
}

func paraunitaryFamily(j *designJob) bankMaker {
	rates := j.rateFlags()
	delayed := j.set.IntSlice("delayed", nil, "channels that each stage delays (default half of them, in two stages)")
	isComplex := j.set.Bool("complex", false, "use complex taps")
	return j.latticeFlags(func() (lattice.Structure, error) {
		channels, decimation := rates()
		if *delayed == nil {
			*delayed = []int{channels / 2, channels / 2}
		}
		return lattice.Paraunitary{Channels: channels, Decimation: decimation, Delayed: *delayed, Complex: *isComplex}, nil
	})
}

// prototypeFlags declares the flags of the prototype designer.
func (j *designJob) prototypeFlags() func() (design.Stopband, design.Options, error) {
	edges := j.set.Float64Slice("edges", nil, "where the prototype's stopband regions start, in units of pi (default 1/channels)")
	weights := j.set.Float64Slice("edge-weights", nil, "weights of those regions (default 1 each)")
	j.weightFlags("0", "1", "0")
	return func() (design.Stopband, design.Options, error) {
		s := design.Stopband{Weights: *weights}
		for _, edge := range *edges {
			s.Edges = append(s.Edges, edge*math.Pi)
		}
		o, err := j.optionsWith(design.Weights{Stopband: 1})
		return s, o, err
	}
}

func cosineFamily(j *designJob) bankMaker {
	rates := j.rateFlags()
	length := j.optionalInt("length", "taps in the prototype, a multiple of twice the channels (default eight times the channels)")
	delay := j.optionalInt("delay", "samples from input to output, one less than a multiple of twice the channels (default length-1)")
	dft := j.set.Bool("dft", false, "write the complex DFT bank, with twice the channels, on the same prototype")
	shifts := j.set.Int("nullspace", 0, "improve the synthesis prototype with nullspace filters at `N` delays")
	settings := j.prototypeFlags()
	return func(ctx context.Context) (*transform.Bank, error) {
		stopband, options, err := settings()
		if err != nil {
			return nil, err
		}
		var c modulated.Cosine
		c.Channels, c.Decimation = rates()
		taps := length(8 * c.Channels)
		c.Delay = delay(taps - 1)
		p, err := design.Cosine(ctx, c, taps, stopband, options)
		if err != nil {
			return nil, err
		}
		q := p
		if *shifts != 0 {
			if q, err = design.NullspaceSynthesis(c, p, *shifts, stopband); err != nil {
				return nil, err
			}
		}
		var energies [2]float64
		for i, prototype := range [][]float64{p, q} {
			if energies[i], err = stopband.Energy(c.Channels, prototype); err != nil {
				return nil, err
			}
		}
		j.addNote("the prototypes' stopband energies are %.3e for analysis and %.3e for synthesis", energies[0], energies[1])
		if *dft {
			return c.DFT(p, q)
		}
		return c.Bank(p, q)
	}
}

func elbtFamily(j *designJob) bankMaker {
	var e modulated.ELBT
	rates := j.rateFlags()
	length := j.optionalInt("length", "taps in the window, a multiple of twice the channels (default four times the channels)")
	j.set.BoolVar(&e.Complex, "complex", false, "add the sine branch, which allows any decimation")
	j.set.BoolVar(&e.Centred, "centred", false, "turn the complex channels to linear phase, which suits pictures")
	settings := j.prototypeFlags()
	return func(ctx context.Context) (*transform.Bank, error) {
		stopband, options, err := settings()
		if err != nil {
			return nil, err
		}
		e.Channels, e.Decimation = rates()
		if e.Overlap, err = wholeBlocks(length(4*e.Channels), 2*e.Channels, "twice the channels"); err != nil {
			return nil, err
		}
		window, err := design.ELBT(ctx, e, stopband, options)
		if err != nil {
			return nil, err
		}
		constraints, err := e.Constraints()
		if err != nil {
			return nil, err
		}
		j.addNote("the windows meet %d distinct conditions", constraints)
		return e.Bank(window, window)
	}
}

func resampleFamily(j *designJob) bankMaker {
	from := j.set.String("from", "", "the bank to start from, by `NAME|FILE`")
	decimation := j.set.Int("decimation", 0, "the new decimation; unless it divides the old one, synthesis filters are found by least squares")
	length := j.set.Int("length", 0, "find synthesis filters of this many taps (default the shortest that work)")
	delay := j.optionalInt("delay", "find synthesis filters with this delay (default the middle of the range)")
	return func(ctx context.Context) (*transform.Bank, error) {
		if *from == "" || *decimation < 1 || delay(0) < 0 {
			return nil, usagef("resample needs --from, a positive --decimation and, if any, a --delay that is not negative")
		}
		original, err := j.loadBank(*from)
		if err != nil {
			return nil, err
		}
		b, err := original.WithDecimation(*decimation)
		if err != nil {
			return nil, usageError{err}
		}
		if *length == 0 && delay(-1) < 0 && b.ReconstructionError() <= max(1e-9, 2*original.ReconstructionError()) {
			return b, nil
		}
		j.addNote("the original synthesis filters would have had an error of %.2g", b.ReconstructionError())
		found, err := design.LeastSquaresSynthesis(ctx, b, *length, delay(-1))
		if err != nil {
			return nil, err
		}
		if loss := measure.CodingGain(b, gainCorrelation) - measure.CodingGain(found, gainCorrelation); loss > 3 {
			j.addNote("these synthesis filters of %d taps amplify noise by %.0f dB; a greater --length lowers that", len(found.Synthesis[0]), loss)
		}
		return found, nil
	}
}
