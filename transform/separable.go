package transform

import (
	"fmt"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/separable"
)

// Separable transforms pictures of one size down the columns and along the rows,
// with the extension that [Line] uses. With float32 it runs on vector instructions
// and gives the same bits on every machine. Goroutines may share it.
//
// A picture is width·height samples, row by row. Its coefficients are a mosaic, also
// row by row, with one Channels×Channels block for each position; see [Separable.Index].
type Separable[T float32 | float64] struct {
	t                       *separable.Transform[T]
	channels, width, height int
}

// NewSeparable prepares a bank for pictures of the given size. A complex bank is used in its [Bank.Real] form.
func NewSeparable[T float32 | float64](b *Bank, width, height int) (*Separable[T], error) {
	if err := b.ValidateShape(); err != nil {
		return nil, err
	}
	b = b.Real()
	t, err := separable.New[T](b.Analysis, b.Synthesis, b.Decimation, b.Delay, width, height)
	if err != nil {
		return nil, err
	}
	values := max(float64(t.Columns)*float64(t.Rows)*float64(b.Channels()*b.Channels()), float64(width)*float64(height))
	if values > min(math.MaxInt/8, 1<<40) {
		return nil, fmt.Errorf("transform: a %d×%d picture is too large for memory", width, height)
	}
	return &Separable[T]{t, b.Channels(), width, height}, nil
}

// Channels is the number of real channels in each direction.
func (s *Separable[T]) Channels() int { return s.channels }

// Len is the number of values in the mosaic.
func (s *Separable[T]) Len() int { return s.stride() * s.t.Rows * s.channels }

// Band returns the positions at which horizontal channel u and vertical channel v
// keep a coefficient. For most banks all bands have the same positions. Where they
// differ, the mosaic's other values are redundant and synthesis ignores them.
func (s *Separable[T]) Band(u, v int) image.Rectangle {
	x, y := s.t.Kept(u, v)
	return image.Rectangle{image.Pt(x.Min, y.Min), image.Pt(x.Max, y.Max)}
}

// Index is the place in the mosaic of band (u, v) at position (x, y).
func (s *Separable[T]) Index(u, v, x, y int) int {
	return (y*s.channels+v)*s.stride() + x*s.channels + u
}

func (s *Separable[T]) stride() int { return s.t.Columns * s.channels }

// Analyse returns the picture's mosaic, in dst unless that is nil. They must not overlap.
func (s *Separable[T]) Analyse(dst, picture []T) ([]T, error) {
	if dst == nil {
		dst = make([]T, s.Len())
	}
	if err := s.check(picture, dst); err != nil {
		return nil, err
	}
	run(&s.t.Analysis, dst, s.stride(), picture, s.width, 1)
	return dst, nil
}

// Synthesise returns the mosaic's picture, in dst unless that is nil. They must not overlap.
func (s *Separable[T]) Synthesise(dst, mosaic []T) ([]T, error) {
	if dst == nil {
		dst = make([]T, s.width*s.height)
	}
	if err := s.check(dst, mosaic); err != nil {
		return nil, err
	}
	run(&s.t.Synthesis, dst, s.width, mosaic, s.stride(), s.channels)
	return dst, nil
}

func (s *Separable[T]) check(picture, mosaic []T) error {
	if len(picture) != s.width*s.height {
		return fmt.Errorf("transform: the picture has %d samples, not %d×%d", len(picture), s.width, s.height)
	}
	if len(mosaic) != s.Len() {
		return fmt.Errorf("transform: the mosaic has %d values, not %d", len(mosaic), s.Len())
	}
	return nil
}

// run fills all of dst from src, whose cells are cell elements on a side.
func run[T separable.Float](p *separable.Pass[T], dst []T, dstWidth int, src []T, srcWidth, cell int) {
	read := func(to separable.Mat[T], x, y, n int) {
		for row := range cell {
			copy(to.Row(row, n*cell), src[(y*cell+row)*srcWidth+x*cell:])
		}
	}
	whole := image.Rect(0, 0, dstWidth, len(dst)/dstWidth)
	p.Run(separable.Mat[T]{Data: dst, Stride: dstWidth}, whole, read, new(separable.Scratch[T]))
}
