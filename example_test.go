package lpcodec_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"log"
	"strings"

	"github.com/lpcodec/lpcodec"
)

func Example() {
	picture := photo(320, 200) // any image.Image

	var file bytes.Buffer
	if err := lpcodec.Encode(&file, picture, nil); err != nil {
		log.Fatal(err)
	}
	decoded, format, err := image.Decode(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %T %v\n", format, decoded, decoded.Bounds())
	// Output: lpc *image.RGBA (0,0)-(320,200)
}

func ExampleEncode_size() {
	var file bytes.Buffer
	if err := lpcodec.Encode(&file, photo(320, 200), &lpcodec.Options{Size: 5000}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(4900 <= file.Len() && file.Len() <= 5000)
	// Output: true
}

func ExampleDecodeContext() {
	var file bytes.Buffer
	if err := lpcodec.Encode(&file, photo(320, 200), nil); err != nil {
		log.Fatal(err)
	}
	// The right half, at a quarter of the size.
	thumbnail, err := lpcodec.DecodeContext(context.Background(), &file, &lpcodec.DecodeOptions{
		Crop:      image.Rect(160, 0, 320, 200),
		Scale:     4,
		MaxPixels: 50_000_000,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(thumbnail.Bounds())
	// Output: (0,0)-(40,50)
}

func ExampleFormatError() {
	_, err := lpcodec.Decode(strings.NewReader("GIF89a"))
	if bad, ok := errors.AsType[lpcodec.FormatError](err); ok {
		fmt.Println(bad)
	}
	// Output: lpcodec: not an .lpc file
}
