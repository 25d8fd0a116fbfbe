package problems

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

var operators = map[string]expr.Op{"+": expr.OpAdd, "-": expr.OpSub, "*": expr.OpMul, "/": expr.OpDiv, "^": expr.OpPow}

// scope turns syntax into expressions, with the problem's names and the indices of enclosing sums.
type scope struct {
	*Problem
	indices map[string]int
	*budget
}

func (p *Problem) newScope() *scope {
	return &scope{Problem: p, indices: map[string]int{}, budget: cmp.Or(p.work, new(budget))}
}

var errNotFinite = errors.New("a part of this is not a finite number; look for a division by 0, or a log, root or power out of its range")

func isNotFinite(e expr.Expr) bool {
	number, ok := e.Number()
	return ok && (math.IsNaN(number) || math.IsInf(number, 0))
}

// wholes reads expressions that are no parts of larger ones. Gathering factors or differentiating may have overflowed.
func (s *scope) wholes(nodes ...*syntax.Node) ([]expr.Expr, error) {
	values, err := s.values(nodes)
	if err != nil {
		return nil, err
	}
	parts := expr.Sorted(values...)
	if slices.ContainsFunc(parts, isNotFinite) {
		return nil, errNotFinite
	}
	if len(parts) > maxParts {
		return nil, errTooLarge
	}
	return values, s.spend(len(parts))
}

func (s *scope) value(n *syntax.Node) (expr.Expr, error) {
	if err := s.spend(1); err != nil {
		return expr.Expr{}, err
	}
	switch n.Kind {
	case syntax.Number:
		return expr.Const(n.Value), nil
	case syntax.Name:
		return s.name(n.Text)
	case syntax.Part:
		return s.part(n)
	case syntax.Call:
		return s.call(n)
	case syntax.Negate:
		return s.apply(expr.OpNeg, n.Args)
	case syntax.Binary:
		return s.apply(operators[n.Text], n.Args)
	}
	return expr.Expr{}, errors.New("expected a value but found a comparison; remove its =, <, >, \"and\" or \"or\"")
}

func (s *scope) values(nodes []*syntax.Node) ([]expr.Expr, error) {
	values := make([]expr.Expr, len(nodes))
	for i, n := range nodes {
		var err error
		if values[i], err = s.value(n); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func (s *scope) apply(op expr.Op, nodes []*syntax.Node) (expr.Expr, error) {
	args, err := s.values(nodes)
	if err != nil {
		return expr.Expr{}, err
	}
	var e expr.Expr
	if op.Arity() == 1 {
		e = expr.Apply(op, args...)
	} else {
		e = expr.Fold(op, args...)
	}
	if isNotFinite(e) || op == expr.OpDiv && args[1].Is(0) {
		return expr.Expr{}, errNotFinite
	}
	return e, nil
}

func (s *scope) name(name string) (expr.Expr, error) {
	if i, ok := s.indices[name]; ok {
		return expr.Const(float64(i)), nil
	}
	if name == "pi" {
		return expr.Const(math.Pi), nil
	}
	if symbol := s.lookUp(name); symbol != nil {
		return s.symbolValue(name, symbol)
	}
	base, index, ok := s.splitDerivative(name)
	if !ok {
		return expr.Expr{}, s.unknownName(name)
	}
	e, err := s.name(base)
	if err != nil {
		return expr.Expr{}, err
	}
	return s.derive(e, index)
}
