package linear

import (
	"math/bits"
	"sync"
)

// Spare hands the memory of old factorisations to new ones, as fresh pages can cost more than the arithmetic on them.
// It is safe to use from many goroutines.
type Spare struct {
	lock   sync.Mutex
	bySize map[int][][]float64
}

// Add takes factorisations that are never used again. Either may be empty.
func (s *Spare) Add(q *QR, t Triangle) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.bySize == nil {
		s.bySize = map[int][][]float64{}
	}
	if q != nil {
		s.bySize[len(q.storage)] = append(s.bySize[len(q.storage)], q.storage)
	}
	s.bySize[len(t.data)] = append(s.bySize[len(t.data)], t.data)
}

// take gives at least n numbers, of any value.
func (s *Spare) take(n int) []float64 {
	const keptBits = 4
	size := roundUp(n, 1<<max(bits.Len(uint(n))-keptBits, 0))
	s.lock.Lock()
	defer s.lock.Unlock()
	free := s.bySize[size]
	if len(free) == 0 {
		return make([]float64, size)
	}
	s.bySize[size] = free[1:]
	return free[0]
}

var buffers = sync.Pool{New: func() any { return new([]float64) }}

func borrow(n int) *[]float64 {
	buffer := buffers.Get().(*[]float64)
	if cap(*buffer) < n {
		*buffer = make([]float64, n)
	}
	*buffer = (*buffer)[:n]
	return buffer
}

// Borrow lends a matrix of zeros.
func Borrow(rows, columns int) (_ Matrix, free func()) {
	loan := borrow(rows * columns)
	clear(*loan)
	return Dense(rows, columns, *loan), func() { buffers.Put(loan) }
}
