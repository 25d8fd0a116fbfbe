package variational

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// metric measures a change of the variables by the fields and their slopes, each over its size (a Sobolev norm). So damping by
// it means the same on every grid.
type metric struct {
	sites    []*site     // one for each field, over the whole box. The first leaf is the field's value.
	inside   [][]float64 // the weights of their points, which are 0 in a hole and add up to 1
	unknowns []float64   // the diagonal, for every variable; it is 0 but for the unknowns
	// shift is always added to the Hessian's diagonal, for the coefficients that nothing else holds, as in a hole.
	shift []float64
}

func (pr *Programme) newMetric() (m metric) {
	const least = 1e-13
	p := pr.problem
	m.unknowns, m.shift = make([]float64, pr.size), make([]float64, pr.size)
	for k, f := range p.Fields {
		rows := []*row{{role: cost, value: expr.Square(p.FieldValue(k))}}
		for c, l := range pr.spaces[k].lines {
			if l.order > 0 {
				rows = append(rows, &row{role: cost, value: expr.Square(expr.Derive(p.FieldValue(k), expr.IndexOf(c)))})
			}
		}
		set, weights := pr.ownPoints(k)
		s := pr.addSite(set, weights, rows, nil, nil)
		for l, leaf := range s.leaves {
			floats.ScaleTo(s.curvatures[l], 1/numbers.Square(pr.scales.ofLeaf(p, leaf)), s.weights)
		}
		for _, g := range s.groups {
			for i, r := 0, g.reads[0]; i < g.to-g.from; i++ {
				for j, value := range r.row(i) {
					m.shift[g.variables[j]] += least * s.curvatures[0][g.from+i] * value * value
				}
			}
		}
		inside := make([]float64, len(weights))
		for i, isInside := range p.Domain().Over(f.Of.Coordinates()).Admits(s.set.Coordinates, nil) {
			if isInside {
				inside[i] = s.weights[i]
			}
		}
		floats.Scale(1/numbers.PositiveOr(floats.Sum(inside), 1), inside)
		m.sites, m.inside = append(m.sites, s), append(m.inside, inside)
	}
	for k, scale := range pr.scales.Unknowns {
		m.unknowns[pr.unknowns+k] = 1 / (scale * scale)
	}
	linear.AddScaled(m.shift, least, m.unknowns)
	return m
}

// ownPoints gives the Gauss points, with their weights, that just determine a field on each of its cells.
func (pr *Programme) ownPoints(field int) (points.Set, []float64) {
	var nodes cell
	for _, c := range pr.problem.Fields[field].Of.Coordinates() {
		nodes[c] = pr.spaces[field].lines[c].width()
	}
	return pr.grid.points(gaussRules(nodes))
}

// moments gives the mean and the standard deviation of a field over the domain.
func (pr *Programme) moments(x []float64, field int) (mean, deviation float64) {
	s := pr.metric.sites[field]
	s.gather(x, s.inputs)
	return stat.PopMeanStdDev(s.inputs[0], pr.metric.inside[field])
}

// lengths gives the root mean square of each field about a centre, and then each unknown, over their scales.
func (pr *Programme) lengths(x, centres []float64) (lengths []float64) {
	for k, spread := range pr.scales.Spreads {
		mean, deviation := pr.moments(x, k)
		if centres != nil {
			mean -= centres[k]
		}
		lengths = append(lengths, math.Hypot(mean, numbers.PositiveOr(deviation, 0))/spread)
	}
	for k, scale := range pr.scales.Unknowns {
		lengths = append(lengths, math.Abs(x[pr.unknowns+k])/scale)
	}
	return lengths
}

// length is the largest root mean square change that a step makes in a field or an unknown, over its scale.
func (pr *Programme) length(step []float64) float64 { return floats.Max(pr.lengths(step, nil)) }

// load is the product of the mass matrix of the domain with a change of the variables.
func (pr *Programme) load(change []float64) []float64 {
	product := floats.MulTo(make([]float64, pr.size), change, pr.metric.unknowns)
	for k, s := range pr.metric.sites {
		s.gather(change, s.inputs)
		floats.Mul(s.inputs[0], pr.metric.inside[k])
		floats.Scale(1/numbers.Square(pr.scales.Spreads[k]), s.inputs[0])
		s.scatter(append(s.inputs[:1:1], make([][]float64, len(s.leaves)-1)...), product)
	}
	return product
}

// metricTimes multiplies a change of the variables by the matrix of the metric.
func (pr *Programme) metricTimes(change []float64) []float64 {
	product := floats.MulTo(make([]float64, pr.size), change, pr.metric.unknowns)
	for _, s := range pr.metric.sites {
		s.gather(change, s.inputs)
		for l, values := range s.inputs {
			floats.Mul(values, s.curvatures[l])
		}
		s.scatter(s.inputs, product)
	}
	return product
}

// Farthest names the field or unknown that has gone the most times its scale.
func (s *Search) Farthest() string { return s.nameOfLongest(s.lengths(s.X, s.scales.Offsets)) }

func (pr *Programme) nameOfLongest(lengths []float64) string {
	k := floats.MaxIdx(lengths)
	if fields := pr.problem.Fields; k < len(fields) {
		return fields[k].Name
	}
	return pr.problem.Unknowns[k-len(pr.problem.Fields)].Name
}
