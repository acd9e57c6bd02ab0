// Command estimate gives the estimates for arm64 in docs/performance.md, on a Linux machine
// that need not be one. It runs the kernels' inner loops through llvm-mca, and counts under
// qemu-user the instructions that decoding a file takes. It also needs llvm-objdump and a C
// compiler, and must run in the repository.
//
//	go run ./internal/eval/study/estimate [-llvm SUFFIX] FILE.lpc
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	log.SetFlags(0)
	suffix := flag.String("llvm", "", "what follows the names of LLVM's commands, such as -19")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("name one .lpc file")
	}
	if err := estimate(flag.Arg(0), *suffix); err != nil {
		log.Fatal(err)
	}
}

func estimate(file, suffix string) (err error) {
	dir, err := os.MkdirTemp("", "estimate")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	for _, b := range []struct{ name, arch, tags string }{{"amd64", "amd64", ""}, {"arm64", "arm64", ""}, {"portable", "arm64", "purego"}} {
		build := exec.Command("go", "build", "-tags", b.tags, "-o", filepath.Join(dir, b.name), "./cmd/lpcodec")
		build.Env = append(os.Environ(), "GOARCH="+b.arch, "CGO_ENABLED=0")
		if _, err := output(build); err != nil {
			return err
		}
	}
	if err := printLoops(dir, suffix); err != nil {
		return err
	}
	return printCounts(dir, file)
}

func output(cmd *exec.Cmd) (string, error) {
	text, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%.2000s", strings.Join(cmd.Args, " "), err, text)
	}
	return string(text), nil
}
