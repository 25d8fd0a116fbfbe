package analysis

import (
	"cmp"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Rest is each field before training: its start, or else its offset.
func (profile *Profile) Rest() (fields []expr.Expr) {
	for k, f := range profile.Problem.Fields {
		fields = append(fields, cmp.Or(f.Start, expr.Const(profile.Scales.Fields[k].Offset)))
	}
	return fields
}

// sizeLaws gives the coefficients of each law their scales. One that says nothing of its size counts as 0 until the fields have
// theirs, and then takes what it must balance in the equations.
func (s *scaler) sizeLaws(hasFields bool) {
	for _, l := range s.problem.Laws {
		size := l.Size
		if !l.IsSized {
			size = 0
		}
		if size == 0 && hasFields {
			size = numbers.PositiveOr(s.balance(expr.OpUnknown, l.First, func(t *problems.Term) bool { return !t.Inequality && t.OfLaw == nil }), 1)
		}
		for m := range l.Modes {
			s.Unknowns[l.First+m] = size * l.Share(m)
		}
	}
}

// Starts lists the unknowns before training.
func (profile *Profile) Starts() []float64 {
	starts := profile.Problem.Starts()
	for _, l := range profile.Problem.Laws {
		if !l.IsSized {
			starts[l.First] *= profile.Scales.Unknowns[l.First]
		}
	}
	return starts
}

// widenToStarts lets each field's spread reach its first guess, which may be all that tells its size.
func (s *scaler) widenToStarts() {
	for k, f := range s.problem.Fields {
		if own := &s.Fields[k]; f.Start.Exists() {
			own.Spread = max(own.Spread, numbers.FiniteRMS(residuals.InsidePoints(s.problem).Evaluate(expr.Sub(f.Start, expr.Const(own.Offset)))[0]))
		}
	}
}
