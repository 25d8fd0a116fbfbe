package problems

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

var operators = map[string]expr.Op{"+": expr.OpAdd, "-": expr.OpSub, "*": expr.OpMul, "/": expr.OpDiv, "^": expr.OpPow}

// scope turns syntax into expressions, with the problem's names and the indices of enclosing sums.
type scope struct {
	*Problem
	indices   map[string]int
	bound     map[string]expr.Expr // the new names that enclosing integrals run over
	variables int                  // that those have
	*budget
}

func (p *Problem) newScope() *scope {
	return &scope{Problem: p, indices: map[string]int{}, bound: map[string]expr.Expr{}, budget: cmp.Or(p.work, new(budget))}
}

var errNotFinite = errors.New("a part of this is not a finite number; look for a division by 0, or a log, root or power out of its range")

func isNotFinite(e expr.Expr) bool {
	number, ok := e.Number()
	return ok && (math.IsNaN(number) || math.IsInf(number, 0))
}

// wholes reads real expressions that are no parts of larger ones.
func (s *scope) wholes(nodes ...*syntax.Node) ([]expr.Expr, error) {
	values, err := s.values(nodes)
	if err != nil {
		return nil, err
	}
	return values, s.checkWhole(values)
}

// checkWhole looks at every part, as gathering factors or differentiating may have overflowed.
func (s *scope) checkWhole(values []expr.Expr) error {
	parts := expr.Within(values...)
	if slices.ContainsFunc(parts, isNotFinite) {
		return errNotFinite
	}
	if len(parts) > maxParts {
		return errTooLarge
	}
	return s.spend(len(parts))
}

// value reads a real number.
func (s *scope) value(n *syntax.Node) (expr.Expr, error) {
	v, err := s.typed(n)
	if symbol := s.lookUp(n.Text); err == nil && v.items != nil && n.Kind == syntax.Name && symbol != nil {
		err = fmt.Errorf("%s is a vector; name a part, as in %[1]s[1], or use sum(i, ...) with %[1]s[i]", n.Text)
	}
	if err != nil {
		return expr.Expr{}, err
	}
	return v.real()
}

func (s *scope) values(nodes []*syntax.Node) ([]expr.Expr, error) { return readAll(nodes, s.value) }

func (s *scope) allTyped(nodes []*syntax.Node) ([]value, error) { return readAll(nodes, s.typed) }

func readAll[T any](nodes []*syntax.Node, read func(*syntax.Node) (T, error)) (all []T, err error) {
	all = make([]T, len(nodes))
	for i, n := range nodes {
		if all[i], err = read(n); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// typed reads a value of any kind.
func (s *scope) typed(n *syntax.Node) (value, error) {
	v, err := s.unchecked(n)
	if err != nil {
		return v, err
	}
	parts := v.parts()
	if slices.ContainsFunc(parts, isNotFinite) {
		return v, errNotFinite
	}
	s.needsLaterRelease = s.needsLaterRelease || !v.isReal()
	return v, s.spend(len(parts))
}

func (s *scope) unchecked(n *syntax.Node) (value, error) {
	switch n.Kind {
	case syntax.Number:
		return realValue(expr.Const(n.Value)), nil
	case syntax.Date:
		return s.days(n.Text)
	case syntax.Name:
		return s.name(n.Text)
	case syntax.Part:
		return s.part(n)
	case syntax.Call:
		return s.call(n)
	case syntax.Prime, syntax.Leibniz, syntax.Nabla:
		return s.notation(n)
	case syntax.Compare, syntax.Logic:
		return value{}, errors.New("expected a value but found a comparison; remove its =, <, >, \"and\" or \"or\", or write if(x < 1, 1, 0)")
	}
	args, err := s.allTyped(n.Args)
	switch {
	case err != nil:
		return value{}, err
	case n.Kind == syntax.List:
		return value{items: args}, checkShape(value{items: args})
	case n.Kind == syntax.Negate:
		return args[0].mapped(expr.Neg), nil
	}
	return combine(operators[n.Text], args[0], args[1])
}

// checkShape keeps vectors from nesting without end.
func checkShape(v value) error {
	for _, item := range v.items {
		if slices.ContainsFunc(item.items, func(inner value) bool { return inner.items != nil }) {
			return errors.New("a vector may hold numbers, or vectors of numbers; write out the parts of anything deeper")
		}
	}
	return nil
}

// isKnown tells a name that is declared, or is a derivative of one.
func (p *Problem) isKnown(name string) bool {
	_, _, isDerivative := p.splitDerivative(name)
	law, _ := p.lawNamed(name)
	return isDerivative || law != nil || p.lookUp(name) != nil
}

func (s *scope) name(name string) (value, error) {
	if i, ok := s.indices[name]; ok {
		return realValue(expr.Const(float64(i))), nil
	}
	if variable, ok := s.bound[name]; ok {
		return realValue(variable), nil
	}
	if name == "pi" {
		return realValue(expr.Const(math.Pi)), nil
	}
	if law, index := s.lawNamed(name); law != nil {
		return s.callLaw(law, index, nil)
	}
	if symbol := s.lookUp(name); symbol != nil {
		return s.symbolValue(name, symbol)
	}
	if name == "i" && s.hasComplex {
		return imaginaryUnit, nil
	}
	base, index, ok := s.splitDerivative(name)
	if !ok {
		return value{}, s.unknownName(name)
	}
	v, err := s.name(base)
	if err != nil {
		return v, err
	}
	return s.deriveValue(v, index)
}
