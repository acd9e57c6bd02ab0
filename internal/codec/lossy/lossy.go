// Package lossy codes the colour planes of a picture with the default transform.
//
// A picture is cut into tiles that are coded on their own, and a tile into 64×64
// superblocks, each of which is halved again and again into blocks. A block goes
// through the lapped transform (package lapped), intra prediction and a secondary
// transform (intra), cross-plane prediction (crossplane.go), quantisation (quant)
// and entropy coding (model).
//
// tile.go and block.go hold the syntax and the reconstruction, which the encoder
// and the decoder share. docs/format/lossy.md defines both to the bit.
package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

//go:generate go run ./gen

const superblock = lapped.MaxSize

// Coding is the plane.Coding of the default transform.
type Coding struct {
	// Training is nil outside the trainer.
	Training *Training
}

// padded returns the area that is coded: the picture, grown to whole blocks.
func (p *picture) padded() image.Rectangle { return plane.AlignOut(p.Bounds(), lapped.MinSize) }

// tile returns the part of the padded picture that tile i codes.
func (p *picture) tile(i int) image.Rectangle { return p.Square(i).Intersect(p.padded()) }
