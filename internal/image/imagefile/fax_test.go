package imagefile

import (
	"io"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/internal/image/ifd"
	"github.com/lpcodec/lpcodec/internal/image/raster"
)

// fromBits packs a string of zeros and ones, with spaces to taste.
func fromBits(text string) string {
	var w highBitsFirst
	for _, digit := range strings.ReplaceAll(text, " ", "") {
		w.put(int(digit-'0'), 1)
	}
	return string(w.data)
}

// The picture is 70 pixels wide. Its first row has 66 white and 4 black, and its second 65, 3 and 2 white.
func faxVariants() []variant {
	const (
		endOfLine = "000000000001 "
		first     = "11011 0111 011 "       // 64 + 2 white, 4 black
		second    = "11011 000111 10 0111 " // 64 + 1 white, 3 black, 2 white
		relative  = "010 000010 1 "         // one to the left, two to the left, straight down
	)
	want := filled(70, 2, 255)
	copy(want.Row(0)[66:], "\x00\x00\x00\x00")
	copy(want.Row(1)[65:], "\x00\x00\x00")
	file := func(compression, options int, data string) []byte {
		return tiffFile(70, 2, 1, 1, whiteIsZero, []string{data}, ifd.Numbers(tagCompression, ifd.Short, compression), ifd.Numbers(tagT4Options, ifd.Long, options))
	}
	return []variant{
		{name: "fax of run lengths", file: file(compressionHuffmanRLE, 0, fromBits(first)+fromBits(second)), want: want},
		{name: "padded Group 3", file: file(compressionGroup3, 4, fromBits("0000"+endOfLine+first+"00000000"+endOfLine+second)), want: want},
		{name: "two-dimensional Group 3", file: file(compressionGroup3, 1, fromBits(endOfLine+"1"+first+endOfLine+"0"+relative)), want: want},
		{name: "Group 4 without an end", file: file(compressionGroup4, 0, fromBits("001"+first+relative)), want: want},
		// The second row passes under the first one's black, of 2 pixels from column 3.
		{name: "Group 4 with a pass", file: file(compressionGroup4, 0, fromBits("001 1000 11 1  0001 1")), want: func() *raster.Image {
			m := filled(70, 2, 255)
			copy(m.Row(0)[3:], "\x00\x00")
			return m
		}()},
	}
}

func FuzzFax(f *testing.F) {
	f.Add([]byte(fromBits("001 1000 11 1 0001 1")), uint8(compressionGroup4))
	f.Fuzz(func(t *testing.T, data []byte, kind uint8) {
		// A row takes at least a bit.
		if n, _ := io.Copy(io.Discard, newFaxReader(data, 70, int64(kind%3+2), kind > 127)); n > int64(9*8*len(data)) {
			t.Fatalf("%d bytes out of %d", n, len(data))
		}
	})
}
