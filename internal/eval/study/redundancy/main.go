// Command redundancy measures PSNR against packet loss at equal total bytes, and
// makes the table and the plot of docs/redundancy.md.
//
//	go run ./internal/eval/study/redundancy -plot docs/images/redundancy.svg IMAGES...
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/eval/study/sample"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

const (
	packets = 16
	trials  = 3 // random losses for each picture
)

var losses = []int{0, 2, 4, 8, 12, 15}

// A protection is how packets are made.
type protection struct {
	redundancy float64
	survive    int
}

// A series is one line of the plot: the mean PSNR for the first so many of its losses.
type series struct {
	name string
	protection
	firstOnly bool // the spare descriptions are ignored
	needed    int  // packets, if this is an ideal erasure code
	psnr      []float64
}

func main() {
	log.SetFlags(0)
	bpp := flag.Float64("bpp", 2, "the rate of all packets together")
	plotName := flag.String("plot", "", "write a plot to this SVG file")
	brief := flag.Bool("brief", false, "measure only the default redundancy, and surviving 4")
	flag.Parse()
	if err := run(allSeries(*brief), *bpp, *plotName, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func allSeries(brief bool) (all []*series) {
	if brief {
		return []*series{{name: "Default", protection: protection{redundancy: packet.DefaultRedundancy}}, {name: "Survive 4", protection: protection{survive: 4}}}
	}
	for _, r := range []float64{0, 0.3, packet.DefaultRedundancy, 1.5} {
		all = append(all, &series{name: fmt.Sprint("Redundancy ", r), protection: protection{redundancy: r}})
	}
	all = append(all, &series{name: fmt.Sprint("Redundancy ", packet.DefaultRedundancy, ", first description alone"), protection: protection{redundancy: packet.DefaultRedundancy}, firstOnly: true})
	for _, lost := range []int{4, 8} {
		all = append(all, &series{name: fmt.Sprint("Survive ", lost), protection: protection{survive: lost}})
	}
	for _, needed := range []int{12, 8} {
		all = append(all, &series{name: fmt.Sprintf("Reed-Solomon, any %d of %d", needed, packets), needed: needed})
	}
	return all
}

func run(all []*series, bpp float64, plotName string, names []string) error {
	if len(names) == 0 {
		return errors.New("name some pictures")
	}
	for i, name := range names {
		m, err := sample.Read(name)
		if err != nil {
			return err
		}
		t := test{picture: m, bpp: bpp, seed: uint64(i), coded: map[protection][][]byte{}}
		for _, s := range all {
			psnr, err := t.measure(s)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			s.psnr = append(s.psnr, make([]float64, len(psnr)-len(s.psnr))...)
			for j, v := range psnr {
				s.psnr[j] += v / float64(len(names))
			}
		}
	}
	printTable(all)
	if plotName == "" {
		return nil
	}
	return draw(all, bpp, plotName)
}

// A test is the measurement of one picture.
type test struct {
	picture *raster.Image
	bpp     float64
	seed    uint64
	coded   map[protection][][]byte
}

func (t *test) measure(s *series) ([]float64, error) {
	if s.needed > 0 {
		return t.measureIdealCode(s.needed)
	}
	if t.coded[s.protection] == nil {
		d, err := t.encode(codec.Options{Target: t.bpp, Packets: packets, Redundancy: s.redundancy, Survive: s.survive})
		if err != nil {
			return nil, err
		}
		if t.coded[s.protection], err = d.Split(); err != nil {
			return nil, err
		}
	}
	// Every series loses the same packets.
	rng, means := rand.New(rand.NewPCG(t.seed, 1)), make([]float64, len(losses))
	for i, lost := range losses {
		n := min(trials, 1+lost*trials)
		for range n {
			kept := slices.Clone(t.coded[s.protection])
			for _, p := range rng.Perm(packets)[:lost] {
				kept[p] = nil
			}
			psnr, err := t.receive(slices.Concat(kept...), s.firstOnly)
			if err != nil {
				return nil, err
			}
			means[i] += psnr / float64(n)
		}
	}
	return means, nil
}

func (t *test) encode(o codec.Options) (*codec.Decoder, error) {
	o.Goal, o.Effort = codec.BitsPerPixel, codec.DefaultEffort
	file, err := codec.Encode(context.Background(), t.picture, o)
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	if err := file.Write(&data); err != nil {
		return nil, err
	}
	return codec.NewDecoder(context.Background(), &data)
}

func (t *test) receive(data []byte, firstOnly bool) (float64, error) {
	if !firstOnly {
		d, err := codec.NewPartialDecoder(context.Background(), data)
		if err != nil {
			return 0, err
		}
		m, err := d.Decode(context.Background(), codec.DecodeOptions{})
		if err != nil {
			return 0, err
		}
		return testimage.PSNR(t.picture, m), nil
	}
	set, err := packet.Scan(data)
	if err != nil {
		return 0, err
	}
	contents, err := set.Open(lossy.Coding{})
	if err != nil {
		return 0, err
	}
	contents.KeepFirstDescription()
	m := raster.New(t.picture.Width, t.picture.Height, t.picture.Channels, t.picture.Depth)
	_, err = contents.Decode(context.Background(), m, 0, nil)
	return testimage.PSNR(t.picture, m), err
}

// measureIdealCode charges an ordinary file for its parity and nothing else: no headers, no checksums.
func (t *test) measureIdealCode(needed int) (psnr []float64, err error) {
	d, err := t.encode(codec.Options{Target: t.bpp * float64(needed) / packets})
	if err != nil {
		return nil, err
	}
	m, err := d.Decode(context.Background(), codec.DecodeOptions{})
	if err != nil {
		return nil, err
	}
	for _, lost := range losses {
		if lost <= packets-needed {
			psnr = append(psnr, testimage.PSNR(t.picture, m))
		}
	}
	return psnr, nil
}

func printTable(all []*series) {
	header, rule := "| Packets lost |", "| --- |"
	for _, lost := range losses {
		header, rule = header+fmt.Sprintf(" %d |", lost), rule+" ---: |"
	}
	fmt.Printf("%s\n%s\n", header, rule)
	for _, s := range all {
		fmt.Printf("| %s |", s.name)
		for i := range losses {
			if i < len(s.psnr) {
				fmt.Printf(" %.1f |", s.psnr[i])
			} else {
				fmt.Print(" none |")
			}
		}
		fmt.Println()
	}
}
