package analysis

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// alone is a scaler for which one term is the whole problem.
func (s *scaler) alone(term *problems.Term, set points.Set) *scaler {
	apart := *s
	apart.terms, apart.probe, apart.users = []*problems.Term{term}, residuals.Sample{term: &set}, map[[2]int][]*problems.Term{}
	for k := range s.Fields {
		apart.users[[2]int{int(expr.OpField), k}] = apart.terms
	}
	return &apart
}

// balanceObjective sizes the fields that no equality drives, by a stand-in for the Euler-Lagrange equation of each.
func (s *scaler) balanceObjective() {
	density, _ := s.problem.SplitObjective()
	for k := range s.Fields {
		row := expr.Const(0)
		for _, each := range expr.Sensitivities(density, expr.OpField) {
			if each.Leaf.ID() == k {
				row = expr.Add(row, expr.Scale(UnitSize(s.problem, each.Leaf.Index()), each.Slope))
			}
		}
		if s.Fields[k].Spread == 0 {
			term := &problems.Term{Rows: []expr.Expr{row}}
			s.Fields[k].Spread = s.alone(term, residuals.InsidePoints(s.problem)).balance(expr.OpField, k, func(*problems.Term) bool { return true })
		}
	}
}

// ObjectiveScale is how much the sum of the objectives moves when the fields and unknowns change by their scales.
func (profile *Profile) ObjectiveScale() (scale float64) {
	p := profile.Problem
	s := &scaler{Scales: profile.Scales, problem: p, random: residuals.NewRandom(p, residuals.ScaleStream)}
	density, rest := p.SplitObjective()
	for k, set := range []points.Set{residuals.InsidePoints(p), points.Anywhere(p)} {
		term := &problems.Term{Rows: []expr.Expr{density, rest}[k : k+1]}
		scale += s.alone(term, set).pull(term, term.Rows, func(expr.Expr) bool { return true })
	}
	return numbers.PositiveOr(scale, 1)
}

// IsQuadratic tells a problem whose terms are linear, and whose objective has the same second derivatives everywhere. If those
// are not negative, it has no minimum but the least.
func IsQuadratic(p *problems.Problem) bool {
	return !slices.ContainsFunc(p.ObjectiveRows(), func(row expr.Expr) bool { return degreeOf(row) > 2 }) && HasLinearTerms(p)
}

// HasLinearTerms is IsLinear for the inequalities too. A chain such as a ≤ u ≤ b counts as two.
func HasLinearTerms(p *problems.Problem) bool {
	var isLinear func(row expr.Expr, isInequality bool) bool
	isLinear = func(row expr.Expr, isInequality bool) bool {
		if args := row.Args(); isInequality && row.Op() == expr.OpMax {
			return isLinear(args[0], true) && isLinear(args[1], true)
		}
		return degreeOf(row) <= 1
	}
	return !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		return slices.ContainsFunc(term.Rows, func(row expr.Expr) bool { return !isLinear(row, term.Inequality) })
	})
}

// degreeOf is that of a polynomial in the fields and unknowns, and is large for any other expression.
func degreeOf(e expr.Expr) float64 {
	const other = 100
	degrees := map[expr.Expr]float64{}
	for _, part := range expr.Within(e) {
		var of [3]float64
		for i, arg := range part.Args() {
			of[i] = degrees[arg]
		}
		switch op := part.Op(); {
		case op == expr.OpField || op == expr.OpUnknown || op == expr.OpAt:
			degrees[part] = 1
		case op == expr.OpIntegral:
			degrees[part] = degrees[part.Integral().Body]
		case op == expr.OpAdd || op == expr.OpSub || op == expr.OpNeg || op == expr.OpSelect && of[0] == 0 || op == expr.OpDiv && of[1] == 0:
			degrees[part] = slices.Max(of[:])
		case op == expr.OpMul:
			degrees[part] = of[0] + of[1]
		case op == expr.OpPow && part.Args()[1].Is(2):
			degrees[part] = 2 * of[0]
		case slices.Max(of[:]) > 0:
			degrees[part] = other
		}
	}
	return degrees[e]
}

// IsActive is 1 where an inequality of some size holds with no room to spare, and 0 elsewhere.
func IsActive(rows []expr.Expr, size float64) expr.Expr {
	const within = 1e-3
	return expr.Select(expr.Affine(within*size, 1, expr.Fold(expr.OpMax, rows...)), expr.Const(1), expr.Const(0))
}
