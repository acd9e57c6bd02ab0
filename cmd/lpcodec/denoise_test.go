package main

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"
)

const denoiseHeader = "P5\n64 64\n255\n"

func denoiseInput() []byte {
	rng, data := rand.New(rand.NewPCG(1, 1)), []byte(denoiseHeader)
	for range 64 * 64 {
		data = append(data, byte(100.5+10*rng.NormFloat64()))
	}
	return data
}

func denoiseRun(t *testing.T, in []byte, flags ...string) (status int, out []byte, messages string) {
	var stdout, stderr bytes.Buffer
	status = run(t.Context(), append([]string{"denoise", "--format", "pgm", "-", "-"}, flags...), bytes.NewReader(in), &stdout, &stderr)
	return status, stdout.Bytes(), stderr.String()
}

func TestDenoiseCommand(t *testing.T) {
	for _, c := range []struct {
		flags   []string
		reports bool
	}{{nil, true}, {[]string{"--bank", "olp-8by6"}, true}, {[]string{"--sigma", "10", "--effort", "1"}, false}, {[]string{"--quiet"}, false}} {
		status, out, messages := denoiseRun(t, denoiseInput(), c.flags...)
		if status != 0 || strings.Contains(messages, "noise: sigma") != c.reports {
			t.Fatalf("%v: status %d, %q", c.flags, status, messages)
		}
		squares := 0
		for _, v := range out[len(denoiseHeader):] {
			squares += (int(v) - 100) * (int(v) - 100)
		}
		if mean := squares / (64 * 64); mean > 9 {
			t.Errorf("%v: a variance of %d is left of 100", c.flags, mean)
		}
	}
}

func TestDenoiseZeroChangesNothing(t *testing.T) {
	for _, flag := range []string{"--sigma=0", "--strength=0"} {
		if status, out, _ := denoiseRun(t, denoiseInput(), flag); status != 0 || !bytes.Equal(out, denoiseInput()) {
			t.Errorf("%s: status %d, or the picture changed", flag, status)
		}
	}
}

func TestDenoiseRefusesBadInput(t *testing.T) {
	for _, flag := range []string{"--sigma=-1", "--sigma=NaN", "--strength=-2", "--strength=Inf", "--effort=0", "--effort=10"} {
		name, _, _ := strings.Cut(flag, "=")
		if status, out, messages := denoiseRun(t, denoiseInput(), flag); status != 2 || len(out) > 0 || !strings.Contains(messages, name) {
			t.Errorf("%s: status %d, %q", flag, status, messages)
		}
	}
	if status, out, messages := denoiseRun(t, []byte("Pf\n1 1\n-1\n\x00\x00\xc0\x7f")); status != 1 || len(out) > 0 || !strings.Contains(messages, "NaN") {
		t.Errorf("a NaN sample: status %d, %q", status, messages)
	}
}
