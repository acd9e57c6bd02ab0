package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// A pairing tells noisy pictures from their clean partners by two words, one of
// which is in each path. Where both are, the later counts.
type pairing struct{ noisy, clean string }

// lastWord returns where the word that counts starts in a path, or −1.
func (p pairing) lastWord(path string) (at int, clean bool) {
	noisyAt, cleanAt := strings.LastIndex(path, p.noisy), strings.LastIndex(path, p.clean)
	if noisyAt < 0 || cleanAt < 0 {
		return max(noisyAt, cleanAt), cleanAt >= 0
	}
	// One word may hold the other, as "denoised" does "noised".
	noisyEnd, cleanEnd := noisyAt+len(p.noisy), cleanAt+len(p.clean)
	if cleanEnd > noisyEnd || cleanEnd == noisyEnd && cleanAt < noisyAt {
		return cleanAt, true
	}
	return noisyAt, false
}

// partner returns the clean picture of a noisy one. Its extension may differ.
func (p pairing) partner(path string) (string, error) {
	at, _ := p.lastWord(path)
	if at < 0 {
		return "", fmt.Errorf("its name holds neither %q nor %q", p.noisy, p.clean)
	}
	// The word may name a folder as well as the file.
	last := path[:at] + p.clean + path[at+len(p.noisy):]
	for _, wanted := range []string{last, strings.ReplaceAll(path, p.noisy, p.clean)} {
		if found, err := withAnyExtension(wanted); found != "" || err != nil {
			return found, err
		}
	}
	return "", fmt.Errorf("it has no clean partner %s", escape(last))
}

// withAnyExtension returns a path if it exists, or else the one picture beside it
// that differs only in its extension, or else "".
func withAnyExtension(path string) (found string, err error) {
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	stem := func(name string) string { return strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)) }
	entries, _ := os.ReadDir(filepath.Dir(path)) // a folder that cannot be read has no partner
	for _, entry := range entries {
		if stem(entry.Name()) != stem(path) || !pictureFiles.matches(entry.Name()) {
			continue
		}
		if found != "" {
			return "", errors.New("it has more than one clean partner")
		}
		found = filepath.Join(filepath.Dir(path), entry.Name())
	}
	return found, nil
}

// withoutPartners drops the clean pictures from a list. One that is no noisy
// picture's partner stays, with an error.
func (p pairing) withoutPartners(items []batchItem) (noisy []batchItem) {
	used := map[string]bool{}
	for _, item := range items {
		if _, clean := p.lastWord(item.in); !clean {
			if partner, err := p.partner(item.in); err == nil {
				used[pathKey(partner)] = true
			}
		}
	}
	for _, item := range items {
		if used[pathKey(item.in)] {
			continue
		}
		if _, clean := p.lastWord(item.in); clean && item.err == nil {
			item.err = inputError(item.in, errors.New("it is clean, and no noisy picture goes with it"))
		}
		noisy = append(noisy, item)
	}
	return noisy
}
