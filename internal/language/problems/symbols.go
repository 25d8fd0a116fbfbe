package problems

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// symbol is what a name stands for. Constants and definitions are worked out when first used, so their order in
// the file does not matter.
type symbol struct {
	table   string
	entry   *entry
	value   expr.Expr
	parts   []int // the coordinates of a vector
	curve   *curve
	pending bool // being worked out: meeting it again means a circle
}

func (s *symbol) isCoordinate() bool { return s != nil && s.table == "domain" && s.value.Exists() }

func (s *symbol) isFunction() bool { return s.table == "fields" || s.table == "define" }

func (p *Problem) lookUp(name string) *symbol { return p.symbols[syntax.Fold(name)] }

// declare gives every name its table, before any expression is read.
func (p *Problem) declare(root *entry) error {
	for _, table := range []string{"domain", "holes", "constants", "curves", "unknowns", "fields", "define"} {
		for i, e := range root.get(table).list() {
			s := &symbol{table: table, entry: e}
			if table == "unknowns" {
				s.value = expr.Unknown(i)
			}
			if err := p.addSymbol(e.key, s); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *Problem) addSymbol(name string, s *symbol) error {
	switch other, plain := p.lookUp(name), syntax.Fold(name); {
	case other != nil:
		return s.entry.fault("%q is a name in [%s] already, on line %d; rename one", name, other.table, other.entry.line)
	case plain == "pi" || plain == "π" || plain == "boundary" || slices.Contains(syntax.Keywords, plain):
		return s.entry.fault("%q is a word of the language; choose another name", name)
	case !syntax.IsName(plain):
		return s.entry.fault("%q cannot stand in an expression; a name is a letter, then letters, digits and _", name)
	}
	p.symbols[syntax.Fold(name)] = s
	return nil
}

func (p *Problem) symbolValue(name string, s *symbol) (expr.Expr, error) {
	switch {
	case s.value.Exists():
		return s.value, nil
	case s.parts != nil:
		return expr.Expr{}, fmt.Errorf("%s is a vector; name a part, as in %[1]s[1], or use sum(i, ...) with %[1]s[i]", name)
	case s.table == "curves":
		return expr.Expr{}, fmt.Errorf("%s is a curve; give it an argument, as in %[1]s(x)", name)
	case s.table != "constants" && s.table != "define":
		return expr.Expr{}, fmt.Errorf("%s, from [%s], has no value here; use numbers and constants", name, s.table)
	case s.pending:
		return expr.Expr{}, s.entry.fault("%s is defined through itself; break the circle", name)
	}
	s.pending = true
	value, err := p.valueOf(s.entry.value)
	s.pending = false
	if err == nil && s.table == "constants" && expr.Uses(value, expr.OpCoord, expr.OpField, expr.OpColumn) {
		err = errors.New("a constant cannot depend on a coordinate or a field; move it to [define]")
	}
	if err != nil {
		return expr.Expr{}, s.entry.blame(err)
	}
	s.value = value
	return value, nil
}

// readNamed works out every constant and definition, used or not, so that no mistake lies hidden.
func (p *Problem) readNamed(root *entry) error {
	for _, table := range []string{"constants", "unknowns", "fields", "define"} {
		for _, e := range root.get(table).list() {
			if base, _, ok := p.splitDerivative(syntax.Fold(e.key)); ok {
				return e.fault("%q also reads as a derivative of %s; choose another name", e.key, base)
			}
			value, err := p.symbolValue(e.key, p.lookUp(e.key))
			if err != nil {
				return err
			}
			switch table {
			case "constants":
				p.Constants = append(p.Constants, Named{e.key, value})
			case "define":
				p.Definitions = append(p.Definitions, Named{e.key, value})
			}
		}
	}
	return nil
}

func (p *Problem) unknownName(name string) error {
	if name == "e" {
		return errors.New(`unknown name "e"; write exp(...) for its powers, and 1e-3 with no space`)
	}
	if strings.Contains(name, "π") {
		return fmt.Errorf("unknown name %q; a product needs a *, as in 2*π*x", name)
	}
	known := append(slices.Sorted(maps.Keys(p.symbols)), "pi")
	if base, _, _ := p.splitDerivative(name); base != "" && len(p.Coordinates) > 0 {
		mended := base + "_"
		for _, letter := range name[len(base)+1:] {
			mended += faults.Nearest(string(letter), p.CoordinateNames())
		}
		if mended == base+"_" {
			mended = base
		}
		return fmt.Errorf("unknown name %q: after %s_ come coordinates (%s); did you mean %q?", name, base,
			strings.Join(p.CoordinateNames()[:min(len(p.Coordinates), 8)], ", "), mended)
	}
	if cut := strings.LastIndex(name, "_"); cut > 0 {
		if _, ok := p.spellCoordinates(name[cut+1:]); ok {
			for _, function := range known {
				if s := p.lookUp(function); s != nil && s.isFunction() {
					known = append(known, function+name[cut:])
				}
			}
		}
	}
	return fmt.Errorf("unknown name %q; did you mean %q?", name, faults.Nearest(name, known))
}
