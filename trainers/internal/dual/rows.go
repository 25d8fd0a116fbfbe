package dual

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/collapsed"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// rows are a term's part of each step: one row at each of its points. Its formula runs on the host, between the device's
// derivatives and its Jacobian, so that no graph grows with the formula.
type rows struct {
	term         *problems.Term
	batch        int
	first, count int // among the batch's points
	offset       int // among all the rows

	residual expr.Expr
	slopes   []expr.Sensitivity
	units    []float64 // the usual size of each slope's leaf, if the rows are relative
	parts    map[expr.Expr][]collapsed.Part
	program  *expr.Program // the residual, then the slopes
}

// newRows takes the norm of the misses of a term that has many at a point, as with "for i". That has the same loss and
// the same gradient as all of them, for the price of one.
func newRows(profile *analysis.Profile, d design, term *problems.Term) *rows {
	var misses, squares []expr.Expr
	for _, row := range term.Rows {
		miss := profile.Shaped(term, d.ansatz.Lower(row))
		if d.relative {
			miss = expr.Div(miss, expr.Apply(expr.OpAbs, d.ansatz.Fields[0]))
		}
		if term.Inequality {
			miss = expr.Apply(expr.OpMax, miss, expr.Const(0))
		}
		misses, squares = append(misses, miss), append(squares, expr.Square(miss))
	}
	r := &rows{term: term, residual: misses[0]}
	if len(misses) > 1 {
		r.residual = expr.Apply(expr.OpSqrt, expr.Fold(expr.OpAdd, squares...))
	}
	r.slopes = expr.Gradient(r.residual, expr.OpOutput, expr.OpUnknown)
	roots := []expr.Expr{r.residual}
	for _, s := range r.slopes {
		roots = append(roots, s.Slope)
		if d.relative {
			r.units = append(r.units, analysis.UnitSize(profile.Problem, s.Leaf.Index()))
		}
	}
	r.program = expr.Compile(roots...)
	return r
}

// locate finds the outputs' derivatives among those of the batch's passes.
func (r *rows) locate(passes []*collapsed.Pass) {
	r.parts = map[expr.Expr][]collapsed.Part{}
	for _, leaf := range expr.Leaves(expr.OpOutput, r.residual) {
		r.parts[leaf] = passes[leaf.ID()].Parts(leaf.Index())
	}
}

// linearise writes the residuals, and adds the slopes to the batch's seeds. Each row is divided by the scale.
func (r *rows) linearise(set points.Set, derivatives []collapsed.Columns, unknowns []float64, scale float64, residuals []float64, seeds collapsed.Seeds) {
	own := func(column []float64) []float64 { return column[r.first:][:r.count] }
	values := r.program.Run(r.count, func(leaf expr.Expr) []float64 {
		switch parts := r.parts[leaf]; {
		case leaf.Op() == expr.OpUnknown:
			return slices.Repeat([]float64{unknowns[leaf.ID()]}, r.count)
		case parts == nil:
			return set.Leaf(leaf)
		case len(parts) == 1:
			return own(derivatives[leaf.ID()][parts[0].Derivative])
		}
		sum := make([]float64, r.count)
		for _, part := range r.parts[leaf] {
			for i, value := range own(derivatives[leaf.ID()][part.Derivative]) {
				sum[i] += part.Factor * value
			}
		}
		return sum
	})
	weights := r.weights(values, scale)
	for i, weight := range weights {
		residuals[r.offset+i] = weight * values[0][i]
	}
	add := func(seed []float64, factor float64, slope []float64) {
		for i, weight := range weights {
			if weight != 0 {
				seed[r.first+i] += factor * weight * slope[i]
			}
		}
	}
	for k, s := range r.slopes {
		if s.Leaf.Op() == expr.OpUnknown {
			add(seeds.Unknowns[s.Leaf.ID()], 1, values[1+k])
		}
		for _, part := range r.parts[s.Leaf] {
			add(seeds.Networks[s.Leaf.ID()][part.Derivative], part.Factor, values[1+k])
		}
	}
}

// weights multiply the rows. One that is met exactly has none, as its slopes may not be numbers.
func (r *rows) weights(values [][]float64, scale float64) []float64 {
	weights := make([]float64, r.count)
	for k, unit := range r.units {
		for i, slope := range values[1+k] {
			weights[i] = math.Hypot(weights[i], unit*slope)
		}
	}
	for i, size := range weights {
		weights[i] = 1 / numbers.PositiveOr(size, scale)
		if values[0][i] == 0 {
			weights[i] = 0
		}
	}
	return weights
}

// in gives the term's part of a number for each row.
func (r *rows) in(all []float64) []float64 { return all[r.offset:][:r.count] }
