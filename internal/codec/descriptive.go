package codec

import (
	"encoding/binary"
	"math"

	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// The contents of the two metadata sections that are not another standard's bytes.

func textBytes(texts []raster.Text) (b []byte) {
	for _, t := range texts {
		for _, s := range [...]string{t.Keyword, t.Language, t.TranslatedKeyword, t.Value} {
			b = wire.AppendString(b, []byte(s))
		}
	}
	return b
}

// maxTexts keeps a section of empty texts from taking sixteen times its size in memory.
const maxTexts = 1 << 18

func parseTexts(data []byte) (texts []raster.Text, ok bool) {
	r := wire.Reader{Rest: data}
	for len(r.Rest) > 0 && len(texts) < maxTexts {
		texts = append(texts, raster.Text{Keyword: string(r.String()), Language: string(r.String()), TranslatedKeyword: string(r.String()), Value: string(r.String())})
	}
	return texts, !r.Failed && len(r.Rest) == 0
}

// The bits of a resolution's first byte.
const (
	relativeFlag = 1 << iota
	wholeFlag    // numbers follow, and not floats
)

func resolutionBytes(r raster.Resolution) []byte {
	if !r.Valid() {
		return nil
	}
	b := []byte{0}
	if r.Relative {
		b[0] = relativeFlag
	}
	if r.X == math.Round(r.X) && r.Y == math.Round(r.Y) && max(r.X, r.Y) <= math.MaxInt32 {
		b[0] |= wholeFlag
		return wire.AppendNumber(wire.AppendNumber(b, int(r.X)), int(r.Y))
	}
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(b, math.Float64bits(r.X)), math.Float64bits(r.Y))
}

func parseResolution(data []byte) (res raster.Resolution, ok bool) {
	r := wire.Reader{Rest: data}
	flags := r.Byte()
	if res.Relative = flags&relativeFlag != 0; flags&wholeFlag != 0 {
		res.X, res.Y = float64(r.Number()), float64(r.Number())
	} else if b := r.Bytes(16); b != nil {
		res.X, res.Y = math.Float64frombits(binary.LittleEndian.Uint64(b)), math.Float64frombits(binary.LittleEndian.Uint64(b[8:]))
	}
	return res, res.Valid() && len(r.Rest) == 0
}
