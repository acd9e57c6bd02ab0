package lossy

import (
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/quant"
	"github.com/lpcodec/lpcodec/transform/lapped"
)

// codeLightBlock is codeBlock under the light model. Only a block's mean is
// predicted, from its neighbours' means, so an encoder needs no samples back.
func (t *tile) codeLightBlock(n node) {
	b := &t.block
	sh := t.shape(n.w, n.h)
	b.shape, b.near, b.step = sh, t.near(n), t.Step.Offset(t.offset)
	b.perStep = 1 / b.step
	t.describeBlock()
	if t.choices != nil {
		t.choices.beginBlock(n)
	}
	flat := sh.across.flat * sh.down.flat
	for p := range t.Planes {
		first := float32(b.expectedMean(p) * flat)
		var levels []quant.Level
		if t.choices != nil {
			t.choices.predictMean(p, first)
			levels = t.choices.levels(p, nil)
		}
		levels = t.coder.Levels(&b.context, p, levels)
		if t.choices != nil {
			levels = levels[:min(len(levels), 1)]
		}

		values, rows, cols := &b.residuals[0].values, 1, 1
		for _, l := range levels {
			u, v, value := int(l.U), int(l.V), float32(l.Value)*b.step
			if sh.weights[p] != nil {
				value *= sh.weights[p][v*sh.w+u]
			}
			values[v*sh.w+u], rows, cols = float32(value), max(rows, v+1), max(cols, u+1)
		}
		values[0] += first
		b.record.means[p] = values[0] / flat
		if t.choices == nil {
			b.transform.Inverse(lapped.Plane(t.canvas.Plane(p, n.x, n.y)), values[:], n.w, n.h, cols, rows)
		}
		values[0] = 0
		for _, l := range levels {
			values[int(l.V)*sh.w+int(l.U)] = 0
		}
	}
	b.record.shape, b.record.mode, b.record.offset = uint8(sh.index+1), 1, int8(t.offset)
	t.add(n, &b.record)
}

func (b *blockState) expectedMean(p int) float32 {
	var sum, count float32
	for _, r := range b.near {
		if r.shape != 0 {
			sum, count = sum+r.means[p], count+1
		}
	}
	switch {
	case count > 0:
		return sum / count
	case p == 0:
		return plane.MidLuma
	}
	return 0
}
