// Command pairs writes simulated noisy pictures beside their clean ones, for
// `lpcodec bench --mode denoise --pairs noisy,clean`. It uses only the photographs
// that training holds out.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/lpcodec/lpcodec/internal/image/imagefile"
	"github.com/lpcodec/lpcodec/internal/train/corpus"
	"github.com/lpcodec/lpcodec/internal/train/scenes"
)

const side = 256

func main() {
	images := flag.String("images", "", "folder of clean PNG photographs")
	out := flag.String("out", "", "folder in which to make one for each kind of noise")
	planes := flag.Int("planes", 3, "1 for gray, 3 for colour")
	count := flag.Int("count", 24, "pairs of each kind")
	flag.Parse()
	if err := writeAll(*images, *out, *planes, *count); err != nil {
		log.Fatal(err)
	}
}

func writeAll(images, out string, planes, count int) error {
	if images == "" || out == "" || planes != 1 && planes != 3 {
		return errors.New("need -images and -out, and -planes of 1 or 3")
	}
	photographs, err := corpus.LoadSome(images, corpus.HeldOut, 1, 0.7, 0.5)
	if err != nil {
		return err
	}
	recipes := map[string]scenes.Recipe{
		"pattern": {Subject: scenes.Pattern},
		"page":    {Subject: scenes.Page},
		"stars":   {Subject: scenes.Stars},
		"framed":  {Subject: scenes.Photograph, Frames: 1},
		"defects": {Subject: scenes.Photograph, Defects: 1},
	}
	for kind := range scenes.Kinds {
		recipes[kind.String()] = scenes.Recipe{Kind: kind, Subject: scenes.Photograph}
	}
	for name, recipe := range recipes {
		if err := os.MkdirAll(filepath.Join(out, name), 0o777); err != nil {
			return err
		}
		g := scenes.NewGenerator(rand.New(rand.NewPCG(uint64(recipe.Kind), uint64(recipe.Subject))), photographs)
		recipe.Side, recipe.Planes = side, planes
		for i := range count {
			scene, stem := g.Make(recipe), filepath.Join(out, name, fmt.Sprintf("%02d", i))
			if err := errors.Join(write(stem+"-noisy.pfm", scene.Noisy), write(stem+"-clean.pfm", scene.Clean)); err != nil {
				return err
			}
		}
	}
	return nil
}

func write(path string, m scenes.Picture) error {
	var file bytes.Buffer
	p := &imagefile.Picture{Float: &imagefile.FloatImage{Width: side, Height: side, Planes: m.Samples()}}
	if _, err := imagefile.Write(&file, p, imagefile.PFM); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}
