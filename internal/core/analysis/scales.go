package analysis

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Scales are the typical sizes of a problem's quantities. They change with the problem's units just as the
// quantities do, so training sees the same numbers in any units.
type Scales struct {
	Fields   []FieldScale
	Unknowns []float64
	Terms    map[*problems.Term]float64
	Sides    map[*problems.Term][2]float64 // of the a and b of an equation min(a, b) = 0, or with max
}

// FieldScale says that a field is about Offset ± Spread.
type FieldScale struct{ Offset, Spread float64 }

// UnitScales leave every quantity as it is.
func UnitScales(p *problems.Problem) Scales {
	s := Scales{slices.Repeat([]FieldScale{{0, 1}}, len(p.Fields)), slices.Repeat([]float64{1}, len(p.Unknowns)), map[*problems.Term]float64{}, map[*problems.Term][2]float64{}}
	for _, term := range p.Terms {
		s.Terms[term] = 1
	}
	return s
}

// scaler works scales out from a problem's statement. A spread or an unknown's scale of 0 is not known yet.
type scaler struct {
	Scales
	problem *problems.Problem
	terms   []*problems.Term // the problem's, with those of pooled data taken apart
	probe   residuals.Sample
	random  *rand.Rand
	users   map[[2]int][]*problems.Term // of each field and unknown, by its kind and number
}

// GuessScales sizes each field by the first kind of term that drives it away from a constant, or else by what it
// must balance in an equation.
func GuessScales(p *problems.Problem, probe residuals.Sample) Scales {
	terms, probe := byExperiment(p, probe)
	s := &scaler{UnitScales(p), p, terms, probe, residuals.NewRandom(p, residuals.ScaleStream), map[[2]int][]*problems.Term{}}
	for _, term := range terms {
		for _, part := range expr.Within(term.Rows...) {
			if key := [2]int{int(part.Op()), part.ID()}; part.Op().Arity() == 0 && !slices.Contains(s.users[key], term) {
				s.users[key] = append(s.users[key], term)
			}
		}
	}
	for k := range p.Fields {
		s.Fields[k] = FieldScale{Offset: s.offset(k)}
	}
	for k, u := range p.Unknowns {
		s.Unknowns[k] = math.Abs(u.Start)
	}
	s.sizeLaws(false)
	givesValue := func(t *problems.Term) bool { _, _, ok := givenValue(t); return ok && t.Kind != problems.Equation }
	notEquation := func(t *problems.Term) bool { return !t.Inequality && t.Kind != problems.Equation }
	equality := func(t *problems.Term) bool { return !t.Inequality }
	s.balanceFields(givesValue, notEquation, equality, equality)
	if len(p.Objectives) > 0 {
		s.balanceObjective()
		s.balanceFields(equality, equality)
	}
	s.balanceFields(func(*problems.Term) bool { return true })
	s.overruleRounding()
	s.widenToStarts()
	for k := range p.Fields {
		s.Fields[k].Spread = s.withinBounds(k)
	}
	s.sizeLaws(true)
	for k := range p.Unknowns {
		if s.Unknowns[k] == 0 {
			s.Unknowns[k] = numbers.PositiveOr(s.balance(expr.OpUnknown, k, equality), 1)
		}
	}
	for _, term := range p.Terms {
		size := func(rows ...expr.Expr) float64 {
			return numbers.PositiveOr(s.pull(term, rows, func(expr.Expr) bool { return true }), 1)
		}
		s.Terms[term] = size(term.Rows...)
		if term.Data != nil && term.Data.IsPooled() {
			s.Terms[term] /= p.Shares(term)
		}
		if row := term.Rows[0]; IsPhysics(term) && len(term.Rows) == 1 && (row.Op() == expr.OpMin || row.Op() == expr.OpMax) {
			s.Sides[term] = [2]float64{size(row.Args()[0]), size(row.Args()[1])}
		}
	}
	return s.Scales
}

// balanceFields sizes each field that has no spread yet, by each choice of terms in turn.
func (s *scaler) balanceFields(choices ...func(*problems.Term) bool) {
	for _, trusted := range choices {
		for k := range s.Fields {
			if s.Fields[k].Spread == 0 {
				s.Fields[k].Spread = s.balance(expr.OpField, k, trusted)
			}
		}
	}
}

// overruleRounding sizes a field by its equations if they drive it far past what its conditions suggest. Those are then 0
// but for rounding, as sin(π) is.
func (s *scaler) overruleRounding() {
	const farPast = 1e9
	apart := *s
	apart.random = residuals.NewRandom(s.problem, residuals.ScaleStream)
	for k, f := range s.Fields {
		// Once a field has a spread, its balance is a multiple of that.
		if times := apart.balance(expr.OpField, k, func(t *problems.Term) bool { return t.Kind == problems.Equation }); times > farPast {
			s.Fields[k].Spread = times * f.Spread
		}
	}
}

// termsOf lists the terms that use a field or an unknown. A small problem lists all, since each draws random numbers, and
// its seed must give the scales that it gave in the first release.
func (s *scaler) termsOf(kind expr.Op, id int) []*problems.Term {
	const few = 8
	if len(s.problem.Fields)+len(s.problem.Unknowns) <= few {
		return s.terms
	}
	return s.users[[2]int{int(kind), id}]
}

