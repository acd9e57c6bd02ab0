// Package parallel spreads numbered jobs over goroutines.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns how many goroutines For uses for n jobs, so that callers can
// keep one scratch buffer for each. It is at least 1. A thread count of zero or
// less stands for GOMAXPROCS.
func Workers(threads, n int) int {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return max(1, min(threads, n))
}

// For runs job(worker, i) for every i in [0, n) on Workers(threads, n)
// goroutines, and returns when all of them have stopped. Jobs are handed out
// in order, so a job may wait for an earlier one without deadlock.
//
// No job starts after one has failed or ctx is done. Of several errors For
// returns that of the lowest job, which does not depend on the thread count.
func For(ctx context.Context, threads, n int, job func(worker, i int) error) error {
	var (
		next     atomic.Int64
		stop     atomic.Bool
		mu       sync.Mutex
		firstJob = n
		firstErr error
	)
	work := func(worker int) {
		for !stop.Load() {
			i := int(next.Add(1) - 1)
			if i >= n {
				return
			}
			err := ctx.Err()
			if err == nil {
				err = job(worker, i)
			}
			if err != nil {
				stop.Store(true)
				mu.Lock()
				if i < firstJob {
					firstJob, firstErr = i, err
				}
				mu.Unlock()
			}
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < Workers(threads, n); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
	return firstErr
}
