package analysis

import (
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Rest is each field before training: its start, or else its offset.
func (profile *Profile) Rest() (fields []expr.Expr) {
	for k, f := range profile.Problem.Fields {
		if fields = append(fields, f.Start); !f.Start.Exists() {
			fields[k] = expr.Const(profile.Scales.Fields[k].Offset)
		}
	}
	return fields
}

// widenToStarts lets each field's spread reach its first guess, which may be all that tells its size.
func (s *scaler) widenToStarts() {
	for k, f := range s.problem.Fields {
		if own := &s.Fields[k]; f.Start.Exists() {
			own.Spread = max(own.Spread, numbers.FiniteRMS(residuals.InsidePoints(s.problem).Evaluate(expr.Sub(f.Start, expr.Const(own.Offset)))[0]))
		}
	}
}
