// Command bankrate measures the sizes in docs/banks.md and docs/redundancy.md:
// the BD-rate on PSNR of each catalogue bank against the default transform, or
// with -search what the sparse search gains for oversampled ones. With
// -restoration it measures what that stage gains for the default transform.
//
//	go run ./internal/study/bankrate [-banks LIST] [-search] [-restoration] IMAGES...
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/interp"

	"github.com/lpcodec/lpcodec/internal/banked"
	"github.com/lpcodec/lpcodec/internal/lossy"
	"github.com/lpcodec/lpcodec/internal/raster"
	"github.com/lpcodec/lpcodec/internal/study/sample"
	"github.com/lpcodec/lpcodec/internal/subband"
	"github.com/lpcodec/lpcodec/internal/testimage"
	"github.com/lpcodec/lpcodec/transform"
)

var qualities = [...]float64{20, 45, 70, 90}

// Only this span of PSNR counts.
const lowest, highest = 27, 42

// A method is one way to code.
type method struct {
	bank   *subband.Bank // nil for the default transform
	effort int
	plain  bool // no search, whatever the effort; or no restoration in the default transform
}

// A curve gives the logarithm of the size by PSNR.
type curve struct {
	interp.FritschButland
	from, to float64
}

func main() {
	log.SetFlags(0)
	banks := flag.String("banks", strings.Join(transform.Names(), ","), "the banks to measure")
	search := flag.Bool("search", false, "compare each bank with itself at effort 1 and without the search")
	restoration := flag.Bool("restoration", false, "compare the default transform with itself without restoration")
	flag.Parse()
	if err := run(strings.Split(*banks, ","), *search, *restoration, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(banks []string, search, restoration bool, names []string) error {
	if len(names) == 0 {
		return errors.New("name some pictures")
	}
	var pictures []*raster.Image
	for _, name := range names {
		m, err := sample.Read(name)
		if err != nil {
			return err
		}
		pictures = append(pictures, m)
	}
	s := study{pictures, map[method][]curve{}}
	if restoration {
		rate, err := s.bdRate(method{}, method{plain: true})
		if err == nil {
			fmt.Printf("%+.2f%% against no restoration\n", 100*rate)
		}
		return err
	}
	for _, name := range banks {
		b, err := transform.Lookup(name)
		if err != nil {
			return err
		}
		var ours method
		if ours.bank, err = subband.New(b); err != nil {
			return err
		}
		anchors := map[bool][]method{false: {{}}, true: {{bank: ours.bank, effort: 1}, {bank: ours.bank, plain: true}}}[search]
		for _, anchor := range anchors {
			rate, err := s.bdRate(ours, anchor)
			if err != nil {
				return err
			}
			fmt.Printf("%-14s %+6.1f%% against %s\n", name, 100*rate, anchor)
		}
	}
	return nil
}

func (m method) String() string {
	switch {
	case m.bank == nil:
		return "the default transform"
	case m.plain:
		return "no search"
	}
	return fmt.Sprint("effort ", m.effort)
}

type study struct {
	pictures []*raster.Image
	curves   map[method][]curve
}

// bdRate returns the change of size at equal PSNR, taken for each picture and then averaged.
func (s study) bdRate(ours, anchor method) (float64, error) {
	if err := errors.Join(s.measure(ours), s.measure(anchor)); err != nil {
		return 0, err
	}
	var sum float64
	for i, a := range s.curves[ours] {
		b := s.curves[anchor][i]
		from, to := max(a.from, b.from, lowest), min(a.to, b.to, highest)
		if from >= to {
			return 0, fmt.Errorf("picture %d: the curves share no PSNR from %d to %d dB", i+1, lowest, highest)
		}
		gap := func(psnr float64) float64 { return a.Predict(psnr) - b.Predict(psnr) }
		sum += math.Expm1(quad.Fixed(gap, from, to, 100, nil, 0) / (to - from))
	}
	return sum / float64(len(s.pictures)), nil
}

func (s study) measure(how method) error {
	for _, m := range s.pictures[len(s.curves[how]):] {
		var psnrs, sizes []float64
		for _, quality := range qualities {
			psnr, size, err := how.code(m, quality)
			if err != nil {
				return err
			}
			if len(psnrs) > 0 && psnr <= psnrs[len(psnrs)-1] {
				return errors.New("a picture's PSNR does not rise with the quality")
			}
			psnrs, sizes = append(psnrs, psnr), append(sizes, math.Log(float64(size)))
		}
		c := curve{from: psnrs[0], to: psnrs[len(psnrs)-1]}
		if err := c.Fit(psnrs, sizes); err != nil {
			return err
		}
		s.curves[how] = append(s.curves[how], c)
	}
	return nil
}

// code leaves the container's few bytes out of the size.
func (m method) code(picture *raster.Image, quality float64) (psnr float64, size int, err error) {
	ctx, settings := context.Background(), lossy.Settings{Effort: m.effort, Unrestored: m.plain}
	l := lossy.Layout{Width: picture.Width, Height: picture.Height, Planes: picture.Planes(), TileSize: 512}
	encode := lossy.NewEncoder(picture, l, settings).Encode
	if m.bank != nil {
		e := banked.NewEncoder(picture, m.bank, l, settings)
		if m.plain {
			e.Search = banked.Search{}
		}
		encode = e.Encode
	}
	stream, err := encode(ctx, quality)
	if err != nil {
		return 0, 0, err
	}
	decoded := raster.New(l.Width, l.Height, l.Planes, 8)
	r := lossy.Request{Region: decoded.Bounds(), Tile: func(i int) ([]byte, error) { return stream.Tiles[i], nil }}
	if m.bank != nil {
		err = banked.Decode(ctx, decoded, m.bank, l, stream.Params, r)
	} else {
		err = lossy.Decode(ctx, decoded, l, stream.Params, r)
	}
	return testimage.PSNR(picture, decoded), len(stream.Params) + len(slices.Concat(stream.Tiles...)), err
}
