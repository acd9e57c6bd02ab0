// Command bankrate measures the sizes in docs/banks.md and docs/redundancy.md:
// the BD-rate on PSNR of each catalogue bank against the default transform, or
// with -search what the sparse search gains for oversampled ones. With
// -restoration it measures what that stage gains for the default transform.
//
//	go run ./internal/eval/study/bankrate [-banks LIST] [-search] [-restoration] IMAGES...
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"slices"
	"strings"

	"github.com/lpcodec/lpcodec/internal/codec/banked"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/internal/eval/bench"
	"github.com/lpcodec/lpcodec/internal/eval/study/sample"
	"github.com/lpcodec/lpcodec/internal/image/metric"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
	"github.com/lpcodec/lpcodec/transform"
)

var qualities = [...]float64{20, 45, 70, 90}

// A method is one way to code.
type method struct {
	bank   *subband.Bank // nil for the default transform
	effort int
	plain  bool // no search, whatever the effort; or no restoration in the default transform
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
	s := study{names, pictures, map[method][]bench.Point{}}
	if restoration {
		rate, err := s.bdRate(method{}, method{plain: true})
		if err == nil {
			fmt.Printf("%+.2f%% against no restoration\n", rate)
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
			fmt.Printf("%-14s %+6.1f%% against %s\n", name, rate, anchor)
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
	names    []string
	pictures []*raster.Image
	points   map[method][]bench.Point
}

// bdRate returns the change of size at equal PSNR, in per cent.
func (s study) bdRate(ours, anchor method) (float64, error) {
	if err := errors.Join(s.measure(ours), s.measure(anchor)); err != nil {
		return 0, err
	}
	rate, _ := bench.MeanBDRate(s.points[ours], s.points[anchor], s.names, bench.PSNR)
	if rate.Images < len(s.names) {
		return 0, fmt.Errorf("the curves overlap enough on only %d of %d pictures", rate.Images, len(s.names))
	}
	return rate.Percent, nil
}

func (s study) measure(how method) error {
	if s.points[how] != nil {
		return nil
	}
	for i, m := range s.pictures {
		for _, quality := range qualities {
			psnr, size, err := how.code(m, quality)
			if err != nil {
				return err
			}
			p := bench.Point{Image: s.names[i], Bytes: int64(size)}
			p.PSNR = metric.Value(psnr)
			s.points[how] = append(s.points[how], p)
		}
	}
	return nil
}

// code leaves the container's few bytes out of the size.
func (m method) code(picture *raster.Image, quality float64) (psnr float64, size int, err error) {
	var coding plane.Coding = lossy.Coding{}
	if m.bank != nil && m.plain {
		coding = banked.Coding{TwoLevels: m.effort != 1, Bank: m.bank, Search: &banked.Search{}}
	} else if m.bank != nil {
		coding = banked.Coding{TwoLevels: m.effort != 1, Bank: m.bank}
	}
	ctx := context.Background()
	l := plane.Layout{Width: picture.Width, Height: picture.Height, Planes: picture.Planes(), TileSize: 512}
	stream, err := coding.NewEncoder(picture, l, plane.Settings{Effort: m.effort}).Encode(ctx, quality)
	if err != nil {
		return 0, 0, err
	}
	if m.plain && m.bank == nil {
		params, err := plane.ParseParams(stream.Params, l.Planes)
		if err != nil {
			return 0, 0, err
		}
		params.Strengths = [2]uint8{}
		stream.Params = params.Bytes()
	}
	decoded := raster.New(l.Width, l.Height, l.Planes, 8)
	err = coding.Decode(ctx, decoded, l, stream.Params, plane.Request{
		Region: l.Bounds(), Tile: func(i int) ([]byte, error) { return stream.Tiles[i], nil },
	})
	return testimage.PSNR(picture, decoded), len(stream.Params) + len(slices.Concat(stream.Tiles...)), err
}
