package linear

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Share calls work for each number below n, on every core if parallel. A panic in any call is raised in the caller.
func Share(n int, parallel bool, work func(int)) {
	if !parallel || n < 2 {
		for i := range n {
			work(i)
		}
		return
	}
	var next atomic.Int64
	var failure atomic.Pointer[any]
	drain := func() {
		defer func() {
			if cause := recover(); cause != nil {
				next.Store(int64(n))
				failure.CompareAndSwap(nil, new(cause))
			}
		}()
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			work(i)
		}
	}
	var group sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		group.Go(drain)
	}
	drain()
	group.Wait()
	if cause := failure.Load(); cause != nil {
		panic(*cause)
	}
}
