// Command codec trains the tables of the lossy codec: the directional modes and
// the entropy models. From the root of the repository,
//
//	go run ./internal/train/codec -images TRAIN_DIR
//
// makes them all from nothing. Each stage runs the real encoder with the tables
// so far, and fits to what it sees. Stages can be named instead, to go on from
// the files that are there:
//
//	go run ./internal/train/codec -images TRAIN_DIR modes:40 standard:60
//
// The number is how many megapixels to encode. New tables change the format.
package main

import (
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/nn/fixed"
	"github.com/lpcodec/lpcodec/internal/train/patches"
)

const recipe = "reset standard:4 seed-modes:15 standard:8 modes:20 modes:20 standard:15 modes:30 modes:40 standard:20 modes:60 modes:130 standard:40 standard:160 light:40 large:20 large:110 large:70 seed-banks:10 banks:40 banks:160"

var modelNames = [plane.Models]string{"light", "standard", "large"}

type trainer struct {
	root     string
	rng      *rand.Rand
	pictures *patches.Source
	modes    *intra.Table
	models   [plane.Models]*model.Model
}

func main() {
	images := flag.String("images", "", "folder of PNG photographs to train on")
	root := flag.String("root", ".", "root of the repository")
	seed := flag.Uint64("seed", 1, "seed of all random choices")
	flag.Parse()
	stages := flag.Args()
	if len(stages) == 0 {
		stages = strings.Fields(recipe)
	}
	t := &trainer{root: *root, rng: rand.New(rand.NewPCG(*seed, 0))}
	var err error
	if t.pictures, err = patches.Load(t.rng, *images); err != nil {
		log.Fatal(err)
	}
	for _, stage := range stages {
		log.Print(stage)
		if err := t.run(stage); err != nil {
			log.Fatalf("%s: %v", stage, err)
		}
	}
}

func (t *trainer) modesPath() string {
	return filepath.Join(t.root, "internal", "codec", "lossy", "intra", "modes.bin")
}

func (t *trainer) modelPath(size plane.Model) string {
	return filepath.Join(t.root, "internal", "codec", "model", modelNames[size]+".bin")
}

func (t *trainer) run(stage string) error {
	if stage == "reset" {
		return t.reset()
	}
	name, amount, _ := strings.Cut(stage, ":")
	megapixels, err := strconv.ParseFloat(amount, 64)
	if err != nil {
		return fmt.Errorf("a stage is NAME:MEGAPIXELS: %w", err)
	}
	if err := t.load(); err != nil {
		return err
	}
	if name == "modes" || name == "seed-modes" {
		return t.trainModes(megapixels, name == "seed-modes")
	}
	if name == "banks" || name == "seed-banks" {
		return t.trainBankModel(megapixels, name == "seed-banks")
	}
	for size, known := range modelNames {
		if name == known {
			return t.trainModel(plane.Model(size), megapixels)
		}
	}
	return fmt.Errorf("there is no stage %q", name)
}

// reset writes modes that do nothing and models with random weights.
func (t *trainer) reset() error {
	for size := range plane.Models {
		if err := os.WriteFile(t.modelPath(size), fixed.NetworkFile(randomModel(t.rng, size).Nets[:]...), 0o644); err != nil {
			return err
		}
	}
	return os.WriteFile(t.modesPath(), packModes(idleModes()), 0o644)
}

func (t *trainer) load() error {
	file, err := os.ReadFile(t.modesPath())
	if err != nil {
		return err
	}
	if len(file) != intra.FileSize() {
		return fmt.Errorf("%s has the wrong length; start with the reset stage", t.modesPath())
	}
	t.modes = intra.NewTable(file)
	for size := range plane.Models {
		if file, err = os.ReadFile(t.modelPath(size)); err != nil {
			return err
		}
		if t.models[size], err = model.ParseModel(file); err != nil {
			return err
		}
	}
	return nil
}
