package graphs

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// dampedSystem solves with a symmetric matrix that lies on a device, plus a diagonal. Its methods panic, so they need a guard.
type dampedSystem interface {
	// factor reads the matrix's upper triangle, and reports whether rounding allowed the factors.
	factor(matrix array, damping []float64) bool
	solve(right []float64) []float64
	close()
}

func (e *Engine) newDampedSystem(size int) dampedSystem {
	if e.Backend.Kind == "cpu" {
		return &hostSystem{}
	}
	return e.newDeviceSystem(e.dtype(), size)
}

// hostSystem serves the CPU, where XLA's Cholesky takes many times as long as our own.
type hostSystem struct{ upper linear.Matrix }

func (s *hostSystem) factor(matrix array, damping []float64) bool {
	s.upper = linear.Dense(len(damping), len(damping), download(matrix))
	for i, value := range damping {
		s.upper.Data[i*(len(damping)+1)] += value
	}
	return linear.Cholesky(s.upper)
}

func (s *hostSystem) solve(right []float64) []float64 {
	x := slices.Clone(right)
	linear.Solve(s.upper, x)
	return x
}

func (*hostSystem) close() {}
