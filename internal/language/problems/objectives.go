package problems

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// readObjectives makes each objective a term of one row, which depends on no coordinate. They are kept apart from the terms
// that must hold.
func (p *Problem) readObjectives(root *entry) error {
	for _, e := range root.get("minimize").list() {
		text, err := e.text()
		if err != nil {
			return err
		}
		if k := slices.Index(p.TermNames(), e.key); k >= 0 {
			return e.fault("the term on line %d is named %q too; rename one", p.Terms[k].Line, e.key)
		}
		value, err := p.objectiveOf(text)
		if err != nil {
			return e.blame(err)
		}
		p.work.needsLaterRelease = true
		if p.current > 1 && slices.ContainsFunc(p.Objectives, func(other *Term) bool { return other.Rows[0] == value && other.Line == e.line }) {
			continue // the experiments share it
		}
		p.Objectives = append(p.Objectives, &Term{Name: e.key + p.suffix(), Kind: Objective, Text: text, Line: e.line, Rows: []expr.Expr{value}})
	}
	return nil
}

// objectiveOf reads an objective. With parameters it takes the mean over them, which is least when the value for each of them
// is.
func (p *Problem) objectiveOf(text string) (expr.Expr, error) {
	value, err := p.valueOf(text)
	if errors.Is(err, errMisplacedDelta) || err == nil && holdsDelta(value) {
		err = errors.New("an objective takes no delta(...); for a load at a point, take the field there, as in integral(u_x^2/2) - u(0.3)")
	}
	if err != nil {
		return value, err
	}
	value = expr.Replace(value, besideHoles)
	var spans []span
	var loose []int
	volume := 1.0
	for _, c := range expr.CoordinatesOf(value).Coordinates() {
		if own := p.Coordinates[c]; own.IsParameter {
			spans, volume = append(spans, span{c, expr.Const(own.Min), expr.Const(own.Max)}), volume*own.Width()
		} else {
			loose = append(loose, c)
		}
	}
	switch {
	case expr.Uses(value, expr.OpColumn):
		return value, errors.New("dn() needs a boundary; use d() with a coordinate")
	case len(loose) > 0:
		return value, fmt.Errorf("an objective is one number, and this changes with %s; put it inside integral(...), or take each field at a point, as in u(1)",
			brief(p.namesOf(loose)))
	case !expr.Uses(value, expr.OpField, expr.OpUnknown):
		return value, errors.New("this holds no field or unknown, so training cannot change it; check its names and derivatives")
	case len(spans) > 0:
		value = expr.Scale(1/volume, p.newScope().integrate(value, spans, 0))
	}
	return value, nil
}

// besideHoles takes the holes out of an integral that changes with a coordinate only through them. Its fields are of fewer
// coordinates, as a control on a wall is, and so have values beside a hole.
func besideHoles(leaf expr.Expr) expr.Expr {
	if leaf.Op() != expr.OpIntegral {
		return leaf
	}
	in := leaf.Integral()
	if expr.Uses(in.Body, expr.OpField) && expr.CoordinatesOf(in.Body) != leaf.Of() {
		in.Mask = expr.Const(1)
	}
	return in.Expr()
}

// ObjectiveRows lists the value of each objective.
func (p *Problem) ObjectiveRows() (rows []expr.Expr) {
	for _, objective := range p.Objectives {
		rows = append(rows, objective.Rows...)
	}
	return rows
}

// SplitObjective writes the sum of the objectives as the mean of a density over the domain, plus a rest. The density is
// local. It takes in each integral over the whole domain that is only multiplied by a number.
func (p *Problem) SplitObjective() (density, rest expr.Expr) {
	density, rest = expr.Const(0), expr.Fold(expr.OpAdd, p.ObjectiveRows()...)
	for _, s := range expr.Sensitivities(rest, expr.OpIntegral) {
		factor, isFixed := s.Slope.Number()
		if in := s.Leaf.Integral(); isFixed && p.Spanned(in) != nil {
			density = expr.Add(density, expr.Scale(factor*p.shareOfBox(), p.localBody(in)))
			rest = expr.WithValue(rest, s.Leaf, 0)
		}
	}
	return density, rest
}

// Spanned gives the coordinate that each variable of an integral runs over, if it runs over the whole domain and takes every field
// at the point in hand. Otherwise it gives nil.
func (p *Problem) Spanned(in expr.Integral) []int {
	coordinates := slices.Repeat([]int{-1}, in.Count)
	for _, leaf := range expr.Nonlocal(in.Body) {
		field, point := leaf.At()
		if field.Op() != expr.OpField || len(point) < field.Of().Order() {
			return nil
		}
		for c, place := range point {
			own, variables := p.Coordinates[c], expr.Leaves(expr.OpVariable, place)
			if len(variables) != 1 || !in.Binds(variables[0]) || place != expr.Add(expr.Const(own.Min), expr.Mul(expr.Const(own.Width()), variables[0])) {
				return nil
			}
			k := variables[0].ID() - in.First
			if coordinates[k] >= 0 && coordinates[k] != c {
				return nil
			}
			coordinates[k] = c
		}
	}
	if in.Mask.Is(1) != (len(p.Holes) == 0) || slices.Contains(coordinates, -1) || expr.CoordinatesOf(in.Body, in.Mask) != "" {
		return nil
	}
	return coordinates
}

// localBody has the coordinates in place of the variables that span them.
func (p *Problem) localBody(in expr.Integral) expr.Expr {
	coordinates := p.Spanned(in)
	return expr.Replace(in.Body, func(leaf expr.Expr) expr.Expr {
		if !in.Binds(leaf) {
			field, _ := leaf.At()
			return field
		}
		c := coordinates[leaf.ID()-in.First]
		return expr.Affine(-p.Coordinates[c].Min/p.Coordinates[c].Width(), 1/p.Coordinates[c].Width(), expr.Coord(c))
	})
}

// shareOfBox is the share of the box that the holes leave.
func (p *Problem) shareOfBox() float64 {
	const count = 1 << 16
	if len(p.Holes) == 0 {
		return 1
	}
	domain := p.Domain()
	return float64(len(slices.DeleteFunc(domain.Admits(domain.lattice(count), nil), func(admitted bool) bool { return !admitted }))) / count
}
