package trainers

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// scales are the typical sizes of a problem's quantities. They change with the problem's units just as the
// quantities do, so training sees the same numbers in any units.
type scales struct {
	fields   []fieldScale
	unknowns []float64
	terms    map[*problems.Term]float64
	sides    map[*problems.Term][2]float64 // of the a and b of an equation min(a, b) = 0, or with max
}

// fieldScale says that a field is about offset ± spread.
type fieldScale struct{ offset, spread float64 }

func unitScales(p *problems.Problem) scales {
	s := scales{slices.Repeat([]fieldScale{{0, 1}}, len(p.Fields)), slices.Repeat([]float64{1}, len(p.Unknowns)), map[*problems.Term]float64{}, map[*problems.Term][2]float64{}}
	for _, term := range p.Terms {
		s.terms[term] = 1
	}
	return s
}

// scaler works scales out from a problem's statement. A spread or an unknown's scale of 0 is not known yet.
type scaler struct {
	scales
	problem *problems.Problem
	probe   sample
	random  *rand.Rand
}

// guessScales sizes each field by the first kind of term that drives it away from a constant, or else by what it
// must balance in an equation.
func guessScales(p *problems.Problem, probe sample) scales {
	s := &scaler{unitScales(p), p, probe, newRandom(p, scaleStream)}
	for k := range p.Fields {
		s.fields[k] = fieldScale{offset: s.offset(k)}
	}
	for k, u := range p.Unknowns {
		s.unknowns[k] = math.Abs(u.Start)
	}
	givesValue := func(t *problems.Term) bool { _, _, ok := givenValue(t); return ok && t.Kind != problems.Equation }
	notEquation := func(t *problems.Term) bool { return !t.Inequality && t.Kind != problems.Equation }
	equality := func(t *problems.Term) bool { return !t.Inequality }
	for _, trusted := range []func(*problems.Term) bool{givesValue, notEquation, equality, equality, func(*problems.Term) bool { return true }} {
		for k := range p.Fields {
			if s.fields[k].spread == 0 {
				s.fields[k].spread = s.balance(expr.OpField, k, trusted)
			}
		}
	}
	for k := range p.Fields {
		s.fields[k].spread = s.withinBounds(k)
	}
	for k := range p.Unknowns {
		if s.unknowns[k] == 0 {
			s.unknowns[k] = positiveOr(s.balance(expr.OpUnknown, k, equality), 1)
		}
	}
	for _, term := range p.Terms {
		size := func(rows ...expr.Expr) float64 {
			return positiveOr(s.pull(term, rows, func(expr.Expr) bool { return true }), 1)
		}
		s.terms[term] = size(term.Rows...)
		if row := term.Rows[0]; isLaw(term) && len(term.Rows) == 1 && (row.Op() == expr.OpMin || row.Op() == expr.OpMax) {
			s.sides[term] = [2]float64{size(row.Args()[0]), size(row.Args()[1])}
		}
	}
	return s.scales
}

// offset is the mean of the values that conditions and data give a field, or else a value within its bounds.
func (s *scaler) offset(field int) float64 {
	var means []float64
	for _, term := range s.problem.Terms {
		if k, value, ok := givenValue(term); ok && k == field && term.Kind != problems.Equation {
			values := s.probe[term].Evaluate(expr.Substitute(value, nil, expr.Constants(s.problem.Starts())))[0]
			if mean := stat.Mean(values, nil); isFinite(mean) {
				means = append(means, mean)
			}
		}
	}
	low, high := s.bounds(field)
	switch {
	case len(means) > 0:
		return stat.Mean(means, nil)
	case isFinite(low + high):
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
	return min(positiveOr(s.fields[field].spread, positiveOr(math.Abs(s.fields[field].offset), positiveOr(high-low, 1))), (high-low)/2)
}

// unitSize is the size of a derivative of a function that changes by about 1 over half the domain.
func unitSize(p *problems.Problem, index expr.Index) float64 {
	size := 1.0
	for _, c := range index.Coordinates() {
		if size *= 2 / p.Coordinates[c].Width(); p.Coordinates[c].Periodic {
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
			return slices.Repeat([]float64{math.Copysign(s.unknowns[leaf.ID()], u.Start)}, set.Len())
		}
		if leaf.Op() != expr.OpField {
			return set.Leaf(leaf)
		}
		f, column := s.fields[leaf.ID()], make([]float64, set.Len())
		low, high := s.bounds(leaf.ID())
		for i := range column {
			if column[i] = f.spread * unitSize(s.problem, leaf.Index()) * (2*s.random.Float64() - 1); leaf.Index() == "" {
				column[i] = min(max(f.offset+column[i], low), high)
			}
		}
		return column
	})
}

// pull is how much rows move, at a term's points, when the chosen fields and unknowns change by their scales, or by 1 where
// that is not known yet.
func (s *scaler) pull(term *problems.Term, rows []expr.Expr, chosen func(leaf expr.Expr) bool) float64 {
	total := 0.0
	for _, row := range rows {
		for _, each := range expr.Sensitivities(row, expr.OpField, expr.OpUnknown) {
			if !chosen(each.Leaf) {
				continue
			}
			size := 0.0
			if each.Leaf.Op() == expr.OpField {
				size = positiveOr(s.fields[each.Leaf.ID()].spread, 1) * unitSize(s.problem, each.Leaf.Index())
			} else {
				size = positiveOr(s.unknowns[each.Leaf.ID()], 1)
			}
			total += size * finiteRMS(s.typical(*s.probe[term], each.Slope)[0])
		}
	}
	return total / float64(len(rows))
}

// balance is the size that a field or unknown needs in order to cancel the rest of the trusted terms that it is in.
func (s *scaler) balance(kind expr.Op, id int, trusted func(*problems.Term) bool) float64 {
	var sizes []float64
	for _, term := range s.problem.Terms {
		if !trusted(term) {
			continue
		}
		pull := s.pull(term, term.Rows, func(leaf expr.Expr) bool { return leaf.Op() == kind && leaf.ID() == id })
		size := finiteRMS(slices.Concat(s.typical(*s.probe[term], term.Rows...)...)) / pull
		const rounding = 1e-12
		if size > 0 && isFinite(size) && (kind != expr.OpField || size > rounding*math.Abs(s.fields[id].offset)) {
			sizes = append(sizes, size)
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	return slices.Max(sizes)
}
