package lpcodec_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"iter"
	"log"
	"math"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/entropy"
	"github.com/lpcodec/lpcodec/extend"
	"github.com/lpcodec/lpcodec/quant"
	"github.com/lpcodec/lpcodec/transform"
)

// A toy is a codec for gray pictures that is made of the five stage packages alone.
type toy struct {
	width, height int // grown to whole blocks
	step          float32
	// Both directions learn the same statistics as they go: of how many diagonals
	// a block has, and of the magnitudes on each.
	diagonals  entropy.IntModel
	magnitudes [2*toyBlock - 1]entropy.IntModel
}

const toyBlock, toyFeature = 8, "Toy"

var toyShape = quant.Block{Width: toyBlock, Height: toyBlock}

// newToy reads the step from the header, and returns the transform for its size.
func newToy(h bitstream.Header) (*toy, *transform.Separable[float32], error) {
	bank, err := transform.Lookup("glbt-8x16") // or lapped.Bank(8), or one of your own
	if err != nil {
		return nil, nil, err
	}
	c := &toy{width: (h.Width + toyBlock - 1) &^ (toyBlock - 1), height: (h.Height + toyBlock - 1) &^ (toyBlock - 1)}
	c.step = quant.Step(binary.BigEndian.Uint16(h.Params)).Size()
	t, err := transform.NewSeparable[float32](bank, c.width, c.height)
	return c, t, err
}

func toyEncode(w io.Writer, m *image.Gray, step quant.Step) error {
	h := bitstream.Header{Width: m.Rect.Dx(), Height: m.Rect.Dy(), Channels: 1, Depth: 8, TileSize: bitstream.MaxTileSize}
	h.Params = binary.BigEndian.AppendUint16(nil, uint16(step))
	c, t, err := newToy(h)
	if err != nil {
		return err
	}
	samples := make([]float32, c.width*c.height)
	for i := range samples {
		x, y := extend.Reflect(i%c.width, h.Width), extend.Reflect(i/c.width, h.Height)
		samples[i] = (float32(m.Pix[y*m.Stride+x]) - 128) / c.step
	}
	mosaic, err := t.Analyse(nil, samples)
	if err != nil {
		return err
	}
	var q quant.Quantiser
	e, block := entropy.NewEncoder(), make([]float32, toyBlock*toyBlock)
	for y := range c.height / toyBlock {
		for x := range c.width / toyBlock {
			for i := range block {
				block[i] = mosaic[t.Index(i%toyBlock, i/toyBlock, x, y)]
			}
			var values [toyBlock][toyBlock]quant.Level
			diagonals := 0
			for _, l := range q.Round(toyShape, block) {
				values[l.V][l.U], diagonals = l, l.Diagonal()+1
			}
			e.AdaptiveInt(diagonals, &c.diagonals)
			for u, v := range toyScan(diagonals) {
				e.AdaptiveInt(int(values[v][u].Magnitude()), &c.magnitudes[u+v])
				if values[v][u].Value != 0 {
					e.Bit(values[v][u].Value < 0, entropy.Even)
				}
			}
		}
	}
	file := bitstream.File{Header: h, Sections: []bitstream.Section{{Name: toyFeature}}, Chunks: [][]byte{e.Finish(entropy.Shortest)}}
	return file.Write(w)
}

func toyDecode(r io.Reader) (*image.Gray, error) {
	file, err := bitstream.Read(r)
	if err != nil {
		return nil, err
	}
	if len(file.Sections) != 1 || file.Sections[0].Name != toyFeature || len(file.Params) != 2 || len(file.Chunks) != 1 {
		return nil, errors.New("not a toy file")
	}
	c, t, err := newToy(file.Header)
	if err != nil {
		return nil, err
	}
	d, mosaic := entropy.NewDecoder(file.Chunks[0]), make([]float32, t.Len())
	for y := range c.height / toyBlock {
		for x := range c.width / toyBlock {
			for u, v := range toyScan(d.AdaptiveInt(&c.diagonals)) {
				value := 2 * d.AdaptiveInt(&c.magnitudes[u+v]) // quantiser 0 has the even values
				if value != 0 && d.Bit(entropy.Even) {
					value = -value
				}
				mosaic[t.Index(u, v, x, y)] = float32(value) * c.step
			}
		}
	}
	samples, err := t.Synthesise(nil, mosaic)
	if err != nil {
		return nil, err
	}
	m := image.NewGray(file.Bounds())
	for i := range m.Pix {
		m.Pix[i] = uint8(min(max(samples[i/m.Stride*c.width+i%m.Stride]+128.5, 0), 255))
	}
	return m, nil
}

// toyScan yields the places on the first diagonals of a block, in scan order.
func toyScan(diagonals int) iter.Seq2[int, int] {
	return func(yield func(u, v int) bool) {
		for d := range min(diagonals, toyShape.Diagonals()) {
			first, n := toyShape.Diagonal(d)
			for u := first; u < first+n; u++ {
				if !yield(u, d-u) {
					return
				}
			}
		}
	}
}

// This builds an image codec from packages transform, extend, quant, entropy and bitstream.
func Example_stages() {
	picture := image.NewGray(image.Rect(0, 0, 150, 100))
	for i := range picture.Pix {
		picture.Pix[i] = uint8(128 + 100*math.Sin(math.Hypot(float64(i%150-50), float64(i/150-40))/4))
	}
	var file bytes.Buffer
	if err := toyEncode(&file, picture, quant.NearestStep(6)); err != nil {
		log.Fatal(err)
	}
	bitsPerPixel := 8 * float64(file.Len()) / float64(len(picture.Pix))
	decoded, err := toyDecode(&file)
	if err != nil {
		log.Fatal(err)
	}
	var squares float64
	for i, v := range decoded.Pix {
		squares += math.Pow(float64(v)-float64(picture.Pix[i]), 2)
	}
	fmt.Printf("%.1f bits a pixel, %.0f dB\n", bitsPerPixel, 10*math.Log10(255*255*float64(len(picture.Pix))/squares))
	// Output: 0.5 bits a pixel, 44 dB
}
