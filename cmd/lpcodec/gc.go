package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// pacing keeps the return to the usual pace from undoing collectOften.
var pacing sync.Once

// deferFirstCollection lets the heap grow to 64 MB before the first garbage collection,
// and not to 4. Most runs then end without one, which saves them a few milliseconds.
func deferFirstCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(1600)
	runtime.AddCleanup(new([4]*int), func(percent int) {
		pacing.Do(func() { debug.SetGCPercent(percent) })
	}, usual)
}

// collectOften keeps garbage to 15% of the heap from now on. That is cheap
// when the heap is a few large arrays, with no pointers to follow.
func collectOften() {
	if os.Getenv("GOGC") != "" {
		return
	}
	pacing.Do(func() {})
	debug.SetGCPercent(15)
}
