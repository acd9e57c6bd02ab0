package bench

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	goodCodec    = `{"name": "x", "encode": ["e", "-q{q}", "{in.png}", "--to={coded.x}"], "decode": ["d", "{coded.x}", "{out.png}"], "settings": [1, 2.5]}`
	goodDenoiser = `{"name": "x", "denoise": ["d", "{sigma}", "{in.pfm}", "{out.pfm}"]}`
)

func TestPlaceholders(t *testing.T) {
	c := Command{"{q}", "-q{q}", "--to={coded.x}", "{in.png},{in.png}", "{other} {in.../x} {out.", "$HOME"}
	in := filepath.Join("{q} dir", "in.png")
	want := Command{"{q}", "-q2.5", "--to=" + filepath.Join("{q} dir", "coded.x"), in + "," + in, "{other} {in.../x} {out.", "$HOME"}
	if got := c.expand("{q} dir", 2.5); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBuiltInCodecsFollowTheRules(t *testing.T) {
	self, v := Program("lpcodec"), Variant{"psnr", 1, "a.json", "a"}
	for _, c := range append(Peers(), self.JPEG(), self.Codec(v), self.Denoiser(v)) {
		if err := c.check(); err != nil {
			t.Errorf("%s: %v", c.Name, err)
		}
	}
}

func TestReadCodecAsWindowsSavesIt(t *testing.T) {
	wide := strings.Join(strings.Split(goodCodec, ""), "\x00") + "\x00"
	for _, text := range []string{"\ufeff" + goodCodec + "\r\n", "\xff\xfe" + wide, wide} {
		if c, err := ReadCodec(strings.NewReader(text)); err != nil || c.Name != "x" {
			t.Errorf("%.8q: got %+v, %v", text, c, err)
		}
	}
}

func TestReadCodec(t *testing.T) {
	if c, err := ReadCodec(strings.NewReader(goodCodec)); err != nil || !c.fractional || c.own {
		t.Errorf("got %+v, %v", c, err)
	}
	for _, c := range [][3]string{
		{`"x"`, `""`, `"name"`},
		{`"x"`, `"\u001b[2J"`, `"name"`},
		{`"settings"`, `"setting"`, "unknown field"},
		{`[1, 2.5]`, `[null, 2.5]`, `item 1 of "settings" must be a number, not null`},
		{`[1, 2.5]`, `[1, "2"]`, `item 2 of "settings" must be a number, not "2"`},
		{`[1, 2.5]`, `5`, `"settings" must be a list of numbers`},
		{`"-q{q}"`, `"-q{q}", null`, `item 3 of "encode" must be a string`},
		{`"x"`, `7`, `"name" must be a string, not 7`},
		{goodCodec, `[]`, "one JSON object"},
		{`[1, 2.5]`, `[1]`, "different numbers"},
		{`[1, 2.5]`, `[1, 2, 1]`, "different numbers"},
		{`[1, 2.5]}`, `[1, 2]} {}`, "more after"},
		{`[1, 2.5]`, `[1, 2], "denoise": ["d"]`, "a denoiser has only"},
		{`-q{q}`, `-q`, "{q}"},
		{`{in.png}`, `{input}`, "{in.png}"},
		{`{in.png}`, `{in.bmp}`, "the choice is"},
		{`--to={coded.x}`, `{coded.y}`, "but"},
		{`"{out.png}"`, `"{out.png}", "{in.png}"`, "cannot use {in.png}"},
		{`["d", "{coded.x}", "{out.png}"]`, `"d {coded.x} {out.png}"`, "list of strings"},
		{`["d", "{coded.x}", "{out.png}"]`, `[]`, "name a program"},
	} {
		if _, err := ReadCodec(strings.NewReader(strings.Replace(goodCodec, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func FuzzReadCodec(f *testing.F) {
	f.Add(goodCodec)
	f.Add(goodDenoiser)
	f.Fuzz(func(t *testing.T, text string) {
		c, err := ReadCodec(strings.NewReader(text))
		if err != nil {
			return
		}
		for _, command := range c.commands() {
			if got := command.expand("dir", 1); len(got) != len(command) || got[0] != command[0] {
				t.Errorf("%q became %q", command, got)
			}
			for _, name := range command.files() {
				if filepath.Base(name) != name {
					t.Errorf("%q is outside the folder", name)
				}
			}
		}
	})
}
