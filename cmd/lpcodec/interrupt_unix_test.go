//go:build unix

package main

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// The test runs itself as a child, which signals itself in the middle of a file.
func TestSignalLeavesNoFile(t *testing.T) {
	const variable = "LPCODEC_TEST_INTERRUPTED_OUTPUT"
	if name := os.Getenv(variable); name != "" {
		t.Fatal((&app{}).writeFile(name, func(w io.Writer) error {
			_, err := io.WriteString(w, "half")
			err = errors.Join(err, syscall.Kill(os.Getpid(), syscall.SIGTERM))
			time.Sleep(time.Minute)
			return err
		}))
	}
	dir := t.TempDir()
	child := exec.Command(os.Args[0], "-test.run=^TestSignalLeavesNoFile$")
	child.Env = append(os.Environ(), variable+"="+filepath.Join(dir, "out"))
	if exit, ok := errors.AsType[*exec.ExitError](child.Run()); !ok || exit.Sys().(syscall.WaitStatus).Signal() != syscall.SIGTERM {
		t.Errorf("the child ended with %v, want the signal", exit)
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestForceKeepsLinksAndPermissions(t *testing.T) {
	withPhoto(t)
	if err := errors.Join(os.WriteFile("private", nil, 0o600), os.Symlink("private", "link.lpc")); err != nil {
		t.Fatal(err)
	}
	command(t, statusDone, "encode --force in.png link.lpc", "")
	if info, err := os.Stat("private"); err != nil || info.Mode().Perm() != 0o600 || getFile(t, "private") != getFile(t, "in.lpc") {
		t.Errorf("the link's target is %v, %v", info, err)
	}
}
