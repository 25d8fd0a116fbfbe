package problems

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// MaxCoordinates bounds the dimension of a domain.
const MaxCoordinates = 1024

func (p *Problem) readDomain(root *entry) error {
	own := len(root.get("domain").list())
	for k, e := range slices.Concat(root.get("domain").list(), root.get("parameters").list()) {
		c, size, err := p.readCoordinate(e)
		if err != nil {
			return err
		}
		s := p.lookUp(e.key)
		c.IsParameter = k >= own
		if size == 0 {
			s.value = realValue(expr.Coord(len(p.Coordinates)))
			p.Coordinates = append(p.Coordinates, c)
		}
		for i := range size {
			c.Name, c.Vector = fmt.Sprint(e.key, i+1), e.key
			if err := p.addSymbol(c.Name, &symbol{table: "domain", entry: e, value: realValue(expr.Coord(len(p.Coordinates)))}); err != nil {
				return err
			}
			s.parts, s.value.items = append(s.parts, len(p.Coordinates)), append(s.value.items, p.lookUp(c.Name).value)
			p.Coordinates = append(p.Coordinates, c)
		}
		if len(p.Coordinates) > MaxCoordinates {
			return e.fault("a domain may have %d coordinates at most", MaxCoordinates)
		}
	}
	if own == 0 {
		return p.Fault(0, "there is no coordinate; add a [domain] table with one, as in x = [0, 1]")
	}
	return nil
}

// readCoordinate reads one entry of the domain. The size is 0 for a coordinate that is no vector.
func (p *Problem) readCoordinate(e *entry) (c Coordinate, size int, err error) {
	c.Name = e.key
	if e.isTable() {
		if err := e.table("", "range", "periodic", "size"); err != nil {
			return c, 0, err
		}
	}
	ends := endsOf(e)
	if len(ends) != 2 {
		return c, 0, e.fault("expected a range of two numbers, as in %s = [0, 1] or %[1]s = { range = [0, 1] }", e.key)
	}
	if e.key == p.dated.Name {
		c.Epoch = p.dated.Epoch
	}
	for i, end := range []*float64{&c.Min, &c.Max} {
		if *end, err = p.readEnd(c, ends[i]); err != nil {
			return c, 0, e.blame(err)
		}
	}
	if c.Min >= c.Max || math.IsInf(c.Width(), 0) {
		return c, 0, e.fault("the range from %g to %g is empty or endless; put the lower end first%s", c.Min, c.Max,
			when(isQuotedDate(ends[0]), ", and write dates without quotes"))
	}
	if isQuotedDate(ends[0]) && p.dated.Name == "" {
		p.notes = append(p.notes, fmt.Sprintf("%s: in quotes, %q is a subtraction; for dates leave the quotes out", e.path, ends[0]))
	}
	if c.Periodic, err = e.get("periodic").flag(); err != nil {
		return c, 0, err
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

func endsOf(e *entry) []any {
	if e.get("range") != nil {
		e = e.get("range")
	}
	ends, _ := e.value.([]any)
	return ends
}

func (p *Problem) readEnd(c Coordinate, end any) (float64, error) {
	text := fmt.Sprint(end)
	if isInfinity(text) {
		return 0, errEndlessRange(c.Name)
	}
	if _, _, isDate := dateOf(end); isDate && c.Epoch.IsZero() {
		return 0, errors.New("only one coordinate of [domain] may count days, and its range starts with a date, as in t = [2021-03-01, 2021-06-29]")
	}
	if tree, err := p.grammar().Parse(text); err == nil && p.fieldIn(tree) != "" {
		return 0, errFreeBoundary(c.Name, p.fieldIn(tree))
	}
	return p.numberOf(end)
}
