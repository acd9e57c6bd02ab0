package parallel

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
)

func TestEveryJobRunsOnce(t *testing.T) {
	for _, threads := range []int{0, 1, 3, 200} {
		for _, n := range []int{0, 1, 100} {
			runs := make([]atomic.Int32, n)
			err := For(t.Context(), threads, n, func(worker, i int) error {
				if worker >= Workers(threads, n) {
					return fmt.Errorf("worker %d is out of range", worker)
				}
				runs[i].Add(1)
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
			for i := range runs {
				if got := runs[i].Load(); got != 1 {
					t.Fatalf("%d threads: job %d of %d ran %d times", threads, i, n, got)
				}
			}
		}
	}
}

func TestLowestErrorWins(t *testing.T) {
	later := make(chan struct{})
	err := For(t.Context(), 2, 50, func(_, i int) error {
		if i == 0 {
			<-later
		} else {
			close(later) // panics if a job starts after this one has failed
		}
		return fmt.Errorf("job %d", i)
	})
	if err == nil || err.Error() != "job 0" {
		t.Fatalf("got %v, want job 0", err)
	}
}

func TestCancellationStopsJobs(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ran := 0
	err := For(ctx, 1, 10, func(_, i int) error {
		if ran++; i == 3 {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || ran != 4 {
		t.Fatalf("got %v after %d jobs, want cancellation after 4", err, ran)
	}
}
