// Command speed measures the times in docs/performance.md and docs/lossless.md: those
// of whole processes on one core, as ratios to a peer's. It needs Linux's taskset and the
// peers' commands, and an idle machine.
//
//	go run ./internal/eval/study/speed [-lpcodec COMMAND] [-lossless] [-slow] IMAGES...
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"time"
)

const avifenc = "avifenc -j 1 -s 6 -y 444 --min 0 --max 63 -a end-usage=q -a cq-level=24 in.png c.avif"

// A race runs commands in a folder of its own. After one has failed, it runs no more.
type race struct {
	lpcodec, dir string
	rounds       int
	err          error
}

func main() {
	log.SetFlags(0)
	lpcodec := flag.String("lpcodec", "lpcodec", "the command to measure")
	lossless := flag.Bool("lossless", false, "measure lossless coding")
	slow := flag.Bool("slow", false, "measure effort 9 too")
	rounds := flag.Int("rounds", 11, "how often each command runs")
	flag.Parse()
	if flag.NArg() == 0 || *rounds < 1 {
		log.Fatal("name some pictures, and at least one round")
	}
	for _, name := range flag.Args() {
		fmt.Println(name)
		if err := measure(*lpcodec, name, *rounds, *lossless, *slow); err != nil {
			log.Fatal(err)
		}
	}
}

func measure(lpcodec, name string, rounds int, lossless, slow bool) (err error) {
	r := &race{rounds: rounds}
	if r.lpcodec, err = exec.LookPath(lpcodec); err != nil {
		return err
	}
	if r.lpcodec, err = filepath.Abs(r.lpcodec); err != nil {
		return err
	}
	if r.dir, err = os.MkdirTemp("", "speed"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(r.dir)) }()
	if err := writeInputs(r.dir, name); err != nil {
		return err
	}
	if lossless {
		r.lossless()
	} else {
		r.lossy(slow)
	}
	return r.err
}

const (
	decode = "lpcodec decode --force c.lpc out.ppm"
	djxl   = "djxl --num_threads=0 c.jxl out.ppm"
)

func (r *race) lossless() {
	r.compare("encode", "lpcodec encode --force --lossless in.ppm c.lpc", "cjxl --num_threads=0 -d 0 -e 7 in.ppm c.jxl")
	r.compare("decode", decode, djxl)
	fmt.Printf("  %d bytes, and %d for cjxl\n", r.size("c.lpc"), r.size("c.jxl"))
}

func (r *race) lossy(slow bool) {
	r.run(avifenc)
	r.run("cjxl --num_threads=0 -d 2 in.ppm c.jxl")
	r.compare("encode", r.encoder(5), avifenc)
	r.compare("decode", decode, djxl)
	r.compare("decode", decode, "avifdec -j 1 c.avif out.y4m")
	r.compare("decode an eighth", decode+" --scale 8", decode)
	r.compare("encode, effort 1", r.encoder(1), "cwebp -q 75 in.ppm -o c.webp")
	r.compare("decode, effort 1", decode, "dwebp -ppm c.webp -o out.ppm")
	if slow {
		r.compare("encode, effort 9", r.encoder(9), avifenc)
		r.compare("decode, effort 9", decode, djxl)
	}
}

// encoder returns the command with the lowest whole quality that spends at least AVIF's bytes.
func (r *race) encoder(effort int) string {
	command := func(i int) string { return fmt.Sprintf("lpcodec encode --force -e %d -q %d in.ppm c.lpc", effort, i+1) }
	return command(sort.Search(99, func(i int) bool {
		r.run(command(i))
		return r.size("c.lpc") >= r.size("c.avif")
	}))
}

// compare prints the median ratio over runs in turn.
func (r *race) compare(what, ours, theirs string) {
	ratios := make([]float64, r.rounds)
	for i := range ratios {
		ratios[i] = r.run(ours) / r.run(theirs)
	}
	if slices.Sort(ratios); r.err == nil {
		fmt.Printf("  %-18s over %-8s %5.2f\n", what, strings.Fields(theirs)[0], ratios[len(ratios)/2])
	}
}

// run returns the seconds that a command takes.
func (r *race) run(command string) float64 {
	if r.err != nil {
		return 1
	}
	words := strings.Fields(command)
	if words[0] == "lpcodec" {
		words[0] = r.lpcodec
	}
	cmd := exec.Command("taskset", append([]string{"-c", "0"}, words...)...)
	cmd.Dir = r.dir
	start := time.Now()
	if output, err := cmd.CombinedOutput(); err != nil {
		r.err = fmt.Errorf("%s: %w\n%s", command, err, output)
	}
	return time.Since(start).Seconds()
}

func (r *race) size(name string) int64 {
	info, err := os.Stat(filepath.Join(r.dir, name))
	if err != nil {
		r.err = cmp.Or(r.err, err)
		return 0
	}
	return info.Size()
}