// offset is the mean of the values that conditions and data give a field, or else a value within its bounds.
func (s *scaler) offset(field int) float64 {
	var means []float64
	for _, term := range s.termsOf(expr.OpField, field) {
		if k, value, ok := givenValue(term); ok && k == field && term.Kind != problems.Equation {
			values := s.probe[term].Evaluate(expr.Substitute(value, nil, expr.Constants(s.problem.Starts())))[0]
			if mean := stat.Mean(values, nil); numbers.IsFinite(mean) {
				means = append(means, mean)
			}
		}
	}
	low, high := s.bounds(field)
	switch {
	case len(means) > 0:
		return stat.Mean(means, nil)
	case numbers.IsFinite(low + high):
		return (low + high) / 2
	}
	return min(max(0, low), high)
}

func (s *scaler) bounds(field int) (low, high float64) {
	number := func(bound expr.Expr, otherwise float64) float64 {
		if bound.Exists() && bound.Op() == expr.OpConst {
			otherwise, _ = bound.Number()
		}
		return otherwise
	}
	return number(s.problem.Fields[field].Min, math.Inf(-1)), number(s.problem.Fields[field].Max, math.Inf(1))
}

func (s *scaler) withinBounds(field int) float64 {
	low, high := s.bounds(field)
	return min(numbers.PositiveOr(s.Fields[field].Spread, numbers.PositiveOr(math.Abs(s.Fields[field].Offset), numbers.PositiveOr(high-low, 1))), (high-low)/2)
}

// UnitSize is the size of a derivative of a function that changes by about 1 over half the domain.
func UnitSize(p *problems.Problem, index expr.Index) float64 {
	size := 1.0
	for _, c := range index.Coordinates() {
		size *= 2 / p.Coordinates[c].Width()
		if p.Coordinates[c].Periodic {
			size *= math.Pi
		}
	}
	return size
}

// typical evaluates expressions with every field and unknown at a random value of its size.
func (s *scaler) typical(set points.Set, values ...expr.Expr) [][]float64 {
	return expr.Compile(values...).Run(set.Len(), func(leaf expr.Expr) []float64 {
		if leaf.Op() == expr.OpUnknown {
			u := s.problem.Unknowns[leaf.ID()]
			return slices.Repeat([]float64{math.Copysign(s.Unknowns[leaf.ID()], u.Start)}, set.Len())
		}
		if leaf.IsNonlocal() {
			return set.Evaluate(s.atUsualValues(leaf))[0]
		}
		if leaf.Op() != expr.OpField {
			return set.Leaf(leaf)
		}
		f, column := s.Fields[leaf.ID()], make([]float64, set.Len())
		low, high := s.bounds(leaf.ID())
		for i := range column {
			column[i] = f.Spread * UnitSize(s.problem, leaf.Index()) * (2*s.random.Float64() - 1)
			if leaf.Index() == "" {
				column[i] = min(max(f.Offset+column[i], low), high)
			}
		}
		return column
	})
}

// atUsualValues has each field constant, and each unknown at its start.
func (s *scaler) atUsualValues(e expr.Expr) expr.Expr {
	fields := make([]expr.Expr, len(s.Fields))
	for k, f := range s.Fields {
		fields[k] = expr.Const(f.Offset + f.Spread/2)
	}
	return expr.Substitute(e, fields, expr.Constants(s.problem.Starts()))
}

// pull is how much rows move, at a term's points, when the chosen fields and unknowns change by their scales, or by 1 where
// that is not known yet.
func (s *scaler) pull(term *problems.Term, rows []expr.Expr, chosen func(leaf expr.Expr) bool) float64 {
	total := 0.0
	for _, row := range rows {
		for _, each := range expr.Influences(row, expr.OpField, expr.OpUnknown) {
			if !chosen(each.Leaf) {
				continue
			}
			size := 0.0
			if each.Leaf.Op() == expr.OpField {
				size = numbers.PositiveOr(s.Fields[each.Leaf.ID()].Spread, 1) * UnitSize(s.problem, each.Leaf.Index())
			} else {
				size = numbers.PositiveOr(s.Unknowns[each.Leaf.ID()], 1)
			}
			total += size * numbers.FiniteRMS(s.typical(*s.probe[term], each.Slope)[0])
		}
	}
	return total / float64(len(rows))
}

// balance is the size that a field or unknown needs in order to cancel the rest of the trusted terms that it is in.
func (s *scaler) balance(kind expr.Op, id int, trusted func(*problems.Term) bool) float64 {
	var sizes []float64
	for _, term := range s.termsOf(kind, id) {
		if !trusted(term) {
			continue
		}
		pull := s.pull(term, term.Rows, func(leaf expr.Expr) bool { return leaf.Op() == kind && leaf.ID() == id })
		size := numbers.FiniteRMS(slices.Concat(s.typical(*s.probe[term], term.Rows...)...)) / pull
		const rounding = 1e-12
		if size > 0 && numbers.IsFinite(size) && (kind != expr.OpField || size > rounding*math.Abs(s.Fields[id].Offset)) {
			sizes = append(sizes, size)
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	return slices.Max(sizes)
}
