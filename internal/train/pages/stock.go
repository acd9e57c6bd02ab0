package main

import (
	"fmt"
	"go/build"
	"html"
	"os"
	"path/filepath"
	"strings"
)

// stock is what pages are filled with. The prose and the code are from Go's own sources.
type stock struct {
	words, code, photos []string
}

func loadStock(photos string) (*stock, error) {
	s := new(stock)
	folder, err := filepath.Abs(photos)
	if err != nil {
		return nil, err
	}
	if s.photos, _ = filepath.Glob(filepath.Join(folder, "*.png")); len(s.photos) == 0 {
		return nil, fmt.Errorf("%s holds no PNG file", folder)
	}
	sources, _ := filepath.Glob(filepath.Join(build.Default.GOROOT, "src", "net", "http", "*.go"))
	if len(sources) == 0 {
		return nil, fmt.Errorf("no Go sources under GOROOT %q", build.Default.GOROOT)
	}
	for _, path := range sources {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(html.EscapeString(string(text))) {
			if comment, ok := strings.CutPrefix(strings.TrimSpace(line), "//"); ok {
				s.words = append(s.words, strings.Fields(comment)...)
			} else {
				s.code = append(s.code, line)
			}
		}
	}
	return s, nil
}

var (
	textFonts = []string{"Inter", "Roboto", "Open Sans", "Lato", "Cantarell", "Carlito", "DejaVu Sans", "Liberation Sans", "Liberation Serif", "EB Garamond", "DejaVu Serif"}
	codeFonts = []string{"JetBrains Mono", "Fira Code", "DejaVu Sans Mono", "Liberation Mono"}
)
