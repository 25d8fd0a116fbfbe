package problems

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// symbol is what a name stands for. Constants and definitions are worked out when first used, so their order in
// the file does not matter.
type symbol struct {
	table   string
	entry   *entry
	value   value
	parts   []int // the coordinates of a vector
	copies  []int // of an unknown that each experiment has: their numbers
	curve   *callable
	law     *Law
	pending bool // being worked out: meeting it again means a circle
}

func (s *symbol) isCoordinate() bool { return s != nil && s.table == "domain" && s.value.isReal() }

func (s *symbol) isFunction() bool { return s.table == "fields" || s.table == "define" }

func (p *Problem) lookUp(name string) *symbol { return p.symbols[syntax.Fold(name)] }

// declare gives every name its table, before any expression is read.
func (p *Problem) declare(root *entry) error {
	for _, table := range []string{"domain", "parameters", "body", "holes", "constants", "curves", "unknowns", "functions", "fields", "define"} {
		for i, e := range root.get(table).list() {
			s := &symbol{table: table, entry: e}
			switch table {
			case "unknowns":
				s.value = realValue(expr.Unknown(i))
			case "parameters":
				s.table = "domain"
			case "fields":
				isComplex, _ := e.get("complex").flag() // a mistake in it is reported with the field
				p.hasComplex = p.hasComplex || isComplex
			}
			p.work.needsLaterRelease = p.work.needsLaterRelease || table == "parameters" || table == "body" || table == "functions" || e.get("complex") != nil || e.get("nearest") != nil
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
		return s.entry.fault("%q is a name in [%s] already, on line %d; rename one", name, strings.Split(other.entry.path, ".")[0], other.entry.line)
	case plain == "pi" || plain == "π" || plain == "boundary" || slices.Contains(syntax.Keywords, plain):
		return s.entry.fault("%q is a word of the language; choose another name", name)
	case !syntax.IsName(plain):
		return s.entry.fault("%q cannot stand in an expression; a name is a letter, then letters, digits and _", name)
	}
	p.symbols[syntax.Fold(name)] = s
	return nil
}

func (p *Problem) symbolValue(name string, s *symbol) (v value, err error) {
	switch {
	case s.table == "define" && p.spikes.isMarking():
		return p.markedDefinition(s)
	case s.value.exists():
		return s.value, nil
	case s.table == experimentsKey || s.copies != nil || p.Experiments != nil && p.current == 0 && s.isFunction() && len(p.Fields) > 0:
		return v, p.errOwnValue(name)
	case s.table == "curves":
		return v, fmt.Errorf("%s is a curve; give it an argument, as in %[1]s(x)", name)
	case s.table != "constants" && s.table != "define":
		return v, fmt.Errorf("%s, from [%s], has no value here; use numbers and constants", name, s.table)
	case s.pending:
		return v, s.entry.fault("%s is defined through itself; break the circle", name)
	}
	s.pending = true
	v, err = p.typedOf(s.entry.value)
	s.pending = false
	varies := func(e expr.Expr) bool { return expr.Uses(e, expr.OpCoord, expr.OpField, expr.OpColumn) }
	if err == nil && s.table == "constants" && slices.ContainsFunc(v.parts(), varies) {
		err = errors.New("a constant cannot depend on a coordinate or a field; move it to [define]")
	}
	if err != nil {
		return value{}, s.entry.blame(err)
	}
	s.value = v
	return v, nil
}

// readNamed works out every constant and definition, used or not, so that no mistake lies hidden.
func (p *Problem) readNamed(root *entry) error {
	for _, table := range []string{"constants", "unknowns", "fields", "define"} {
		for _, e := range root.get(table).list() {
			if base, _, ok := p.splitDerivative(syntax.Fold(e.key)); ok {
				return e.fault("%q also reads as a derivative of %s; choose another name", e.key, base)
			}
			v, err := p.symbolValue(e.key, p.lookUp(e.key))
			if err != nil {
				return err
			}
			p.note(table, e, v)
		}
	}
	return nil
}

// note lists a constant or a definition. A constant that all experiments share is listed once.
func (p *Problem) note(table string, e *entry, v value) {
	suffix := p.suffix()
	if table == "constants" && p.isShared(e.key) {
		suffix = ""
	}
	if table == "define" {
		v = v.mapped(p.withoutSpikes)
	}
	for _, part := range v.named(e.key) {
		part.Name += suffix
		_, isListed := p.written[part.Name]
		p.written[part.Name] = e.value
		switch {
		case table == "constants" && !isListed:
			p.Constants = append(p.Constants, part)
		case table == "define":
			p.Definitions = append(p.Definitions, part)
		}
	}
}
