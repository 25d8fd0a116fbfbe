package problems

import (
	"errors"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// standardError is the function stderr(value). Only a model can work it out, and puts that in its place.
type standardError struct{}

func (standardError) Name() string              { return "stderr" }
func (standardError) Vanishes(expr.Orders) bool { return false }
func (standardError) Breaks(int) []float64      { return nil }

// Evaluate is reached only by a value that is a fixed number.
func (standardError) Evaluate(out []float64, _ expr.Orders, _ [3][]float64) { clear(out) }

func (standardError) Enclose(expr.Orders, [3]float64, [3]float64) (least, most float64) {
	return 0, math.Inf(1)
}

// StandardErrorOf is stderr(value).
func StandardErrorOf(value expr.Expr) expr.Expr { return expr.Call(standardError{}, value) }

// StandardErrors lists the calls of stderr in some values. The first argument of each is what it is the error of.
func StandardErrors(values ...expr.Expr) []expr.Expr {
	return slices.DeleteFunc(expr.Within(values...), func(part expr.Expr) bool {
		f, _ := part.Function()
		return f != standardError{}
	})
}

func (s *scope) standardError(v value) (value, error) {
	if !s.isPredicting {
		return v, errors.New(`stderr() is known only after training; remove it here, and ask for it as in predict --values "stderr(u)"`)
	}
	return v.mapped(StandardErrorOf), nil
}

// checkStandardErrors allows only arithmetic on them.
func checkStandardErrors(value expr.Expr) error {
	inner := expr.Nonlocal(value)
	for _, call := range StandardErrors(value) {
		if _, orders := call.Function(); orders != (expr.Orders{}) {
			return errors.New("stderr() has no derivative; put the derivative inside it, as in stderr(u_x)")
		}
		inner = append(inner, call.Args()[0])
	}
	if len(StandardErrors(inner...)) > 0 {
		return errors.New("stderr() cannot stand in an integral or in another stderr(); put it outside, as in stderr(integral(u))")
	}
	return nil
}

// WithStandardErrors puts in a value, for each of some calls of stderr, the expression in the same place of a list.
func WithStandardErrors(value expr.Expr, calls, errors []expr.Expr) expr.Expr {
	if k := slices.Index(calls, value); k >= 0 {
		return errors[k]
	}
	if len(StandardErrors(value)) == 0 {
		return value
	}
	args := value.Args()
	for i, arg := range args {
		args[i] = WithStandardErrors(arg, calls, errors)
	}
	return value.With(args...)
}
