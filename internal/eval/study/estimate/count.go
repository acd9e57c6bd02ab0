package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// plugin makes qemu count instructions. Distributions leave the header of its interface out.
const plugin = `
#include <stdint.h>
#include <stdio.h>

void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t, void (*)(uint64_t, void *));
void qemu_plugin_register_vcpu_tb_exec_cb(void *, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_atexit_cb(uint64_t, void (*)(uint64_t, void *), void *);
size_t qemu_plugin_tb_n_insns(const void *);

int qemu_plugin_version = 1;
static _Atomic uint64_t count;

static void executed(unsigned cpu, void *length) { count += (uintptr_t)length; }

static void translated(uint64_t id, void *block) {
	qemu_plugin_register_vcpu_tb_exec_cb(block, executed, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void ended(uint64_t id, void *unused) { fprintf(stderr, "%.0f million instructions\n", count / 1e6); }

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
	qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
	qemu_plugin_register_atexit_cb(id, ended, 0);
	return 0;
}
`

func printCounts(dir, file string) error {
	library := filepath.Join(dir, "count.so")
	compile := exec.Command("cc", "-O2", "-shared", "-fPIC", "-x", "c", "-o", library, "-")
	compile.Stdin = strings.NewReader(plugin)
	if _, err := output(compile); err != nil {
		return err
	}
	for _, build := range []string{"arm64", "portable"} {
		text, err := output(exec.Command("qemu-aarch64", "-plugin", library, filepath.Join(dir, build),
			"decode", "--quiet", "--force", "--threads", "1", "--", file, filepath.Join(dir, "out.ppm")))
		if err != nil {
			return err
		}
		fmt.Printf("%-9s%s", build, text)
	}
	return nil
}
