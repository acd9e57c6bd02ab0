package transform

import (
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// The bank files in the folder catalogue are the output of `lpcodec bank design catalogue`.
// Pictures refer to them by number, so a released bank keeps its taps and its place for ever.
// They are embedded as plain numbers, which spares a decoder the JSON parser.
//
//go:generate go run ./gen
//go:embed catalogue.bin
var catalogue string

// numbers reads little-endian float64s. Each list in the catalogue follows its length.
type numbers struct{ left string }

func (n *numbers) next() float64 {
	bits := binary.LittleEndian.Uint64([]byte(n.left[:8]))
	n.left = n.left[8:]
	return math.Float64frombits(bits)
}

func (n *numbers) filters() (filters [][]float64) {
	for range int(n.next()) {
		taps := make([]float64, int(n.next()))
		for i := range taps {
			taps[i] = n.next()
		}
		filters = append(filters, taps)
	}
	return filters
}

// ErrUnknown is wrapped by the error for a name or number that is not in the catalogue.
var ErrUnknown = errors.New("unknown bank")

// Names lists the catalogue in the order of its numbers, which start at 1.
func Names() []string {
	return []string{
		"dct-8", "lot-8x16", "genlot-8x32", "glbt-8x16", "glbt-16x32", "unequal-9",
		"olp-8by6", "prepost-8by6", "hof-8by6", "tight-8by4", "tight-7by5", "complex-8by6",
		"cmfb-16by8", "lowdelay-8by4", "celbt-8by5",
	}
}

// Lookup returns a fresh copy of the catalogue bank with the given name.
func Lookup(name string) (*Bank, error) {
	if !slices.Contains(Names(), name) {
		return nil, fmt.Errorf("%w %q: the catalogue has %s", ErrUnknown, name, strings.Join(Names(), ", "))
	}
	n := numbers{catalogue}
	for range slices.Index(Names(), name) {
		length := int(n.next())
		n.left = n.left[8*length:]
	}
	n.next()
	b := &Bank{Name: name, Decimation: int(n.next()), Delay: int(n.next())}
	for _, side := range b.sides() {
		*side.filters = n.filters()
	}
	return b, nil
}

// ByNumber returns a fresh copy of the catalogue bank with the given number.
func ByNumber(number int) (*Bank, error) {
	names := Names()
	if number < 1 || number > len(names) {
		return nil, fmt.Errorf("%w: number %d is not in this version's catalogue of %d", ErrUnknown, number, len(names))
	}
	return Lookup(names[number-1])
}

// Number returns the bank's catalogue number, or 0 unless both its name and
// every tap are those of a catalogue bank.
func (b *Bank) Number() int {
	known, err := Lookup(b.Name)
	if err != nil || known.Decimation != b.Decimation || known.Delay != b.Delay {
		return 0
	}
	for s, side := range b.sides() {
		if !slices.EqualFunc(*side.filters, *known.sides()[s].filters, slices.Equal) {
			return 0
		}
	}
	return slices.Index(Names(), b.Name) + 1
}
