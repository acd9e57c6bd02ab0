// Package textfile reads the JSON files that users write, however their editor saved them.
package textfile

import (
	"bytes"
	"encoding/binary"
	"unicode/utf16"
)

// ToUTF8 undoes what Windows editors and PowerShell do to text. JSON starts with
// an ASCII character, so a zero byte gives away UTF-16 that has no mark.
func ToUTF8(data []byte) []byte {
	var order binary.ByteOrder
	switch {
	case len(data) < 2:
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		order = binary.LittleEndian
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		order = binary.BigEndian
	}
	if order != nil {
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		data = []byte(string(utf16.Decode(units)))
	}
	return bytes.TrimLeft(data, "\ufeff")
}
