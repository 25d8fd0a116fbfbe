package reports

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const mostQuantities, mostDerivatives = 8, 6

// quantity is something to plot, with what is known of it.
type quantity struct {
	plot
	coordinates []int // that it depends on
	box         box   // where its truth is known
	reference   *problems.Data
}

// planQuantities plans the maps of fields and definitions, and the profiles of those and of derivatives.
func (s *survey) planQuantities() {
	p := s.problem
	lattices := map[*problems.Data]*lattice{}
	for _, d := range p.References {
		if d.Rows() > 0 {
			lattices[d] = newLattice(d)
		}
	}
	values, remark := atMost(valuesOf(p), mostQuantities, "quantities")
	s.remark(solutions, remark)
	for _, named := range values {
		q := s.describe(named, lattices)
		s.planSolution(q)
		if len(q.coordinates) == 2 {
			s.planProfile(q)
		}
	}
	derivatives, remark := atMost(derivativesOf(p, values), mostDerivatives, "derivatives")
	s.remark(profiles, remark)
	for _, named := range derivatives {
		s.planProfile(s.describe(named, lattices))
	}
}

func appendNew(list []problems.Named, items ...problems.Named) []problems.Named {
	for _, item := range items {
		if !slices.ContainsFunc(list, func(other problems.Named) bool { return other.Value == item.Value }) {
			list = append(list, item)
		}
	}
	return list
}

// valuesOf lists what has an exact solution, and then the other fields and definitions.
func valuesOf(p *problems.Problem) []problems.Named {
	known, _ := p.Known()
	values := appendNew(nil, known[:len(p.Exact)]...)
	for _, name := range p.ValueNames() {
		if value, err := p.Expression(name); err == nil {
			values = appendNew(values, problems.Named{Name: name, Value: value})
		}
	}
	return values
}

// derivativesOf lists the derivatives that constraints use, taking turns so that each has a say, and then what else
// references hold. It leaves out the values.
func derivativesOf(p *problems.Problem, values []problems.Named) []problems.Named {
	var first, later []problems.Named
	for _, term := range p.Terms {
		if term.Kind != problems.Constraint {
			continue
		}
		leaves := slices.DeleteFunc(expr.Leaves(expr.OpField, term.Rows...), func(leaf expr.Expr) bool { return leaf.Index() == "" })
		for i, leaf := range leaves {
			if named := (problems.Named{Name: p.LeafName(leaf), Value: leaf}); i < 2 {
				first = append(first, named)
			} else {
				later = append(later, named)
			}
		}
	}
	for _, d := range p.References {
		later = append(later, d.Fit...)
	}
	return appendNew(slices.Clone(values), slices.Concat(first, later)...)[len(values):]
}

// describe looks for a quantity's truth: in the exact solution, or else in the first reference that holds it.
func (s *survey) describe(named problems.Named, lattices map[*problems.Data]*lattice) quantity {
	p := s.problem
	q := quantity{plot: plot{name: named.Name, value: named.Value, centring: freedom(p, named.Value)},
		coordinates: s.coordinatesOf(named.Value), box: domainOf(p)}
	same := func(other problems.Named) bool { return other.Value == named.Value }
	if exact := exactOf(p, named.Value); exact.Exists() {
		q.truth, q.truthName = exact, "exact"
		return q
	}
	for _, d := range p.References {
		k := slices.IndexFunc(d.Fit, same)
		if k < 0 || d.Rows() == 0 {
			continue
		}
		q.truth, q.truthName, q.reference = expr.Column(p.ObservedColumn(k)), "reference", d
		if l := lattices[d]; l != nil {
			q.box = l.box()
		} else {
			q.box = boxRound(sampleOf(p, d))
		}
		if slices.Contains(d.Floating, d.Fit[k].Name) {
			q.centring = max(q.centring, lessMean)
		}
		break
	}
	return q
}

// exactOf finds a value in the exact table, or works it out from the fields there. It may not exist.
func exactOf(p *problems.Problem, value expr.Expr) expr.Expr {
	quantities, values := p.Known()
	fields := make([]expr.Expr, len(p.Fields))
	for k, q := range quantities {
		if q.Value == value {
			return values[k]
		}
		if q.Value.Op() == expr.OpField && q.Value.Index() == "" {
			fields[q.Value.ID()] = values[k]
		}
	}
	if exact := expr.Substitute(value, fields, nil); !expr.Uses(exact, expr.OpField) && !expr.Uses(value, expr.OpUnknown) {
		return exact
	}
	return expr.Expr{}
}

// freedom tells what the terms leave free in a field that they use only through derivatives, such as pressure: a
// constant, or if each derivative is taken in space, any function of time.
func freedom(p *problems.Problem, value expr.Expr) centring {
	if value.Op() != expr.OpField || value.Index() != "" {
		return asItIs
	}
	free := lessMean
	if p.Time() >= 0 && value.Of().Has(p.Time()) {
		free = lessMeanAtEachTime
	}
	for _, term := range p.Terms {
		for _, leaf := range expr.Reached(expr.OpField, term.Rows...) {
			switch inSpace := func(c int) bool { return c != p.Time() }; {
			case leaf.ID() != value.ID() || term.Joins:
			case leaf.Index() == "":
				return asItIs
			case !slices.ContainsFunc(leaf.Index().Coordinates(), inSpace):
				free = lessMean
			}
		}
	}
	return free
}

// alone is the quantity over the whole domain, with no truth.
func (q quantity) alone(p *problems.Problem) quantity {
	q.truth, q.box, q.reference = expr.Expr{}, domainOf(p), nil
	return q
}

func (s *survey) planSolution(q quantity) {
	p := s.problem
	q.topic = solutions
	free := q.box.free(p, q.coordinates)
	if q.reference != nil && q.box.lattice == nil {
		s.add(q.plot, q.coordinates, scatterOf(q.reference, sampleOf(p, q.reference), free[:min(len(free), 2)])...)
	} else {
		s.add(q.plot, q.coordinates, q.box.cuts(p, free)...)
	}
	const mostOfIt = 0.8
	narrow := func(c int) bool { return q.box.high[c]-q.box.low[c] < mostOfIt*p.Coordinates[c].Width() }
	if q.reference != nil && (q.box.lattice == nil || slices.ContainsFunc(q.coordinates, narrow)) {
		s.planSolution(q.alone(p))
	}
}

// planProfile draws a derivative along the coordinate that it is taken in, at several times.
func (s *survey) planProfile(q quantity) {
	p := s.problem
	if q.reference != nil && (q.box.lattice == nil || len(q.box.free(p, q.coordinates)) == 0) {
		q = q.alone(p)
	}
	q.topic = profiles
	free := q.box.free(p, q.coordinates)
	if len(free) < 2 {
		s.add(q.plot, q.coordinates, q.box.cuts(p, free)...)
		return
	}
	i := max(slices.IndexFunc(free, func(c int) bool { return c != p.Time() && q.value.Index().Has(c) }), 0)
	along := free[i]
	others := slices.Delete(free, i, i+1)
	s.add(q.plot, q.coordinates, q.box.profile(along, others[len(others)-1]))
}

// scatter is the one view of some points along the axes, or none if there is no axis.
func scatter(set points.Set, axes []int) []*view {
	if len(axes) == 0 {
		return nil
	}
	return []*view{{box: boxRound(set), axes: axes, scattered: true, set: set}}
}
