package main

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lpcodec/lpcodec/transform"
)

// bankRun runs "lpcodec bank" with the words of line and then the other arguments.
func bankRun(t *testing.T, stdin, line string, more ...string) (status int, stdout, stderr string) {
	t.Helper()
	var out, messages bytes.Buffer
	status = run(t.Context(), slices.Concat([]string{"bank"}, strings.Fields(line), more), strings.NewReader(stdin), &out, &messages)
	return status, out.String(), messages.String()
}

func bankOutput(t *testing.T, stdin, line string, more ...string) string {
	t.Helper()
	status, stdout, stderr := bankRun(t, stdin, line, more...)
	if status != statusDone {
		t.Fatalf("%s: status %d: %s", line, status, stderr)
	}
	return stdout
}

func TestBankListAndRecipesCoverTheCatalogue(t *testing.T) {
	lines := strings.Split(bankOutput(t, "", "list"), "\n")[1:]
	for i, name := range transform.Names() {
		if r := bankRecipes()[i]; r.name != name || !strings.HasPrefix(lines[i], name+" ") || !strings.HasSuffix(lines[i], r.kind) {
			t.Errorf("%s has the recipe %+v and the line %q", name, r, lines[i])
		}
	}
}

func TestBankShow(t *testing.T) {
	file := bankOutput(t, "", "show --json dct-8")
	for line, wanted := range map[string][]string{
		"show -":                            {"coding gain 8.826 dB", "linear phase (SASASASA)", "delay 7 samples", "frame bounds 1 to 1", "design dct --channels 8"},
		"show lapped-8":                     {"coding gain 9.148 dB", "linear phase (SASASASA)", "delay 11 samples"},
		"show celbt-8by5":                   {"8 complex, which are 16 real"},
		"show unequal-9":                    {"23 to 32 analysis"},
		"show --decimation 8 lowdelay-8by4": {"does not reconstruct", "alias term 7", "symmetry none", "extension periodic"},
	} {
		got := strings.Join(strings.Fields(bankOutput(t, "\ufeff"+file, line)), " ")
		for _, want := range wanted {
			if !strings.Contains(got, want) {
				t.Errorf("%s: no %q in %q", line, want, got)
			}
		}
	}
}

func TestBankDesignOfEveryFamily(t *testing.T) {
	tested := map[string]bool{}
	for line, want := range map[string][4]int{ // channels, decimation, analysis and synthesis taps
		"dct --channels 5":                                       {5, 5, 5, 5},
		"lapped --size 4 --width 4 --starts 2":                   {4, 4, 8, 8},
		"lot --channels 4 --starts 2":                            {4, 4, 8, 8},
		"genlot --channels 4 --starts 2":                         {4, 4, 16, 16},
		"glbt --channels 2 --length 6 --starts 2":                {2, 2, 6, 6},
		"unequal --symmetric 8,5 --antisymmetric 8":              {3, 3, 8, 8},
		"olp --channels 4 --decimation 3 --length 6 --starts 1":  {4, 3, 6, 6},
		"prepost --channels 4 --decimation 2 --pre 0 --starts 1": {4, 2, 6, 6},
		"hof --channels 4 --decimation 3 --position after --pre 0 --post 0 --inverse free --starts 1": {4, 3, 15, 15},
		"tight --channels 3 --decimation 2 --complex --starts 1":                                      {3, 2, 6, 6},
		"paraunitary --channels 3 --decimation 2 --delayed 1 --starts 1":                              {3, 2, 4, 4},
		"cmfb --channels 4 --decimation 2 --length 16 --delay 7 --nullspace 1":                        {4, 2, 16, 32},
		"cmfb --channels 4 --dft":                    {8, 4, 32, 32},
		"elbt --channels 4 --decimation 3 --complex": {4, 3, 16, 16},
		"resample --from lot-8x16 --decimation 4":    {8, 4, 16, 16},
		"resample --from lot-8x16 --decimation 7":    {8, 7, 16, 24},
	} {
		tested[strings.Fields(line)[0]] = true
		b, err := transform.Read(strings.NewReader(bankOutput(t, "", "design "+line+" --name mine -")))
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		if got := [4]int{b.Channels(), b.Decimation, b.Length(), len(b.Synthesis[0])}; got != want || b.Name != "mine" {
			t.Errorf("%s: %q has the sizes %v, want %v", line, b.Name, got, want)
		}
	}
	if len(tested) != len(bankFamilies()) {
		t.Errorf("only %v were tested", tested)
	}
}

