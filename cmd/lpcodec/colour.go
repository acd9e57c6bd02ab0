package main

import (
	"encoding/hex"
	"errors"
	"image/color"
	"strings"
)

// A backgroundFlag is the value of --background.
type backgroundFlag struct {
	text   string
	colour color.Color // nil for "none", and if the flag is not given
}

func (f *backgroundFlag) Type() string   { return "colour" }
func (f *backgroundFlag) String() string { return f.text }

func (f *backgroundFlag) Set(text string) error {
	digits := strings.TrimPrefix(strings.ToLower(text), "#")
	if named, ok := map[string]string{
		"white": "fff", "black": "000", "gray": "808080", "grey": "808080",
		"red": "f00", "green": "008000", "blue": "00f", "yellow": "ff0", "cyan": "0ff", "magenta": "f0f",
	}[digits]; ok {
		digits = named
	}
	if d := digits; len(d) == 3 {
		digits = string([]byte{d[0], d[0], d[1], d[1], d[2], d[2]})
	}
	switch rgb, err := hex.DecodeString(digits); {
	case digits == "none":
		*f = backgroundFlag{text, nil}
	case err == nil && len(rgb) == 3:
		*f = backgroundFlag{text, color.RGBA{rgb[0], rgb[1], rgb[2], 255}}
	default:
		return errors.New("give a colour as #rrggbb, #rgb or a name such as white, black or gray, or else none")
	}
	return nil
}
