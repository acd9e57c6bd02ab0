// Command worker does the work of the Python package, which ships it and talks to it
// through standard input and output. Being a process and not a shared library, it
// needs no C compiler, holds no lock of Python's and is not harmed by a fork.
//
// It goes round package lpcodec, as the command does, because the standard image
// types have neither 3-byte pixels nor gray with alpha.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"time"
)

// idleTime is how long a worker keeps its memory for a further request.
const idleTime = 2 * time.Second

func main() {
	// Ctrl-C reaches idle workers too. Python ends the one that it was waiting for.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)

	requests := make(chan *request)
	go func() {
		in := bufio.NewReader(os.Stdin)
		for {
			q, err := readRequest(in)
			if errors.Is(err, io.EOF) {
				os.Exit(0) // even during a request, as nobody is left to take the reply
			}
			exitOn(err)
			requests <- q
		}
	}()

	idle := time.AfterFunc(idleTime, debug.FreeOSMemory)
	for q := range requests {
		idle.Stop()
		exitOn(q.serve().write(os.Stdout))
		idle.Reset(idleTime)
	}
}

func exitOn(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
