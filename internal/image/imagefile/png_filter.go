package imagefile

// PNG's row filters. In this file step is the size of a pixel in bytes.
const (
	filterNone = iota
	filterSub
	filterUp
	filterAverage
	filterPaeth
)

// paeth returns whichever of the left, upper and upper-left samples is nearest
// to left+up-corner. Ordering the first two turns the specification's three
// distances into two comparisons, which compile without branches.
func paeth(left, up, corner int32) int32 {
	threshold := 3*corner - left - up
	low, high := min(left, up), max(left, up)
	nearest := corner
	if high <= threshold {
		nearest = low
	}
	if threshold <= low {
		nearest = high
	}
	return nearest
}

// unfilter restores a filtered row in place.
func unfilter(filter byte, row, above []byte, step int) {
	above = above[:len(row)]
	switch filter {
	case filterSub:
		for i := step; i < len(row); i++ {
			row[i] += row[i-step]
		}
	case filterUp:
		for i, up := range above {
			row[i] += up
		}
	case filterAverage:
		for i := range step {
			row[i] += above[i] / 2
		}
		for i := step; i < len(row); i++ {
			row[i] += byte((int(row[i-step]) + int(above[i])) >> 1)
		}
	case filterPaeth:
		for i := range step {
			row[i] += above[i]
		}
		rest := row[step:]
		left, up, corner := row[:len(rest)], above[step:][:len(rest)], above[:len(rest)]
		for i := range rest {
			rest[i] += byte(paeth(int32(left[i]), int32(up[i]), int32(corner[i])))
		}
	}
}

// subtractBytes sets dst to a-b, eight bytes at a time.
func subtractBytes(dst, a, b []byte) {
	const high = 0x8080808080808080
	i := 0
	for ; i+8 <= len(dst); i += 8 {
		x, y := le.Uint64(a[i:]), le.Uint64(b[i:])
		le.PutUint64(dst[i:], ((x|high)-(y&^high))^((x^^y)&high))
	}
	for ; i < len(dst); i++ {
		dst[i] = a[i] - b[i]
	}
}

// averageBytes sets dst to the rounded-down means of a and b, eight bytes at a time.
func averageBytes(dst, a, b []byte) {
	i := 0
	for ; i+8 <= len(dst); i += 8 {
		x, y := le.Uint64(a[i:]), le.Uint64(b[i:])
		le.PutUint64(dst[i:], x&y+(x^y)&0xfefefefefefefefe>>1)
	}
	for ; i < len(dst); i++ {
		dst[i] = byte((int(a[i]) + int(b[i])) >> 1)
	}
}

// filterRow writes a filter byte and the filtered row to dst.
func filterRow(dst, row, above []byte, step int) {
	filter := chooseFilter(row, above, step)
	dst[0], dst = filter, dst[1:][:len(row)]
	switch filter {
	case filterSub:
		copy(dst, row[:step])
		subtractBytes(dst[step:], row[step:], row)
	case filterUp:
		subtractBytes(dst, row, above)
	case filterAverage:
		for i := range step {
			dst[i] = above[i] / 2
		}
		averageBytes(dst[step:], row, above[step:])
		subtractBytes(dst, row, dst)
	case filterPaeth:
		subtractBytes(dst[:step], row, above)
		out := dst[step:]
		rest, left, up, corner := row[step:][:len(out)], row[:len(out)], above[step:][:len(out)], above[:len(out)]
		for i := range out {
			out[i] = rest[i] - byte(paeth(int32(left[i]), int32(up[i]), int32(corner[i])))
		}
	}
}

// chooseFilter picks the filter with the smallest residuals on a sample of the row.
func chooseFilter(row, above []byte, step int) byte {
	const spacing = 23 // prime, so that every channel is sampled
	var cost [filterPaeth + 1]int
	size := func(residual int32) int { r := int(int8(residual)); return max(r, -r) }
	for i := step; i < len(row); i += spacing {
		v, left, up := int32(row[i]), int32(row[i-step]), int32(above[i])
		cost[filterSub] += size(v - left)
		cost[filterUp] += size(v - up)
		cost[filterAverage] += size(v - (left+up)>>1)
		cost[filterPaeth] += size(v - paeth(left, up, int32(above[i-step])))
	}
	cost[filterPaeth] += cost[filterPaeth] / 32 // it is much the slowest, so it must win clearly
	best := byte(filterUp)
	for _, f := range [...]byte{filterSub, filterAverage, filterPaeth} {
		if cost[f] < cost[best] {
			best = f
		}
	}
	return best
}
