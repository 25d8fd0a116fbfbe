package audits

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// This file is Lopatinskii's test at one point of an edge. Freeze the equations' coefficients there, and let a solution
// ripple fast along the edge. Each such solution that dies away into the domain is felt by nothing but a condition at that
// very place, so there must be a condition for each. It holds for elliptic and parabolic equations and for systems, and
// asks nothing at an outflow or at the end of time.

// frozenEquation is an equation at the points of an edge.
type frozenEquation struct {
	term  *problems.Term
	holds []bool
	rows  []sampledRow
}

// conditionsNeeded counts the conditions that the equations need at each point of an edge. It gives 0 for a point at which it cannot
// tell, or at which enough are given for any equations of this order.
func (a *auditor) conditionsNeeded(equations []frozenEquation, piece problems.Piece, set points.Set, given []int) []int {
	const mostFields = 6
	needed, most, mostAtStart := make([]int, set.Len()), 0, 0
	equations = slices.DeleteFunc(slices.Clone(equations), func(each frozenEquation) bool { return !slices.Contains(each.holds, true) })
	for _, each := range equations {
		own := a.ordersOf(each.term)
		most += len(each.term.Rows) * ((own.highest + 1) / 2)
		mostAtStart += len(each.term.Rows) * own.inTime
	}
	if len(a.problem.Fields) > mostFields {
		return needed
	}
	isStart, elsewhere := a.startOf(piece)
	isStart = isStart && slices.Min(given)+elsewhere < mostAtStart && a.isRegular(piece.Pins[0].Coordinate)
	if !isStart && (len(a.problem.Coordinates) == 1 || slices.Min(given) >= most) {
		return needed
	}
	for k := range equations {
		equations[k].rows = a.freeze(equations[k].term, set)
	}
	for i := range needed {
		inward := a.inward(set, i)
		along := a.tangent(inward)
		if len(inward) > 1 {
			needed[i] = a.countDecaying(equations, i, inward, along)
		}
		if isStart {
			needed[i] = max(needed[i], len(a.symbol(equations, i, inward, along, 1).trimmed())-1-elsewhere)
		}
	}
	return needed
}

// orders are those of a term's derivatives.
type orders struct{ highest, inTime int }

// ordersOf gives the orders of a term's derivatives. It remembers them, as there may be thousands of edges.
func (a *auditor) ordersOf(term *problems.Term) orders {
	if _, known := a.orders[term]; !known {
		a.orders[term] = orders{analysis.OrderOf(term), analysis.OrderAlong(max(a.problem.Time(), 0), expr.Leaves(expr.OpField, term.Rows...)...)}
	}
	return a.orders[term]
}

// tangent is a random unit vector along an edge, or 0 if that is a point.
func (a *auditor) tangent(inward []float64) []float64 {
	along := make([]float64, len(inward))
	for c := range along {
		along[c] = math.Copysign(0.5+a.random.Float64(), a.random.NormFloat64())
	}
	floats.AddScaled(along, -floats.Dot(along, inward), inward)
	floats.Scale(1/numbers.PositiveOr(floats.Norm(along, 2), 1), along)
	return along
}

// freeze takes a coefficient that vanishes at the edge for 0, and one that has a pole there for NaN. One that
// depends on the model is also 0 where it is slight beside its size elsewhere, as its sign there may be the model's error.
func (a *auditor) freeze(term *problems.Term, set points.Set) []sampledRow {
	const depth, ratio, slight = 0.05, 1e3, 0.01
	isLinear := analysis.IsLinear(a.problem)
	rows, deeper := a.linearise(term, term.Rows, set), a.linearise(term, term.Rows, a.behind(set, depth))
	for r, row := range rows {
		for k, slopes := range row.slopes {
			largest := floats.Norm(slopes, math.Inf(1))
			for i, slope := range slopes {
				switch inside := math.Abs(deeper[r].slopes[k][i]); {
				case ratio*math.Abs(slope) < inside, !isLinear && math.Abs(slope) < slight*largest && numbers.IsFinite(largest):
					slopes[i] = 0
				case math.Abs(slope) > ratio*inside:
					slopes[i] = math.NaN()
				}
			}
		}
	}
	return rows
}

// countDecaying counts the solutions that die away ever faster as the ripple gets finer.
func (a *auditor) countDecaying(equations []frozenEquation, i int, inward, along []float64) (count int) {
	const coarse, fine, faster, noticeable = 300, 3e4, 3, 10
	before, after := decays(a.symbol(equations, i, inward, along, coarse)), decays(a.symbol(equations, i, inward, along, fine))
	for k := range min(len(before), len(after)) {
		if after[k] > max(faster*before[k], noticeable) {
			count++
		}
	}
	return count
}

// symbol is the polynomial whose roots λ give the solutions exp(λ·depth + i·frequency·along), or nil if there is none.
func (a *auditor) symbol(equations []frozenEquation, i int, inward, along []float64, frequency float64) series {
	p := a.problem
	var matrix [][]series
	used := make([]bool, len(p.Fields))
	for _, each := range equations {
		for _, row := range each.rows {
			entries, counts := make([]series, len(p.Fields)), false
			for k, leaf := range row.leaves {
				if !each.holds[i] || leaf.Op() != expr.OpField || leaf.Of().Order() < len(p.Coordinates) {
					continue
				}
				if !numbers.IsFinite(row.slopes[k][i]) {
					return nil
				}
				part := exactly(complex(row.slopes[k][i], 0))
				for _, c := range leaf.Index().Coordinates() {
					width := p.Coordinates[c].Width()
					part = part.times(exactly(complex(0, frequency*along[c]/width), complex(inward[c]/width, 0)))
				}
				entries[leaf.ID()], used[leaf.ID()], counts = entries[leaf.ID()].plus(1, part), true, true
			}
			if counts {
				matrix = append(matrix, entries)
			}
		}
	}
	var columns []int
	for k := range used {
		if used[k] {
			columns = append(columns, k)
		}
	}
	if len(columns) != len(matrix) {
		return nil
	}
	return determinant(matrix, columns)
}

// decays lists the rates -Re λ, the highest first.
func decays(symbol series) (rates []float64) {
	for _, root := range symbol.roots() {
		const neutral = 1e-4 // a multiple root is found to few digits
		rate := -real(root)
		if math.Abs(rate) < neutral*cmplx.Abs(root) {
			rate = 0
		}
		rates = append(rates, rate)
	}
	slices.Sort(rates)
	slices.Reverse(rates)
	return rates
}
