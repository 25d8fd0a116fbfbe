package graphs

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"
	"github.com/gomlx/gomlx/pkg/core/tensors"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// eliminateText takes Cholesky's method through the first OWN rows of each of a batch of normal matrices.
const eliminateText = `module @eliminate {
  func.func @main(%normal: tensor<BATCHxALLxALLxf64>) -> tensor<BATCHxALLxALLxf64> {
    %own = stablehlo.slice %normal [0:BATCH, 0:OWN, 0:OWN] : (tensor<BATCHxALLxALLxf64>) -> tensor<BATCHxOWNxOWNxf64>
    %side = stablehlo.slice %normal [0:BATCH, 0:OWN, OWN:ALL] : (tensor<BATCHxALLxALLxf64>) -> tensor<BATCHxOWNxRESTxf64>
    %under = stablehlo.slice %normal [0:BATCH, OWN:ALL, 0:OWN] : (tensor<BATCHxALLxALLxf64>) -> tensor<BATCHxRESTxOWNxf64>
    %rest = stablehlo.slice %normal [0:BATCH, OWN:ALL, OWN:ALL] : (tensor<BATCHxALLxALLxf64>) -> tensor<BATCHxRESTxRESTxf64>
    %upper = stablehlo.cholesky %own, lower = false : tensor<BATCHxOWNxOWNxf64>
    %beside = "stablehlo.triangular_solve"(%upper, %side)
      {left_side = true, lower = false, unit_diagonal = false, transpose_a = #stablehlo<transpose TRANSPOSE>}
      : (tensor<BATCHxOWNxOWNxf64>, tensor<BATCHxOWNxRESTxf64>) -> tensor<BATCHxOWNxRESTxf64>
    %taken = stablehlo.dot_general %beside, %beside, batching_dims = [0] x [0], contracting_dims = [1] x [1]
      : (tensor<BATCHxOWNxRESTxf64>, tensor<BATCHxOWNxRESTxf64>) -> tensor<BATCHxRESTxRESTxf64>
    %schur = stablehlo.subtract %rest, %taken : tensor<BATCHxRESTxRESTxf64>
    %top = stablehlo.concatenate %upper, %beside, dim = 2 : (tensor<BATCHxOWNxOWNxf64>, tensor<BATCHxOWNxRESTxf64>) -> tensor<BATCHxOWNxALLxf64>
    %bottom = stablehlo.concatenate %under, %schur, dim = 2 : (tensor<BATCHxRESTxOWNxf64>, tensor<BATCHxRESTxRESTxf64>) -> tensor<BATCHxRESTxALLxf64>
    %whole = stablehlo.concatenate %top, %bottom, dim = 1 : (tensor<BATCHxOWNxALLxf64>, tensor<BATCHxRESTxALLxf64>) -> tensor<BATCHxALLxALLxf64>
    return %whole : tensor<BATCHxALLxALLxf64>
  }
}`

// leafShape is that of some leaves, padded to powers of two so that a run compiles only a few.
type leafShape struct{ own, rest, rows int }

func leafShapeOf(transpose linear.Matrix, own int) leafShape {
	padded := func(n, least int) int { return 1 << bits.Len(uint(max(n, least)-1)) }
	return leafShape{padded(own, 64), padded(transpose.Rows-own, 64), padded(transpose.Columns, exactTerms)}
}

func (s leafShape) columns() int { return s.own + s.rest }

// batch is the number of leaves that go together.
func (s leafShape) batch() int {
	const most, numbers = 16, 1 << 21
	return min(max(numbers/(s.columns()*s.rows), 1), most)
}

// leafPrograms form the normal matrices of a batch, and eliminate their own columns.
type leafPrograms struct {
	square    *graph.Graph
	eliminate *plainProgram
}

func (e *Engine) leafProgramsFor(s leafShape) leafPrograms {
	if programs, ok := e.leaves[s]; ok {
		return programs
	}
	inputs := []shapes.Shape{shapes.Make(dtypes.Float64, s.batch(), s.columns(), s.rows), shapes.Make(dtypes.Float64, s.batch(), s.columns(), 1)}
	square := e.compileOn(1, dtypes.Float64, "leaves", inputs, func(b builder, in []node) []node {
		normal := timesTransposed(in[0], in[0])
		if !e.Backend.FastFloat64() {
			normal = b.splitSquare(in[0])
		}
		identity := graph.InsertAxes(graph.ConvertDType(b.onDiagonal(s.columns()), dtypes.Float64), 0)
		return []node{graph.Add(normal, graph.Mul(identity, in[1]))}
	})
	text := strings.NewReplacer("BATCH", fmt.Sprint(s.batch()), "ALL", fmt.Sprint(s.columns()), "OWN", fmt.Sprint(s.own), "REST", fmt.Sprint(s.rest)).Replace(eliminateText)
	if e.leaves == nil {
		e.leaves = map[leafShape]leafPrograms{}
	}
	e.leaves[s] = leafPrograms{square, &plainProgram{engine: e, text: text}}
	return e.leaves[s]
}

// FactorLeaves is a dissection.Device: it does the work on each patch of a Gauss-Newton step, in float64.
func (e *Engine) FactorLeaves(transposes []linear.Matrix, diagonals [][]float64, own []int) ([]linear.Matrix, error) {
	if err := e.Backend.Load(); err != nil {
		return nil, err
	}
	factors, alike := make([]linear.Matrix, len(transposes)), map[leafShape][]int{}
	for k, transpose := range transposes {
		alike[leafShapeOf(transpose, own[k])] = append(alike[leafShapeOf(transpose, own[k])], k)
	}
	return factors, guard("factoring patches", func() {
		for s, numbers := range alike {
			n := s.columns()
			place := func(leaf, column int) int { // the padding lies after a leaf's own columns, and after the rest
				if column >= own[leaf] {
					return column - own[leaf] + s.own
				}
				return column
			}
			for batch := range slices.Chunk(numbers, s.batch()) {
				packed, added := make([]float64, s.batch()*n*s.rows), slices.Repeat([]float64{1}, s.batch()*n)
				for slot, leaf := range batch {
					for column, value := range diagonals[leaf] {
						at := slot*n + place(leaf, column)
						copy(packed[at*s.rows:], transposes[leaf].Row(column))
						added[at] = value
					}
				}
				whole := e.leafProgramsFor(s).run(s, packed, added)
				for slot, leaf := range batch {
					size := len(diagonals[leaf])
					factors[leaf] = linear.Dense(size, size, make([]float64, size*size))
					for i := range size {
						row := whole[(slot*n+place(leaf, i))*n:]
						copy(factors[leaf].Row(i)[copy(factors[leaf].Row(i), row[:own[leaf]]):], row[s.own:n])
					}
				}
			}
		}
	})
}

func (p leafPrograms) run(s leafShape, packed, added []float64) []float64 {
	matrices := array{tensors.FromFlatDataAndDimensions(packed, s.batch(), s.columns(), s.rows)}
	diagonals := array{tensors.FromFlatDataAndDimensions(added, s.batch(), s.columns(), 1)}
	defer free(matrices, diagonals)
	normal := run(p.square, matrices, diagonals)[0]
	defer free(normal)
	whole := p.eliminate.run(normal[0])
	defer free(whole)
	return download(whole)
}
