package packet

import (
	"context"
	"hash/fnv"
	"image"
	"math"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// Redundancy is the size of the further descriptions as a multiple of the first.
const (
	DefaultRedundancy = 0.6
	MaxRedundancy     = maxDescriptions - 1
)

// The previews' sizes over all packets, against the descriptions'.
const (
	thumbnailShare = 0.015
	fecShare       = 0.15
)

// Settings are the encoder's choices other than quality.
type Settings struct {
	plane.Settings
	// Coding codes the descriptions and the previews.
	Coding     plane.Coding
	Count      int     // MinCount to MaxCount
	Redundancy float64 // 0 to MaxRedundancy
	// Sections is the metadata, and Alpha has a lossless chunk for each tile or is nil.
	Sections []bitstream.Section
	Alpha    [][]byte
	// Features go into every packet, as each must decode alone.
	Features []bitstream.Section
}

// TileSize returns the side of the tiles for a picture in count packets. Large
// tiles code better, and small ones are spread more evenly.
func TileSize(width, height, count int) int {
	const largest, perPacket = 256, 6
	size := largest
	for size > bitstream.MinTileSize && int64(width/size)*int64(height/size) < int64(perPacket*count) {
		size /= 2
	}
	return size
}

// Expansion returns about how much larger packets are than an ordinary file of the same quality.
func Expansion(redundancy float64) float64 {
	return (1 + redundancy) * (1 + thumbnailShare + fecShare*min(1, 2*redundancy))
}

// FixedSize returns about how many of the packets' bytes do not follow the quality.
func FixedSize(h bitstream.Header, s Settings) int64 {
	e := NewEncoder(nil, h, s)
	e.fec.size = len(protected{sections: s.Sections}.bytes())
	const leastParams = 3
	h.Params = append(e.params(), make([]byte, leastParams*len(e.descriptions))...)
	empty := body{thumbnail: make([]byte, leastPreview/2), shard: make([]byte, e.fec.shardSize())}
	size := int64(s.Count) * e.newFile(h, &empty).Size()
	for _, tile := range s.Alpha {
		size += int64(len(e.descriptions)) * int64(len(tile))
	}
	return size
}

func (e *Encoder) newFile(h bitstream.Header, b *body) *bitstream.File {
	return &bitstream.File{Header: h, Sections: append([]bitstream.Section{{Name: Feature}}, e.settings.Features...), Chunks: [][]byte{b.bytes()}}
}

// An Encoder codes one picture, at as many qualities as rate control asks for.
type Encoder struct {
	plan
	source   raster.Source
	settings Settings
	// shares holds the size of each description against the first.
	shares []float64

	// The previews are kept as long as they suit the size of the descriptions, which was previewsFor.
	thumbnail, preview []byte
	previewsFor        float64
}

// NewEncoder returns an Encoder for the colour in src.
func NewEncoder(src raster.Source, h bitstream.Header, s Settings) *Encoder {
	// A description smaller than this would be worse than the preview.
	const leastShare = 0.08
	e := &Encoder{plan: plan{Header: h, count: s.Count}, source: src, settings: s, shares: []float64{1}}
	for left := s.Redundancy; left >= leastShare; left-- {
		e.shares = append(e.shares, min(left, 1))
	}
	e.descriptions = make([]description, len(e.shares))
	// Those who ask for little redundancy expect little loss.
	e.fec = fec{count: s.Count, sixteenths: 4 + int(math.Round(8*max(0, 1-2*s.Redundancy)))}
	return e
}

// Encode returns the packets. The first description has the given quality.
func (e *Encoder) Encode(ctx context.Context, quality float64) ([]*bitstream.File, error) {
	layers, err := e.encodeDescriptions(ctx, quality)
	if err != nil {
		return nil, err
	}
	if err := e.encodePreviews(ctx, layers); err != nil {
		return nil, err
	}
	for len(layers) < e.layers() {
		layers = append(layers, e.settings.Alpha)
	}
	protected := protected{e.preview, e.settings.Sections}.bytes()
	e.fec.size = len(protected)
	shards := e.fec.spread(protected)
	header := e.Header
	header.Params = e.params()
	packets := make([]*bitstream.File, e.count)
	for i, fragments := range e.packetise(layers) {
		packets[i] = e.newFile(header, &body{number: i, thumbnail: e.thumbnail, shard: shards[i], fragments: fragments})
	}
	identify(packets)
	return packets, nil
}

// identify gives the packets of a picture their identity.
func identify(packets []*bitstream.File) {
	id := fnv.New64a()
	for _, p := range packets {
		_, _ = id.Write(p.Chunks[0]) // a hash cannot fail
	}
	for _, p := range packets {
		copy(p.Chunks[0], id.Sum(nil))
	}
}

// encodeDescriptions returns the tiles of each description.
func (e *Encoder) encodeDescriptions(ctx context.Context, quality float64) ([][][]byte, error) {
	layers := make([][][]byte, len(e.shares))
	for c, share := range e.shares {
		stream, err := e.settings.Coding.NewEncoder(shifted{e.source, shifts[c]}, e.layout(c), e.settings.Settings).Encode(ctx, quality+math.Log(share)/rateSlope)
		if err != nil {
			return nil, err
		}
		// A smaller description has larger errors, and more of them are the first description's too.
		weight := 255 * share * share * math.Sqrt(share)
		layers[c], e.descriptions[c] = stream.Tiles, description{max(1, int(weight+0.5)), stream.Params}
	}
	return layers, nil
}

// encodePreviews makes a thumbnail and a preview to suit the descriptions.
func (e *Encoder) encodePreviews(ctx context.Context, layers [][][]byte) (err error) {
	const tolerance = 1.25
	var bytes, tiles float64
	for _, layer := range layers {
		for _, tile := range layer {
			bytes, tiles = bytes+float64(len(tile)), tiles+1
		}
	}
	if e.thumbnail != nil && bytes <= tolerance*e.previewsFor && e.previewsFor <= tolerance*bytes {
		return nil
	}
	// Where a tile spans several packets it is easily lost, and the preview must do more.
	share := min(fecShare*max(1, 3*float64(e.count)/tiles), 1) * min(1, 2*e.settings.Redundancy)
	thumbnail, preview := thumbnailShare*bytes/float64(e.count), share*bytes*float64(e.fec.codes()*e.fec.needed())/float64(e.count)
	e.preview, e.previewsFor = nil, bytes
	previewer := previewer{e.source, e.size(), e.planes(), e.settings.Coding, e.settings.Settings}
	if e.fec.needed() == 1 || preview < 2*max(thumbnail, leastPreview) {
		thumbnail += share * bytes / float64(e.count)
	} else if e.preview, err = previewer.encode(ctx, preview); err != nil {
		return err
	}
	e.thumbnail, err = previewer.encode(ctx, thumbnail)
	return err
}

func (e *Encoder) packetise(layers [][][]byte) [][]fragment {
	grid := e.grid(0)
	var units []unit
	for layer, tiles := range layers {
		columns := e.grid(layer).X
		for i, data := range tiles {
			// A shift can add a thin column and row, which go with their neighbours.
			place := min(i/columns, grid.Y-1)*grid.X + min(i%columns, grid.X-1)
			if layer >= len(e.descriptions) {
				place += grid.X * grid.Y
			}
			units = append(units, unit{len(units), place, data})
		}
	}
	return packetise(units, 2*grid.X*grid.Y, e.count)
}

// shifted is a picture that is moved right and down, with its first column and row repeated.
type shifted struct {
	source raster.Source
	by     image.Point
}

func (s shifted) ReadRow(dst [][]float32, x, y int) {
	x, y = x-s.by.X, max(y-s.by.Y, 0)
	if x >= 0 {
		s.source.ReadRow(dst, x, y)
		return
	}
	gap := min(-x, len(dst[0])-1)
	var rest [3][]float32
	for p, row := range dst {
		rest[p] = row[gap:]
	}
	s.source.ReadRow(rest[:len(dst)], 0, y)
	for _, row := range dst {
		for i := range gap {
			row[i] = row[gap]
		}
	}
}
