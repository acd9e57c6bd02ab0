package memory

import "syscall"

const hasHugePages = true

func adviseHugePages(b []byte) {
	// This is only a hint, which kernels without huge pages refuse.
	_ = syscall.Madvise(b, syscall.MADV_HUGEPAGE)
}
