package packet

import (
	"context"
	"math"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/conceal"
	"github.com/lpcodec/lpcodec/internal/codec/plane"
	"github.com/lpcodec/lpcodec/internal/image/raster"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// For a link whose loss is known, packets carry an ordinary file under an erasure
// code, and ever smaller previews under ever stronger ones (priority encoding transmission).

// SurviveFeature names the empty section that marks a container as such a packet.
const SurviveFeature = "Survive"

// A tier is some data under a Reed-Solomon code of its own. The first is the file.
type tier struct{ needed, size int }

const maxTiers = 4

// previewTiers gives each preview's need for packets as a share of the file's, and its share of a packet.
// Together they cost the file about 0.9 dB. This split does best on the training pictures
// if each preview is needed about a third as often as the one before.
var previewTiers = [maxTiers - 1]struct{ need, share float64 }{{2.0 / 3, 0.09}, {1.0 / 3, 0.021}, {0, 0.004}}

func (p *plan) tierShardSize(t tier) int {
	unit := fieldFor(p.count).symbolSize()
	return (t.size + unit*t.needed - 1) / (unit * t.needed) * unit
}

func parseTiers(h bitstream.Header) (*plan, error) {
	r := wire.Reader{Rest: h.Params}
	p := &plan{Header: h, count: r.Number()}
	sound := p.count >= MinCount && p.count <= MaxCount
	for most := p.count - 1; len(r.Rest) > 0; {
		t := tier{r.Number(), r.Number()}
		sound = sound && t.needed >= 1 && t.needed <= most && t.size > 0 && t.size < maxNumber/maxTiers
		p.tiers, most = append(p.tiers, t), t.needed-1
	}
	if r.Failed || !sound || len(p.tiers) == 0 || len(p.tiers) > maxTiers || p.tiers[len(p.tiers)-1].needed > 1 {
		return nil, bitstream.Damagedf("a packet's parameters are malformed")
	}
	return p, nil
}

// MaxProtected is the size from which a file is too large for a Protector.
const MaxProtected = maxNumber / maxTiers

// A Protector makes Count packets of a file, any Count − Survive of which give it back.
type Protector struct {
	Count, Survive int
	// Coding and Settings are for the previews.
	Coding   plane.Coding
	Settings plane.Settings
}

// budgets returns the previews' tiers for packets of about a size. A small one gives its bytes to the next.
func (p Protector) budgets(packetSize float64, alpha bool) (tiers []tier) {
	least, needed, bytes := leastPreview, p.Count-p.Survive, 0.0
	if alpha {
		least *= 2
	}
	for _, preview := range previewTiers {
		t := tier{needed: max(int(math.Round(preview.need*float64(p.Count-p.Survive))), 1)}
		bytes += preview.share * packetSize
		if t.size = int(bytes) &^ 1 * t.needed; t.needed < needed && (t.needed == 1 || t.size >= 2*least) {
			t.size = max(t.size, least+mostOvershoot)
			tiers, needed, bytes = append(tiers, t), t.needed, 0
		}
	}
	return tiers
}

// Room returns the size of the largest file whose packets take at most limit bytes. It may be negative.
func (p Protector) Room(width, height int, alpha bool, limit int64) int64 {
	size := int(min(limit/int64(p.Count), MaxProtected/int64(p.Count)))
	// The largest numbers that a packet of this size could have stand in for the real ones.
	tiers := append([]tier{{p.Count - p.Survive, size * p.Count}}, p.budgets(float64(size), alpha)...)
	l := &plan{Header: bitstream.Header{Width: width, Height: height, Channels: 1, Depth: 8, TileSize: bitstream.MaxTileSize}, count: p.Count, tiers: tiers}
	room := 2*size - int(l.protectedPacket(&body{number: p.Count - 1, shard: make([]byte, size)}).Size())
	for _, t := range tiers[1:] {
		room -= l.tierShardSize(t)
	}
	return int64(room&^1) * int64(p.Count-p.Survive)
}

func (p *plan) protectedPacket(b *body) *bitstream.File {
	h := p.Header
	h.Params = wire.AppendNumber(nil, p.count)
	for _, t := range p.tiers {
		h.Params = wire.AppendNumber(wire.AppendNumber(h.Params, t.needed), t.size)
	}
	return &bitstream.File{Header: h, Sections: []bitstream.Section{{Name: SurviveFeature}}, Chunks: [][]byte{b.bytes()}}
}

// Protect returns the packets of a file with the header h, which decodes to the given picture.
// If limit is not 0, the file is within the Room for it.
func (p Protector) Protect(ctx context.Context, file []byte, h bitstream.Header, picture *raster.Image, limit int64) ([]*bitstream.File, error) {
	l := &plan{Header: h, count: p.Count, tiers: []tier{{p.Count - p.Survive, len(file)}}}
	size, contents := float64(len(file))/float64(p.Count-p.Survive), [][]byte{file}
	if limit > 0 {
		size = min(size/0.8, float64(min(limit/int64(p.Count), MaxProtected/int64(p.Count))))
	}
	for _, t := range p.budgets(size, picture.HasAlpha()) {
		data, err := p.encodePreviews(ctx, picture, t.size)
		if err != nil {
			return nil, err
		}
		l.tiers, contents = append(l.tiers, tier{t.needed, len(data)}), append(contents, data)
	}
	bodies := make([]body, p.Count)
	for i, t := range l.tiers {
		n := l.tierShardSize(t)
		padded := make([]byte, n*p.Count)
		copy(padded, contents[i])
		shards := slices.Collect(slices.Chunk(padded, n))
		fillParity(ctx, shards, t.needed)
		for number, shard := range shards {
			bodies[number].number, bodies[number].shard = number, append(bodies[number].shard, shard...)
		}
	}
	packets := make([]*bitstream.File, p.Count)
	for i := range packets {
		packets[i] = l.protectedPacket(&bodies[i])
	}
	identify(packets)
	return packets, ctx.Err()
}

// mostOvershoot is how far even the plainest preview may be over leastPreview.
const mostOvershoot = 6

// encodePreviews returns at most the given number of bytes: a preview of the colour as a string, and then one of any alpha.
func (p Protector) encodePreviews(ctx context.Context, m *raster.Image, bytes int) ([]byte, error) {
	previewer := previewer{m, m.Bounds().Size(), m.Planes(), p.Coding, p.Settings}
	var alpha []byte
	if m.HasAlpha() {
		gray := previewer
		gray.source, gray.planes = alphaPlane{m}, 1
		var err error
		if alpha, err = gray.encodeWithin(ctx, max(bytes/4, leastPreview)); err != nil {
			return nil, err
		}
	}
	colour, err := previewer.encodeWithin(ctx, bytes-len(alpha)-len(wire.AppendNumber(nil, bytes)))
	return append(wire.AppendString(nil, colour), alpha...), err
}

// alphaPlane is the alpha of a picture as a gray raster.Source.
type alphaPlane struct{ *raster.Image }

func (a alphaPlane) ReadRow(dst [][]float32, x, y int) {
	for i := range dst[0] {
		dst[0][i] = float32(a.Sample(x+i, y, a.Channels-1) >> (a.Depth - 8))
	}
}

// Survives returns how many packets may be lost at no cost, which is 0 unless they carry a file.
func (p *plan) Survives() int {
	if p.tiers == nil {
		return 0
	}
	return p.count - p.tiers[0].needed
}

// recoverTier returns nil if too few packets arrived, or ctx is done.
func (s *Set) recoverTier(ctx context.Context, number int) []byte {
	start := 0
	for _, t := range s.tiers[:number] {
		start += s.tierShardSize(t)
	}
	t, shards := s.tiers[number], make([][]byte, s.count)
	for i, b := range s.bodies {
		if b != nil {
			shards[i] = b.shard[start:][:s.tierShardSize(t)]
		}
	}
	if !recoverData(ctx, shards, t.needed) {
		return nil
	}
	return slices.Concat(shards[:t.needed]...)[:t.size]
}

// File returns the file that the packets carry, or nil if they carry none, too few arrived or ctx is done.
func (s *Set) File(ctx context.Context) []byte {
	if s.tiers == nil {
		return nil
	}
	return s.recoverTier(ctx, 0)
}

// DecodePreview fills m with the best preview that has arrived, when the File has not.
func (s *Set) DecodePreview(ctx context.Context, coding plane.Coding, m *raster.Image, threads int) error {
	r := wire.Reader{Rest: s.recoverTier(ctx, slices.IndexFunc(s.tiers, func(t tier) bool { return t.needed <= s.Found }))}
	if err := ctx.Err(); err != nil {
		return err
	}
	colour, err := decodePreview(ctx, coding, r.String(), s.size(), s.planes(), threads)
	if err != nil {
		return err
	}
	var alpha *conceal.Guide
	if m.HasAlpha() {
		if alpha, err = decodePreview(ctx, coding, r.Rest, s.size(), 1, threads); err != nil {
			return err
		}
	}
	row, top := newRows(m.Planes(), m.Width), float32(int(1)<<m.Depth-1)
	for y := 0; y < m.Height && ctx.Err() == nil; y++ {
		colour.ReadRow(row, 0, y)
		if m.WriteRow(row, 0, y); alpha != nil {
			alpha.ReadRow(row[:1], 0, y)
			for x, v := range row[0] {
				m.SetSample(x, y, m.Channels-1, int(float32(min(max(v, 0), 255)*(top/255))+0.5))
			}
		}
	}
	return ctx.Err()
}
