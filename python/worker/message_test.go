package main

import (
	"bufio"
	"bytes"
	"regexp"
	"strings"
	"testing"
)

func TestRepliesReadBackAsRequests(t *testing.T) {
	var r reply
	r.attach("empty", nil)
	r.attach("first", []byte("a\nb"))
	r.attach("second", []byte{0})
	var stream bytes.Buffer
	for range 2 {
		if err := r.write(&stream); err != nil {
			t.Fatal(err)
		}
	}
	in := bufio.NewReader(&stream)
	for range 2 {
		q, err := readRequest(in)
		if err != nil {
			t.Fatal(err)
		}
		if q.part("empty") != nil || string(q.part("first")) != "a\nb" || string(q.part("second")) != "\x00" {
			t.Errorf("the parts are %v", q.Parts)
		}
	}
}

func FuzzReadRequest(f *testing.F) {
	f.Add(`{"call":"info","parts":[{"name":"data","size":3}]}` + "\nLPC")
	f.Add(`{"parts":[{"size":-1}]}` + "\n")
	f.Add(`{"parts":[{"size":2}]}` + "\nx")
	large := regexp.MustCompile(`\d{7}`)
	f.Fuzz(func(t *testing.T, input string) {
		if large.MatchString(input) {
			t.Skip("a part is allocated at the size that Python states")
		}
		q, err := readRequest(bufio.NewReader(strings.NewReader(input)))
		if err != nil {
			return
		}
		for _, p := range q.Parts {
			if len(p.data) != p.Size || !strings.Contains(input, string(p.data)) {
				t.Errorf("the part %q of %d bytes is %q", p.Name, p.Size, p.data)
			}
		}
	})
}
