package memory

import "syscall"

const hasHugePages = true

func adviseHugePages(start, end uintptr) {
	// This is only a hint, which kernels without huge pages refuse.
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, end-start, syscall.MADV_HUGEPAGE)
}
