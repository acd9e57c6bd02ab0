package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
)

func wantWords(t *testing.T, message string, words ...string) {
	t.Helper()
	for _, w := range words {
		if !strings.Contains(message, w) {
			t.Errorf("%q lacks %q", message, w)
		}
	}
}

func TestBatchAccountsForEveryFile(t *testing.T) {
	withPhoto(t)
	png := getFile(t, "in.png")
	putFile(t, "a/one.png", png)
	putFile(t, "a/one.HEIC", "\x00\x00\x00\x18ftypheic\x00\x00\x00\x00mif1heic")
	putFile(t, "a/one.nef", png) // whatever can be read of a raw file is not its picture
	putFile(t, "a/misnamed.avif", png)
	putFile(t, "a/one.mov", "")
	taken := time.Date(2009, 11, 10, 23, 0, 0, 0, time.UTC)
	if err := os.Chtimes("a/one.png", taken, taken); err != nil {
		t.Fatal(err)
	}
	_, message := command(t, statusFailed, "encode --out-dir out a", "")
	wantWords(t, message, "one.HEIC: HEIC", "one.nef: camera raw", "2 of 4 failed", "1 passed over", "one.mov",
		fmt.Sprintf("2 of 4 written to out: %d bytes in, %d out", 2*len(png), 2*len(getFile(t, "in.lpc"))))
	if info, err := os.Stat("out/one.lpc"); err != nil || !info.ModTime().Equal(taken) {
		t.Errorf("the output does not have the input's time: %v", err)
	}
}

func TestSkipExistingResumes(t *testing.T) {
	withPhoto(t)
	putFile(t, "a/done.png", getFile(t, "in.png"))
	putFile(t, "a/new.png", getFile(t, "in.png"))
	putFile(t, "out/done.lpc", "earlier")
	_, message := command(t, statusDone, "encode --skip-existing --out-dir out a", "")
	wantWords(t, message, "1 of 2 written", "1 there already")
	if getFile(t, "out/done.lpc") != "earlier" || getFile(t, "out/new.lpc") != getFile(t, "in.lpc") {
		t.Error("the wrong files were written")
	}
}
