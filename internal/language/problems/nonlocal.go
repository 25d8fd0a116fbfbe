package problems

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// maxNesting bounds the integrals within one another, each of which multiplies the work at a point by a hundred or so.
const maxNesting = 3

// atPoint reads u(t - 1). The point may leave the parameters out, which then stay as they are.
func (s *scope) atPoint(name string, v value, nodes []*syntax.Node) (value, error) {
	s.needsLaterRelease = true
	args, err := s.allTyped(nodes)
	if err != nil {
		return v, err
	}
	var values []expr.Expr
	for _, arg := range args {
		items := arg.items
		if len(items) == 0 {
			items = []value{arg}
		}
		for _, item := range items {
			e, err := item.real()
			if err != nil {
				return v, err
			}
			values = append(values, e)
		}
	}
	own := expr.CoordinatesOf(v.parts()...).Coordinates()
	all := s.everyCoordinate()
	options := [][]int{own, s.withoutParameters(own)}
	if symbol := s.lookUp(name); symbol == nil || symbol.table != "fields" { // a definition may not use every coordinate
		options = append(options, all, s.withoutParameters(all))
	}
	k := slices.IndexFunc(options, func(coordinates []int) bool { return len(coordinates) == len(values) })
	switch {
	case slices.ContainsFunc(values, isOfFields):
		return v, fmt.Errorf("the point at which %s is taken cannot depend on a field; a product needs a *, as in u*(1 - u)", name)
	case k < 0:
		return v, fmt.Errorf("%s is a function of (%s), and is given %d arguments; give one for each, or for a product add a *", name, brief(s.namesOf(own)), len(values))
	case holdsDelta(v.parts()...):
		return v, errMisplacedDelta
	}
	to := expr.Point{}
	for i, c := range options[k] {
		to[c] = values[i]
	}
	return v.eachPart(func(e expr.Expr) (expr.Expr, error) {
		return expr.Moved(s.withoutSpikes(e), to), s.spend(deriveCost * len(expr.Within(e)))
	})
}

func isOfFields(e expr.Expr) bool { return expr.Uses(e, expr.OpField, expr.OpColumn, expr.OpIntegral) }

func (p *Problem) everyCoordinate() []int {
	all := make([]int, cmp.Or(len(p.through), len(p.Coordinates)))
	for c := range all {
		all[c] = c
	}
	return all
}

func (p *Problem) namesOf(coordinates []int) []string {
	return namesOf(coordinates, func(c int) string { return p.Coordinates[c].Name })
}

// span is what one variable of an integral runs over.
type span struct {
	coordinate int // or -1 for a new name
	low, high  expr.Expr
}

// integral reads an integral, and maps each variable's range onto [0, 1]. So its limits are just parts of its body, by which it
// can be differentiated.
func (s *scope) integral(n *syntax.Node) (value, error) {
	spans, name, err := s.spansOf(n.Args[1:])
	if err != nil {
		return value{}, err
	}
	first := s.variables
	s.variables += len(spans)
	if name != "" {
		s.bound[name] = expr.Variable(first)
	}
	body, err := s.typed(n.Args[0])
	s.variables = first
	delete(s.bound, name)
	if err != nil {
		return body, err
	}
	if holdsDelta(body.parts()...) {
		return body, errMisplacedDelta
	}
	return body.eachPart(func(e expr.Expr) (expr.Expr, error) {
		whole := s.integrate(s.withoutSpikes(e), spans, first)
		if nesting(whole) > maxNesting {
			return whole, fmt.Errorf("integrals nest %d deep at most; make the inner one a field, with an equation that defines it", maxNesting)
		}
		return whole, s.spend(deriveCost * len(expr.Within(whole)))
	})
}

func nesting(e expr.Expr) (depth int) {
	for _, leaf := range expr.Leaves(expr.OpIntegral, e) {
		depth = max(depth, 1+nesting(leaf.Integral().Body))
	}
	return depth
}

// spansOf reads what an integral runs over. It also gives the new name of its variable, if it has one.
func (s *scope) spansOf(nodes []*syntax.Node) (spans []span, name string, err error) {
	const usage = "integral takes an expression and then coordinates, as in integral(u, x), or a name and its limits, as in integral(u(s), s, 0, t)"
	listed, count := s.listedCoordinates(nodes)
	if len(nodes) == 0 {
		listed = s.withoutParameters(s.everyCoordinate())
	}
	if count == len(nodes) {
		for k, c := range listed {
			if slices.Contains(listed[:k], c) {
				return nil, "", fmt.Errorf("%s is listed twice; for limits that are coordinates, integrate over a new name, as in integral(u(s), s, x, y)", s.Coordinates[c].Name)
			}
			spans = append(spans, span{c, expr.Const(s.Coordinates[c].Min), expr.Const(s.Coordinates[c].Max)})
		}
		return spans, "", nil
	}
	own := span{coordinate: -1}
	switch first, count := s.listedCoordinates(nodes[:1]); {
	case len(nodes) != 3 || len(first) > 1 || count == 0 && nodes[0].Kind != syntax.Name:
		return nil, "", errors.New(usage)
	case count == 1:
		own.coordinate = first[0]
	default:
		name = nodes[0].Text
		if s.isKnown(name) || s.bound[name].Exists() || s.indices[name] > 0 || name == "pi" {
			return nil, "", fmt.Errorf("%s is a name already; choose another letter to integrate over", name)
		}
	}
	limits, err := s.values(nodes[1:])
	if err != nil {
		return nil, "", err
	}
	if slices.ContainsFunc(limits, isOfFields) {
		return nil, "", errors.New("the limits of an integral may use coordinates, constants and unknowns, but no field; put an if inside it instead")
	}
	own.low, own.high = limits[0], limits[1]
	return []span{own}, name, nil
}

