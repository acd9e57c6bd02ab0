package codec

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// maxInMemory bounds the input that has to be read whole: packets, and whatever is to be rescued.
const maxInMemory = 1 << 30

// ReadAll reads an input for NewPartialDecoder.
func ReadAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxInMemory+1))
	if len(data) > maxInMemory {
		return nil, bitstream.Damagedf("it is over 1 GiB, the limit for packets and for partial decoding")
	}
	return data, err
}

// Packets returns the packets that were found, or nil for an ordinary file.
// Packets have no end mark, so it reads all the input.
func (d *Decoder) Packets() (*packet.Set, error) {
	if d.packets != nil || !packet.IsPacket(d.Reader) {
		return d.packets, nil
	}
	data, err := ReadAll(io.MultiReader(bytes.NewReader(d.head), d.rest))
	if err != nil {
		return nil, err
	}
	if d.packets, err = packet.Scan(data); errors.Is(err, packet.ErrNoPacket) && int64(len(data)) < d.Reader.Size() {
		err = bitstream.ErrTruncated
	}
	return d.packets, err
}

// Split returns the packets of a picture in order. They must all be there.
func (d *Decoder) Split() ([][]byte, error) {
	set, err := d.Packets()
	switch {
	case err != nil:
		return nil, err
	case set == nil:
		return nil, ErrNotPackets
	}
	return set.Packets, set.Check()
}

// ErrNotPackets is Split's error for an ordinary file.
const ErrNotPackets bitstream.FormatError = "the file is not made of packets"

// Size returns the length of the file, or of the packets that were found.
func (d *Decoder) Size() (size int64) {
	if d.packets == nil {
		return d.Reader.Size()
	}
	for _, p := range d.packets.Packets {
		size += int64(len(p))
	}
	return size
}

// Sections lists the sections. Those of packets are known after Verify or Decode.
func (d *Decoder) Sections() (entries []bitstream.Entry) {
	if d.packets == nil {
		return d.Reader.Sections()
	}
	for _, s := range d.protected {
		entries = append(entries, bitstream.Entry{Name: s.Name, Size: len(s.Data)})
	}
	return entries
}

// newPacketDecoder takes the header from the packets that were chosen, which need not be the first.
func newPacketDecoder(data []byte) (*Decoder, error) {
	set, err := packet.Scan(data)
	if err != nil {
		return nil, err
	}
	var first []byte
	for i := 0; first == nil; i++ {
		first = set.Packets[i]
	}
	r, err := bitstream.NewReader(bytes.NewReader(first))
	return &Decoder{Reader: r, packets: set}, err
}

// decodePackets fills m with the whole picture.
func (d *Decoder) decodePackets(ctx context.Context, m *raster.Image, threads int, progress *meter) error {
	contents, err := d.packets.Open(lossy.Coding{})
	if err != nil {
		return err
	}
	step := progress.stage(0.9, contents.Steps())
	if d.Loss.Concealed, err = contents.Decode(ctx, m, threads, step); err != nil || !hasAlpha(&d.Header) {
		return blameData(err)
	}
	v := &view{region: d.Bounds(), scale: 1, threads: threads, picture: m}
	return d.rescueExact(ctx, v, d.Channels-1, func() {}, func(tile int) ([]byte, error) {
		if data := contents.Alpha(tile); data != nil {
			return data, nil
		}
		return nil, bitstream.ErrTruncated
	})
}
