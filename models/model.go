// Package models holds trained models: their file, and prediction, which needs no XLA plugin.
//
// Its exported names are kept from release to release; the members of the internal types that they mention are not.
// Most programs are better served by [github.com/dcpinn/dcpinn].
package models

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Model is a problem with networks that approximate its fields. It is safe to predict from many goroutines.
type Model struct {
	Problem    *problems.Problem
	Ansatz     *networks.Ansatz
	Parameters []float64
	// Directions are changes of the parameters whose outer products add up to the covariance that noise in the data leaves them.
	// They are nil if that is not known.
	Directions [][]float64
}

// Unknowns gives the learnt numbers, in the problem's order.
func (m *Model) Unknowns() []float64 {
	values := m.Ansatz.Unknowns(m.Parameters)
	for k, u := range m.Problem.Unknowns {
		values[k] = min(max(values[k], u.Min), u.Max) // rounding to float32 can pass a bound
	}
	return values
}

// Solution gives the fields as functions, whatever made them.
func (m *Model) Solution() solutions.Solution { return solutions.Of(m.Ansatz, m.Parameters) }

// Evaluate gives expressions of the problem's fields at points, a column an expression.
func (m *Model) Evaluate(set points.Set, values ...expr.Expr) [][]float64 {
	return m.Evaluator(values...)(set)
}

// Evaluator prepares expressions that are to be evaluated again and again.
func (m *Model) Evaluator(values ...expr.Expr) solutions.Evaluator {
	if calls := problems.StandardErrors(values...); len(calls) > 0 {
		return m.withBands(calls, values)
	}
	unknowns, known := expr.Constants(m.Unknowns()), make([]expr.Expr, len(values))
	for k, value := range values {
		known[k] = expr.Substitute(value, nil, unknowns)
	}
	solution, gatherer := m.Solution(), &points.Gatherer{}
	if len(expr.Nonlocal(known...)) > 0 {
		gatherer = m.gatherer(solution)
	}
	return points.Evaluator(gatherer, solution.Evaluator, known)
}

// Gatherer takes the fields at other points, for whatever linearises about the model.
func (m *Model) Gatherer() *points.Gatherer { return m.gatherer(m.Solution()) }

func (m *Model) gatherer(solution solutions.Solution) *points.Gatherer {
	g := &points.Gatherer{Fields: points.Remembered(solution.Evaluator), Unknowns: m.Unknowns(), Cuts: m.Problem.Planes()}
	if patches := m.Ansatz.Patches; patches != nil {
		g.Cuts, g.Degree = patches.Ends(), patches.Degree
	}
	return g
}

// Residuals gives a term's rows at points drawn for it.
func (m *Model) Residuals(term *problems.Term, set points.Set) [][]float64 {
	if term.Region != nil {
		set = set.Moved(term.Region.Moves, m.Unknowns())
	}
	return m.Evaluate(set, term.Rows...)
}

// EvaluateView gives expressions of the problem's view at points in the view's coordinates.
func (m *Model) EvaluateView(asked points.Set, values ...expr.Expr) [][]float64 {
	both := slices.Concat(asked.Evaluate(m.Problem.View.At...), asked.Coordinates)
	return m.Evaluate(points.Set{Coordinates: both}, values...)
}

// Asked gives the coordinates that Predict takes, and the values that a user most likely wants.
func (m *Model) Asked() ([]problems.Coordinate, []string) {
	if view := m.Problem.View; view != nil {
		return view.Asked.Coordinates, view.Values
	}
	return m.Problem.Coordinates, m.Problem.ValueNames()
}

// Predict evaluates expressions such as "u" and "u_xx". It takes a column for each coordinate, in the problem's
// order, and returns a column for each expression. If the problem has a view, the coordinates are those of the view.
func (m *Model) Predict(coordinates [][]float64, values ...string) ([][]float64, error) {
	asked, parse, evaluate := m.Problem, m.Problem.Expressions, m.Evaluate
	if view := m.Problem.View; view != nil {
		asked, parse, evaluate = view.Asked, view.Expressions, m.EvaluateView
	}
	ragged := func(column []float64) bool { return len(column) != len(coordinates[0]) }
	if len(coordinates) != len(asked.Coordinates) || slices.ContainsFunc(coordinates, ragged) {
		return nil, faults.New("expected a column for each of %v, all of one length", asked.CoordinateNames())
	}
	parsed, err := parse(values)
	if err == nil {
		err = m.CheckBands(parsed...)
	}
	if err != nil {
		return nil, err
	}
	return evaluate(points.Set{Coordinates: coordinates}, parsed...), nil
}
