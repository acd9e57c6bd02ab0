package lpcodec_test

import (
	"cmp"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// layers lists the packages of each group from the bottom up; see docs/architecture.md.
// A package imports only those on lower lines, so siblings never import each other.
// A name stands for the folder of that name and all below it.
var layers = map[string][]string{
	"": {
		"internal/dsp/kernel",
		"internal/parallel internal/textfile internal/wire internal/dsp/simd internal/dsp/memory internal/dsp/exact internal/rangecode extend",
		"bitstream quant entropy internal/dsp/separable internal/dsp/frame",
		"transform",
		"internal/dsp/subband internal/nn internal/image",
		"internal/codec internal/denoiser",
		". denoise",
		"internal/eval internal/train",
		"cmd web python",
	},
	"internal/codec/": {"plane model restore conceal mixing", "lossy banked lossless overlay packet jpeg", "samples", "."},
	"internal/image/": {"raster ifd", "ycc", "jpegfile", "metadata", "imagefile testimage", "metric"},
	"internal/eval/":  {"plot bench", "bankplot report", "study"},
}

// place returns the line and the name that a package has in a group, or −1.
func place(group, pkg string) (line int, name string) {
	for line, names := range layers[group] {
		for name := range strings.FieldsSeq(names) {
			if folder := group + name; strings.HasPrefix(pkg+"/", folder+"/") || name == "." && pkg+"/" == cmp.Or(group, "./") {
				return line, name
			}
		}
	}
	return -1, ""
}

func TestImportsPointDownwards(t *testing.T) {
	const module = "github.com/lpcodec/lpcodec"
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(strings.NewReplacer(module+"/", "@", module, "@.").Replace(string(out))) {
		packages := slices.DeleteFunc(strings.Fields(line), func(p string) bool { return p[0] != '@' })
		for group := range layers {
			from := packages[0][1:]
			high, own := place(group, from)
			if high < 0 && strings.HasPrefix(from, group) {
				t.Errorf("%s has no place in the layers", from)
			}
			for _, to := range packages[1:] {
				if low, other := place(group, to[1:]); high >= 0 && low >= high && other != own {
					t.Errorf("%s imports %s", from, to[1:])
				}
			}
		}
	}
}

// Every browser downloads what the library links, and the linker keeps whatever these packages' init functions reach.
func TestTheLibraryImportsNothingHeavy(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	for pkg := range strings.FieldsSeq(string(out)) {
		for _, heavy := range [...]string{"crypto", "regexp", "encoding/xml", "github.com/klauspost/compress"} {
			if strings.HasPrefix(pkg, heavy) {
				t.Errorf("it imports %s", pkg)
			}
		}
	}
}
