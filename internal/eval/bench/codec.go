package bench

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/lpcodec/lpcodec/internal/textfile"
)

// A Command is a program and its arguments. No shell sees it. Within an argument
// these placeholders are replaced, and all other text stays as it is:
//
//	{q}          the setting; in a denoiser {sigma}, the deviation of the noise
//	{in.EXT}     the picture to read: png, ppm or pfm
//	{coded.EXT}  the compressed file
//	{out.EXT}    the picture to write, of any type that imagefile reads
type Command []string

// A Codec is something to measure: a pair of coding commands, or a denoiser.
// Its JSON form is the file in which users describe their own.
type Codec struct {
	Name     string    `json:"name"`
	Encode   Command   `json:"encode,omitempty"`
	Decode   Command   `json:"decode,omitempty"`
	Denoise  Command   `json:"denoise,omitempty"`
	Settings []float64 `json:"settings,omitempty"`

	own          bool    // it is lpcodec, whose failure is the benchmark's
	idle         bool    // it runs nothing, and its result is its input
	fractional   bool    // it takes settings between whole numbers
	version      Command // prints the version, somewhere
	knownVersion string  // stands if there is no such command
	split        Command // writes the coded file's packets into the folder {out.EXT}
	// parity is, for an ordinary file under an ideal erasure code, how many
	// packets may be lost. It is zero for a codec that makes its own packets.
	parity int
}

// The roles of the files that a command names.
const (
	roleIn    = "in"
	roleCoded = "coded"
	roleOut   = "out"
)

const (
	maxCodecFile  = 1 << 16
	maxNameLength = 40
	maxSettings   = 100
)

// ReadCodec reads a user's description of a codec or denoiser.
func ReadCodec(r io.Reader) (Codec, error) {
	var c Codec
	data, err := io.ReadAll(io.LimitReader(r, maxCodecFile+1))
	if err != nil {
		return c, err
	} else if len(data) > maxCodecFile {
		return c, fmt.Errorf("the file is over the limit of %d KiB", maxCodecFile>>10)
	}
	d := json.NewDecoder(bytes.NewReader(textfile.ToUTF8(data)))
	d.DisallowUnknownFields()
	// Values are looked at raw first, since package json reads null as zero.
	var file struct {
		Name, Encode, Decode, Denoise, Settings json.RawMessage
	}
	if err := d.Decode(&file); err != nil {
		if _, wrong := errors.AsType[*json.UnmarshalTypeError](err); wrong {
			return c, errors.New(`the file must hold one JSON object, as in {"name": "x", ...}`)
		}
		return c, fmt.Errorf("not a JSON description of a codec: %w", err)
	}
	if _, err := d.Token(); !errors.Is(err, io.EOF) {
		return c, errors.New("there is more after the description; give each codec a file of its own")
	}
	c.Name, err = valueOf[string](file.Name, `"name"`, "a string")
	errs := make([]error, 4)
	c.Encode, errs[0] = listOf[string](file.Encode, "encode", "string", commandExample)
	c.Decode, errs[1] = listOf[string](file.Decode, "decode", "string", commandExample)
	c.Denoise, errs[2] = listOf[string](file.Denoise, "denoise", "string", commandExample)
	c.Settings, errs[3] = listOf[float64](file.Settings, "settings", "number", "[20, 40, 60]")
	if err = cmp.Or(err, cmp.Or(errs...)); err != nil {
		return c, err
	}
	c.fractional = slices.ContainsFunc(c.Settings, func(s float64) bool { return s != float64(int64(s)) })
	return c, c.check()
}

const commandExample = `["program", "-q", "{q}"]`

// valueOf reads a value, which may be absent but not null.
func valueOf[T string | float64](raw json.RawMessage, what, kind string) (value T, err error) {
	if raw != nil && (string(raw) == "null" || json.Unmarshal(raw, &value) != nil) {
		err = fmt.Errorf("%s must be %s, not %.40s", what, kind, strings.Join(strings.Fields(string(raw)), " "))
	}
	return value, err
}

