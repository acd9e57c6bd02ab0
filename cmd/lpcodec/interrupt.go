package main

import (
	"io/fs"
	"os"
	"os/signal"
	"sync"
	"time"
)

// temporaries are the files to delete if the process is interrupted. While
// there has been none, signals keep their default action, which is right.
var temporaries temporarySet

type temporarySet struct {
	mu    sync.Mutex
	files map[string]*os.File
}

func (s *temporarySet) create(name string, mode fs.FileMode) (*os.File, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.files == nil {
		s.files = map[string]*os.File{}
		signals := make(chan os.Signal, 1)
		for _, sig := range endingSignals() {
			if !signal.Ignored(sig) { // as under nohup
				signal.Notify(signals, sig)
			}
		}
		go func() { s.removeAllAndDie(<-signals) }()
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		s.files[name] = f
	}
	return f, err
}

// remove deletes the file unless it has been renamed.
func (s *temporarySet) remove(name string) {
	_ = os.Remove(name)
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.files, name)
}

func (s *temporarySet) removeAllAndDie(sig os.Signal) {
	s.mu.Lock() // for good: no file may be created, and no writer may return
	for name, f := range s.files {
		if os.Remove(name) != nil {
			// Windows deletes no open file.
			_ = f.Close()
			_ = os.Remove(name)
		}
	}
	// Dying of the signal itself is what stops a shell loop that ran us.
	signal.Reset(sig)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
		time.Sleep(time.Second)
	}
	os.Exit(statusFailed)
}
