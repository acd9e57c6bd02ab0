package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"golang.org/x/term"
)

// A usageError is a mistake in the command line, and gives exit status 2.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// withoutPrefix takes from an error of the library the name that say puts first anyway.
func withoutPrefix(err error) error {
	if err != nil && strings.HasPrefix(err.Error(), "lpcodec: ") {
		return errors.New(strings.TrimPrefix(err.Error(), "lpcodec: "))
	}
	return err
}

// say prints one line on standard error, even with --quiet.
func (a *app) say(message string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.eraseBar()
	a.print("lpcodec: " + escape(message) + "\n")
}

// notef prints one line on standard error, unless --quiet is set.
func (a *app) notef(format string, args ...any) {
	if !a.quiet {
		a.say(fmt.Sprintf(format, args...))
	}
}

// print writes to standard error. A failure there has nowhere to be reported.
func (a *app) print(s string) { _, _ = io.WriteString(a.stderr, s) }

// escape makes text from a file or a file name safe for a terminal and keeps it
// on one line: whatever does not print is written as a Go escape sequence.
func escape(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if strconv.IsGraphic(r) && r != utf8.RuneError {
			b.WriteRune(r)
		} else {
			quoted := strconv.QuoteToASCII(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[size:]
	}
	return b.String()
}

func isTerminal(stream io.Writer) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// A progressBar shows on a terminal how far a long job has come. It is ours
// because the usual library links an HTTP server and TLS, whose start-up every
// run of the command would pay for.
type progressBar struct {
	app     *app
	label   string
	enabled bool

	mu          sync.Mutex
	start, next time.Time
}

const (
	barDelay    = 300 * time.Millisecond // quick jobs show nothing
	barInterval = 100 * time.Millisecond
	widestLine  = 70
	barText     = 40 // the columns of a line that are kept for the label and the figures
)

// newProgress returns a bar, which stays hidden with --quiet or when standard
// error is no terminal. The caller must close it.
func (a *app) newProgress(label string) *progressBar {
	now := time.Now()
	return &progressBar{app: a, label: label, enabled: !a.quiet && isTerminal(a.stderr), start: now, next: now.Add(barDelay)}
}

// update records that done of total steps are over. It is cheap, and safe to
// call from any goroutine.
func (p *progressBar) update(done, total int) {
	if !p.enabled || total <= 0 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if now.Before(p.next) {
		return
	}
	p.next = now.Add(barInterval)
	p.app.mu.Lock()
	defer p.app.mu.Unlock()
	width := p.app.barWidth()
	p.app.barShown = width
	p.app.print("\r" + barLine(p.label, float64(done)/float64(total), now.Sub(p.start), width))
}

// barWidth is what a bar is padded or cut to. A line that reached the terminal's
// last column would wrap, and every update would then leave a line behind.
func (a *app) barWidth() int {
	if f, ok := a.stderr.(*os.File); ok {
		if columns, _, err := term.GetSize(int(f.Fd())); err == nil && columns > 1 {
			return min(columns-1, widestLine)
		}
	}
	return widestLine
}

// close takes the bar off the screen.
func (p *progressBar) close() {
	p.app.mu.Lock()
	defer p.app.mu.Unlock()
	p.app.eraseBar()
}

// barLine pads with spaces, which erase on every terminal as escape sequences do not.
func barLine(label string, fraction float64, spent time.Duration, width int) string {
	fraction = min(max(fraction, 0), 1)
	line := fmt.Sprintf("%3.0f%%", 100*fraction)
	if cells := width - barText; cells >= 5 {
		line = fmt.Sprintf("[%-*s] %s", cells, strings.Repeat("=", int(fraction*float64(cells))), line)
	}
	if len(label)+1+len(line) <= width {
		line = label + " " + line
	}
	if fraction > 0 {
		left := time.Duration(float64(spent) * (1 - fraction) / fraction)
		if longer := fmt.Sprintf("%s  %v left", line, left.Round(time.Second)); len(longer) <= width {
			line = longer
		}
	}
	return fmt.Sprintf("%-*.*s", width, width, line)
}

// eraseBar needs a.mu held.
func (a *app) eraseBar() {
	if a.barShown > 0 {
		a.print("\r" + strings.Repeat(" ", a.barShown) + "\r")
		a.barShown = 0
	}
}
