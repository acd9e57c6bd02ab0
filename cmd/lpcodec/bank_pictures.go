package main

import (
	"context"
	"fmt"
	"image"
	"image/draw"
	"math/rand/v2"
)

// The designer looks at only some patches, so of many pictures and large ones only some parts are kept.
const designParts, designPartSide = 256, 320

// readDesignPictures returns gray parts of the pictures in a folder, or of one picture.
func (j *designJob) readDesignPictures(ctx context.Context, folder string) (parts []image.Image, err error) {
	var paths []string
	for _, item := range (&conversion{from: pictureFiles}).listInputs([]string{folder}, "") {
		if item.err != nil {
			return nil, fmt.Errorf("--images: %w", item.err)
		}
		paths = append(paths, item.in)
	}
	rng := rand.New(rand.NewPCG(j.options.Seed, 0))
	rng.Shuffle(len(paths), func(a, b int) { paths[a], paths[b] = paths[b], paths[a] })
	if len(paths) > designParts {
		j.addNote("%d of the %d pictures were drawn at random", designParts, len(paths))
		paths = paths[:designParts]
	}
	for _, path := range paths {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p, err := (&job{app: j.app, in: path}).readPicture()
		if err != nil {
			return nil, fmt.Errorf("--images: %w", err)
		}
		m := p.Raster()
		whole := m.Bounds().Size()
		size := image.Pt(min(whole.X, designPartSide), min(whole.Y, designPartSide))
		for range designParts / len(paths) {
			part := image.NewGray16(image.Rectangle{Max: size})
			draw.Draw(part, part.Rect, m, image.Pt(rng.IntN(whole.X-size.X+1), rng.IntN(whole.Y-size.Y+1)), draw.Src)
			parts = append(parts, part)
		}
	}
	return parts, nil
}
