package codec

import (
	"fmt"
	"slices"

	"github.com/lpcodec/lpcodec/bitstream"
	"github.com/lpcodec/lpcodec/internal/dsp/subband"
	"github.com/lpcodec/lpcodec/transform"
)

// bankFeature names the section that replaces the default transform by a filter
// bank. It holds the bank's catalogue number in one byte, or 0 and then its taps.
const bankFeature = "Bank"

// CheckBank returns an OptionError if pictures cannot be coded with b.
func CheckBank(b *transform.Bank) error {
	_, _, err := prepareBank(b)
	return err
}

// prepareBank returns b as the coder needs it and as the file stores it.
func prepareBank(b *transform.Bank) (*subband.Bank, bitstream.Section, error) {
	section := bitstream.Section{Name: bankFeature, Data: []byte{byte(b.Number())}}
	prepared, err := subband.New(b)
	if err == nil && section.Data[0] == 0 {
		var taps []byte
		taps, err = b.MarshalBinary()
		section.Data = append(section.Data, taps...)
	}
	if err != nil {
		return nil, section, OptionError(err.Error())
	}
	return prepared, section, nil
}

// A storedBank is the bank of a file.
type storedBank struct {
	*subband.Bank
	name string // empty unless it is in the catalogue
	// reach is about how far a tile's coefficients matter beyond its pixels.
	reach int
}

func (d *Decoder) readBank(data []byte) (*storedBank, error) {
	var err error
	b := new(transform.Bank)
	switch {
	case d.Lossless:
		return nil, bitstream.Damagedf("a lossless file has a bank")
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
