package laws

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// term is a term in a law's own arguments, at many values of them.
type term struct {
	*problems.LawTerm
	nodes         points.Set
	sensitivities [][]expr.Sensitivity // of each row
	slopes        [][][]float64        // their latest values, for each row and node
	isLinear      bool                 // so those stay the same
	// margins has the share of an inequality's size by which it is to be met at each node, so that it holds between them too.
	margins []float64
}

func newTerm(of *problems.LawTerm) term {
	count, margin := 1<<12, 4e-5
	switch arguments := len(of.Law.Ranges); {
	case !of.Term.Inequality:
		count = 2 * len(of.Law.Modes)
	case arguments > 1:
		count, margin = 1<<14, 1e-3
	}
	t := term{LawTerm: of, nodes: points.Set{Coordinates: of.Nodes(count)}, slopes: make([][][]float64, len(of.Term.Rows)), isLinear: true}
	for _, row := range of.Term.Rows {
		own := expr.Sensitivities(row, expr.OpUnknown)
		t.sensitivities = append(t.sensitivities, own)
		t.isLinear = t.isLinear && !slices.ContainsFunc(own, func(each expr.Sensitivity) bool { return expr.Uses(each.Slope, expr.OpUnknown) })
	}
	t.margins = slices.Repeat([]float64{margin}, t.nodes.Len())
	// An equality may put the law right on a bound at an end of its range, as r = 0 at c = 0 does.
	if slices.ContainsFunc(of.Law.Space.Terms, func(other *problems.Term) bool {
		return !other.Inequality
	}) {
		const atEnd = 1e-5
		for c, r := range of.Law.Ranges {
			for i, at := range t.nodes.Coordinates[c] {
				t.margins[i] = min(t.margins[i], margin*(atEnd+2*math.Sqrt(max((at-r.Min)*(r.Max-at), 0))/r.Width()))
			}
		}
	}
	return t
}

// row is linear in a step.
type row struct {
	value        float64
	slopes       []float64
	size, margin float64 // of its term; and by which it is to be met
}

func (r row) after(step []float64) float64 { return r.value + floats.Dot(r.slopes, step) }

// linearise gives a row for each node of a term. The term's size is its largest value, or failing that a small share of what
// the law's lowest mode in it could give.
func (f *Fitter) linearise(t term, unknowns []float64) (rows []row) {
	m := ModelOf(t.Law, unknowns)
	for r, values := range m.Evaluate(t.nodes, t.Term.Rows...) {
		if t.slopes[r] == nil || !t.isLinear {
			t.slopes[r] = f.slopesOf(m, t.nodes, t.sensitivities[r])
		}
		size := 0.0
		for k := t.Law.First; k < len(unknowns) && size == 0; k++ {
			for _, own := range t.slopes[r] {
				size = max(size, math.Abs(own[k])/f.scales[k])
			}
		}
		size *= f.size(slices.Index(f.problem.Laws, t.Law), unknowns)
		if t.Term.Inequality {
			size = max(size/100, floats.Norm(values, math.Inf(1)))
		}
		size = numbers.PositiveOr(size, 1)
		for i, own := range t.slopes[r] {
			if numbers.IsFinite(values[i] + floats.Sum(own)) {
				rows = append(rows, row{values[i], own, size, t.margins[i] * size})
			}
		}
	}
	return rows
}

func (f *Fitter) slopesOf(m *models.Model, nodes points.Set, sensitivities []expr.Sensitivity) [][]float64 {
	slopes, values := numbers.Zeros(nodes.Len(), len(f.scales)), make([]expr.Expr, len(sensitivities))
	for k, each := range sensitivities {
		values[k] = expr.Scale(f.scales[each.Leaf.ID()], each.Slope)
	}
	for k, column := range m.Evaluate(nodes, values...) {
		id := sensitivities[k].Leaf.ID()
		for i, value := range column {
			slopes[i][id] = value
		}
	}
	return slopes
}

// addEqualities adds the laws' equalities to normal equations, as measurements that are all but exact.
func (f *Fitter) addEqualities(normal [][]float64, unknowns []float64) {
	const noise = 1e-5
	for _, t := range f.terms {
		if t.Term.Inequality {
			continue
		}
		rows := f.linearise(t, unknowns)
		for _, r := range rows {
			whole := append(slices.Clone(r.slopes), r.value)
			for i, part := range whole {
				floats.AddScaled(normal[i], part/(numbers.Square(noise*r.size)*float64(len(rows))), whole)
			}
		}
	}
}

// limits gives rows that a step must leave at 0 or below: the laws' inequalities, and the unknowns' bounds. A wary step goes
// only most of the way to a law's bound, at which an equation may well be singular.
func (f *Fitter) limits(unknowns []float64, isWary bool) (limits []row) {
	const kept, near = 0.1, 0.02
	for _, t := range f.terms {
		if !t.Term.Inequality {
			continue
		}
		for _, r := range f.linearise(t, unknowns) {
			switch room := -r.value; {
			case isWary && t.IsBound && room > near*r.size:
				r.value += kept * room
			case room > r.margin/4: // so that no step is forced by a margin that has grown a little
				r.value += min(r.margin, room)
			default:
				r.value += r.margin
			}
			limits = append(limits, r)
		}
	}
	for k, u := range f.problem.NamedUnknowns() {
		for sign, bound := range []float64{u.Min, u.Max} {
			if outward := float64(2*sign - 1); numbers.IsFinite(bound) {
				r := row{outward * (unknowns[k] - bound) / f.scales[k], make([]float64, len(unknowns)), 1, 1e-9}
				r.slopes[k] = outward
				limits = append(limits, r)
			}
		}
	}
	return limits
}

// fewLimits gives enough of the limits to tell roughly where a step may go.
func (f *Fitter) fewLimits(unknowns []float64) (few []row) {
	const eachTerm, loosely = 40, 1e-3
	all := f.limits(unknowns, false)
	for i := len(all) - 1; i >= 0; i -= len(all)/(eachTerm*max(len(f.terms), 1)) | 1 {
		r := all[i]
		r.margin = loosely * r.size
		few = append(few, r)
	}
	return few
}
