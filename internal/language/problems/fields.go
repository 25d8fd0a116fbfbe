package problems

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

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
