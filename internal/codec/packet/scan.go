package packet

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/wire"
)

// A Set holds the packets of one picture that were found in some data.
type Set struct {
	*plan
	// Packets holds each packet's bytes by its number, and nil for one that is missing.
	Packets [][]byte
	// Found counts those that are not.
	Found int
	// Foreign counts the packets of other pictures, and Skipped the bytes that are in no sound packet.
	Foreign, Skipped int

	bodies []*body
}

// ErrNoPacket is the error of Scan for data with no sign of a packet.
const ErrNoPacket bitstream.FormatError = "there is no sound packet in the data"

// IsPacket reports whether a container is a packet.
func IsPacket(r *bitstream.Reader) bool { return has(r, Feature) || has(r, SurviveFeature) }

func has(r *bitstream.Reader, feature string) bool {
	return slices.ContainsFunc(r.Sections(), func(s bitstream.Entry) bool { return s.Name == feature })
}

// maxHeader is more than the longest header of a packet.
const maxHeader = 512

// A find is one sound packet.
type find struct {
	*body
	plan     *plan
	bytes    []byte
	features []bitstream.Section
}

// Scan finds the packets in data, which may hold them in any order, twice,
// damaged, or among other things. Of several pictures it takes the one with the
// most packets, and of those the first. A packet may have the known features beside its own.
func Scan(data []byte, known ...string) (*Set, error) {
	type picture struct {
		finds   []find
		numbers map[int]bool
	}
	var pictures []*picture
	byKey := map[string]*picture{}
	all, skipped := 0, len(data)
	err := eachPacket(data, append([]string{Feature}, known...), func(f find) {
		h := &f.plan.Header
		key := fmt.Sprintf("%x %d %d %d %d %d %t %x %x", f.id, h.Width, h.Height, h.Channels, h.Depth, h.TileSize, h.Lossless, h.Params, f.features)
		p := byKey[key]
		if p == nil {
			p = &picture{numbers: map[int]bool{}}
			byKey[key], pictures = p, append(pictures, p)
		}
		p.finds, p.numbers[f.number] = append(p.finds, f), true
		all, skipped = all+1, skipped-len(f.bytes)
	})
	if all == 0 {
		return nil, err
	}
	best := slices.MaxFunc(pictures, func(a, b *picture) int { return len(a.numbers) - len(b.numbers) })
	s := &Set{plan: best.finds[0].plan, Found: len(best.numbers), Foreign: all - len(best.finds), Skipped: skipped}
	s.Packets, s.bodies = make([][]byte, s.count), make([]*body, s.count)
	for _, f := range slices.Backward(best.finds) {
		s.Packets[f.number], s.bodies[f.number] = f.bytes, f.body
	}
	return s, nil
}

// eachPacket visits the sound packets. It returns the best reason why there might be none.
func eachPacket(data []byte, known []string, visit func(find)) error {
	signature := append([]byte(bitstream.Magic), bitstream.Version)
	var reason error = ErrNoPacket
	// A damaged packet may have been cut short, so the search goes on inside it.
	// Data full of such headers would take quadratic time; patience bounds that.
	patience := 16*int64(len(data)) + 64<<20
	for {
		at := bytes.Index(data, signature)
		if at < 0 {
			return reason
		}
		data = data[at:]
		next := len(signature)
		if r := readHeader(data, len(signature)); r != nil && r.Size() <= int64(len(data)) {
			f, err := readPacket(r, data, known)
			if _, newer := errors.AsType[bitstream.UnsupportedError](err); newer {
				reason = err
			}
			if err == nil {
				f.bytes = data[:r.Size():r.Size()]
				visit(f)
			} else {
				patience -= r.Size()
			}
			if err == nil || patience < 0 {
				next = int(r.Size())
			}
		}
		data = data[next:]
	}
}

// readHeader returns nil unless data starts with a packet's header, whose length is at the given place.
func readHeader(data []byte, lengthAt int) *bitstream.Reader {
	if length := (wire.Reader{Rest: data[lengthAt:]}); length.Number() > maxHeader {
		return nil
	}
	r, err := bitstream.NewReader(bytes.NewReader(data))
	if err != nil || !IsPacket(r) {
		return nil
	}
	return r
}

// readPacket reads the packet at the start of data, whose header r has read.
func readPacket(r *bitstream.Reader, data []byte, known []string) (f find, err error) {
	parse := parsePlan
	if has(r, SurviveFeature) {
		parse, known = parseTiers, []string{SurviveFeature}
	}
	if err := r.CheckFeatures(known...); err != nil {
		return f, err
	}
	file, err := bitstream.Read(bytes.NewReader(data))
	if err != nil {
		return f, err
	}
	if len(file.Chunks) != 1 {
		return f, bitstream.Damagedf("a packet has %d chunks", len(file.Chunks))
	}
	if f.plan, err = parse(r.Header); err != nil {
		return f, err
	}
	f.features = slices.DeleteFunc(file.Sections, func(s bitstream.Section) bool { return !bitstream.Entry{Name: s.Name}.Required() })
	f.body, err = parseBody(file.Chunks[0], f.plan)
	return f, err
}

// Check returns an error unless the data was all of the picture's packets and nothing else.
func (s *Set) Check() error {
	if s.tiers != nil && s.Found < s.tiers[0].needed {
		return bitstream.Damagedf("it has only %d of its %d packets, and the whole picture takes %d", s.Found, s.count, s.tiers[0].needed)
	} else if s.Found < s.count {
		return bitstream.Damagedf("it has only %d of its %d packets", s.Found, s.count)
	}
	return s.CheckPure()
}

// CheckPure returns an error if the data held anything but packets of this picture.
func (s *Set) CheckPure() error {
	switch {
	case s.Foreign > 0:
		return bitstream.Damagedf("it also has packets of another picture")
	case s.Skipped > 0:
		return bitstream.Damagedf("%d of its bytes are in no sound packet", s.Skipped)
	}
	return nil
}
