package separable

import "slices"

// axis is one direction of a pass's input, counted in cells: samples, or blocks of coefficients.
type axis struct {
	length int
	plain  Span // the cells in which every element stands for itself
	// fold names the stored cell, and the sign, that give an element of any cell.
	fold func(cell, element int) (source, sign int)
}

// patch sets one element of a gathered line from another.
type patch struct{ to, from, sign int }

// gather says how to assemble the cells of a span that may reach past the input's ends.
// The line holds the span's cells and, after them, the cells of extra.
type gather struct {
	span    Span
	direct  Span   // the stored cells within span, which are read into place
	extra   []Span // stored cells outside span that its ends fold onto
	patches []patch
	cells   int
}

// plan fills in g for a span, reusing g's memory.
func (a axis) plan(g *gather, span Span, cellSize int) {
	*g = gather{span: span, extra: g.extra[:0], patches: g.patches[:0], cells: span.Max - span.Min}
	g.direct = Span{max(span.Min, 0), min(span.Max, a.length)}
	var outside []int
	a.eachFolded(span, cellSize, func(_, _, source, sign int) {
		if sign != 0 && !g.direct.has(source) {
			outside = append(outside, source)
		}
	})
	slices.Sort(outside)
	outside = slices.Compact(outside)
	for _, cell := range outside {
		g.extra = appendSpan(g.extra, Span{cell, cell + 1})
	}
	a.eachFolded(span, cellSize, func(cell, element, source, sign int) {
		p := patch{to: (cell-span.Min)*cellSize + element, sign: sign}
		if i, isExtra := slices.BinarySearch(outside, source); isExtra {
			p.from = (g.cells+i)*cellSize + element
		} else if sign != 0 {
			p.from = (source-span.Min)*cellSize + element
		}
		g.patches = append(g.patches, p)
	})
	g.cells += len(outside)
}

// eachFolded visits the elements of a span that do not stand for themselves.
func (a axis) eachFolded(span Span, cellSize int, visit func(cell, element, source, sign int)) {
	for cell := span.Min; cell < span.Max; cell++ {
		if a.plain.has(cell) {
			cell = a.plain.Max - 1
			continue
		}
		for element := range cellSize {
			if source, sign := a.fold(cell, element); source != cell || sign != 1 {
				visit(cell, element, source, sign)
			}
		}
	}
}

// sources lists, in order, the stored cells that a span is made from.
func (a axis) sources(span Span, cellSize int) []Span {
	var g gather
	a.plan(&g, span, cellSize)
	all := append(g.extra, g.direct)
	slices.SortFunc(all, func(p, q Span) int { return p.Min - q.Min })
	var merged []Span
	for _, s := range all {
		if s.Min < s.Max {
			merged = appendSpan(merged, s)
		}
	}
	return merged
}

func appendSpan(spans []Span, s Span) []Span {
	if last := len(spans) - 1; last >= 0 && spans[last].Max == s.Min {
		spans[last].Max = s.Max
		return spans
	}
	return append(spans, s)
}
