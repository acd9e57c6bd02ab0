package main

import (
	"bytes"
	"context"
	"slices"
	"testing"

	"github.com/lpcodec/lpcodec/internal/codec"
	"github.com/lpcodec/lpcodec/internal/image/testimage"
)

// The tests in ../test drive the built module. This one needs only Go.

// A record is a reply that keeps its fields.
type record struct {
	numbers map[string][]float64
	data    map[string][]byte
}

func (r record) number(field string, value int) { r.fraction(field, float64(value)) }

func (r record) fraction(field string, value float64) {
	r.numbers[field] = append(r.numbers[field], value)
}

func (r record) bytes(field string, value []byte) { r.data[field] = value }

func ask(want output, file []byte) record {
	r := record{map[string][]float64{}, map[string][]byte{}}
	request{want: want}.serve(file, r)
	return r
}

func TestEveryOutputOfALosslessFile(t *testing.T) {
	m := testimage.Photo(40, 600, 1, 8)
	encoded, err := codec.Encode(context.Background(), m, codec.Options{Goal: codec.Lossless, Effort: 1})
	if err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	if err := encoded.Write(&file); err != nil {
		t.Fatal(err)
	}
	if got := ask(wantInfo, file.Bytes()).numbers["cuts"]; !slices.Equal(got, []float64{512}) {
		t.Errorf("the cuts are %v", got)
	}
	if !bytes.Equal(ask(wantSamples, file.Bytes()).data["data"], m.Pix) {
		t.Error("the samples differ")
	}
	var rgba []byte
	for _, v := range m.Pix {
		rgba = append(rgba, v, v, v, 255)
	}
	if !bytes.Equal(ask(wantRGBA, file.Bytes()).data["data"], rgba) {
		t.Error("the RGBA pixels differ")
	}
	if got := ask(wantRGBA, file.Bytes()[:100]).data["errorCode"]; string(got) != "format" {
		t.Errorf("a file that is cut short gives %q", got)
	}
}
