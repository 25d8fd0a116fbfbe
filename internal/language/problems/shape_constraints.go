package problems

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Shape lists the coordinates along which a field is monotone, and those in which it is jointly convex or concave.
// The zero value asks for nothing.
type Shape struct{ Increasing, Decreasing, Convex, Concave expr.Index }

var shapeKeys = []string{"increasing", "decreasing", "convex", "concave"}

// lists stands in the order of shapeKeys.
func (s *Shape) lists() []*expr.Index {
	return []*expr.Index{&s.Increasing, &s.Decreasing, &s.Convex, &s.Concave}
}

// Exists tells a shape that asks for something.
func (s Shape) Exists() bool { return s != Shape{} }

// Has tells whether the shape says anything of a coordinate.
func (s Shape) Has(coordinate int) bool {
	return slices.ContainsFunc(s.lists(), func(list *expr.Index) bool { return list.Has(coordinate) })
}

// Direction is 1 along an increasing coordinate, -1 along a decreasing one, and otherwise 0.
func (s Shape) Direction(coordinate int) int {
	switch {
	case s.Increasing.Has(coordinate):
		return 1
	case s.Decreasing.Has(coordinate):
		return -1
	}
	return 0
}

// Negated is the shape of minus the field.
func (s Shape) Negated() Shape { return Shape{s.Decreasing, s.Increasing, s.Concave, s.Convex} }

// HasShapes tells whether some field has a shape.
func (p *Problem) HasShapes() bool {
	return slices.ContainsFunc(p.Fields, func(f Field) bool { return f.Shape.Exists() })
}

// ShapeClaim is one key of a field's shape, which certify proves under a name such as "u.convex".
type ShapeClaim struct {
	Name, Text  string
	Field, Line int
	Shape       Shape // with just one list
}

// ShapeClaims lists those of every field.
func (p *Problem) ShapeClaims() (claims []ShapeClaim) {
	for k, f := range p.Fields {
		for i, list := range f.Shape.lists() {
			if *list == "" {
				continue
			}
			c := ShapeClaim{Name: f.Name + "." + shapeKeys[i], Text: shapeKeys[i] + " in " + brief(p.namesOf(list.Coordinates())), Field: k, Line: f.entry.line}
			*c.Shape.lists()[i] = *list
			claims = append(claims, c)
		}
	}
	return claims
}

// describeShapeOf continues the line of a field in the summary.
func (p *Problem) describeShapeOf(f Field) string {
	var text strings.Builder
	for _, c := range p.ShapeClaims() {
		if p.Fields[c.Field].Name == f.Name {
			fmt.Fprintf(&text, "; %s", c.Text)
		}
	}
	return text.String()
}

// readShapeOf reads a field's shape. argumentsOf gives the coordinates that a list names.
func (p *Problem) readShapeOf(f *Field, e *entry, argumentsOf func(*entry) (expr.Index, error)) error {
	for i, list := range f.Shape.lists() {
		part := e.get(shapeKeys[i])
		if part == nil {
			continue
		}
		p.work.needsLaterRelease = true
		if _, isFlag := part.value.(bool); isFlag {
			return part.fault("list the coordinates, as in %s = [%q]", part.key, p.namesOf(f.Of.Coordinates())[0])
		}
		if items, isList := part.value.([]any); isList && len(items) == 0 {
			continue
		}
		if isComplex, _ := e.get("complex").flag(); isComplex {
			return part.fault("a complex field has no shape; state it of re(%s), im(%[1]s) or abs(%[1]s) in [constraints]", e.key)
		}
		var err error
		if *list, err = argumentsOf(part); err != nil {
			return err
		}
		for _, c := range list.Coordinates() {
			if why := p.whyNoShapeAlong(*f, c); why != "" {
				return part.fault("%s", why)
			}
		}
	}
	return nil
}

func (p *Problem) whyNoShapeAlong(f Field, c int) string {
	s, name := f.Shape, p.namesOf([]int{c})[0]
	switch {
	case !f.Of.Has(c):
		return fmt.Sprintf("%s does not depend on %s; add it to \"of\", or else %s", f.Name, name, faults.Suggest(name, p.namesOf(f.Of.Coordinates())))
	case p.Coordinates[c].Periodic:
		return fmt.Sprintf("%s is periodic, so only a constant has this shape along it; remove it from the list", name)
	case s.Increasing.Has(c) && s.Decreasing.Has(c):
		return fmt.Sprintf("%s would both rise and fall with %s, and so not depend on it; list it once, or leave it out of \"of\"", f.Name, name)
	case s.Convex.Has(c) && s.Concave.Has(c):
		return fmt.Sprintf("%s would be both convex and concave in %s, and so a straight line; list it once, or define %[1]s as p + q*%[2]s, with p and q free of %[2]s", f.Name, name)
	}
	return ""
}
