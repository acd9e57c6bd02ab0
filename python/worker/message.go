package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"

	"github.com/lpcodec/lpcodec/denoise"
	"github.com/lpcodec/lpcodec/internal/dsp/memory"
)

// A message in either direction is one line of JSON, and then the bytes of the parts that it lists.
// src/lpcodec/_worker.py is the other side.

// A part is a named run of bytes.
type part struct {
	Name string `json:"name"`
	Size int    `json:"size"`
	data []byte
}

// maxPartSize is far above any picture, and keeps a wrong size from being a panic.
const maxPartSize int64 = 1 << 40

// A layout describes the part "data" if that is an array. Its samples are big-endian.
type layout struct {
	Height   int    `json:"height"`
	Width    int    `json:"width"`
	Channels int    `json:"channels"`
	Type     string `json:"type"` // as NumPy names it
}

type request struct {
	Call    string  `json:"call"`
	Options options `json:"options"`
	Array   layout  `json:"array"`
	Parts   []part  `json:"parts"`
}

// options are those of all calls. Python has checked their types and how they combine.
type options struct {
	Goal       string     `json:"goal"`
	Target     *float64   `json:"target"`
	Tune       string     `json:"tune"`
	Effort     *int       `json:"effort"`
	Bank       string     `json:"bank"` // a name, unless the part "bank" holds a file
	Packets    int        `json:"packets"`
	Survive    int        `json:"survive"`
	Redundancy *float64   `json:"redundancy"`
	DPI        [2]float64 `json:"dpi"`

	Crop      [4]int `json:"crop"` // x, y, width, height
	Scale     int    `json:"scale"`
	Partial   bool   `json:"partial"`
	MaxPixels int64  `json:"max_pixels"`
	MaxWork   int64  `json:"max_work"`
	Shown     bool   `json:"shown"` // measurements come as their window shows them

	Sigma    float64 `json:"sigma"`
	Strength float64 `json:"strength"`

	Threads int `json:"threads"`
}

type reply struct {
	Error   *failure       `json:"error,omitempty"`
	Warning string         `json:"warning,omitempty"`
	Array   *layout        `json:"array,omitempty"`
	Info    *info          `json:"info,omitempty"`
	Noise   *denoise.Noise `json:"noise,omitempty"`
	Parts   []part         `json:"parts,omitempty"`
}

func readRequest(in *bufio.Reader) (*request, error) {
	line, err := in.ReadBytes('\n')
	if err != nil {
		return nil, err
	}
	q := new(request)
	if err := json.Unmarshal(line, q); err != nil {
		return nil, err
	}
	for i, p := range q.Parts {
		if p.Size < 0 || int64(p.Size) > maxPartSize {
			return nil, fmt.Errorf("the part %q cannot have %d bytes", p.Name, p.Size)
		}
		q.Parts[i].data = memory.Alloc[byte](p.Size)
		if _, err := io.ReadFull(in, q.Parts[i].data); err != nil {
			return nil, err
		}
	}
	return q, nil
}

// part returns nil if there is none of that name.
func (q *request) part(name string) []byte {
	for _, p := range q.Parts {
		if p.Name == name {
			return p.data
		}
	}
	return nil
}

// attach leaves out a part that is empty.
func (r *reply) attach(name string, data []byte) {
	if len(data) > 0 {
		r.Parts = append(r.Parts, part{name, len(data), data})
	}
}

func (r *reply) write(out io.Writer) error {
	if err := json.NewEncoder(out).Encode(r); err != nil {
		return err
	}
	for _, p := range r.Parts {
		if _, err := out.Write(p.data); err != nil {
			return err
		}
	}
	return nil
}
