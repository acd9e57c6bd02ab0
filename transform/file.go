package transform

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lpcodec/lpcodec/internal/textfile"
)

// maxFileSize is the size in bytes of the largest bank file that [Read] accepts.
const maxFileSize = 16 << 20

// MaxNameLength is the most characters that a bank file's name field may have.
const MaxNameLength = 64

// Read parses and validates a bank file: a JSON object with the fields of
// [Bank], in UTF-8 or UTF-16, with or without a byte-order mark, of at most
// 16 MiB. Other fields are ignored.
func Read(r io.Reader) (*Bank, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, invalid("the file is over the limit of %d MiB", maxFileSize>>20)
	}
	b, err := parse(textfile.ToUTF8(data))
	if err != nil {
		return nil, err
	}
	if err := b.Validate(); err != nil {
		return nil, err
	}
	return b, nil
}

// number is a JSON number. Unlike float64 it refuses null, which JavaScript and
// MATLAB write for NaN and which would otherwise be read as zero.
type number float64

func (n *number) UnmarshalJSON(text []byte) error {
	v, err := strconv.ParseFloat(string(text), 64)
	if errors.Is(err, strconv.ErrRange) || string(text) == "null" {
		return fmt.Errorf("it holds the non-finite value %.24s", text)
	}
	if err != nil {
		return fmt.Errorf("it holds %.24q where a number belongs", text)
	}
	*n = number(v)
	return nil
}

// bankFile is a bank file before any check. Filters stay unparsed until they are known to be few and short.
type bankFile struct {
	Name          string          `json:"name"`
	Decimation    *number         `json:"decimation"`
	Delay         *number         `json:"delay"`
	Analysis      json.RawMessage `json:"analysis"`
	Synthesis     json.RawMessage `json:"synthesis"`
	AnalysisImag  json.RawMessage `json:"analysis_imag"`
	SynthesisImag json.RawMessage `json:"synthesis_imag"`
}

func parse(text []byte) (*Bank, error) {
	var file bankFile
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, explain(text, err)
	}
	if utf8.RuneCountInString(file.Name) > MaxNameLength || strings.ContainsFunc(file.Name, unicode.IsControl) {
		return nil, invalid(`"name" is not printable text of at most %d characters`, MaxNameLength)
	}
	b := &Bank{Name: file.Name}
	var err error
	if b.Decimation, err = wholeNumber("decimation", file.Decimation); err != nil {
		return nil, err
	}
	if b.Delay, err = wholeNumber("delay", file.Delay); err != nil {
		return nil, err
	}
	for s, raw := range []json.RawMessage{file.Analysis, file.Synthesis, file.AnalysisImag, file.SynthesisImag} {
		side := b.sides()[s]
		if raw == nil && s < 2 {
			return nil, invalid("the field %q is missing", side.name)
		}
		if *side.filters, err = parseFilters(raw); err != nil {
			return nil, invalid("%q: %v", side.name, err)
		}
	}
	return b, nil
}

func wholeNumber(field string, n *number) (int, error) {
	if n == nil {
		return 0, invalid("the field %q is missing", field)
	}
	if *n < -1e9 || *n > 1e9 || *n != number(int(*n)) {
		return 0, invalid("%q is %v, not a whole number in range", field, float64(*n))
	}
	return int(*n), nil
}

func parseFilters(raw json.RawMessage) ([][]float64, error) {
	if raw == nil {
		return nil, nil
	}
	if taps := bytes.Count(raw, []byte{','}) + 1; taps > 2*MaxChannels*MaxLength {
		return nil, fmt.Errorf("%d taps are over the limit of %d channels of %d", taps, MaxChannels, MaxLength)
	}
	var lists [][]number
	if err := json.Unmarshal(raw, &lists); err != nil {
		if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return nil, errors.New("it must hold one list of taps for each channel")
		}
		return nil, err
	}
	var filters [][]float64
	for _, list := range lists {
		taps := make([]float64, len(list))
		for t, v := range list {
			taps[t] = float64(v)
		}
		filters = append(filters, taps)
	}
	return filters, nil
}

// explain rewords an error of the JSON parser for someone with the file open in an editor.
func explain(text []byte, err error) error {
	if len(bytes.TrimSpace(text)) == 0 {
		return invalid("the file is empty")
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if wrong.Field == "" {
			return invalid("the file must hold one JSON object, not a JSON %s", wrong.Value)
		}
		return invalid("the field %q cannot be a JSON %s", wrong.Field, wrong.Value)
	}
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return invalid(`"decimation" or "delay": %v`, err)
	}
	at := min(max(int(syntax.Offset)-1, 0), len(text))
	line := 1 + bytes.Count(text[:at], []byte{'\n'})
	// Python writes NaN and Infinity bare. The parser stops at their first or, after "n", second letter.
	for _, start := range []int{at, max(at-1, 0)} {
		word := text[start:min(start+3, len(text))]
		if bytes.EqualFold(word, []byte("nan")) || bytes.EqualFold(word, []byte("inf")) {
			return invalid("line %d holds a non-finite value (%s)", line, word)
		}
	}
	return invalid("not JSON at line %d: %v", line, err)
}

// Write writes the bank as a bank file, one filter to a line, with every tap exact.
// It checks the bank's shape but not that it reconstructs.
func (b *Bank) Write(w io.Writer) error {
	if err := b.ValidateShape(); err != nil {
		return err
	}
	out := []byte("{\n")
	if b.Name != "" {
		name, err := json.Marshal(b.Name)
		if err != nil {
			return err
		}
		out = fmt.Appendf(out, "  \"name\": %s,\n", name)
	}
	out = fmt.Appendf(out, "  \"decimation\": %d,\n  \"delay\": %d", b.Decimation, b.Delay)
	for _, side := range b.sides() {
		if len(*side.filters) == 0 {
			continue
		}
		out = fmt.Appendf(out, ",\n  %q: [", side.name)
		for i, taps := range *side.filters {
			line, err := json.Marshal(taps)
			if err != nil {
				return err
			}
			if i > 0 {
				out = append(out, ',')
			}
			out = fmt.Appendf(out, "\n    %s", line)
		}
		out = append(out, "\n  ]"...)
	}
	_, err := w.Write(append(out, "\n}\n"...))
	return err
}
