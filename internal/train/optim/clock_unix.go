//go:build unix

package optim

import (
	"syscall"
	"time"
)

// Clock returns a function that tells the processor time used since. Schedules
// follow it so that a busy machine does not cut training short.
func Clock() func() time.Duration {
	used := func() time.Duration {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // cannot fail for RUSAGE_SELF
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	start := used()
	return func() time.Duration { return used() - start }
}