// listedCoordinates counts the nodes that name a coordinate or a vector of them, and lists those coordinates.
func (s *scope) listedCoordinates(nodes []*syntax.Node) (coordinates []int, count int) {
	for _, n := range nodes {
		if symbol := s.lookUp(n.Text); symbol == nil || symbol.table != "domain" || n.Kind != syntax.Name && n.Kind != syntax.Part {
			continue
		}
		if v, err := s.typed(n); err == nil {
			for _, part := range v.parts() {
				coordinates = append(coordinates, part.ID())
			}
			count++
		}
	}
	return coordinates, count
}

// integrate makes the integral of a body over some spans. A new name in the body is still the first variable itself.
func (s *scope) integrate(body expr.Expr, spans []span, first int) expr.Expr {
	to, volume, in := expr.Point{}, expr.Const(1), expr.Integral{Body: body, Mask: expr.Const(1), First: first}
	at := func(own span, position expr.Expr) expr.Expr {
		if own.coordinate >= 0 {
			return expr.Moved(body, expr.Point{own.coordinate: position})
		}
		named, _ := expr.Integral{Body: body, Mask: in.Mask, First: first, Count: 1}.Opened(func(int) expr.Expr { return position })
		return named
	}
	var levels []expr.Expr
	for _, hole := range s.Holes {
		if slices.ContainsFunc(spans, func(own span) bool { return own.coordinate >= 0 && expr.DependsOn(hole.Level, own.coordinate) }) {
			levels = append(levels, hole.Level)
		}
	}
	levels = whereTaken(levels, body)
	for _, own := range spans {
		length := expr.Sub(own.high, own.low)
		volume = expr.Mul(volume, length)
		position := expr.Add(own.low, expr.Mul(length, expr.Variable(first+in.Count)))
		switch {
		case own.coordinate < 0:
			in.Body, in.Count = at(own, position), 1
		case expr.CoordinatesOf(append(levels, body)...).Has(own.coordinate):
			to[own.coordinate], in.Count = position, in.Count+1
		}
	}
	in.Body = expr.Moved(in.Body, to)
	if levels != nil {
		in.Mask = expr.Moved(expr.Fold(expr.OpMin, levels...), to)
	}
	var outside expr.Expr
	outside, in.Body = factored(in.Body, in, 0)
	whole := expr.Mul(volume, expr.Mul(outside, in.Expr()))
	if volume.Op() != expr.OpConst && (hasPole(at(spans[0], spans[0].low)) || hasPole(at(spans[0], spans[0].high))) {
		return expr.Select(expr.Apply(expr.OpAbs, volume), whole, expr.Const(0)) // where the limits meet, every node is on the pole
	}
	return whole
}

// whereTaken moves the levels of holes to the values at which a body fixes a coordinate, as u(2, y) fixes x.
func whereTaken(levels []expr.Expr, body expr.Expr) []expr.Expr {
	for _, c := range expr.CoordinatesOf(levels...).Coordinates() {
		var moved []expr.Expr
		for _, leaf := range expr.Reached(expr.OpAt, body) {
			if _, point := leaf.At(); point[c].Exists() && point[c].Op() == expr.OpConst && !expr.DependsOn(body, c) {
				for _, level := range levels {
					moved = append(moved, expr.Moved(level, expr.Point{c: point[c]}))
				}
			}
		}
		if moved != nil {
			levels = moved
		}
	}
	return levels
}

// factored parts a product into what an integral's variables leave alone, and the rest. Points can then share the integral of
// the rest, as they do for a kernel like x*s.
func factored(e expr.Expr, in expr.Integral, depth int) (outside, inside expr.Expr) {
	const deepest = 6 // as a product may hold one factor many times
	switch op := e.Op(); {
	case !slices.ContainsFunc(expr.Reached(expr.OpVariable, e), in.Binds):
		return e, expr.Const(1)
	case (op == expr.OpMul || op == expr.OpDiv) && depth < deepest:
		leftOutside, leftInside := factored(e.Args()[0], in, depth+1)
		rightOutside, rightInside := factored(e.Args()[1], in, depth+1)
		return expr.Apply(op, leftOutside, rightOutside), expr.Apply(op, leftInside, rightInside)
	}
	return expr.Const(1), e
}

