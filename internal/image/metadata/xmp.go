package metadata

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// resetXMPOrientation sets XMP's copy of the orientation to 1, in place.
func resetXMPOrientation(xmp []byte) {
	for {
		_, rest, found := bytes.Cut(xmp, []byte("tiff:Orientation"))
		if !found {
			return
		}
		// An attribute or an element: tiff:Orientation="6" or <tiff:Orientation>6<.
		xmp = bytes.TrimLeft(rest, "=>\"'"+xmlSpace)
		if len(xmp) > 0 && xmp[0] >= '2' && xmp[0] <= '8' {
			xmp[0] = '1'
		}
	}
}

const noteNamespace = "http://ns.adobe.com/xmp/note/"

// announcesPayload reports whether a property, or with an empty name a whole
// namespace, speaks of data that lies elsewhere in a JPEG file.
func announcesPayload(namespace, name string) bool {
	switch namespace {
	case "http://ns.google.com/photos/1.0/container/", "http://ns.google.com/photos/1.0/container/item/",
		"http://ns.adobe.com/hdr-gain-map/1.0/", "http://ns.apple.com/HDRGainMap/1.0/":
		return true
	case "http://ns.google.com/photos/1.0/camera/":
		return strings.HasPrefix(name, "MotionPhoto") || strings.HasPrefix(name, "MicroVideo")
	case noteNamespace:
		return name == "HasExtendedXMP"
	}
	return strings.HasPrefix(namespace, "http://ns.google.com/photos/dd/1.0/") // Dynamic Depth
}

// withoutAnnouncements returns a packet without the properties for which announcesPayload holds.
func withoutAnnouncements(xmp []byte) []byte {
	elements, namespaces := parseXML(xmp), map[string]string{}
	for _, e := range elements {
		for _, a := range e.attributes {
			if prefix, ok := a.declaredPrefix(); ok {
				namespaces[prefix] = a.value
			}
		}
	}
	stale := func(qualified string) bool {
		prefix, name, _ := strings.Cut(qualified, ":")
		if prefix == "xmlns" {
			prefix, name = name, ""
		}
		return announcesPayload(namespaces[prefix], name)
	}
	var kept []byte
	at := 0
	remove := func(s span) {
		if s.start >= at {
			kept, at = append(kept, xmp[at:s.start]...), s.end
		}
	}
	for _, e := range elements {
		if stale(e.name) {
			remove(e.span)
		}
		for _, a := range e.attributes {
			if stale(a.name) {
				remove(a.span)
			}
		}
	}
	return append(kept, xmp[at:]...)
}

// An rdf is a packet's rdf:RDF element, whose children each describe the picture.
type rdf struct {
	element
	children     []element
	declarations []attribute // of the namespaces in force in it
}

func findRDF(xmp []byte) (r rdf, ok bool) {
	elements := parseXML(xmp)
	index := slices.IndexFunc(elements, func(e element) bool { return strings.HasSuffix(e.name, ":RDF") })
	if index < 0 || elements[index].content.end == elements[index].end {
		return r, false
	}
	r.element = elements[index]
	for _, e := range elements {
		if e.parent == index {
			r.children = append(r.children, e)
		}
	}
	for i := index; i >= 0; i = elements[i].parent {
		for _, a := range elements[i].attributes {
			if _, declares := a.declaredPrefix(); declares {
				r.declarations = append(r.declarations, a)
			}
		}
	}
	return r, true
}

// joinXMP moves the descriptions of JPEG's extended packet into the main one, as other types have no such thing.
func joinXMP(main, extended []byte) (joined []byte, ok bool) {
	if len(extended) > MaxSize {
		return nil, false
	}
	into, intoOK := findRDF(main)
	from, fromOK := findRDF(extended)
	const mostDeclarations = 64
	if !intoOK || !fromOK || len(from.declarations) > mostDeclarations {
		return nil, false
	}
	lacking := slices.DeleteFunc(from.declarations, func(d attribute) bool {
		return slices.ContainsFunc(into.declarations, func(a attribute) bool { return a.name == d.name && a.value == d.value })
	})
	joined = slices.Clone(main[:into.content.end])
	for _, child := range from.children {
		afterName := child.start + 1 + len(child.name)
		joined = append(joined, extended[child.start:afterName]...)
		for _, d := range lacking {
			if !slices.ContainsFunc(child.attributes, func(a attribute) bool { return a.name == d.name }) {
				joined = append(joined, extended[d.start:d.end]...)
			}
		}
		if joined = append(joined, extended[afterName:child.end]...); len(joined) > MaxSize {
			return nil, false
		}
	}
	return append(joined, main[into.content.end:]...), true
}

// An MD5 is md5.Sum. Callers pass it in, as importing it here would link Go's
// cryptography into every program that only decodes.
type MD5 func(data []byte) [16]byte

// guid returns the name by which a main packet knows its extension.
func (sum MD5) guid(extended []byte) string { return fmt.Sprintf("%X", sum(extended)) }

// splitXMP is the inverse of joinXMP. The main packet keeps the descriptions that fit in room bytes.
func splitXMP(xmp []byte, room int, sum MD5) (main, extended []byte, ok bool) {
	r, ok := findRDF(xmp)
	if !ok {
		return nil, nil, false
	}
	prefix := strings.TrimSuffix(r.name, ":RDF")
	link := func(guid string) string {
		return fmt.Sprintf(`<%s:Description %[1]s:about="" xmlns:xmpNote="%s" xmpNote:HasExtendedXMP="%s"/>`, prefix, noteNamespace, guid)
	}
	// Without the padding that editors leave after a packet.
	head, tail := xmp[:r.content.start], bytes.Join(bytes.Fields(xmp[r.content.end:]), []byte(" "))
	if room -= len(tail) + len(link(sum.guid(nil))); len(head) > room {
		return nil, nil, false
	}
	main, extended = slices.Clone(head), slices.Clone(head)
	for _, child := range r.children {
		if text := xmp[child.start:child.end]; len(main)+len(text) <= room {
			main = append(main, text...)
		} else {
			extended = append(extended, text...)
		}
	}
	extended = append(extended, tail...)
	return append(append(main, link(sum.guid(extended))...), tail...), extended, true
}