func TestBankCatalogueIsWhatItsRecipesGive(t *testing.T) {
	dir, names := t.TempDir(), []string{"dct-8", "lot-8x16", "celbt-8by5"}
	bankOutput(t, "", "design catalogue", append([]string{dir}, names...)...)
	gain := func(nameOrFile string) string {
		_, rest, _ := strings.Cut(bankOutput(t, "", "show", nameOrFile), "coding gain")
		return strings.Fields(rest)[0]
	}
	for _, name := range names {
		if got, want := gain(filepath.Join(dir, name+".json")), gain(name); got != want {
			t.Errorf("%s: %s dB, want %s", name, got, want)
		}
	}
}

func TestBankPlotTypes(t *testing.T) {
	for name, start := range map[string]string{"a.PNG": "\x89PNG", "a.svg": "<svg"} {
		path := filepath.Join(t.TempDir(), name)
		bankOutput(t, "", "plot --view frequency dct-8", path)
		if data, err := os.ReadFile(path); err != nil || !bytes.HasPrefix(data, []byte(start)) {
			t.Errorf("%s starts with %.8q; %v", name, data, err)
		}
		if status, _, stderr := bankRun(t, "", "plot dct-8", path); status != statusFailed || !strings.Contains(stderr, "--force") {
			t.Errorf("plotting over %s: status %d, %q", name, status, stderr)
		}
	}
}

func TestBankRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		line   string
		status int
		want   string
	}{
		{"show nothing", statusFailed, "the built-in banks are only dct-8"},
		{"show -", statusFailed, "standard input: invalid bank: it does not reconstruct"},
		{"show --decimation 0 dct-8", statusUsage, "decimation 0"},
		{"plot dct-8 out.pdf", statusUsage, "PNG or SVG"},
		{"plot --view side dct-8 out.png", statusUsage, "one of all, frequency"},
		{"design glbt --channels 7 out", statusUsage, "even number of channels"},
		{"design glbt --channels 0 out", statusUsage, "0 channels"},
		{"design glbt --length 20 out", statusUsage, "multiple of the channels"},
		{"design glbt --length 2048 out", statusUsage, "limit of 1024"},
		{"design glbt --gain 0 --stopband 0 out", statusUsage, "nothing to design for"},
		{"design glbt --dc NaN out", statusUsage, "weight"},
		{"design glbt --starts 0 out", statusUsage, "--starts"},
		{"design glbt --name \x1b out", statusUsage, "printable"},
		{"design olp --decimation 9 out", statusUsage, "exceeds the 8 channels"},
		{"design tight --channels 7 --decimation 5 --length 20 out", statusUsage, "odd multiple"},
		{"design hof --decimation 6 --order 7 out", statusUsage, "pairs of inputs"},
		{"design unequal --symmetric 8,8 --antisymmetric 4,4 out", statusUsage, "Corollary 2.1"},
		{"design cmfb --decimation 5 out", statusUsage, "5 does not divide 8"},
		{"design cmfb --delay 40 out", statusUsage, "one less than a multiple"},
		{"design elbt --decimation 5 out", statusUsage, "complex ELBT allows any ratio"},
		{"design resample --from lot-8x16 --decimation 7 --length 16 out", statusUsage, "no synthesis filters of 16 taps"},
		{"design resample out", statusUsage, "--from"},
		{"design catalogue . dct-8 dct-9", statusUsage, `no "dct-9"`},
		{"design glbt missing/out", statusFailed, "does not exist"},
	} {
		status, _, stderr := bankRun(t, `{"decimation":1,"delay":0,"analysis":[[1]],"synthesis":[[2]]}`, c.line)
		if status != c.status || !strings.Contains(stderr, c.want) || strings.Count(stderr, "\n") != 1 {
			t.Errorf("%s: status %d, %q; want %d, %q", c.line, status, stderr, c.status, c.want)
		}
	}
	if left, err := os.ReadDir("."); err != nil || len(left) > 0 {
		t.Errorf("refusals left %v; %v", left, err)
	}
}
