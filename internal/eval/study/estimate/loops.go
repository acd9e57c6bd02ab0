package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

var kernels = []string{
	"codec/model.readPlaneVector", "dsp/simd.perceptronVector", "dsp/simd.matMulVector", "dsp/simd.windowAnalyseVector",
	"dsp/simd.regressGatherVector", "dsp/simd.gemmVector",
}

var cores = []struct{ arch, triple, name string }{
	{"amd64", "x86_64", "znver3"}, {"arm64", "aarch64", "neoverse-n1"}, {"arm64", "aarch64", "neoverse-v2"}, {"arm64", "aarch64", "apple-m1"},
}

// productsOf tells how many products the instructions that match a pattern make.
var productsOf = map[*regexp.Regexp]int{
	regexp.MustCompile(`^vpmaddwd.*ymm`):               16,
	regexp.MustCompile(`^v(mul|fmadd231)ps.*ymm`):      8,
	regexp.MustCompile(`^(smull|smlal|fmul|fmla).*4s`): 4,
}

var (
	instructionLine = regexp.MustCompile(`(?m)^ *([0-9a-f]+):\s+([^/<\n]+)`)
	branch          = regexp.MustCompile(`^(?:j\w+|b|b\.\w+)\s+0x([0-9a-f]+)`)
	totalCycles     = regexp.MustCompile(`Total Cycles: +(\d+)`)
)

// mainLoop returns the loop without inner branches that makes the most products, and their number.
func mainLoop(disassembly string) (best []string, most int) {
	var straight []string
	starts := map[string]int{}
	for _, match := range instructionLine.FindAllStringSubmatch(disassembly, -1) {
		to := branch.FindStringSubmatch(match[2])
		if to == nil {
			starts[match[1]], straight = len(straight), append(straight, match[2])
			continue
		}
		if start, ok := starts[to[1]]; ok && products(straight[start:]) > most {
			best, most = straight[start:], products(straight[start:])
		}
		straight, starts = nil, map[string]int{}
	}
	return best, most
}

func products(loop []string) (sum int) {
	for _, instruction := range loop {
		for pattern, n := range productsOf {
			if pattern.MatchString(instruction) {
				sum += n
			}
		}
	}
	return sum
}

func printLoops(dir, suffix string) error {
	fmt.Printf("%-30s", "products a cycle")
	for _, core := range cores {
		fmt.Printf("%13s", core.name)
	}
	for _, kernel := range kernels {
		fmt.Printf("\n%-30s", kernel)
		for _, core := range cores {
			symbol := "--disassemble-symbols=github.com/lpcodec/lpcodec/internal/" + kernel + ".abi0"
			text, err := output(exec.Command("llvm-objdump"+suffix, "--no-show-raw-insn", symbol, filepath.Join(dir, core.arch)))
			if err != nil {
				return err
			}
			loop, n := mainLoop(text)
			if n == 0 {
				return fmt.Errorf("%s has no loop on %s; arm64 needs Go 1.27", kernel, core.arch)
			}
			const rounds = 100
			mca := exec.Command("llvm-mca"+suffix, "-mtriple="+core.triple, "-mcpu="+core.name, fmt.Sprint("-iterations=", rounds))
			mca.Stdin = strings.NewReader(strings.Join(loop, "\n"))
			if text, err = output(mca); err != nil {
				return err
			}
			var cycles float64
			if _, err := fmt.Sscanf(totalCycles.FindString(text), "Total Cycles: %g", &cycles); err != nil {
				return fmt.Errorf("llvm-mca gave no cycles: %w", err)
			}
			fmt.Printf("%13.1f", float64(rounds*n)/cycles)
		}
	}
	fmt.Println()
	return nil
}
