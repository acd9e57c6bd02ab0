package main

import (
	"image"
	"unsafe"

	"github.com/lpcodec/lpcodec/internal/codec"
)

// file is what the next request is about.
var file []byte

//go:wasmexport reserve
func reserve(size uint32) unsafe.Pointer {
	file = make([]byte, size)
	return unsafe.Pointer(unsafe.SliceData(file))
}

//go:wasmexport serve
func serveFile(want uint32, partial bool, x, y, width, height, scale int32, maxPixels, maxWork float64) {
	corner := image.Pt(int(x), int(y))
	crop := image.Rect(0, 0, int(width), int(height)).Add(corner)
	q := request{output(want), partial, codec.DecodeOptions{Region: crop, Scale: int(scale), MaxPixels: int64(maxPixels), MaxWork: int64(maxWork)}}
	q.serve(file, host{})
	file = nil
}

type host struct{}

func (host) number(field string, value int) { sendNumber(field, float64(value)) }

func (host) fraction(field string, value float64) { sendNumber(field, value) }

func (host) bytes(field string, value []byte) {
	sendBytes(field, unsafe.Pointer(unsafe.SliceData(value)), uint32(len(value)))
}

//go:wasmimport lpcodec number
func sendNumber(field string, value float64)

//go:wasmimport lpcodec bytes
func sendBytes(field string, value unsafe.Pointer, size uint32)
