package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// contradiction names the terms of a linear problem that cannot hold together, from the least residual that the space leaves.
//
// By Fredholm's alternative they have no solution if that residual is orthogonal to every change that the terms can feel.
// One that is only beyond the space is orthogonal to the polynomials too, but it is rough. So it must be smooth, and the
// problem must have no scale that is too small for the space to show.
func (s *system) contradiction(left []float64) (names []string) {
	const notable, smooth = 1e-4, 0.75
	total := floats.Dot(left, left)
	if len(s.problem.Holes) > 0 || slices.ContainsFunc(s.problem.Terms, (*problems.Term).IsNonlocal) || slices.ContainsFunc(s.spans, s.hasSmallScale) {
		return nil
	}
	misses := false
	for _, each := range s.spans {
		own := each.in(left)
		if floats.Dot(own, own) < notable*total {
			continue
		}
		if !(s.smoothShare(each, own) > smooth) {
			return nil
		}
		misses = misses || s.meanMiss(each, left) > s.problem.Tolerance()
		if !slices.Contains(names, each.term.Name) {
			names = append(names, each.term.Name)
		}
	}
	if !misses {
		return nil
	}
	return names
}

// hasSmallScale tells an equation whose highest derivative along some coordinate is dwarfed by its other parts
// somewhere, which allows a thin layer or a fast oscillation.
func (s *system) hasSmallScale(each span) bool {
	const dwarfed = 100
	if each.term.Data != nil || !each.term.Region.IsInterior() {
		return false
	}
	whole := s.response(each.row, once)
	for c := range s.problem.Coordinates {
		highest, order := sampledRow{values: each.row.values}, analysis.OrderAlong(c, each.row.leaves...)
		for k, leaf := range each.row.leaves {
			if analysis.OrderAlong(c, leaf) == order {
				highest.leaves, highest.slopes = append(highest.leaves, leaf), append(highest.slopes, each.row.slopes[k])
			}
		}
		for i, part := range s.response(highest, once) {
			if dwarfed*part < max(whole[i], each.size) {
				return true
			}
		}
	}
	return false
}

// smoothShare is the share of a residual's squares that polynomials of a quarter of the degree explain.
func (s *system) smoothShare(each span, own []float64) float64 {
	all := make([]int, len(s.problem.Coordinates))
	for c := range all {
		all[c] = c
	}
	low := &space{auditor: s.auditor, degree: s.degree / 4, polynomials: [][]polynomial{polynomialsOf(all, len(all), s.degree/4)}}
	low.first, low.columns = []int{0, len(low.polynomials[0])}, len(low.polynomials[0])+1
	if each.term.Data != nil && 4*low.columns > len(own) {
		return 0 // so few rows would seem smooth if they were noise
	}
	ones := slices.Repeat([]float64{1}, len(own))
	fit := &system{space: low}
	fit.Reset(low.jacobian(each.term.Set, sampledRow{leaves: []expr.Expr{s.problem.FieldValue(0)}, slopes: [][]float64{ones}}, each.weights), own)
	scale := leastsquares.Largest(&fit.Dense)
	rest := floats.AddTo(ones, own, fit.Times(fit.factor(low.degree, 1e-12*scale)(fit.TransposedTimes(own))))
	return 1 - numbers.Square(floats.Norm(rest, 2)/floats.Norm(own, 2))
}

// brokenBy names the inequalities that the solution after a step breaks by far more than it may be in error.
func (s *system) brokenBy(step []float64, uncertainty float64) (names []string) {
	const points, margin = 600, 100
	for _, term := range s.problem.Terms {
		if !term.Inequality || term.IsNonlocal() || !(margin*uncertainty < 1) {
			continue
		}
		q, mean := s.integrate(term.Region, term.Rows, points), 0.0
		for _, row := range term.Rows {
			leaves := expr.Leaves(expr.OpField, row)
			values := s.model.Evaluate(q.Set, leaves...)
			for k, leaf := range leaves {
				floats.AddScaled(values[k], math.Sqrt(float64(q.Len())), s.sensitivity(q.Set, []expr.Expr{leaf}, 1).Times(step))
			}
			unknowns := s.model.Unknowns()
			for k := range unknowns {
				unknowns[k] += step[s.first[len(s.fields)]+k] * s.unitOf(expr.Unknown(k))
			}
			for i, excess := range expr.Compile(expr.Substitute(row, nil, expr.Constants(unknowns))).Run(q.Len(), func(leaf expr.Expr) []float64 {
				if k := slices.Index(leaves, leaf); k >= 0 {
					return values[k]
				}
				return q.Leaf(leaf)
			})[0] {
				mean += q.weights[i] * max(excess, 0) / s.sizes.Terms[term] / float64(len(term.Rows))
			}
		}
		if mean > max(s.problem.Tolerance(), margin*uncertainty) {
			names = append(names, term.Name)
		}
	}
	return names
}
