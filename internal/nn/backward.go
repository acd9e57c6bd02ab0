package nn

import "github.com/lpcodec/lpcodec/internal/dsp/simd"

type backwardState struct {
	results, gated tensor
	padded         padded
	expanded       tensor
}

// NewTrainingPass returns a pass that keeps what Backward needs.
func (n *Network) NewTrainingPass() *Pass {
	p := n.NewPass()
	p.keep = true
	return p
}

// BeginStep zeroes the gradients. It must be called before Backward whenever the
// weights have changed.
func (n *Network) BeginStep() {
	for _, p := range n.Params {
		if p.Grad == nil {
			p.Grad, p.transposed = make([]float32, len(p.Weights)), make([]float32, len(p.Weights))
		}
		clear(p.Grad)
		for r := range p.Rows {
			row := p.Weights[r*p.Cols:][:p.Cols]
			if p.PerChannel {
				if r < 9 { // the adjoint of a filter is its reverse, with no bias
					copy(p.transposed[(8-r)*p.Cols:], row)
				}
				continue
			}
			for c, w := range row {
				p.transposed[c*p.Rows+r] = w
			}
		}
	}
}

// Hasten has the passes of one step use 16-bit products as Freeze does, forwards and
// backwards. It follows every BeginStep or none.
func (n *Network) Hasten() {
	n.Freeze()
	for _, p := range n.Params {
		if !p.PerChannel {
			p.quantisedTransposed = quantise(simd.Mat{Data: p.transposed, Stride: p.Rows}, p.Cols, p.Rows)
		}
	}
}

// Backward adds to the network's gradients those of the latest Forward.
// lossGrad fills in the gradient of the loss with respect to one row of results;
// it is called for all rows of a level before those of the next coarser one.
func (p *Pass) Backward(lossGrad func(level, y int, features, grad simd.Mat)) {
	for i := range p.levels {
		l, s := &p.net.levels[i], &p.levels[i]
		results := &p.back.results
		results.resize(s.width, s.height, l.Out)
		for y := range s.height {
			lossGrad(i, y, s.features.at(y), results.at(y))
		}
		s.grad.resize(s.width, s.height, l.Channels)
		l.out.backward(s.grad.at(0), simd.Mat{}, s.last.out.at(0), results.at(0), s.width*s.height)
		if i > 0 {
			for y := range 2 * s.height {
				g := s.grad.at(y / 2)
				l.up[y%2].backward(g, g, s.last.out.at(y/2), p.levels[i-1].grad.pairs(y), s.width)
			}
		}
		for b := len(l.blocks) - 1; b >= l.Before; b-- {
			p.blockBackward(i, b)
		}
	}
	for i := len(p.levels) - 1; i >= 0; i-- {
		l, s := &p.net.levels[i], &p.levels[i]
		for b := l.Before - 1; b >= 0; b-- {
			p.blockBackward(i, b)
		}
		l.in.accumulate(s.features.at(0), s.grad.at(0), s.width*s.height)
		if i > 0 {
			finer := &p.levels[i-1]
			for y := range finer.height {
				g := finer.grad.pairs(y)
				l.down[y%2].backward(g, g, finer.encoded.out.pairs(y), s.grad.at(y/2), s.width)
			}
		}
	}
}

// blockBackward turns a level's gradient from that of a block's output into
// that of its input.
func (p *Pass) blockBackward(i, index int) {
	s, t := &p.levels[i], &p.back
	w, b, c := p.net.levels[i].blocks[index], &s.blocks[index], s.grad.channels
	// Working a row at a time keeps the intermediate gradients in the caches.
	t.gated.resize(s.width, 1, c)
	t.padded.resize(s.width, s.height, 3, 2*c)
	t.expanded.resize(s.width, 1, 2*c)
	for y := range s.height + 1 {
		if y < s.height {
			w.project.backward(t.gated.at(0), simd.Mat{}, b.gated.at(y), s.grad.at(y), s.width)
			filtered := t.padded.inner(y).Data
			simd.GateGrad(filtered, b.filtered.row(y), t.gated.row(0))
			simd.DepthwiseGrad(filtered, b.expanded.around(y), w.filter.Grad, s.width, 2*c)
		}
		if y > 0 {
			grad := s.grad.at(y - 1)
			simd.Depthwise(t.expanded.row(0), t.padded.around(y-1), w.filter.transposed, s.width, 2*c)
			w.expand.backward(grad, grad, b.in.at(y-1), t.expanded.at(0), s.width)
		}
	}
}

// accumulate adds the gradient of the weights in n rows of out = in·weights.
func (p *Param) accumulate(in, outGrad simd.Mat, n int) {
	simd.GemmT(simd.Mat{Data: p.Grad, Stride: p.Cols}, in, outGrad, p.Rows, n, p.Cols)
}

// backward is accumulate, and sets inGrad to init plus the gradient of in.
func (p *Param) backward(inGrad, init, in, outGrad simd.Mat, n int) {
	p.accumulate(in, outGrad, n)
	if p.quantisedTransposed != nil {
		p.quantisedTransposed.Gemm(inGrad, init, outGrad, n)
		return
	}
	simd.Gemm(inGrad, init, outGrad, simd.Mat{Data: p.transposed, Stride: p.Rows}, n, p.Cols, p.Rows)
}
