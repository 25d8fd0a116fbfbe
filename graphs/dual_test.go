package graphs

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/collapsed"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// dualFixture has two networks of three coordinates, and an unknown. Each row is a random combination of some derivatives.
type dualFixture struct {
	collapsed.Layout
	parameters []float64
	sets       []points.Set
	leaves     [][]expr.Expr // of each batch
	slopes     []collapsed.Columns
}

var space = expr.IndexOf(0, 1, 2)

func derivativeOf(network int, coordinates ...int) expr.Expr {
	return expr.Derive(expr.Output(network, space), expr.IndexOf(coordinates...))
}

// newDualFixture gives the first network own inputs.
func newDualFixture(leaves ...[]expr.Expr) dualFixture {
	const count = 4
	random, x, y, z := rand.New(rand.NewPCG(5, 0)), expr.Coord(0), expr.Coord(1), expr.Coord(2)
	sin := func(e expr.Expr) expr.Expr { return expr.Apply(expr.OpSin, e) }
	others := []expr.Expr{expr.Mul(x, sin(expr.Add(y, z))), expr.Sub(expr.Square(y), x), z}
	f := dualFixture{leaves: leaves, Layout: collapsed.Layout{Own: []collapsed.Own{{Features: 2, Coordinates: 3}, {}},
		Ansatz: &networks.Ansatz{UnknownScales: []float64{1}, Networks: []networks.Network{
			{Inputs: append([]expr.Expr{x, y, z, sin(x), sin(y), expr.Square(z)}, others...), Hidden: []int{4, 3}, Outputs: 1, Activation: "tanh"},
			{Inputs: others, Hidden: []int{3, 2, 3}, Outputs: 1, Activation: "swish"}}}}}
	f.parameters = f.Ansatz.Glorot(random, []float64{0.7})
	floats.AddScaled(f.parameters, 0.3, randomValues(random, len(f.parameters)))
	for _, own := range leaves {
		batch := collapsed.Batch{Points: count, Passes: make([]*collapsed.Pass, 2)}
		for k, wanted := range f.Ansatz.Wanted(own...) {
			if len(wanted) > 0 {
				batch.Passes[k] = collapsed.NewPass(f.Ansatz.Networks[k], space, f.Own[k], wanted)
			}
		}
		var columns collapsed.Columns
		for range 3 + len(own) {
			columns = append(columns, randomValues(random, count))
		}
		f.Batches, f.sets, f.slopes = append(f.Batches, batch), append(f.sets, points.Set{Coordinates: columns[:3]}), append(f.slopes, columns[3:])
	}
	return f
}

// rows are worked out on the host, with a stream for each derivative.
func (f dualFixture) rows(out, parameters []float64) {
	clear(out)
	for b, set := range f.sets {
		for k, values := range f.Ansatz.EvaluateLowered(parameters, set, f.leaves[b]...) {
			floats.Add(out[b*set.Len():][:set.Len()], floats.MulTo(values, values, f.slopes[b][k]))
		}
	}
}

// linearise gives the rows from the device's derivatives, and the diagonal of its Gram matrix.
func (f dualFixture) linearise(device collapsed.Device) (rows, diagonal []float64) {
	inputs, seeds := make([][]collapsed.Columns, len(f.Batches)), make([]collapsed.Seeds, len(f.Batches))
	for b, batch := range f.Batches {
		inputs[b], seeds[b] = make([]collapsed.Columns, 2), collapsed.Seeds{Networks: make([]collapsed.Columns, 2), Unknowns: numbers.Zeros(1, batch.Points)}
		for k, pass := range batch.Passes {
			if pass != nil {
				inputs[b][k], seeds[b].Networks[k] = pass.NewEvaluator(batch.Points).Run(f.sets[b].Coordinates), numbers.Zeros(pass.Derivatives(), batch.Points)
			}
		}
	}
	for b, derivatives := range must.M1(device.Derivatives(f.parameters, inputs)) {
		sums := make([]float64, f.Batches[b].Points)
		for i, leaf := range f.leaves[b] {
			slopes := f.slopes[b][i]
			if leaf.Op() == expr.OpUnknown {
				seeds[b].Unknowns[0] = slopes
				floats.AddScaled(sums, f.parameters[f.Ansatz.Weights()], slopes)
				continue
			}
			for _, part := range f.Batches[b].Passes[leaf.ID()].Parts(leaf.Index()) {
				floats.AddScaled(seeds[b].Networks[leaf.ID()][part.Derivative], part.Factor, slopes)
				floats.AddScaled(sums, part.Factor, floats.MulTo(slices.Clone(slopes), slopes, derivatives[leaf.ID()][part.Derivative]))
			}
		}
		rows = append(rows, sums...)
	}
	return rows, must.M1(device.Gram(seeds))
}

func (f dualFixture) check(t *testing.T, e *Engine, tolerance float64) {
	device := must.M1(e.NewDual(f.Layout))
	defer device.Close()
	rows, diagonal := f.linearise(device)
	want, damping := make([]float64, len(rows)), slices.Repeat([]float64{0.1}, len(rows))
	f.rows(want, f.parameters)
	agree(t, "the collapsed and the plain derivatives", rows, want, tolerance)

	jacobian := mat.NewDense(len(rows), len(f.parameters), nil)
	fd.Jacobian(jacobian, f.rows, f.parameters, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-5})
	var gram mat.Dense
	gram.Mul(jacobian, jacobian.T())
	squares := make([]float64, len(rows))
	for i := range rows {
		squares[i] = gram.At(i, i)
		gram.Set(i, i, squares[i]+damping[i])
	}
	var y, step mat.VecDense
	must.M(y.SolveVec(&gram, mat.NewVecDense(len(rows), rows)))
	step.MulVec(jacobian.T(), &y)
	gotY, gotStep := must.M2(device.Solve(damping, rows))
	agree(t, "the Gram matrix's diagonal and that of differences", diagonal, squares, tolerance)
	agree(t, "the multipliers and those of differences", gotY, y.RawVector().Data, tolerance)
	agree(t, "the step and that of differences", gotStep, step.RawVector().Data, tolerance)
	if y, _ := must.M2(device.Solve(floats.ScaleTo(damping, -2, diagonal), rows)); y != nil {
		t.Error("a matrix that is not positive was factored")
	}
}

func TestTheDualStepIsThatOfFiniteDifferencesOnSeveralDevices(t *testing.T) {
	newDualFixture(
		[]expr.Expr{derivativeOf(0), derivativeOf(0, 1), derivativeOf(0, 0, 0), derivativeOf(0, 2, 2), expr.Unknown(0)},
		[]expr.Expr{derivativeOf(0, 2), derivativeOf(1)},
	).check(t, newEngine(t, 2), 1e-7)
}

func TestTheDualStepTakesMixedAndFourthDerivatives(t *testing.T) {
	newDualFixture(
		[]expr.Expr{derivativeOf(0, 1, 1, 1), derivativeOf(1, 0, 1), derivativeOf(1, 0, 1, 2), derivativeOf(1, 0, 0, 1, 1), derivativeOf(1, 2, 2, 2, 2)},
	).check(t, newEngine(t, 1), 1e-7)
}
