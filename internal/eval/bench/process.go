package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

const (
	keptOutput = 1 << 14 // bytes of what a program prints
	maxQuoted  = 200     // characters of it in a message
)

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	*t = append(*t, p...)
	*t = (*t)[max(len(*t)-keptOutput, 0):]
	return len(p), nil
}

// run returns what a command printed and the processor time it took. Unlike time
// on the clock, that charges for every thread and not for other programs' work.
func (c Command) run(ctx context.Context, limit time.Duration) (output string, seconds float64, err error) {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var printed tail
	cmd := exec.CommandContext(limited, c[0], c[1:]...)
	cmd.Stdout, cmd.Stderr = &printed, &printed
	cmd.WaitDelay = time.Second // its children may hold the pipe open
	err = cmd.Run()
	output = string(printed)
	switch {
	case ctx.Err() != nil:
		return output, 0, ctx.Err()
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return output, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), nil
	case limited.Err() != nil:
		return output, 0, fmt.Errorf("%s took more than %v", c.program(), limit)
	}
	if said := strings.TrimSpace(output); said != "" {
		err = fmt.Errorf("%w: %s", err, shorten(said[strings.LastIndexByte(said, '\n')+1:]))
	}
	return output, 0, fmt.Errorf("%s: %w", c.program(), err)
}

// produce runs a command on files in dir, and makes sure that it wrote one.
func (c Command) produce(ctx context.Context, limit time.Duration, dir, role string, setting float64) (bytes int64, seconds float64, err error) {
	if _, seconds, err = c.expand(dir, setting).run(ctx, limit); err != nil {
		return 0, 0, err
	}
	info, err := os.Stat(filepath.Join(dir, c.file(role)))
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return 0, 0, fmt.Errorf("%s wrote nothing to {%s}", c.program(), c.file(role))
	}
	return info.Size(), seconds, nil
}

func (c Command) program() string { return filepath.Base(c[0]) }

func (c Command) installed() error {
	if _, err := exec.LookPath(c[0]); errors.Is(err, exec.ErrNotFound) {
		return fmt.Errorf("%s is not on PATH", c[0])
	} else if err != nil {
		return fmt.Errorf("%s cannot be run: %w", c[0], errors.Unwrap(err))
	}
	return nil
}

func shorten(s string) string { return fmt.Sprintf("%.*s", maxQuoted, strings.TrimSpace(s)) }

// findVersion returns the first line that has a number like 1.2 in it, if any has.
func (c *Codec) findVersion(ctx context.Context, limit time.Duration) string {
	if len(c.version) == 0 {
		return c.knownVersion
	}
	output, _, _ := c.version.run(ctx, limit) // some count printing their help as failure
	isDigit := func(b byte) bool { return b >= '0' && b <= '9' }
	for line := range strings.Lines(output) {
		for i := 2; i < len(line); i++ {
			if isDigit(line[i-2]) && line[i-1] == '.' && isDigit(line[i]) {
				return shorten(line)
			}
		}
	}
	return ""
}
