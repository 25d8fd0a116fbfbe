package elements

import (
	"maps"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// meanSquare is the mean square of a series over the domain's part of a patch.
func (e *element) meanSquare(series []float64) float64 {
	values := e.weighted(series)
	return linear.Dot(values, values)
}

// weighted gives numbers whose squares add up to the mean square of a series over the domain's part of a patch.
func (e *element) weighted(series []float64) []float64 {
	if e.isCut {
		series = e.inside.Sum(series, legendre.Orders{}, 1)
		linear.Multiply(series, series, e.inside.roots)
	}
	return series
}

// Moments gives each field's mean over the domain, and its mean square.
func (d *Discretisation) Moments(coefficients []float64) (means, squares []float64) {
	means, squares = make([]float64, d.system.fields), make([]float64, d.system.fields)
	for _, e := range d.elements {
		for f := range means {
			series := d.seriesOf(coefficients, e, f)
			mean := series[0]
			if e.isCut {
				values := e.inside.Sum(series, legendre.Orders{}, 1)
				linear.Multiply(values, values, e.inside.roots)
				mean = linear.Dot(values, e.inside.roots)
			}
			means[f] += e.shares[f] * mean
			squares[f] += e.shares[f] * e.meanSquare(series)
		}
	}
	return means, squares
}

// Changes gives the mean square of each field's difference from a model, less whatever level the terms leave free.
func (d *Discretisation) Changes(coefficients []float64, from *models.Model) []float64 {
	s := d.system
	var fields []expr.Expr
	for f := range s.fields {
		fields = append(fields, s.problem.FieldValue(f))
	}
	evaluate, squares := from.Evaluator(fields...), make([]float64, s.fields)
	// Of a floating field, at each node in time if it drifts: the weighted sum of its changes, and of the weights.
	sums, totals := numbers.Zeros(s.fields, d.mesh.basis.Degree+3), numbers.Zeros(s.fields, d.mesh.basis.Degree+3)
	for _, e := range d.elements {
		for f, changes := range evaluate(e.set(s.axes, e.inside.points)) {
			linear.Subtract(changes, changes, e.inside.Sum(d.seriesOf(coefficients, e, f), legendre.Orders{}, 1))
			for i, change := range changes {
				weight, node := e.shares[f]*numbers.Square(e.inside.roots[i]), 0
				if s.drifting[f] {
					node, _ = slices.BinarySearch(d.rule[s.time].Nodes, e.inside.points[i][s.time])
				}
				squares[f] += weight * change * change
				sums[f][node] += weight * change
				totals[f][node] += weight
			}
		}
	}
	for f := range squares {
		for node, total := range totals[f] {
			if s.floating[f] && total > 0 {
				squares[f] = max(squares[f]-sums[f][node]*sums[f][node]/total, 0)
			}
		}
	}
	return squares
}

// Misses gives each term's root mean square at the collocation points, in the user's units.
func (d *Discretisation) Misses(coefficients []float64) map[*problems.Term]float64 {
	d.gather(coefficients, false)
	squares, volumes := map[*problems.Term]float64{}, map[*problems.Term]float64{}
	for _, e := range d.elements {
		for _, b := range e.blocks {
			values := d.run(b.values, e, b, coefficients, 1)
			share := e.volume
			if b.table != nil {
				share = 1
			}
			for _, each := range b.rows {
				for i, root := range b.site.roots {
					miss := min(values[each.sides[0].value][i], values[each.sides[len(each.sides)-1].value][i])
					if each.isInequality() {
						miss = max(miss, 0)
					}
					squares[each.term] += share * numbers.Square(root*miss)
					volumes[each.term] += share * root * root
				}
			}
		}
	}
	maps.DeleteFunc(squares, func(term *problems.Term, _ float64) bool { return term == nil || term.Name == "" }) // which are not the problem's
	for term := range squares {
		squares[term] = math.Sqrt(squares[term] / volumes[term])
	}
	return squares
}
