//go:build !linux

package main

import (
	"io"
	"os"
)

func withReservation(f *os.File) io.Writer { return f }
