package variational

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func (pr *Programme) add(set points.Set, weights []float64, rows ...*row) {
	if set.Len() > 0 && len(rows) > 0 {
		pr.sites = append(pr.sites, pr.addSite(set, weights, rows, nil, nil))
	}
}

// addObjective adds a row for each objective, and the misfit of each table or prior as a further cost.
func (pr *Programme) addObjective(terms []*problems.Term) {
	p := pr.problem
	for _, value := range p.ObjectiveRows() {
		pr.objectives = append(pr.objectives, &row{role: cost, value: value})
	}
	pr.add(points.Anywhere(p), []float64{1}, pr.objectives...)
	for _, term := range terms {
		if term.Data != nil {
			pr.addData(term)
		}
	}
}

// addTerms collocates each term, with just as many points as leave the fields free to meet it. Where that does not settle
// every coefficient, as in a system, a mild penalty at more points does. A term that gives values, or lies on an edge, holds at those.
func (pr *Programme) addTerms(terms []*problems.Term) {
	var regions []*problems.Region
	for _, term := range terms {
		if term.Data == nil {
			indexIn(&regions, term.Region)
		}
	}
	for _, region := range regions {
		for k, piece := range region.Pieces {
			ofEdge := 0.0
			if len(piece.Pins) < len(pr.grid) {
				ofEdge = lockSoftness
			}
			if piece.OnHole && len(pr.grid) > 1 {
				ofEdge = max(ofEdge, pr.cutSoftness()/100)
			}
			var collocated, dense, inequalities []*row
			for _, term := range terms {
				for _, value := range term.Rows {
					switch {
					case term.Data != nil || term.Region != region:
					case term.Inequality:
						for _, branch := range smoothBranches(value) {
							isBound := len(region.Pieces) == 1 && piece.Equal(problems.Piece{}) && pr.isBound(branch)
							inequalities = append(inequalities, &row{role: inequality, value: branch, name: term.Name, isBound: isBound})
						}
					case piece.IsInterior() && expr.Order(value) > 0 || pr.readsPointwise(value):
						collocated = append(collocated, &row{role: equality, value: value, name: term.Name})
						dense = append(dense, &row{role: stabiliser, value: value, leastSoftness: mildSoftness})
					default:
						dense = append(dense, &row{role: equality, value: value, name: term.Name, leastSoftness: ofEdge})
					}
				}
			}
			pr.addInequalities(region, k, inequalities)
			pr.addOn(region, k, pr.collocation(), collocated)
			widest := pr.widest()
			for c := range widest {
				widest[c] = max(widest[c], pr.nodes+1)
			}
			pr.addOn(region, k, gaussRules(widest), dense)
		}
	}
}

func (pr *Programme) readsPointwise(value expr.Expr) bool {
	return slices.ContainsFunc(expr.Leaves(expr.OpField, value), func(leaf expr.Expr) bool { return pr.spaces[leaf.ID()].isPointwise() })
}

// isBound tells an inequality that sets a pointwise field against something known.
func (pr *Programme) isBound(value expr.Expr) bool {
	leaves := expr.Leaves(expr.OpField, value)
	return len(leaves) == 1 && len(expr.Nonlocal(value)) == 0 && !expr.Uses(value, expr.OpColumn) && pr.readsPointwise(value) &&
		expr.Partial(value, leaves[0]).Op() == expr.OpConst && !expr.Uses(value, expr.OpSelect, expr.OpSign)
}

// addBounds makes inequalities of the min and max of the fields and the unknowns.
func (pr *Programme) addBounds() {
	p := pr.problem
	for k, f := range p.Fields {
		var rows []*row
		if f.Min.Exists() {
			rows = append(rows, &row{role: inequality, value: expr.Sub(f.Min, p.FieldValue(k)), name: "the min of " + f.Name, isBound: pr.spaces[k].isPointwise()})
		}
		if f.Max.Exists() {
			rows = append(rows, &row{role: inequality, value: expr.Sub(p.FieldValue(k), f.Max), name: "the max of " + f.Name, isBound: pr.spaces[k].isPointwise()})
		}
		pr.addInequalities(points.Whole(), 0, rows)
	}
	for k, u := range p.Unknowns {
		if !math.IsInf(u.Min, 0) {
			pr.add(points.Anywhere(p), []float64{1}, &row{role: inequality, value: expr.Affine(u.Min, -1, expr.Unknown(k)), name: "the min of " + u.Name})
		}
		if !math.IsInf(u.Max, 0) {
			pr.add(points.Anywhere(p), []float64{1}, &row{role: inequality, value: expr.Affine(-u.Max, 1, expr.Unknown(k)), name: "the max of " + u.Name})
		}
	}
}

// regulariseControls puts a slight cost on the change within a cell of each pointwise field in which every row is linear. Where
// such a control is not at a bound, on a singular arc, little else would keep it from chattering. The cost goes to 0 as the
// cells shrink.
func (pr *Programme) regulariseControls() {
	const softness = 1e7
	isCurved := make([]bool, len(pr.spaces))
	for _, s := range pr.sites {
		for _, r := range s.rows {
			for _, bend := range r.bends {
				if field, _ := s.leaves[s.pairs[bend][0]].At(); field.Op() == expr.OpField && s.pairs[bend][0] == s.pairs[bend][1] {
					isCurved[field.ID()] = true
				}
			}
		}
	}
	for k, f := range pr.problem.Fields {
		if isCurved[k] || !pr.spaces[k].isPointwise() {
			continue
		}
		for _, c := range f.Of.Coordinates() {
			set, weights := pr.ownPoints(k)
			for i, x := range set.Coordinates[c] {
				weights[i] *= numbers.Square(pr.grid.share(c, cellAmong(pr.grid[c], x)))
			}
			pr.add(set, weights, &row{role: stabiliser, value: expr.Derive(pr.problem.FieldValue(k), expr.IndexOf(c)), leastSoftness: softness, size: pr.scales.Spreads[k] * analysis.UnitSize(pr.problem, expr.IndexOf(c))})
		}
	}
}
