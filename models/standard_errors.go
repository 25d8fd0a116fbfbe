package models

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// CheckBands refuses values that ask for a standard error, unless the model carries what that needs.
func (m *Model) CheckBands(values ...expr.Expr) error {
	switch {
	case m.Directions != nil || len(problems.StandardErrors(values...)) == 0:
		return nil
	case !m.Problem.IsMeasured():
		return faults.New("stderr() comes from the noise in data, and this model was fitted to none; for its own error, see estimated_errors in result.json")
	}
	return faults.New("this model carries nothing for stderr(): it is of an earlier release, or its run made no estimate of the error, " +
		"or it was trained in the dual form, or as a network with an objective; train it again, with more --seconds if those ran out")
}

// Slopes prepares the rate at which values change as the parameters move in a direction. It takes a central difference over
// a share of that.
func (m *Model) Slopes(direction []float64, share float64, values ...expr.Expr) solutions.Evaluator {
	// A value that rests on a bound is no surer for it.
	problem, ansatz := *m.Problem, *m.Ansatz
	problem.Unknowns, ansatz.Clamps = slices.Clone(problem.Unknowns), nil
	for k := range problem.Unknowns {
		problem.Unknowns[k].Min, problem.Unknowns[k].Max = math.Inf(-1), math.Inf(1)
	}
	at := func(length float64) solutions.Evaluator {
		moved := Model{Problem: &problem, Ansatz: &ansatz, Parameters: floats.AddScaledTo(make([]float64, len(direction)), m.Parameters, length, direction)}
		return moved.Evaluator(values...)
	}
	ahead, behind := at(share), at(-share)
	return func(set points.Set) [][]float64 {
		slopes := ahead(set)
		for k, column := range behind(set) {
			slopes[k] = floats.SubTo(make([]float64, len(column)), slopes[k], column)
			floats.Scale(1/(2*share), slopes[k])
		}
		return slopes
	}
}

// StandardErrors prepares the standard errors of some values, by the delta method.
func (m *Model) StandardErrors(values ...expr.Expr) solutions.Evaluator {
	const share = 1e-4
	var along []solutions.Evaluator
	for _, direction := range m.Directions {
		along = append(along, m.Slopes(direction, share, values...))
	}
	return func(set points.Set) [][]float64 {
		errors := numbers.Zeros(len(values), set.Len())
		for _, slopes := range along {
			for k, column := range slopes(set) {
				for i, slope := range column {
					errors[k][i] = math.Hypot(errors[k][i], slope)
				}
			}
		}
		return errors
	}
}

// withBands is Evaluator for values that call stderr. Each call becomes a column that comes with the points.
func (m *Model) withBands(calls, values []expr.Expr) solutions.Evaluator {
	var inner, columns, outer []expr.Expr
	first := 0
	for _, leaf := range expr.Reached(expr.OpColumn, values...) {
		first = max(first, leaf.ID()+1)
	}
	for k, call := range calls {
		inner, columns = append(inner, call.Args()[0]), append(columns, expr.Column(first+k))
	}
	for _, value := range values {
		outer = append(outer, problems.WithStandardErrors(value, calls, columns))
	}
	errors, evaluate := m.StandardErrors(inner...), m.Evaluator(outer...)
	return func(set points.Set) [][]float64 {
		own := make([][]float64, first)
		copy(own, set.Columns)
		return evaluate(points.Set{Coordinates: set.Coordinates, Columns: append(own, errors(set)...)})
	}
}
