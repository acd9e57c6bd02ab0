package bitstream_test

import (
	"bytes"
	"fmt"
	"image"
	"log"

	"github.com/lpcodec/lpcodec/bitstream"
)

func Example() {
	file := bitstream.File{
		Header:   bitstream.Header{Width: 100, Height: 50, Channels: 1, Depth: 8, TileSize: 64},
		Sections: []bitstream.Section{{Name: "MyCodec"}, {Name: "note", Data: []byte("hello")}},
		Chunks:   [][]byte{[]byte("left tile"), []byte("right tile")},
	}
	var data bytes.Buffer
	if err := file.Write(&data); err != nil {
		log.Fatal(err)
	}

	// Read only what a crop needs.
	src := bytes.NewReader(data.Bytes())
	r, err := bitstream.NewReader(src)
	if err != nil {
		log.Fatal(err)
	}
	if err := r.Load(src); err != nil {
		log.Fatal(err)
	}
	for _, tile := range r.TilesIn(image.Rect(70, 0, 80, 10)) {
		chunk, err := r.Chunk(tile)
		fmt.Println(r.Tile(tile), string(chunk), err)
	}
	fmt.Println(r.CheckFeatures())

	data.Bytes()[data.Len()-5]++
	_, err = bitstream.Read(&data)
	fmt.Println(err)
	// Output:
	// (64,0)-(100,50) right tile <nil>
	// the file uses the feature "MyCodec" and needs a newer lpcodec
	// the file is damaged: wrong checksum on chunk 1, at byte 53
}
