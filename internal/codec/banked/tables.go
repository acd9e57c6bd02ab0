package banked

import (
	_ "embed"
	"sync"

	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/restore"
	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// Training lets the trainers run the encoder on their own tables and watch it, with one thread and one tile.
type Training struct {
	Model    *model.Model // nil for the built-in one
	Recorder model.Recorder
	// Tile, if set, sees the picture before restoration, and the planes that it stands for.
	Tile func(decoded *restore.Picture, source []simd.Mat)
}

// The files are written by internal/train/codec and internal/train/restore, from many banks.
var (
	//go:embed model.bin
	modelFile []byte
	//go:embed restoration.bin
	restorationFile []byte

	trainedModel       = sync.OnceValue(func() *model.Model { return mustParse(model.ParseModel(modelFile)) })
	trainedRestoration = sync.OnceValue(func() []simd.Perceptron { return mustParse(restore.ParseNetwork(restorationFile)) })
)

func mustParse[T *model.Model | []simd.Perceptron](table T, err error) T {
	if err != nil {
		panic(err) // the program was built from damaged sources
	}
	return table
}
