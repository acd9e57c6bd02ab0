package banked

import (
	"context"
	"math"

	"github.com/lpcodec/lpcodec/internal/dsp/simd"
)

// An oversampled bank has many sets of coefficients for one picture, and the
// analysis is the one that spreads the energy most thinly. The search looks for
// the set c that minimises
//
//	‖S·(c − analysis)‖² + a cost that grows with log|c|
//
// where S is the synthesis. It alternates a gradient step on the first term with
// shrinkage for the second. The threshold starts high and falls, so that the
// large coefficients get the first chance to explain the picture.
//
// S covers only the tile's own blocks. Each tile thus reproduces its own share of
// the pixels along its edges, and tiles need not know of each other.

// These were tuned on the training pictures; none is critical.
const (
	// The threshold falls from firstThreshold to lastThreshold, in steps, during fallingShare of the iterations.
	firstThreshold, lastThreshold = 1.4, 0.5
	fallingShare                  = 0.8
	// tilt raises the threshold with frequency, where a level costs more bits.
	tilt     = 0.8
	momentum = 0.7
	// stride is the gradient step times the frame's bound. With momentum, 1.4 would diverge.
	stride = 1.2
)

type search struct {
	across, down frame
	// sparse is the latest solution. The mosaic holds that plus momentum.
	sparse          simd.Mat
	lines, gradient simd.Mat // a strip each
	feedback        [3]feedback
}

// sparsify replaces the tile's analysis by a sparse set of coefficients, and prepares for noise shaping.
func (c *chooser) sparsify(ctx context.Context, effort Search) error {
	c.shaping = effort != Search{} && !c.blocks.Empty()
	if !c.shaping {
		return nil
	}
	s, iterations := &c.search, effort.Iterations
	s.across.prepare(c.Plan, false, c.blocks.Min.X, c.blocks.Max.X)
	s.down.prepare(c.Plan, true, c.blocks.Min.Y, c.blocks.Max.Y)
	for p := range c.Planes {
		if p == 1 {
			iterations = (iterations + 1) / 2 // chroma has few coefficients to settle
		}
		s.start(&s.feedback[p], c.mosaics[p])
		if err := c.sparsifyPlane(ctx, p, iterations); err != nil {
			return err
		}
		c.startFeedback(p)
	}
	return nil
}

func (c *chooser) sparsifyPlane(ctx context.Context, p, iterations int) error {
	s, f := &c.search, &c.search.feedback[p]
	bound := s.across.bound * s.down.bound
	rate := stride / bound
	for i := range iterations {
		if err := ctx.Err(); err != nil {
			return err
		}
		left := max(0, 1-float64(i+1)/(fallingShare*float64(iterations)))
		threshold := float32(lastThreshold * math.Pow(firstThreshold/lastThreshold, left))
		push := float32(momentum)
		if i == iterations-1 {
			push = 0
		}
		s.measureResidual(f, c.mosaics[p])
		s.eachGradient(f.residual, func(y int, gradient []float32) {
			if y < c.blocks.Dy()*c.Channels {
				c.shrinkRow(p, y, gradient, rate, threshold*threshold*rate, push)
			}
		})
	}
	return nil
}

// start takes the analysis as the first solution, and its synthesis as the target.
func (s *search) start(f *feedback, analysis simd.Mat) {
	rows, cols := s.down.coefficients(), s.across.coefficients()
	resize(&s.sparse, rows, cols)
	copy(s.sparse.Data, analysis.Data)
	resize(&f.residual, s.down.pixels(), s.across.pixels())
	resize(&f.target, s.down.pixels(), s.across.pixels())
	resize(&s.lines, strip, max(cols, s.across.pixels()))
	resize(&s.gradient, strip, cols)
	for i := range s.down.synthesis {
		s.synthesise(f.target, analysis, i)
	}
}

// synthesise makes strip i of the pixels that a mosaic stands for.
func (s *search) synthesise(dst, mosaic simd.Mat, i int) {
	s.down.synthesis.down(s.lines, mosaic, i, s.across.coefficients())
	s.across.synthesis.along(dst.At(i*strip, 0), s.lines, strip)
}

func (s *search) measureResidual(f *feedback, mosaic simd.Mat) {
	for i := range s.down.synthesis {
		s.synthesise(f.residual, mosaic, i)
		made := f.residual.At(i*strip, 0).Data[:strip*f.residual.Stride]
		simd.AddScaled(made, f.target.At(i*strip, 0).Data, made, -1)
	}
}

// eachGradient visits the rows of Sᵀ·residual.
func (s *search) eachGradient(residual simd.Mat, visit func(y int, gradient []float32)) {
	for i := range s.down.adjoint {
		s.down.adjoint.down(s.lines, residual, i, s.across.pixels())
		s.across.adjoint.along(s.gradient, s.lines, strip)
		for y := range strip {
			visit(i*strip+y, s.gradient.Row(y, s.across.coefficients()))
		}
	}
}

// shrinkRow takes one step on row y of the mosaic. Shrinking z to z − limit/z
// is the pull of a logarithmic cost: it spares the large and removes the small.
func (c *chooser) shrinkRow(p, y int, gradient []float32, rate, limit, push float32) {
	s, n, v := &c.search, c.Channels, y%c.Channels
	width, weights := c.blocks.Dx()*n, c.weights[p][v*n:][:n]
	sparse, ahead := s.sparse.Row(y, len(gradient)), c.mosaics[p].Row(y, len(gradient))
	simd.AddScaled(gradient, ahead, gradient, rate)
	// The new solution overwrites ahead, and then the two change places.
	clear(ahead)
	for x, step := range c.ideal.Row(y/n, c.blocks.Dx()) {
		least := limit * step * step
		for u, z := range gradient[x*n:][:n] {
			if l := least * weights[u] * weights[u] * (1 + tilt*(float32(u+v)/float32(n)-0.5)); z*z > l {
				ahead[x*n+u] = z - l/z
			}
		}
	}
	for x := 0; x < width && v == 0; x += n {
		ahead[x] = gradient[x] // DC is predicted, so its size costs nothing
	}
	simd.AddScaled(gradient, ahead, sparse, -1)
	copy(sparse, ahead)
	simd.AddScaled(ahead, ahead, gradient, push)
}
