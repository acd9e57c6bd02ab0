package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/lpcodec/lpcodec/denoise"
	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/eval/bench"
)

func (f *benchFlags) chosenMode() bench.Mode { return bench.Mode(f.mode.String()) }

func (f *benchFlags) pairing() pairing { return pairing{f.pairs[0], f.pairs[1]} }

// complete checks the flags, and fills in the defaults that depend on the mode.
func (f *benchFlags) complete(flags *pflag.FlagSet) error {
	mode := f.chosenMode()
	foreign := map[bench.Mode]string{
		bench.RateMode:    "sigma pairs packets bpp redundancy survive",
		bench.DenoiseMode: "tune peers anchor packets bpp redundancy survive",
		bench.LossMode:    "bank peers add anchor sigma pairs",
	}[mode]
	for _, name := range strings.Fields(foreign) {
		if flags.Changed(name) {
			return usagef("--%s has no meaning with --mode %s", name, mode)
		}
	}
	if !flags.Changed("tune") {
		if f.tunes = []string{"visual", "psnr"}; mode != bench.RateMode {
			f.tunes = []string{"psnr"}
		}
	}
	if !flags.Changed("peers") {
		f.peers = slices.DeleteFunc(peerNames(), func(name string) bool { return name == bench.SlowAVIF })
	} else if slices.Equal(f.peers, []string{"none"}) {
		f.peers = nil
	}
	if !flags.Changed("survive") {
		f.survived = []int{max(f.link.Packets/4, 1)}
	}
	slices.Sort(f.sigmas)
	f.sigmas = slices.Compact(f.sigmas)

	switch {
	case flags.Changed("pairs") && (len(f.pairs) != 2 || slices.Contains(f.pairs, "") || f.pairs[0] == f.pairs[1]):
		return usagef("--pairs takes two different words, as in noisy,clean")
	case flags.Changed("pairs") && flags.Changed("sigma"):
		return usagef("--sigma has no meaning with --pairs, which bring their own noise")
	case len(f.tunes) == 0 || !all(f.tunes, func(t string) bool { return t == "visual" || t == "psnr" }):
		return usagef("--tune takes visual, psnr or both")
	case !all(f.efforts, func(e int) bool { return e >= 1 && e <= codec.MaxEffort }):
		return usagef("--effort takes numbers from 1 to %d", codec.MaxEffort)
	case !all(f.peers, func(p string) bool { return p == bench.GoJPEG || slices.Contains(peerNames(), p) }):
		return usagef("--peers takes none, or names from %s", strings.Join(peerNames(), ", "))
	case !all(f.banks, func(b string) bool { return b != "" && b != standardStream }):
		return usagef("--bank takes catalogue names and files")
	case !all(f.sigmas, func(s float64) bool { return s > 0 && s <= denoise.MaxSigma }):
		return usagef("--sigma takes numbers above 0 and up to %d", denoise.MaxSigma)
	case !all(f.redundancies, func(r float64) bool { return r >= 0 && r <= packet.MaxRedundancy }):
		return usagef("--redundancy takes numbers from 0 to %d", packet.MaxRedundancy)
	case f.link.Packets < packet.MinCount || f.link.Packets > packet.MaxCount:
		return usagef("--packets must be from %d to %d", packet.MinCount, packet.MaxCount)
	case !all(f.survived, func(k int) bool { return k >= 1 && k < f.link.Packets }):
		return usagef("--survive takes numbers from 1 to %d", f.link.Packets-1)
	case !(f.link.BitsPerPixel > 0) || math.IsInf(f.link.BitsPerPixel, 1):
		return usagef("--bpp must be a number above 0")
	case f.timeout <= 0:
		return usagef("--timeout must be above 0")
	}
	return nil
}

func all[T string | int | float64](values []T, good func(T) bool) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return !good(v) })
}

func peerNames() (names []string) {
	for _, peer := range bench.Peers() {
		names = append(names, peer.Name)
	}
	return names
}

func (f *benchFlags) options(a *app) (bench.Options, error) {
	o := bench.Options{
		Mode: f.chosenMode(), Anchor: f.anchor, Sigmas: f.sigmas, Paired: f.pairs != nil, Link: f.link,
		Butteraugli: !f.noButteraugli, Threads: a.threads, Timeout: f.timeout, Version: version(),
	}
	self, err := os.Executable()
	if err != nil {
		return o, fmt.Errorf("bench runs this program again, but cannot find it: %w", err)
	}
	if o.Codecs, err = f.ownCodecs(a, bench.Program(self)); err != nil {
		return o, err
	}
	if o.Mode == bench.RateMode {
		o.Codecs = append(o.Codecs, slices.DeleteFunc(bench.Peers(), func(p bench.Codec) bool { return !slices.Contains(f.peers, p.Name) })...)
		o.Codecs = append(o.Codecs, bench.Program(self).JPEG())
	}
	if o.Paired {
		o.Codecs = append(o.Codecs, bench.Baseline())
	}
	for _, file := range f.added {
		c, err := a.readCodec(file, o.Mode)
		if err != nil {
			return o, inputError(file, err)
		}
		o.Codecs = append(o.Codecs, c)
	}
	var names []string
	for _, c := range o.Codecs {
		if slices.Contains(names, c.Name) {
			return o, usagef("two codecs would be called %s", c.Name)
		}
		names = append(names, c.Name)
	}
	if f.anchor != "" && !slices.Contains(names, f.anchor) {
		return o, usagef("--anchor must be one of %s", strings.Join(names, ", "))
	}
	return o, nil
}

// ownCodecs returns lpcodec in every combination of transform, tune and effort.
func (f *benchFlags) ownCodecs(a *app, self bench.Program) (codecs []bench.Codec, err error) {
	for _, bank := range append([]string{""}, f.banks...) {
		v := bench.Variant{Bank: bank}
		if bank != "" {
			if _, err := a.loadBank(bank); err != nil {
				return nil, err
			}
			v.BankName = escape(strings.TrimSuffix(filepath.Base(bank), ".json"))
		}
		for _, v.Tune = range f.tunes {
			for _, v.Effort = range f.efforts {
				codecs = append(codecs, f.codecsOf(self, v)...)
			}
		}
	}
	return codecs, nil
}

func (f *benchFlags) codecsOf(self bench.Program, v bench.Variant) (codecs []bench.Codec) {
	switch f.chosenMode() {
	case bench.RateMode:
		return []bench.Codec{self.Codec(v)}
	case bench.DenoiseMode:
		return []bench.Codec{self.Denoiser(v)}
	}
	for _, redundancy := range f.redundancies {
		codecs = append(codecs, self.Packets(v, f.link, redundancy))
	}
	for _, loss := range f.survived {
		codecs = append(codecs, self.Surviving(v, f.link, loss))
	}
	for _, parity := range f.link.Parities() {
		codecs = append(codecs, self.ReedSolomon(v, f.link, parity))
	}
	return codecs
}

func (a *app) readCodec(file string, mode bench.Mode) (c bench.Codec, err error) {
	err = a.readFile(file, func(r io.Reader) error {
		c, err = bench.ReadCodec(r)
		return err
	})
	if err == nil && (c.Denoise != nil) != (mode == bench.DenoiseMode) {
		err = fmt.Errorf(`--mode %s cannot use this; "denoise" goes with --mode denoise, and "encode" with --mode rate`, mode)
	}
	return c, err
}
