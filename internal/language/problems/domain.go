package problems

import (
	"errors"
	"fmt"
	"math"

	"github.com/dcpinn/dcpinn/internal/language/syntax"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// MaxCoordinates bounds the dimension of a domain.
const MaxCoordinates = 1024

func (p *Problem) readDomain(root *entry) error {
	for _, e := range root.get("domain").list() {
		c, size, err := p.readCoordinate(e)
		if err != nil {
			return err
		}
		s := p.lookUp(e.key)
		if size == 0 {
			s.value = expr.Coord(len(p.Coordinates))
			p.Coordinates = append(p.Coordinates, c)
		}
		for i := range size {
			c.Name, c.Vector = fmt.Sprint(e.key, i+1), e.key
			if err := p.addSymbol(c.Name, &symbol{table: "domain", entry: e, value: expr.Coord(len(p.Coordinates))}); err != nil {
				return err
			}
			s.parts = append(s.parts, len(p.Coordinates))
			p.Coordinates = append(p.Coordinates, c)
		}
		if len(p.Coordinates) > MaxCoordinates {
			return e.fault("a domain may have %d coordinates at most", MaxCoordinates)
		}
	}
	if len(p.Coordinates) == 0 {
		return p.Fault(0, "there is no coordinate; add a [domain] table with one, as in x = [0, 1]")
	}
	return nil
}

// readCoordinate returns size 0 for a coordinate that is no vector.
func (p *Problem) readCoordinate(e *entry) (c Coordinate, size int, err error) {
	c.Name = e.key
	ends, _ := e.value.([]any)
	if e.isTable() {
		if err := e.table("", "range", "periodic", "size"); err != nil {
			return c, 0, err
		}
		ends, _ = e.value.(map[string]any)["range"].([]any)
	}
	if len(ends) != 2 {
		return c, 0, e.fault("expected a range of two numbers, as in %s = [0, 1] or %[1]s = { range = [0, 1] }", e.key)
	}
	for i, end := range []*float64{&c.Min, &c.Max} {
		if *end, err = p.numberOf(ends[i]); err != nil {
			return c, 0, e.blame(err)
		}
	}
	if c.Min >= c.Max || math.IsInf(c.Width(), 0) {
		return c, 0, e.fault("the range from %g to %g is empty or endless; put the lower end first", c.Min, c.Max)
	}
	if periodic := e.get("periodic"); periodic != nil {
		var ok bool
		if c.Periodic, ok = periodic.value.(bool); !ok {
			return c, 0, periodic.fault("expected true or false, without quotes")
		}
	}
	if sized := e.get("size"); sized != nil {
		n, err := p.numberOf(sized.value)
		if err == nil && (n != math.Trunc(n) || n < 1 || n > MaxCoordinates) {
			err = fmt.Errorf("the size is %g; use a whole number from 1 to %d", n, MaxCoordinates)
		}
		return c, int(n), sized.blame(err)
	}
	return c, 0, nil
}

func (p *Problem) readHoles(root *entry) error {
	for _, e := range root.get("holes").list() {
		text, err := e.text()
		if err != nil {
			return err
		}
		tree, err := syntax.Parse(text)
		if err != nil {
			return e.blame(err)
		}
		if !isFilter(tree) {
			return e.fault(`expected an inequality, as in "x^2 + y^2 < 1"`)
		}
		inside, err := p.newScope().filter(tree)
		if err == nil && (expr.Uses(inside.Level, expr.OpUnknown, expr.OpColumn) || !expr.Uses(inside.Level, expr.OpCoord)) {
			err = errors.New("a hole must depend on a coordinate, and on no unknown; write it in coordinates and constants")
		}
		if err != nil {
			return e.blame(err)
		}
		p.Holes = append(p.Holes, Hole{e.key, inside.Level})
	}
	return nil
}
