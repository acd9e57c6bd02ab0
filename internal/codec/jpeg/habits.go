package jpeg

import (
	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/image/jpegfile"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// habitsBytes describes the scans' habits, up to the last scan that has any.
func habitsBytes(scans []*jpegfile.Scan) (b []byte) {
	const plainScan = 4 // numbers, all zero
	needed := 0
	for _, s := range scans {
		h, start := &s.Habits, len(b)
		head := 2 * h.LongestRun
		if h.PadWithZeros {
			head++
		}
		b = appendRising(appendRising(wire.AppendNumber(b, head), h.Breaks), h.SpareZeros)
		b = wire.AppendNumber(b, len(h.Patches))
		previous := 0
		for _, p := range h.Patches {
			b = wire.AppendString(wire.AppendNumber(wire.AppendNumber(b, p.Interval-previous), p.Keep), p.Tail)
			previous = p.Interval
		}
		if head != 0 || len(b) > start+plainScan {
			needed = len(b)
		}
	}
	return b[:needed]
}

func appendRising(b []byte, values []int) []byte {
	b = wire.AppendNumber(b, len(values))
	previous := 0
	for _, v := range values {
		b, previous = wire.AppendNumber(b, v-previous), v
	}
	return b
}

// parseHabits is the inverse of habitsBytes.
func parseHabits(scans []*jpegfile.Scan, data []byte) error {
	r := wire.Reader{Rest: data}
	for i := 0; i < len(scans) && len(r.Rest) > 0; i++ {
		head := r.Number()
		h := jpegfile.Habits{PadWithZeros: head&1 != 0, LongestRun: head / 2}
		h.Breaks = readRising(&r)
		h.SpareZeros = readRising(&r)
		for n, interval := r.Number(), 0; n > 0 && !r.Failed; n-- {
			interval = advance(&r, interval)
			h.Patches = append(h.Patches, jpegfile.Patch{Interval: interval, Keep: r.Number(), Tail: r.String()})
		}
		scans[i].Habits = h
	}
	if r.Failed || len(r.Rest) > 0 {
		return bitstream.Damagedf("the habits of its JPEG file are malformed")
	}
	return nil
}

func readRising(r *wire.Reader) (values []int) {
	for n, v := r.Number(), 0; n > 0 && !r.Failed; n-- {
		v = advance(r, v)
		values = append(values, v)
	}
	return values
}

// advance adds the next number to v. No file has 2³⁰ blocks.
func advance(r *wire.Reader, v int) int {
	step := r.Number()
	if step >= 1<<30-v {
		r.Fail()
		return 0
	}
	return v + step
}
