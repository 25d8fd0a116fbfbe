package problems

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

func (p *Problem) readUnknowns(root *entry) error {
	for _, e := range root.get("unknowns").list() {
		if err := e.table("{ start = 1 }", "start", "min", "max", "prior", "each"); err != nil {
			return err
		}
		u := Unknown{Name: e.key, Min: math.Inf(-1), Max: math.Inf(1), line: e.line, entry: e}
		for _, part := range e.children {
			if part.key == "each" {
				continue
			}
			if part.key == "prior" {
				var err error
				if u.prior, err = p.readPrior(part); err != nil {
					return err
				}
				continue
			}
			number, err := p.numberOf(part.value)
			if err != nil {
				return part.blame(err)
			}
			*map[string]*float64{"start": &u.Start, "min": &u.Min, "max": &u.Max}[part.key] = number
		}
		if e.get("start") == nil {
			u.Start = startWithin(u.Min, u.Max)
			if u.prior != nil && u.Min < u.prior.mean && u.prior.mean < u.Max {
				u.Start = u.prior.mean
			}
		}
		if u.Min >= u.Max || u.Start < u.Min || u.Start > u.Max {
			return e.fault("start is %g, min %g and max %g; put start between them, and min below max", u.Start, u.Min, u.Max)
		}
		p.Unknowns = append(p.Unknowns, u)
	}
	return nil
}

func startWithin(low, high float64) float64 {
	switch {
	case !math.IsInf(low, 0) && !math.IsInf(high, 0):
		return (low + high) / 2
	case low >= 1:
		return 2 * low
	case high <= 1:
		return high - max(math.Abs(high), 1)
	}
	return 1
}

func (p *Problem) readFields(root *entry) error {
	entries, first := root.get("fields").list(), len(p.Fields)
	if len(entries) == 0 {
		return p.Fault(0, "there is nothing to learn; add a [fields] table with a function, as in u = {}")
	}
	for _, e := range entries {
		if err := e.table("{}", append([]string{"of", "min", "max", "complex", "start"}, shapeKeys...)...); err != nil {
			return err
		}
		of, err := p.readArguments(e.get("of"))
		if err != nil {
			return err
		}
		isComplex, err := e.get("complex").flag()
		if err != nil {
			return err
		}
		v := realValue(expr.Field(len(p.Fields), of))
		if isComplex {
			v.im = expr.Field(len(p.Fields)+1, of)
		}
		if isComplex && (e.get("min") != nil || e.get("max") != nil) {
			return e.fault("a complex field has no min or max; bound re(%s), im(%[1]s) or abs(%[1]s) in [constraints]", e.key)
		}
		for _, part := range v.named(e.key) {
			p.Fields = append(p.Fields, Field{Name: part.Name + p.suffix(), Of: of, entry: e, suffix: p.suffix()})
		}
		p.lookUp(e.key).value = v
	}
	for k := first; k < len(p.Fields); k++ {
		f := p.Fields[k]
		if err := p.readBounds(&p.Fields[k], f.entry); err != nil {
			return err
		}
		if err := p.readShapeOf(&p.Fields[k], f.entry, p.readArguments); err != nil {
			return err
		}
	}
	return nil
}

func (p *Problem) readArguments(e *entry) (expr.Index, error) {
	names := p.CoordinateNames()
	if e != nil {
		var err error
		if names, err = e.texts(); err != nil {
			return "", err
		}
		if len(names) == 0 {
			return "", e.fault("a field of no coordinate is a number; move it to [unknowns]")
		}
	}
	var coordinates []int
	for _, name := range names {
		s := p.lookUp(name)
		switch {
		case s == nil || s.table != "domain":
			return "", e.fault("%q is not a coordinate; %s", name, faults.Suggest(name, p.CoordinateNames()))
		case s.parts != nil:
			coordinates = append(coordinates, s.parts...)
		default:
			coordinates = append(coordinates, s.value.re.ID())
		}
	}
	slices.Sort(coordinates)
	return expr.IndexOf(slices.Compact(coordinates)...), nil
}

func (p *Problem) readBounds(f *Field, e *entry) error {
	for i, bound := range []*expr.Expr{&f.Min, &f.Max} {
		part := e.get([]string{"min", "max"}[i])
		if part == nil {
			continue
		}
		value, err := p.valueOf(part.value)
		if err != nil {
			return part.blame(err)
		}
		foreign := func(c expr.Expr) bool { return !f.Of.Has(c.ID()) }
		if isOfFields(value) || slices.ContainsFunc(expr.Leaves(expr.OpCoord, value), foreign) {
			return part.fault("a bound may use constants, unknowns and the field's own coordinates; state this one in [constraints]")
		}
		*bound = value
	}
	if f.Min.Exists() && f.Max.Exists() {
		if room, ok := expr.Sub(f.Max, f.Min).Number(); ok && room <= 0 {
			return e.fault("min is not below max; swap them")
		}
	}
	return nil
}

// checkUse refuses a problem in which nothing determines some field or unknown.
func (p *Problem) checkUse(*entry) error {
	used := p.ObjectiveRows()
	for _, term := range p.Terms {
		if term.OfLaw != nil {
			used = append(used, slices.DeleteFunc(expr.Sloped(term.Rows...), func(leaf expr.Expr) bool { return leaf.ID() >= len(p.NamedUnknowns()) })...)
			continue
		}
		used = append(used, term.Rows...)
		if term.Region != nil {
			for _, move := range term.Region.Moves {
				used = append(used, move.Value)
			}
		}
	}
	for _, f := range p.Fields {
		used = append(used, f.bounds()...)
	}
	sloped := expr.Sloped(used...)
	appears := func(kind expr.Op, id int) bool {
		return slices.ContainsFunc(sloped, func(leaf expr.Expr) bool { return leaf.Op() == kind && leaf.ID() == id })
	}
	const unused = "%s appears in no equation, condition, constraint, objective or data, other than after \"where\", so nothing determines it; use it or remove it"
	for k, f := range p.Fields {
		if !appears(expr.OpField, k) {
			return p.Fault(f.entry.line, unused, "the field "+f.Name)
		}
	}
	for k, u := range p.NamedUnknowns() {
		if !appears(expr.OpUnknown, k) {
			return p.Fault(u.line, unused, "the unknown "+u.Name)
		}
	}
	for _, l := range p.Laws {
		if !appears(expr.OpUnknown, l.First+len(l.Modes)-1) {
			return p.Fault(l.entry.line, "the law %s appears in no term or data but those of its own, so nothing determines it; use it, as in %[1]s(%s), or remove it",
				l.Name, p.exampleArgument())
		}
	}
	return nil
}
