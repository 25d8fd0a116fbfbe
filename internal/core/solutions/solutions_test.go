package solutions_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

func TestWindowsRunOneNetworkAPointAndGiveWhatTheWholeAnsatzDoes(t *testing.T) {
	const count = 6
	both, random := expr.IndexOf(0, 1), rand.New(rand.NewPCG(1, 1))
	var whole *networks.Ansatz
	var parameters []float64
	for k := range count {
		own := &networks.Ansatz{Fields: []expr.Expr{expr.Affine(float64(k), 2, expr.Output(0, both))},
			Networks: []networks.Network{{Inputs: []expr.Expr{expr.Coord(0), expr.Coord(1)}, Hidden: []int{3 + k}, Activation: "tanh", Outputs: 1}}}
		parameters = append(parameters, own.Glorot(random, nil)...)
		if k > 0 {
			own = whole.Then(expr.Sub(expr.Coord(1), expr.Const(float64(k-2))), own)
		}
		whole = own
	}
	// The grid has points on every join, and beyond both ends.
	set := points.Product([][]float64{{0.3, 0.8}, points.Spaced(-3, 5, 33)})
	values := []expr.Expr{expr.Field(0, both), expr.Derive(expr.Field(0, both), expr.IndexOf(0, 1))}
	s := solutions.Of(whole, parameters)
	got, want := s.Evaluator(values...)(set), solutions.Cell{Ansatz: whole, Parameters: parameters}.Evaluator(values...)(set)
	if !slices.Equal(slices.Concat(got...), slices.Concat(want...)) {
		t.Errorf("by windows %v\nat once %v", got, want)
	}
	cells := s.Cells()
	if len(cells) != count || s.Work() != cells[count-1].Work() {
		t.Fatalf("%d cells, and %d weights a point", len(cells), s.Work())
	}
	for k, cell := range cells {
		low, high := []float64{math.Inf(-1), -1, 0, 1, 2, 3}[k], []float64{-1, 0, 1, 2, 3, math.Inf(1)}[k]
		if len(cell.Ansatz.Networks) != 1 || !slices.Equal(cell.Box, []solutions.Range{{Coordinate: 1, Min: low, Max: high}}) {
			t.Errorf("window %d has %d networks and the box %v", k, len(cell.Ansatz.Networks), cell.Box)
		}
	}
}
