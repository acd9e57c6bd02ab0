package imagefile

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lpcodec/lpcodec/internal/image/raster"
)

const (
	xmpKeyword = "XML:com.adobe.xmp"
	// ImageMagick, GIMP and Exiv2 keep other metadata in hexadecimal under such keywords.
	rawProfileKeyword = "Raw profile type "
	maxKeyword        = 79
)

// readText reads a tEXt, zTXt or iTXt chunk.
func (r *pngReader) readText() error {
	data, err := r.data()
	keyword, text, found := bytes.Cut(data, []byte{0})
	if err != nil || data == nil {
		return err
	}
	if !found || len(text) < map[string]int{"zTXt": 1, "iTXt": 4}[r.name] {
		r.warn("a %s chunk is malformed and is dropped", r.name)
		return nil
	}
	t, compressed := raster.Text{Keyword: fromLatin1(keyword)}, false
	switch r.name {
	case "zTXt":
		text, compressed = text[1:], true
	case "iTXt": // a flag, a method, a language and a translated keyword come first
		compressed = text[0] != 0
		language, rest, _ := bytes.Cut(text[2:], []byte{0})
		translated, rest, _ := bytes.Cut(rest, []byte{0})
		t.Language, t.TranslatedKeyword, text = string(language), string(translated), rest
	}
	kind, isRaw := strings.CutPrefix(t.Keyword, rawProfileKeyword)
	if compressed {
		limit := MaxMetadata
		if isRaw {
			limit = 2*MaxMetadata + MaxMetadata/16 // two digits a byte, and line ends
		}
		if text, err = r.inflate(text, fmt.Sprintf("text %q", t.Keyword), limit); text == nil {
			return err
		}
	}
	if t.Keyword == xmpKeyword {
		return setMetadata(&r.Metadata.XMP, text, "XMP packet")
	}
	if isRaw {
		if known, err := r.setRawProfile(kind, decodeRawProfile(text)); known {
			return err
		}
	}
	// Many programs write UTF-8 where Latin-1 belongs, and true Latin-1 is hardly ever valid as that.
	if t.Value = string(text); r.name != "iTXt" && !utf8.Valid(text) {
		t.Value = fromLatin1(text)
	}
	return r.addText(t)
}

func (r *pngReader) setRawProfile(kind string, data []byte) (known bool, err error) {
	switch {
	case data == nil:
	case kind == "xmp":
		return true, setMetadata(&r.Metadata.XMP, data, "XMP packet")
	case kind == "exif" || kind == "APP1":
		return true, r.setExif(data)
	case kind == "icc" || kind == "icm":
		return true, setMetadata(&r.Metadata.ICC, data, "ICC profile")
	case kind == "iptc" || kind == "8bim":
		return true, r.setIPTC(data)
	}
	return false, nil
}

// decodeRawProfile decodes "\nNAME\nLENGTH\nHEX", or returns nil.
func decodeRawProfile(text []byte) []byte {
	lines := bytes.SplitN(text, []byte{'\n'}, 4)
	if len(lines) < 4 {
		return nil
	}
	data, err := hex.AppendDecode(nil, bytes.ReplaceAll(lines[3], []byte{'\n'}, nil))
	if err != nil {
		return nil
	}
	return data
}

// rawProfile is the inverse of decodeRawProfile.
func rawProfile(kind string, data []byte) raster.Text {
	text := fmt.Appendf(nil, "\n%s\n%8d\n", kind, len(data))
	for line := range slices.Chunk(data, 36) {
		text = append(hex.AppendEncode(text, line), '\n')
	}
	return raster.Text{Keyword: rawProfileKeyword + kind, Value: string(text)}
}

func fromLatin1(b []byte) string {
	text := make([]byte, 0, len(b))
	for _, c := range b {
		text = utf8.AppendRune(text, rune(c))
	}
	return string(text)
}

// toLatin1 fails for other characters, and for the zero byte that ends PNG's strings.
func toLatin1(text string) (b []byte, ok bool) {
	for _, c := range text {
		if c == 0 || c > 0xff {
			return nil, false
		}
		b = append(b, byte(c))
	}
	return b, true
}

// appendText appends the plainest chunk that holds t, and that readText reads as t.
func (e *encoder) appendText(b []byte, t raster.Text) ([]byte, error) {
	keyword, ok := toLatin1(t.Keyword)
	if !ok || len(keyword) == 0 || len(keyword) > maxKeyword || strings.ContainsRune(t.Language+t.TranslatedKeyword, 0) {
		e.warn("the text %q has a keyword that PNG does not allow, and is dropped", t.Keyword)
		return b, nil
	}
	if !utf8.ValidString(t.Value) { // a comment in some older encoding
		t.Value = fromLatin1([]byte(t.Value))
	}
	text, plain := toLatin1(t.Value)
	if plain = plain && t.Language+t.TranslatedKeyword == "" && (string(text) == t.Value || !utf8.Valid(text)); !plain {
		text = []byte(t.Value)
	}
	// Some programs look for their settings only in chunks that are not compressed.
	const longestUncompressed = 1 << 20
	flag := "\x00"
	if len(text) > longestUncompressed {
		var err error
		if text, err = packZlib(text); err != nil {
			return nil, err
		}
		flag = "\x01"
	}
	switch {
	case !plain:
		return appendChunk(b, "iTXt", keyword, []byte("\x00"+flag+"\x00"+t.Language+"\x00"+t.TranslatedKeyword+"\x00"), text), nil
	case flag == "\x01":
		return appendChunk(b, "zTXt", keyword, []byte{0, 0}, text), nil
	}
	return appendChunk(b, "tEXt", keyword, []byte{0}, text), nil
}
