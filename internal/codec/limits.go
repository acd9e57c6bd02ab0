package codec

import (
	"cmp"
	"fmt"
	"math"

	"github.com/lpcodec/lpcodec/bitstream"
)

// checkPixels refuses a picture over limit, where 0 is DefaultMaxPixels. Its pixels take up to size bytes of memory.
func checkPixels(width, height, size int, limit int64) error {
	// The second limit is for 32-bit systems.
	limit = min(cmp.Or(limit, DefaultMaxPixels), int64(math.MaxInt/size-1<<22))
	if int64(width)*int64(height) > limit {
		return bitstream.LimitError(fmt.Sprintf("the picture has %d×%d pixels, over the limit of %d", width, height, limit))
	}
	return nil
}

// Work returns about how many pixels of an ordinary file take as long to decode as this
// one, at the least its own. It follows Verify or Decode.
func (d *Decoder) Work() int64 {
	const (
		leastSide            = 16  // a thinner tile takes as long as one of this side
		bytesPerPixel        = 8   // inflated in the time of a pixel
		products             = 400 // of a bank's filters, in that time
		busyPixel            = 64  // of an overlay, in ordinary ones
		jpegPixel            = 3   // of a recompressed JPEG
		bitsPerOrdinaryPixel = 64
	)
	c := d.coded()
	padded := func(side int) float64 { return float64(max(side, leastSide)) }
	work := padded(c.Width) * padded(c.Height)
	switch {
	case d.HoldsJPEG():
		work = jpegPixel*work + float64(d.jpegSummary.Size)/bytesPerPixel
	case d.packets != nil:
		work *= float64(max(d.packets.Descriptions(), 1))
	case d.bank != nil:
		coefficients, multiplications := d.bank.Bank.Cost(c.Width, c.Height, c.TileSize)
		work = max(work, coefficients) + multiplications*float64(layoutOf(&d.Header).Planes)/products
	case d.layering != nil:
		for _, busy := range d.layering.busy {
			work += busyPixel * float64(busy)
		}
	case d.samples != nil:
		work *= max(1, float64(d.samples.PixelSize()*8)/bitsPerOrdinaryPixel)
	}
	return max(int64(min(work, 1<<62)), int64(d.Width)*int64(d.Height))
}

// checkCost follows the reading of the features, which may make a file far dearer than its pixels say.
func (d *Decoder) checkCost(o DecodeOptions) error {
	if work := d.Work(); o.MaxWork > 0 && work > o.MaxWork {
		return bitstream.LimitError(fmt.Sprintf("decoding takes the work of %d ordinary pixels, over the limit of %d", work, o.MaxWork))
	}
	if d.samples == nil {
		return nil
	}
	// A pixel counts once for every eight bytes of it, which is the most that an ordinary one has.
	weight := int64(d.samples.PixelSize()+7) / 8
	if limit := min(cmp.Or(o.MaxPixels, DefaultMaxPixels), math.MaxInt/16); int64(d.Width)*int64(d.Height)*weight > limit {
		return bitstream.LimitError(fmt.Sprintf("the picture has %d×%d pixels that each count %d times, over the limit of %d", d.Width, d.Height, weight, limit))
	}
	return nil
}
