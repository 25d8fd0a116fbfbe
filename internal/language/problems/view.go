package problems

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// View is the predict table: a problem is solved in the coordinates that suit it, and asked in those that suit its user.
// Training, verdicts and proofs never read it.
type View struct {
	Asked  *Problem    // holds the view's coordinates, and serves to read points in them
	At     []expr.Expr // each coordinate of the domain, in terms of those of Asked
	Values []string    // what is predicted by default

	both *Problem   // has the domain's coordinates, then the view's
	each []*Problem // the same with the names of each experiment, which the last of Asked's coordinates chooses among
}

func (p *Problem) readViews(root *entry) error {
	var views []*View
	err := p.inEach(p.readView, func(*entry) error {
		if p.View != nil {
			views = append(views, p.View)
		}
		return nil
	})(root)
	if err == nil && p.Experiments != nil {
		p.View = p.pooledView(views)
	}
	return err
}

func (p *Problem) readView(root *entry) error {
	e := root.get("predict")
	if e == nil {
		return nil
	}
	if err := e.table("", "domain", "at", "define", "values"); err != nil {
		return err
	}
	both := *p
	both.symbols, both.Coordinates, both.through = maps.Clone(p.symbols), slices.Clone(p.Coordinates), make([]expr.Expr, len(p.Coordinates))
	v := &View{both: &both}
	for _, read := range []func(*entry) error{v.readDomain, v.readMap, v.readValues} {
		if err := read(e); err != nil {
			return err
		}
	}
	v.Asked = &Problem{Name: p.Name, File: p.File, Coordinates: both.Coordinates[len(p.Coordinates):], symbols: both.symbols, dated: p.dated}
	p.View, both.work = v, nil
	return nil
}

func (v *View) readDomain(e *entry) error {
	p := v.both
	if len(e.get("domain").list()) == 0 {
		return e.fault("there is no coordinate; add a [predict.domain] table with one, as in r = [0, 1]")
	}
	for _, part := range e.get("domain").list() {
		c, size, err := p.readCoordinate(part)
		if err == nil && (size > 0 || c.Periodic) {
			err = part.fault("expected a plain range, as in %s = [0, 1]", part.key)
		}
		if err == nil {
			err = p.addSymbol(part.key, &symbol{table: "domain", entry: part, value: realValue(expr.Coord(len(p.Coordinates)))})
		}
		if err != nil {
			return err
		}
		p.Coordinates = append(p.Coordinates, c)
	}
	for _, part := range e.get("define").list() {
		if err := p.addSymbol(part.key, &symbol{table: "define", entry: part}); err != nil {
			return err
		}
	}
	return nil
}

func (v *View) readMap(e *entry) error {
	p, own := v.both, len(v.both.through)
	names := p.CoordinateNames()[:own]
	for _, part := range e.get("at").list() {
		if !hasName(names, part.key) {
			return part.fault("%q is not a coordinate of [domain]; %s", part.key, faults.Suggest(part.key, names))
		}
	}
	for c, name := range names {
		part := e.get("at").named(name)
		if part == nil {
			return e.fault(`say in [predict.at] how %s follows from the coordinates of [predict.domain], as in %[1]s = "2*%s"`, name, p.Coordinates[own].Name)
		}
		value, err := p.valueOf(part.value)
		isOwn := func(leaf expr.Expr) bool { return leaf.ID() < own }
		if err == nil && (expr.Uses(value, expr.OpField, expr.OpUnknown, expr.OpColumn, expr.OpIntegral) || slices.ContainsFunc(expr.Leaves(expr.OpCoord, value), isOwn)) {
			err = errNotOfView
		}
		if err != nil {
			return part.blame(err)
		}
		p.through[c], v.At = value, append(v.At, v.inAsked(value))
	}
	return nil
}

var errNotOfView = errors.New("[predict.at] may use only constants, curves and the coordinates of [predict.domain]")

func (v *View) readValues(e *entry) (err error) {
	v.Values = slices.Concat(v.both.Experiments.declared(v.both.ValueNames()), v.RealNames(e.get("define").keys()))
	for _, name := range e.get("define").keys() {
		if _, err := v.both.symbolValue(name, v.both.lookUp(name)); err != nil {
			return err
		}
	}
	if listed := e.get("values"); listed != nil {
		if v.Values, err = listed.texts(); err != nil {
			return err
		}
		v.Values = v.RealNames(v.Values)
		if _, err := v.Expressions(v.Values); err != nil {
			return listed.fault("%v", err)
		}
	}
	return nil
}

// Expressions reads texts with the names of the problem and of the view. What they give is evaluated at points that
// have the domain's coordinates, then the view's.
func (v *View) Expressions(texts []string) ([]expr.Expr, error) {
	if v.each == nil {
		return v.both.Expressions(texts)
	}
	numbers, _ := v.Asked.Labelled.Numbers()
	order := make([]int, len(numbers))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(numbers[a], numbers[b]) })
	var choose func(some []int) ([]expr.Expr, error)
	choose = func(some []int) ([]expr.Expr, error) {
		if len(some) == 1 {
			return v.each[some[0]].Expressions(texts)
		}
		half := len(some) / 2
		values, err := choose(some[:half])
		if err != nil {
			return nil, err
		}
		later, err := choose(some[half:])
		for k := range later {
			values[k] = expr.Select(expr.Sub(v.label(), expr.Const((numbers[some[half-1]]+numbers[some[half]])/2)), later[k], values[k])
		}
		return values, err
	}
	return choose(order)
}

// label is the coordinate that names the experiment, at points that have the domain's coordinates and then the view's.
func (v *View) label() expr.Expr { return expr.Coord(len(v.At) + len(v.Asked.Coordinates) - 1) }

// RealNames is [Problem.RealNames], with the names of the view too.
func (v *View) RealNames(texts []string) []string { return v.both.RealNames(texts) }

// Needs lists the coordinates of Asked on which values depend.
func (v *View) Needs(values []expr.Expr) (coordinates []expr.Expr) {
	for c := range len(v.At) + len(v.Asked.Coordinates) {
		if slices.ContainsFunc(values, func(value expr.Expr) bool { return expr.DependsOn(value, c) }) {
			coordinates = append(coordinates, v.inAsked(expr.Coord(c)))
		}
	}
	return expr.Leaves(expr.OpCoord, coordinates...)
}

// inAsked rewrites an expression of coordinates in those of Asked.
func (v *View) inAsked(e expr.Expr) expr.Expr {
	return expr.Replace(e, func(leaf expr.Expr) expr.Expr {
		switch own := cmp.Or(len(v.both.through), len(v.At)); {
		case leaf.Op() != expr.OpCoord:
			return leaf
		case leaf.ID() < own:
			return v.At[leaf.ID()]
		default:
			return expr.Coord(leaf.ID() - own)
		}
	})
}

// slopeAlong differentiates by a coordinate. Along one of a view, the domain's coordinates move too.
func (p *Problem) slopeAlong(e expr.Expr, c int) (expr.Expr, error) {
	slope := expr.Derive(e, expr.IndexOf(c))
	if c < len(p.through) {
		return slope, nil
	}
	for i, moving := range p.through {
		if !expr.DependsOn(e, i) {
			continue
		}
		if !moving.Exists() {
			return expr.Expr{}, errNotOfView
		}
		slope = expr.Add(slope, expr.Mul(expr.Derive(e, expr.IndexOf(i)), expr.Derive(moving, expr.IndexOf(c))))
	}
	return slope, nil
}
