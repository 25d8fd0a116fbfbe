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
			parts := len(expr.Within(e))
			if parts > maxParts {
				return expr.Expr{}, errTooLarge
			}
			if err := s.spend(deriveCost * parts); err != nil {
				return expr.Expr{}, err
			}
			if err := checkDerivable(e, c); err != nil {
				return expr.Expr{}, err
			}
			slope, err := s.slopeAlong(e, c)
			if err != nil {
				return expr.Expr{}, err
			}
			s.noteDerivation(Derivation{e, c, slope})
			e = expr.Add(slope, s.spikeOf(e, c))
		}
		order = expr.Order(e)
	}
	if order > MaxOrder {
		return expr.Expr{}, errHighOrder(order)
	}
	return e, nil
}

func errHighOrder(order int) error {
	return fmt.Errorf("this needs a derivative of order %d, and the highest is %d; add a field for a lower derivative, with an equation that defines it",
		order, MaxOrder)
}

func (s *scope) derivative(n *syntax.Node) (value, error) {
	v, err := s.typed(n.Args[0])
	if err != nil {
		return v, err
	}
	args, err := s.values(n.Args[1:])
	if err != nil {
		return v, err
	}
	if len(args) == 0 || slices.ContainsFunc(args, func(e expr.Expr) bool { return e.Op() != expr.OpCoord }) {
		return v, errors.New("d takes an expression and then coordinates, as in d(u, x, x); for a derivative at another point write u_x(s)")
	}
	var coordinates []int
	for _, coordinate := range args {
		coordinates = append(coordinates, coordinate.ID())
	}
	return s.deriveValue(v, expr.IndexOf(coordinates...))
}

func (s *scope) normalDerivative(n *syntax.Node) (value, error) {
	if len(n.Args) != 1 {
		return value{}, errors.New("dn takes one argument, as in dn(u)")
	}
	v, err := s.typed(n.Args[0])
	if err != nil {
		return v, err
	}
	return v.eachPart(func(e expr.Expr) (expr.Expr, error) {
		parts := []expr.Expr{expr.Const(0)}
		for _, c := range s.space() {
			slope, err := s.derive(e, expr.IndexOf(c))
			if err != nil {
				return e, err
			}
			parts = append(parts, expr.Mul(expr.Column(c), slope))
		}
		return expr.Fold(expr.OpAdd, parts...), nil
	})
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
		coordinates = append(coordinates, p.symbols[letters[:length]].value.re.ID())
		letters = strings.TrimPrefix(letters[length:], "_")
	}
	return expr.IndexOf(coordinates...), true
}
