package metadata

import (
	"bytes"
	"strings"
)

// XMP is edited in place, so that all else in it stays as it was. That takes the
// position of each attribute, which encoding/xml does not give.

// A span is some bytes of a packet.
type span struct{ start, end int }

// An element is one with all that it holds.
type element struct {
	span
	content    span
	name       string
	attributes []attribute
	parent     int // its index, or −1
}

// An attribute's span includes the space before it.
type attribute struct {
	span
	name, value string
}

// parseXML lists the elements in the order of their start. It returns nil for text that is not well formed.
func parseXML(text []byte) (elements []element) {
	open := -1
	for at := 0; ; {
		i := bytes.IndexByte(text[at:], '<')
		if i < 0 && open < 0 {
			return elements
		} else if i < 0 {
			return nil
		}
		start := at + i
		if at = skipMarkup(text, start); at < 0 {
			return nil
		}
		switch text[start+1] {
		case '!', '?':
		case '/':
			if open < 0 {
				return nil
			}
			e := &elements[open]
			e.content.end, e.end, open = start, at, e.parent
		default:
			e, ok := parseStartTag(text, start)
			if !ok {
				return nil
			}
			e.parent, at = open, e.end
			if elements = append(elements, e); text[at-2] != '/' {
				open = len(elements) - 1
			}
		}
	}
}

// skipMarkup returns the end of the comment, instruction or end tag at start, or −1.
func skipMarkup(text []byte, start int) int {
	closing := ">"
	for _, pair := range [...][2]string{{"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}} {
		if bytes.HasPrefix(text[start:], []byte(pair[0])) {
			closing = pair[1]
		}
	}
	i := bytes.Index(text[start:], []byte(closing))
	if i < 0 {
		return -1
	}
	return start + i + len(closing)
}

const xmlSpace = " \t\r\n"

func parseStartTag(text []byte, start int) (e element, ok bool) {
	at := start + bytes.IndexAny(text[start:], xmlSpace+"/>")
	e.start, e.name = start, string(text[start+1:at])
	for {
		i := bytes.IndexAny(text[at:], `>"'`)
		if i < 0 {
			return e, false
		} else if text[at+i] == '>' {
			e.end = at + i + 1
			e.content = span{e.end, e.end}
			return e, true
		}
		name, quote := strings.Trim(string(text[at:at+i]), xmlSpace+"="), at+i
		length := bytes.IndexByte(text[quote+1:], text[quote])
		if length < 0 {
			return e, false
		}
		end := quote + length + 2
		e.attributes, at = append(e.attributes, attribute{span{at, end}, name, string(text[quote+1 : end-1])}), end
	}
}

// declaredPrefix returns the prefix that an attribute gives to a namespace, if it does.
func (a attribute) declaredPrefix() (string, bool) { return strings.CutPrefix(a.name, "xmlns:") }
