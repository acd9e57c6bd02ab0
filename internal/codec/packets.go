package codec

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/lossy"
	"github.com/lpcodec/lpcodec/internal/codec/packet"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// maxInMemory bounds the input that has to be read whole: packets, and whatever is to be rescued.
const maxInMemory = 1 << 30

const errTooLong bitstream.FormatError = "the file is over 1 GiB, the limit for packets and for partial decoding"

// ReadAll reads an input for NewPartialDecoder. One that can tell its length is refused unread if that is too much.
func ReadAll(r io.Reader) ([]byte, error) { return readAfter(nil, r) }

func readAfter(head []byte, r io.Reader) ([]byte, error) {
	data := bytes.NewBuffer(slices.Clone(head))
	if file, ok := r.(io.Seeker); ok {
		if start, err := file.Seek(0, io.SeekCurrent); err == nil { // a pipe fails here
			end, _ := file.Seek(0, io.SeekEnd)
			if _, err := file.Seek(start, io.SeekStart); err != nil {
				return nil, err
			} else if end-start > maxInMemory-int64(len(head)) {
				return nil, errTooLong
			}
			data.Grow(int(max(end-start, 0)) + bytes.MinRead)
		}
	}
	_, err := data.ReadFrom(io.LimitReader(r, maxInMemory+1-int64(len(head))))
	if data.Len() > maxInMemory {
		return nil, errTooLong
	}
	return data.Bytes(), err
}

// Packets returns the packets that were found, or nil for an ordinary file.
// Packets have no end mark, so it reads all the input.
func (d *Decoder) Packets() (*packet.Set, error) {
	if d.packets != nil || !packet.IsPacket(d.Reader) {
		return cmp.Or(d.packets, d.carrier), nil
	}
	data, err := readAfter(d.head, d.rest)
	if err != nil {
		return nil, err
	}
	set, err := scanPackets(data)
	if errors.Is(err, packet.ErrNoPacket) && int64(len(data)) < d.Reader.Size() {
		err = bitstream.ErrTruncated
	}
	if err == nil {
		err = d.usePackets(set)
	}
	return cmp.Or(d.packets, d.carrier), err
}

func scanPackets(data []byte) (*packet.Set, error) {
	return packet.Scan(data, transferFeature, SamplesFeature)
}

// usePackets takes the header and the features from the packets that were chosen, which need not be the first.
func (d *Decoder) usePackets(set *packet.Set) error {
	first := bytes.NewReader(set.Packets[slices.IndexFunc(set.Packets, func(p []byte) bool { return p != nil })])
	r, err := bitstream.NewReader(first)
	if err != nil {
		return err
	}
	d.Reader, d.packets = r, set
	if err := d.checkFeatures(); err != nil {
		return err
	}
	if err := r.Load(first); err != nil {
		return err
	}
	return d.unpack()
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
	set := cmp.Or(d.packets, d.carrier)
	if set == nil {
		return d.Reader.Size()
	}
	for _, p := range set.Packets {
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

func newPacketDecoder(ctx context.Context, data []byte) (*Decoder, error) {
	set, err := scanPackets(data)
	if err != nil {
		return nil, err
	}
	d := &Decoder{ctx: ctx}
	return d, d.usePackets(set)
}

// decodePackets fills m with the whole picture.
func (d *Decoder) decodePackets(ctx context.Context, m *raster.Image, threads int, progress *meter) error {
	if d.packets.Survives() > 0 {
		return d.decodePreview(ctx, m, threads)
	}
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
