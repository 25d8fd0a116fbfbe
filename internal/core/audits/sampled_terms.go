package audits

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// sampledTerm is a term of the physics or of data, linearised about the model on a quadrature.
type sampledTerm struct {
	*problems.Term
	quadrature
	rows []sampledRow
}

// sampledRow is one row of a term, with its value and its slopes at each point.
type sampledRow struct {
	values []float64
	leaves []expr.Expr // the fields' derivatives and the unknowns that it depends on
	slopes [][]float64 // by each of those
	// What it owes to the fields at other points: exactly, and as slopes that tell only its size.
	couplings []points.Coupling
	remote    *sampledRow
}

// sampleTerms linearises each term but the inequalities about the model, on new points.
func (a *auditor) sampleTerms() (terms []sampledTerm) {
	const interior = 1600
	p := a.problem
	count := max(int(interior*min(2/residuals.RowsPerPoint(p, p.Terms), 1)), 64)
	for _, term := range p.Terms {
		t := sampledTerm{Term: term}
		switch {
		case term.Inequality:
			continue
		case term.Data != nil:
			all := points.OfData(p, term.Data)
			picked := make([]int, min(all.Len(), interior))
			for i := range picked {
				picked[i] = i * all.Len() / len(picked)
			}
			t.quadrature = evenly(all.Pick(picked), len(p.Coordinates))
		default:
			t.quadrature = a.integrate(term.Region, term.Rows, residuals.ShareOf(p, term, count))
		}
		if t.Len() > 0 {
			written := a.profile.RowsBesidePoles(term)
			t.rows = a.linearise(term, written, t.Set)
			for r := range t.rows {
				a.couple(&t.rows[r], written[r], t.Set)
			}
			terms = append(terms, t)
		}
	}
	return terms
}

func (a *auditor) linearise(term *problems.Term, written []expr.Expr, set points.Set) []sampledRow {
	var moves []problems.Pin
	if term.Region != nil {
		moves = term.Region.Moves
	}
	rows, wanted := make([]sampledRow, len(written)), slices.Clone(written)
	for r, row := range written {
		for _, s := range residuals.Sensitivities(row, moves, expr.OpField) {
			rows[r].leaves, wanted = append(rows[r].leaves, s.Leaf), append(wanted, s.Slope)
		}
	}
	columns := a.model.Evaluate(set, wanted...)
	slopes := columns[len(rows):]
	for r := range rows {
		rows[r].values, rows[r].slopes, slopes = columns[r], slopes[:len(rows[r].leaves)], slopes[len(rows[r].leaves):]
	}
	return rows
}

// couple adds to a row how it depends on the fields at other points, if it does.
func (a *auditor) couple(row *sampledRow, written expr.Expr, set points.Set) {
	var leaves, slopes []expr.Expr
	for _, s := range expr.RemoteInfluences(written) {
		leaves, slopes = append(leaves, s.Leaf), append(slopes, s.Slope)
	}
	if leaves != nil {
		row.couplings, row.remote = a.model.Gatherer().Couplings(written, set), &sampledRow{values: row.values, leaves: leaves, slopes: a.model.Evaluate(set, slopes...)}
	}
}

func (r sampledRow) uses(field int) bool {
	return r.remote != nil && r.remote.uses(field) || slices.ContainsFunc(r.leaves, func(leaf expr.Expr) bool { return leaf.Op() == expr.OpField && leaf.ID() == field })
}

// meanMiss passes over a NaN in a cell of next to no size, as the points that seek out a jump such as x/abs(x) may hit it.
func (t sampledTerm) meanMiss() (mean float64) {
	const negligible = 1e-7
	for _, row := range t.rows {
		for i, value := range row.values {
			if !math.IsNaN(value) || t.weights[i] > negligible {
				mean += t.weights[i] * math.Abs(value) / float64(len(t.rows))
			}
		}
	}
	return mean
}
