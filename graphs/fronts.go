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

// frontShape is that of some matrices, padded to powers of two so that a run compiles only a few. Only leaves have rows.
type frontShape struct{ own, rest, rows int }

func frontShapeOf(m linear.Front) frontShape {
	padded := func(n, least int) int { return 1 << bits.Len(uint(max(n, least)-1)) }
	s := frontShape{own: padded(m.Own, 64), rest: padded(m.Size()-m.Own, 64)}
	if m.IsLeaf() {
		s.rows = padded(m.Transpose.Columns, exactTerms)
	}
	return s
}

func (s frontShape) columns() int { return s.own + s.rest }

// batch is the number of matrices that go together. Nodes above the leaves come one by one, each once its children are done.
func (s frontShape) batch() int {
	const most, numbers = 16, 1 << 21
	if s.rows == 0 {
		return 1
	}
	return min(max(numbers/(s.columns()*s.rows), 1), most)
}

// place is where a matrix's column goes. The padding lies after its own columns, and after the rest.
func (s frontShape) place(m linear.Front, column int) int {
	if column >= m.Own {
		return column - m.Own + s.own
	}
	return column
}

// frontPrograms form the normal matrices of a batch of leaves, and eliminate the own columns of any batch.
type frontPrograms struct {
	square    *graph.Graph
	eliminate *stableHLOProgram
}

func (e *Engine) frontProgramsFor(s frontShape) frontPrograms {
	if programs, ok := e.fronts[s]; ok {
		return programs
	}
	text := strings.NewReplacer("BATCH", fmt.Sprint(s.batch()), "ALL", fmt.Sprint(s.columns()), "OWN", fmt.Sprint(s.own), "REST", fmt.Sprint(s.rest)).Replace(eliminateText)
	programs := frontPrograms{eliminate: &stableHLOProgram{engine: e, text: text}}
	if s.rows > 0 {
		inputs := []shapes.Shape{shapes.Make(dtypes.Float64, s.batch(), s.columns(), s.rows), shapes.Make(dtypes.Float64, s.batch(), s.columns(), 1)}
		programs.square = e.compileOn(1, dtypes.Float64, "leaves", inputs, func(b builder, in []node) []node {
			normal := timesTransposed(in[0], in[0])
			if !e.Backend.FastFloat64() {
				normal = b.splitSquare(in[0])
			}
			identity := graph.InsertAxes(graph.ConvertDType(b.onDiagonal(s.columns()), dtypes.Float64), 0)
			return []node{graph.Add(normal, graph.Mul(identity, in[1]))}
		})
	}
	if e.fronts == nil {
		e.fronts = map[frontShape]frontPrograms{}
	}
	e.fronts[s] = programs
	return programs
}

// FactorFronts is a dissection.Device: it factors the patches of a Gauss-Newton step and the nodes that join them, in float64.
func (e *Engine) FactorFronts(matrices []linear.Front) ([]linear.Matrix, error) {
	if err := e.Backend.Load(); err != nil {
		return nil, err
	}
	factors, alike := make([]linear.Matrix, len(matrices)), map[frontShape][]int{}
	for k, m := range matrices {
		alike[frontShapeOf(m)] = append(alike[frontShapeOf(m)], k)
	}
	return factors, guard("factoring patches", func() {
		for s, numbers := range alike {
			for batch := range slices.Chunk(numbers, s.batch()) {
				var together []linear.Front
				for _, k := range batch {
					together = append(together, matrices[k])
				}
				whole := e.frontProgramsFor(s).run(s, together)
				for slot, k := range batch {
					factors[k] = s.unpadded(matrices[k], whole[slot*s.columns()*s.columns():])
				}
			}
		}
	})
}

func (p frontPrograms) run(s frontShape, batch []linear.Front) []float64 {
	var normal array
	if p.square == nil {
		normal = s.padded(batch[0])
	} else {
		transposes, diagonals := s.paddedLeaves(batch)
		defer free(transposes, diagonals)
		normal = run(p.square, transposes, diagonals)[0]
	}
	defer free(normal)
	whole := p.eliminate.run(normal[0])
	defer free(whole)
	return download(whole)
}

// padded writes out the normal matrix of a node above the leaves, with ones on the diagonal of its padding.
func (s frontShape) padded(m linear.Front) array {
	n := s.columns()
	data := make([]float64, n*n)
	for i := range n {
		data[i*n+i] = 1
	}
	for i := range m.Size() {
		for j := i; j < m.Size(); j++ {
			row, column, value := s.place(m, i), s.place(m, j), m.Normal.Row(i)[j]
			data[row*n+column], data[column*n+row] = value, value
		}
	}
	return array{tensors.FromFlatDataAndDimensions(data, 1, n, n)}
}

// paddedLeaves writes out the rows of a batch of leaves, and what is added to their diagonals, which is 1 in the padding.
func (s frontShape) paddedLeaves(batch []linear.Front) (transposes, diagonals array) {
	n := s.columns()
	packed, added := make([]float64, s.batch()*n*s.rows), slices.Repeat([]float64{1}, s.batch()*n)
	for slot, m := range batch {
		for column, value := range m.Diagonal {
			at := slot*n + s.place(m, column)
			copy(packed[at*s.rows:], m.Transpose.Row(column))
			added[at] = value
		}
	}
	return array{tensors.FromFlatDataAndDimensions(packed, s.batch(), n, s.rows)}, array{tensors.FromFlatDataAndDimensions(added, s.batch(), n, 1)}
}

// unpadded takes a matrix's factor from the start of a padded one.
func (s frontShape) unpadded(m linear.Front, whole []float64) linear.Matrix {
	factor := linear.Dense(m.Size(), m.Size(), make([]float64, m.Size()*m.Size()))
	for i := range m.Size() {
		row := whole[s.place(m, i)*s.columns():][:s.columns()]
		copy(factor.Row(i), row[:m.Own])
		copy(factor.Row(i)[m.Own:], row[s.own:])
	}
	return factor
}