func hasPole(e expr.Expr) bool {
	return slices.ContainsFunc(expr.Sorted(e), func(part expr.Expr) bool {
		return isNotFinite(part) || part.Op() == expr.OpDiv && part.Args()[1].Is(0) || part.Op() == expr.OpPow && part.Args()[0].Is(0)
	})
}

// checkDerivable refuses to differentiate an integral whose body steps at a place that moves with the coordinate, as the
// step's motion would be lost.
func checkDerivable(e expr.Expr, c int) error {
	for _, leaf := range expr.Reached(expr.OpIntegral, e) {
		in := leaf.Integral()
		tests := []expr.Expr{in.Mask}
		for _, part := range expr.Sorted(in.Body) {
			if part.Op() == expr.OpSelect || part.Op() == expr.OpSign {
				tests = append(tests, expr.Switch(part))
			}
		}
		if slices.ContainsFunc(tests, func(test expr.Expr) bool {
			return expr.DependsOn(test, c) && slices.ContainsFunc(expr.Reached(expr.OpVariable, test), in.Binds)
		}) {
			return errors.New("this differentiates an integral across a step or a hole that moves within it; split the integral there, or make it a field")
		}
	}
	return nil
}

// placeAtPoint makes y(0) = 1 the plain condition y = 1 at t = 0. It fixes each coordinate that the rows use only at fixed
// values, at the first of them.
func (s *scope) placeAtPoint(rows []expr.Expr, pieces []Piece) error {
	for _, c := range s.looseCoordinates(rows, pieces) {
		var pin Pin
		for _, leaf := range expr.Leaves(expr.OpAt, rows...) {
			_, point := leaf.At()
			if value, moved := point[c]; moved && !pin.Value.Exists() && !expr.Uses(value, expr.OpCoord) {
				pin = Pin{Coordinate: c, Value: value}
			}
		}
		if !pin.Value.Exists() {
			continue
		}
		for r, row := range rows {
			rows[r] = expr.Replace(row, func(leaf expr.Expr) expr.Expr {
				field, point := leaf.At()
				if point[c] != pin.Value {
					return leaf
				}
				delete(point, c)
				return expr.Moved(field, point)
			})
		}
		if number, ok := pin.Value.Number(); ok {
			var err error
			if pin, err = s.pin(c, number); err != nil {
				return fmt.Errorf("%w, or widen the domain and state the past with \"where\"", err)
			}
		}
		addPin(pieces, pin)
	}
	s.placeOnce(rows, pieces)
	return nil
}

func addPin(pieces []Piece, pin Pin) {
	for k := range pieces {
		pieces[k].Pins = append(slices.Clone(pieces[k].Pins), pin)
	}
}

// looseCoordinates lists the coordinates of the fields that the rows reach, on which neither the rows nor their place depend.
func (s *scope) looseCoordinates(rows []expr.Expr, pieces []Piece) []int {
	reached, used := expr.Reached(expr.OpField, expr.Nonlocal(rows...)...), slices.Clone(rows)
	for _, piece := range pieces {
		used = append(used, piece.expressions()...)
		for _, pin := range piece.Pins {
			used = append(used, expr.Coord(pin.Coordinate))
		}
	}
	return slices.DeleteFunc(expr.CoordinatesOf(reached...).Coordinates(), expr.CoordinatesOf(used...).Has)
}

// placeOnce fixes the coordinates that an integral has used up, as every value of them would give the same row.
func (s *scope) placeOnce(rows []expr.Expr, pieces []Piece) {
	loose, domain := s.looseCoordinates(rows, pieces), s.Domain()
	ofHoles := expr.CoordinatesOf(domain.Levels()...)
	var inside [][]float64
	first := -1
	if len(s.Holes) > 0 && expr.IndexOf(slices.DeleteFunc(slices.Clone(loose), func(c int) bool { return !ofHoles.Has(c) })...) == ofHoles {
		inside = domain.lattice(4096)
		first = slices.Index(domain.Admits(inside, nil), true)
	}
	for _, c := range loose {
		if !ofHoles.Has(c) {
			addPin(pieces, Pin{Coordinate: c, Value: expr.Const(s.Coordinates[c].Min)})
		} else if first >= 0 {
			addPin(pieces, Pin{Coordinate: c, Value: expr.Const(inside[c][first])})
		}
	}
}

// IsNonlocal tells a term that takes values from other points.
func (t *Term) IsNonlocal() bool { return len(expr.Nonlocal(t.Rows...)) > 0 }

// ReachesAlong tells whether some term takes a field from another value of a coordinate.
func (p *Problem) ReachesAlong(c int) bool {
	return slices.ContainsFunc(p.Terms, func(term *Term) bool { return term.ReachesAlong(c) })
}

// ReachesAlong tells whether the term takes a field from another value of a coordinate.
func (t *Term) ReachesAlong(c int) bool {
	return slices.ContainsFunc(expr.Reached(expr.OpAt, t.Rows...), func(leaf expr.Expr) bool { return leaf.ID() == c })
}
