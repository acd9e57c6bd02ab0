// Command gen writes the bank files of the catalogue to catalogue.bin; see catalogue.go.
package main

import (
	"bytes"
	"encoding/binary"
	"log"
	"os"

	"github.com/lpcodec/lpcodec/transform"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	var all []float64
	for _, name := range transform.Names() {
		text, err := os.ReadFile("catalogue/" + name + ".json")
		if err != nil {
			return err
		}
		b, err := transform.Read(bytes.NewReader(text))
		if err != nil {
			return err
		}
		numbers := []float64{float64(b.Decimation), float64(b.Delay)}
		for _, filters := range [][][]float64{b.Analysis, b.Synthesis, b.AnalysisImag, b.SynthesisImag} {
			numbers = append(numbers, float64(len(filters)))
			for _, taps := range filters {
				numbers = appendList(numbers, taps)
			}
		}
		all = appendList(all, numbers)
	}
	file, err := binary.Append(nil, binary.LittleEndian, all)
	if err != nil {
		return err
	}
	return os.WriteFile("catalogue.bin", file, 0o666)
}

func appendList(numbers, list []float64) []float64 {
	return append(append(numbers, float64(len(list))), list...)
}
