package lpcodec

import (
	"bytes"
	"context"
	"image"

	"github.com/lpcodec/lpcodec/internal/codec"
)

// Split returns, in order, the packets of a file that was encoded with
// Options.Packets. They are copies, so data may be reused.
func Split(data []byte) ([][]byte, error) {
	d, err := codec.NewDecoder(context.Background(), bytes.NewReader(data))
	if err != nil {
		return nil, exported(err)
	}
	packets, err := d.Split()
	if err != nil {
		return nil, exported(err)
	}
	return packets, nil
}

// A Report says what DecodePartial had to work with.
type Report struct {
	// Used counts the different packets that were sound, out of Packets. Both are 0 for an ordinary file.
	Used, Packets int
	// Foreign counts the packets of other pictures, which were left out.
	Foreign int
	// Concealed lists the parts of the picture whose colour was lost and filled
	// in, in full-size pixels and whatever the crop. ConcealedAlpha does so for
	// the alpha of a lossy file.
	Concealed, ConcealedAlpha []image.Rectangle
	// MetadataLost is whether the picture may have had more metadata than could be read.
	MetadataLost bool
}

// DecodePartial returns a whole picture from whatever is left of it.
//
// data is either an ordinary file that may be damaged or cut short anywhere after
// its header, or any packets joined in any order, with duplicates and damaged
// ones among them. If those are of several pictures, it decodes the one with the
// most packets.
func DecodePartial(ctx context.Context, data []byte, o *DecodeOptions) (image.Image, Report, error) {
	d, err := codec.NewPartialDecoder(ctx, data)
	if err != nil {
		return nil, Report{}, exported(err)
	}
	m, err := decodeWith(ctx, d, o)
	if err != nil {
		return nil, Report{}, err
	}
	r := Report{Concealed: d.Loss.Concealed, ConcealedAlpha: d.Loss.ConcealedAlpha, MetadataLost: d.Loss.Metadata}
	if set, _ := d.Packets(); set != nil { // they were read above
		r.Used, r.Packets, r.Foreign = set.Found, len(set.Packets), set.Foreign
	}
	return m, r, nil
}
