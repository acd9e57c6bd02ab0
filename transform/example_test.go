package transform_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/lpcodec/lpcodec/transform"
)

// A flat picture has all its energy in band (0, 0), right up to the borders.
func ExampleSeparable() {
	bank, err := transform.Lookup("lot-8x16")
	if err != nil {
		log.Fatal(err)
	}
	const width, height = 21, 13
	picture := make([]float32, width*height)
	for i := range picture {
		picture[i] = 100
	}
	s, err := transform.NewSeparable[float32](bank, width, height)
	if err != nil {
		log.Fatal(err)
	}
	mosaic, err := s.Analyse(nil, picture)
	if err != nil {
		log.Fatal(err)
	}
	back, err := s.Synthesise(nil, mosaic)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("positions %v, DC %.1f, first sample %.1f\n", s.Band(0, 0), mosaic[s.Index(0, 0, 2, 1)], back[0])
	// Output: positions (0,0)-(3,2), DC 800.0, first sample 100.0
}

// The filters have 128 taps, yet an impulse comes back after 47 samples.
func ExampleAnalyser() {
	bank, err := transform.Lookup("lowdelay-8by4")
	if err != nil {
		log.Fatal(err)
	}
	analyser, err := transform.NewAnalyser(bank)
	if err != nil {
		log.Fatal(err)
	}
	synthesiser, err := transform.NewSynthesiser(bank)
	if err != nil {
		log.Fatal(err)
	}
	var out []float64
	for t := range 200 {
		sample := 0.0
		if t == 0 {
			sample = 1
		}
		if out, err = synthesiser.Push(out, analyser.Push(nil, []float64{sample})); err != nil {
			log.Fatal(err)
		}
	}
	for t, v := range out {
		if v*v > 1e-20 {
			fmt.Printf("%d taps: %.6f at time %d\n", bank.Length(), v, t)
		}
	}
	// Output: 128 taps: 1.000000 at time 47
}

func ExampleRead() {
	bank, err := transform.Read(strings.NewReader(`{"decimation": 2, "delay": 1,
		"analysis": [[1, 1], [1, -1]], "synthesis": [[0.5, 0.5], [-0.5, 0.5]]}`))
	if err != nil {
		log.Fatal(err)
	}
	line, err := transform.NewLine(bank, 4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(line.Analyse([]float64{1, 2, 4, 8}))
	// Output: [[3 12] [1 4]] <nil>
}
