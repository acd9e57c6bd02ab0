// Command wasm is the decoder that the JavaScript package loads. It is built as a
// WASI reactor, which unlike GOOS=js needs no support script and returns at once.
//
// The host writes a file where reserve says and calls serve, which hands it the
// fields of a reply one by one. src/core.ts is the other side. The exchange has
// no JSON, as that would add a tenth to the download.
//
// It goes round package lpcodec, as the command does, because that neither describes
// a file nor gives gray with alpha as two channels.
package main

func main() {}
