package lossy

import (
	"image"

	"github.com/lpcodec/lpcodec/internal/codec/lossy/intra"
	"github.com/lpcodec/lpcodec/internal/codec/model"
	"github.com/lpcodec/lpcodec/quant"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// A split says how a node of the block tree is halved.
type split uint8

const (
	noSplit    split = iota
	halveWidth       // into left and right
	halveHeight
)

// A node is a rectangle of the block tree, in the picture's coordinates.
type node struct {
	x, y, w, h int
	// depth counts the splits above the node. left, top, right and bottom give
	// the depth at which each edge was made; a superblock's edges have 0.
	depth, left, top, right, bottom uint8
	// splitContext tells the split model which half of what the node is, and how its sibling was split.
	splitContext uint8
}

func (n node) halves(s split) (first, second node) {
	n.depth++
	n.splitContext = uint8(s)
	first, second = n, n
	if s == halveWidth {
		first.w, first.right = n.w/2, n.depth
		second.x, second.w, second.left = n.x+n.w/2, n.w/2, n.depth
	} else {
		first.h, first.bottom = n.h/2, n.depth
		second.y, second.h, second.top = n.y+n.h/2, n.h/2, n.depth
	}
	return first, second
}

// secondHalfContext numbers the second halves after the first ones, which have their parent's split.
func secondHalfContext(parent, sibling split) uint8 { return uint8(parent + 2 + 2*sibling) }

// forcedSplit returns the split of a node that sticks out of bounds, or noSplit.
func (n node) forcedSplit(bounds image.Rectangle) split {
	switch {
	case n.x+n.w > bounds.Max.X:
		return halveWidth
	case n.y+n.h > bounds.Max.Y:
		return halveHeight
	}
	return noSplit
}

func (n node) startsIn(bounds image.Rectangle) bool { return n.x < bounds.Max.X && n.y < bounds.Max.Y }

// offsetArea is the smallest area that has a step offset of its own.
const offsetArea = 256

// choices are the questions that the syntax asks of an encoder; see chooser. Behind
// an interface, the answers are not linked into a program that only decodes.
type choices interface {
	plan(root node)
	split(n node) split
	offsetChange(n node, expected int) int
	codeBlock(n node)
	beginBlock(n node)
	mode(n node) int
	beginPlane(p int)
	predictMean(p int, first float32)
	gainChange(p, from int, guess, step float32) int
	predictFrom(p, from int, gain float32)
	levels(p int, mode *intra.Mode) []quant.Level
}

// A tile codes tiles in either direction, one after another. As it goes, its
// canvas fills with the reconstruction. Edges inside a superblock are
// post-filtered as soon as both sides exist; those round it are left to finish.go.
type tile struct {
	block blockState // first, to keep its vectors aligned
	*picture
	coder *model.Coder
	// choices makes the encoder's decisions. It is nil in a decoder.
	choices choices
	canvas  canvas
	neighbours
	offset int  // the step offset
	broken bool // the data is invalid
}

func newTile(p *picture) *tile {
	return &tile{picture: p, coder: model.NewCoder(p.model)}
}

// code runs the coder, which has been started, over the superblocks of the canvas that
// start above the given row. It reports whether the data was valid. After each row
// of them it calls rowDone, if that is set, with their extent.
func (t *tile) code(bottom int, rowDone func(rows image.Rectangle)) bool {
	r := t.canvas.Rect
	t.forget(r)
	t.offset, t.broken = 0, false
	for y := r.Min.Y; y < min(r.Max.Y, bottom); y += superblock {
		t.compact()
		for x := r.Min.X; x < r.Max.X; x += superblock {
			root := node{x: x, y: y, w: superblock, h: superblock}
			if t.choices != nil {
				t.choices.plan(root)
			}
			t.codeNode(root)
			if t.broken || t.choices == nil && t.coder.Overrun() {
				return false
			}
		}
		if rowDone != nil {
			rowDone(image.Rect(r.Min.X, y, r.Max.X, min(y+superblock, r.Max.Y)))
		}
	}
	return true
}

// codeNode codes a node and all below it, and returns how it was split.
func (t *tile) codeNode(n node) split {
	bounds := t.canvas.Rect
	s := n.forcedSplit(bounds)
	if s == noSplit {
		s = t.codeSplit(n)
	}
	if area := n.w * n.h; t.Offsets && (area == offsetArea || area > offsetArea && s == noSplit) {
		t.codeOffset(n)
	}
	if s == noSplit {
		switch {
		case t.Light():
			t.codeLightBlock(n)
		case t.choices != nil:
			t.choices.codeBlock(n)
		default:
			t.codeBlock(n)
		}
		return s
	}
	first, second := n.halves(s)
	firstSplit := t.codeNode(first)
	second.splitContext = secondHalfContext(s, firstSplit)
	if !second.startsIn(bounds) {
		return s
	}
	t.codeNode(second)
	if t.Light() && t.choices != nil { // that encoder needs no samples back
		return s
	}
	for p := range t.Planes {
		m, x, y := lapped.Plane(t.canvas.Plane(p, n.x, n.y)), second.x-n.x, second.y-n.y
		if s == halveWidth {
			lapped.Post.VerticalEdge(m, x, y, min(n.h, bounds.Max.Y-n.y))
		} else {
			lapped.Post.HorizontalEdge(m, x, y, min(n.w, bounds.Max.X-n.x))
		}
	}
	return s
}
