package main

import (
	"log"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
	"github.com/lpcodec/lpcodec/internal/train/mlp"
	"github.com/lpcodec/lpcodec/internal/train/patches"
)

// A mode is an intra.Mode under training, with the blocks that chose it.
type mode struct {
	predictor, basis *mat.Dense
	// borders and corners have a row for each block.
	borders, corners simd.Mat
}

type modeSet = [intra.Classes][intra.Modes]mode

// idleModes returns modes that neither predict nor have a secondary transform.
func idleModes() *modeSet {
	set := new(modeSet)
	for class := range intra.Classes {
		border, corner := class.Lengths()
		for i := range set[class] {
			set[class][i] = mode{mat.NewDense(border, corner, nil), identity(corner), simd.Mat{Stride: border}, simd.Mat{Stride: corner}}
		}
	}
	return set
}

// eachWord visits every stored element of a table together with its place in set.
func eachWord(set *modeSet, table *intra.Table, visit func(d *mat.Dense, words *simd.WordMatrix, i, j int, scale float64)) {
	each := func(d *mat.Dense, words *simd.WordMatrix) {
		rows, _ := d.Dims()
		for k := range rows * words.Cols {
			visit(d, words, k/words.Cols, k%words.Cols, float64(int(1)<<words.Shift))
		}
	}
	for class := range set {
		for i, m := range set[class] {
			each(m.predictor, &table[class][i].Predictor)
			each(m.basis, &table[class][i].Secondary)
		}
	}
}

func unpackModes(table *intra.Table) *modeSet {
	set := idleModes()
	eachWord(set, table, func(d *mat.Dense, words *simd.WordMatrix, i, j int, scale float64) {
		d.Set(i, j, float64(words.At(i, j))/scale)
	})
	return set
}

func packModes(set *modeSet) []byte {
	file := make([]byte, intra.FileSize())
	eachWord(set, intra.NewTable(file), func(d *mat.Dense, words *simd.WordMatrix, i, j int, scale float64) {
		words.Set(i, j, mlp.Word(d.At(i, j)*scale))
	})
	return file
}

// add files a block under its mode, and its transpose under the transposed mode.
func add(set *modeSet, class intra.Class, index int, border, corner []float32) {
	m := &set[class][index]
	m.borders.Data, m.corners.Data = append(m.borders.Data, border...), append(m.corners.Data, corner...)

	w, h := class.Corner()
	m = &set[class.Transposed()][intra.TransposedMode(index)]
	for line := border; len(line) > 0; line = line[w+h:] {
		m.borders.Data = append(append(m.borders.Data, line[w:w+h]...), line[:w]...)
	}
	for u := range w {
		for v := range h {
			m.corners.Data = append(m.corners.Data, corner[v*w+u])
		}
	}
}

// trainModes is one round of clustering: the encoder sorts blocks into modes, and
// each mode is fitted to its blocks. To seed the modes, blocks are sorted by direction instead.
func (t *trainer) trainModes(megapixels float64, seed bool) error {
	set := unpackModes(t.modes)
	training := &lossy.Training{Modes: t.modes, Model: t.models[plane.StandardModel]}
	training.Block = func(class intra.Class, index int, border, corner []float32) {
		if seed {
			w, h := class.Corner()
			add(set, class, intra.Nearest(intra.Direction(corner, w, h), 0), border, corner)
			index = t.rng.IntN(intra.FirstDirection)
		}
		add(set, class, index, border, corner)
	}
	if err := t.pictures.Encode(megapixels, []int{6}, patches.Default(training), func() {}); err != nil {
		return err
	}
	for class := range intra.Classes {
		var before, after float64
		var counts []int
		for i := range set[class] {
			m := &set[class][i]
			counts = append(counts, m.blocks())
			before += m.cost(class)
			m.fit(class, i != 0, seed)
			after += m.cost(class)
		}
		log.Printf("  class %d: estimated bits %.0f -> %.0f; blocks %v", class, before, after, counts)
	}
	return os.WriteFile(t.modesPath(), packModes(set), 0o644)
}
