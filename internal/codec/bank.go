package codec

import (
	"fmt"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/codec/banked"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/transform"
)

// bankFeature names the section that replaces the default transform by a filter
// bank. It holds the bank's catalogue number in one byte, or 0 and then its taps.
// twoLevelFeature has the same content, and selects the banked coding with two levels.
const bankFeature, twoLevelFeature = "Bank", "Bank2"

// CheckBank returns an OptionError if pictures cannot be coded with b.
func CheckBank(b *transform.Bank) error {
	_, _, err := prepareBank(b, DefaultEffort)
	return err
}

// prepareBank returns b as the coder needs it and as the file stores it.
func prepareBank(b *transform.Bank, effort int) (*banked.Coding, bitstream.Section, error) {
	section := bitstream.Section{Name: bankFeature, Data: []byte{byte(b.Number())}}
	if effort > 1 {
		section.Name = twoLevelFeature
	}
	prepared, err := subband.New(b)
	if err == nil && section.Data[0] == 0 {
		var taps []byte
		taps, err = b.MarshalBinary()
		section.Data = append(section.Data, taps...)
	}
	if err != nil {
		return nil, section, OptionError(err.Error())
	}
	return &banked.Coding{Bank: prepared, TwoLevels: section.Name == twoLevelFeature}, section, nil
}

// A storedBank is the bank of a file.
type storedBank struct {
	banked.Coding
	name string // empty unless it is in the catalogue
	// reach is about how far a tile's coefficients matter beyond its pixels.
	reach int
}

func (d *Decoder) readBank(feature string, data []byte) (*storedBank, error) {
	var err error
	b := new(transform.Bank)
	switch {
	case d.Lossless:
		return nil, bitstream.Damagedf("a lossless file has a bank")
	case d.bank != nil:
		return nil, bitstream.Damagedf("it has two banks")
	case len(data) == 0 || data[0] != 0 && len(data) > 1:
		return nil, bitstream.Damagedf("its bank section is malformed")
	case data[0] == 0:
		err = b.UnmarshalBinary(data[1:])
	default:
		if b, err = transform.ByNumber(int(data[0])); err != nil {
			return nil, bitstream.UnsupportedError(fmt.Sprintf("the file uses catalogue bank %d and needs a newer lpcodec", data[0]))
		}
	}
	stored := &storedBank{name: b.Name}
	if err == nil {
		stored.Bank, err = subband.New(b)
	}
	if err != nil {
		return nil, bitstream.Damagedf("it embeds an %v", err)
	}
	length := len(slices.MaxFunc(b.Synthesis, func(f, g []float64) int { return len(f) - len(g) }))
	// The tails of long filters are too faint to be worth concealing.
	stored.reach = min(max(length-b.Decimation+1, 0)/2, 2*b.Decimation)
	if d.TileSize%b.Decimation != 0 {
		stored.reach += b.Decimation
	}
	if stored.TwoLevels = feature == twoLevelFeature; stored.TwoLevels {
		stored.reach += banked.RestorationReach
	}
	return stored, nil
}

// BankName returns the catalogue name of the file's bank, "embedded" for any
// other, and "" if it has none. It follows Verify or Decode.
func (d *Decoder) BankName() string {
	switch {
	case d.bank == nil:
		return ""
	case d.bank.name == "":
		return "embedded"
	}
	return d.bank.name
}
