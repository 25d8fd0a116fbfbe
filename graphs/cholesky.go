package graphs

import (
	"fmt"
	"strings"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
)

// GoMLX has neither a Cholesky factorisation nor a triangular solve. In these programs N stands for the size, and T for the type.
const (
	// factorText also gives the last pivot, which is NaN if any was not positive.
	factorText = `module @factor {
  func.func @main(%matrix: tensor<NxNxT>, %damping: tensor<NxT>) -> (tensor<NxNxT>, tensor<1x1xT>) {
    %row = stablehlo.iota dim = 0 : tensor<NxNxi32>
    %column = stablehlo.iota dim = 1 : tensor<NxNxi32>
    %diagonal = stablehlo.compare EQ, %row, %column : (tensor<NxNxi32>, tensor<NxNxi32>) -> tensor<NxNxi1>
    %spread = stablehlo.broadcast_in_dim %damping, dims = [0] : (tensor<NxT>) -> tensor<NxNxT>
    %raised = stablehlo.add %matrix, %spread : tensor<NxNxT>
    %damped = stablehlo.select %diagonal, %raised, %matrix : tensor<NxNxi1>, tensor<NxNxT>
    %upper = stablehlo.cholesky %damped, lower = false : tensor<NxNxT>
    %pivot = stablehlo.slice %upper [LAST, LAST] : (tensor<NxNxT>) -> tensor<1x1xT>
    return %upper, %pivot : tensor<NxNxT>, tensor<1x1xT>
  }
}`
	solveText = `module @solve {
  func.func @main(%upper: tensor<NxNxT>, %right: tensor<NxT>) -> tensor<Nx1xT> {
    %column = stablehlo.reshape %right : (tensor<NxT>) -> tensor<Nx1xT>
    %half = "stablehlo.triangular_solve"(%upper, %column) {UPPER, transpose_a = #stablehlo<transpose TRANSPOSE>}
      : (tensor<NxNxT>, tensor<Nx1xT>) -> tensor<Nx1xT>
    %whole = "stablehlo.triangular_solve"(%upper, %half) {UPPER, transpose_a = #stablehlo<transpose NO_TRANSPOSE>}
      : (tensor<NxNxT>, tensor<Nx1xT>) -> tensor<Nx1xT>
    return %whole : tensor<Nx1xT>
  }
}`
)

// deviceSystem is the dampedSystem whose factor stays on the device.
type deviceSystem struct {
	dtype              dtypes.DType
	factoring, solving *stableHLOProgram
	upper              array
}

func (e *Engine) newDeviceSystem(dtype dtypes.DType, size int) *deviceSystem {
	filled := strings.NewReplacer("Nx", fmt.Sprint(size, "x"), "T>", fmt.Sprint("f", dtype.Bits(), ">"), "LAST", fmt.Sprint(size-1, ":", size),
		"UPPER", "left_side = true, lower = false, unit_diagonal = false").Replace
	return &deviceSystem{dtype: dtype, factoring: &stableHLOProgram{engine: e, text: filled(factorText)}, solving: &stableHLOProgram{engine: e, text: filled(solveText)}}
}

func (s *deviceSystem) factor(matrix array, damping []float64) bool {
	const largest = 1e30 // a TPU's float64 has only the range of float32
	bounded := make([]float64, len(damping))
	for i, value := range damping {
		bounded[i] = min(value, largest)
	}
	free(s.upper)
	vector := vectorOf(s.dtype, bounded)
	results := s.factoring.run(matrix[0], vector)
	defer free(array{vector, results[1]})
	s.upper = results[:1]
	return download(results[1:])[0] > 0
}

func (s *deviceSystem) solve(right []float64) []float64 {
	vector := vectorOf(s.dtype, right)
	results := s.solving.run(s.upper[0], vector)
	defer free(results, array{vector})
	return download(results)
}

func (s *deviceSystem) close() {
	free(s.upper)
	s.factoring.close()
	s.solving.close()
}
