package problems

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

func (s *scope) derive(e expr.Expr, index expr.Index) (expr.Expr, error) {
	order := index.Order()
	if order <= MaxOrder {
		for _, c := range index.Coordinates() {
			parts := len(expr.Sorted(e))
			if parts > maxParts {
				return expr.Expr{}, errTooLarge
			}
			if err := s.spend(deriveCost * parts); err != nil {
				return expr.Expr{}, err
			}
			slope, err := s.slopeAlong(e, c)
			if err != nil {
				return expr.Expr{}, err
			}
			s.noteDerivation(Derivation{e, c, slope})
			e = slope
		}
		order = expr.Order(e)
	}
	if order > MaxOrder {
		return expr.Expr{}, fmt.Errorf("this needs a derivative of order %d, and the highest is %d; add a field for a lower derivative, with an equation that defines it",
			order, MaxOrder)
	}
	return e, nil
}

func (s *scope) derivative(nodes []*syntax.Node) (expr.Expr, error) {
	args, err := s.values(nodes)
	if err != nil {
		return expr.Expr{}, err
	}
	if len(args) < 2 || slices.ContainsFunc(args[1:], func(e expr.Expr) bool { return e.Op() != expr.OpCoord }) {
		return expr.Expr{}, errors.New("d takes an expression and then coordinates, as in d(u, x, x)")
	}
	var coordinates []int
	for _, coordinate := range args[1:] {
		coordinates = append(coordinates, coordinate.ID())
	}
	return s.derive(args[0], expr.IndexOf(coordinates...))
}

func (s *scope) normalDerivative(nodes []*syntax.Node) (expr.Expr, error) {
	if len(nodes) != 1 {
		return expr.Expr{}, errors.New("dn takes one argument, as in dn(u)")
	}
	e, err := s.value(nodes[0])
	if err != nil {
		return expr.Expr{}, err
	}
	parts := []expr.Expr{expr.Const(0)}
	for i, c := range s.Coordinates {
		if c.IsTime() {
			continue
		}
		slope, err := s.derive(e, expr.IndexOf(i))
		if err != nil {
			return expr.Expr{}, err
		}
		parts = append(parts, expr.Mul(expr.Column(i), slope))
	}
	return expr.Fold(expr.OpAdd, parts...), nil
}

// splitDerivative reads a name such as u_xxy as a function and coordinates. Where it fails, base is still the
// function, if the name starts with one.
func (p *Problem) splitDerivative(name string) (base string, index expr.Index, ok bool) {
	for cut := strings.LastIndex(name, "_"); cut > 0; cut = strings.LastIndex(name[:cut], "_") {
		if s := p.lookUp(name[:cut]); s != nil && s.isFunction() {
			index, ok = p.spellCoordinates(name[cut+1:])
			return name[:cut], index, ok && index != ""
		}
	}
	return "", "", false
}

// spellCoordinates reads letters as a row of coordinates' names, taking the longest name that fits each time.
func (p *Problem) spellCoordinates(letters string) (expr.Index, bool) {
	var coordinates []int
	for letters = syntax.Fold(letters); letters != ""; {
		length := len(letters)
		for length > 0 && !p.symbols[letters[:length]].isCoordinate() {
			length--
		}
		if length == 0 {
			return "", false
		}
		coordinates = append(coordinates, p.symbols[letters[:length]].value.ID())
		letters = strings.TrimPrefix(letters[length:], "_")
	}
	return expr.IndexOf(coordinates...), true
}