// listOf reads a field that is a list, or is absent or null.
func listOf[T string | float64](raw json.RawMessage, field, kind, example string) ([]T, error) {
	var items []json.RawMessage
	if raw != nil && json.Unmarshal(raw, &items) != nil {
		return nil, fmt.Errorf("%q must be a list of %ss, as in %s", field, kind, example)
	} else if items == nil {
		return nil, nil
	}
	values := make([]T, len(items))
	for i, item := range items {
		var err error
		if values[i], err = valueOf[T](item, fmt.Sprintf("item %d of %q", i+1, field), "a "+kind); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (c *Codec) check() error {
	if n := len([]rune(c.Name)); n == 0 || n > maxNameLength || strings.ContainsFunc(c.Name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return fmt.Errorf(`"name" must be 1 to %d printable characters`, maxNameLength)
	}
	if c.Denoise != nil {
		if c.Encode != nil || c.Decode != nil || c.Settings != nil {
			return errors.New(`a denoiser has only "name" and "denoise"`)
		}
		return c.Denoise.check("denoise", roleIn, roleOut)
	}
	if err := c.Encode.check("encode", roleIn, roleCoded); err != nil {
		return err
	}
	if err := c.Decode.check("decode", roleCoded, roleOut); err != nil {
		return err
	}
	switch distinct := len(slices.Compact(slices.Sorted(slices.Values(c.Settings)))); {
	case c.Encode.file(roleCoded) != c.Decode.file(roleCoded):
		return fmt.Errorf(`"encode" writes {%s}, but "decode" reads {%s}`, c.Encode.file(roleCoded), c.Decode.file(roleCoded))
	case !strings.Contains(strings.Join(c.Encode[1:], " "), "{q}"):
		return errors.New(`"encode" must hold {q}, where the setting goes`)
	case distinct < 2 || distinct > maxSettings || distinct < len(c.Settings):
		return fmt.Errorf(`"settings" must be 2 to %d different numbers`, maxSettings)
	}
	return nil
}

// check makes sure that c names one file to read, one to write and no other.
func (c Command) check(field, reads, writes string) error {
	if len(c) == 0 || c[0] == "" {
		return fmt.Errorf("%q must name a program", field)
	}
	for _, role := range []string{reads, writes} {
		if c.file(role) == "" {
			return fmt.Errorf("%q must hold a placeholder such as {%s.png}", field, role)
		}
	}
	for _, name := range c.files() {
		if name != c.file(reads) && name != c.file(writes) {
			return fmt.Errorf("%q cannot use {%s} beside {%s} and {%s}", field, name, c.file(reads), c.file(writes))
		}
	}
	if in := c.file(roleIn); in != "" && !slices.Contains([]string{"in.png", "in.ppm", "in.pfm"}, in) {
		return fmt.Errorf("%q asks for {%s}; the choice is {in.png}, {in.ppm} and {in.pfm}", field, in)
	}
	return nil
}

// files returns the file placeholders in c, without their braces.
func (c Command) files() (names []string) {
	notPlain := func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	for _, argument := range c[min(1, len(c)):] {
		for _, piece := range strings.Split(argument, "{")[1:] {
			name, _, closed := strings.Cut(piece, "}")
			role, extension, _ := strings.Cut(name, ".")
			if closed && extension != "" && !strings.ContainsFunc(extension, notPlain) && (role == roleIn || role == roleCoded || role == roleOut) {
				names = append(names, name)
			}
		}
	}
	return names
}

// file returns the name of the file that has this role, or "".
func (c Command) file(role string) string {
	for _, name := range c.files() {
		if strings.HasPrefix(name, role+".") {
			return name
		}
	}
	return ""
}

// expand fills in the placeholders, with files in dir.
func (c Command) expand(dir string, setting float64) Command {
	pairs := []string{"{q}", number(setting), "{sigma}", number(setting)}
	for _, name := range c.files() {
		pairs = append(pairs, "{"+name+"}", filepath.Join(dir, name))
	}
	replacer, expanded := strings.NewReplacer(pairs...), slices.Clone(c)
	for i := 1; i < len(c); i++ {
		expanded[i] = replacer.Replace(c[i])
	}
	return expanded
}

func number(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// commands returns those that c has.
func (c *Codec) commands() []Command {
	if c.idle {
		return nil
	} else if c.Denoise != nil {
		return []Command{c.Denoise}
	}
	return []Command{c.Encode, c.Decode}
}
