package problems

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

func (s *scope) part(n *syntax.Node) (expr.Expr, error) {
	symbol := s.lookUp(n.Text)
	if base, _, _ := s.splitDerivative(n.Text); symbol == nil && base != "" {
		return expr.Expr{}, fmt.Errorf("%s takes no [...]; write a derivative by a part as d(%s, %s[1])", n.Text, base, n.Text[len(base)+1:])
	}
	if symbol == nil {
		return expr.Expr{}, s.unknownName(n.Text)
	}
	if symbol.parts == nil {
		return expr.Expr{}, fmt.Errorf("%s is not a vector; remove the [...], or give it a size in [domain]", n.Text)
	}
	if index := n.Args[0]; index.Kind == syntax.Name && s.lookUp(index.Text) == nil && s.indices[index.Text] == 0 {
		return expr.Expr{}, fmt.Errorf(`the index %s is not set; end the term with "for %[1]s", or use sum(%[1]s, ...)`, index.Text)
	}
	position, err := s.value(n.Args[0])
	if err != nil {
		return expr.Expr{}, err
	}
	i, ok := position.Number()
	if !ok || i != math.Trunc(i) || i < 1 || i > float64(len(symbol.parts)) {
		return expr.Expr{}, fmt.Errorf("%s has no such part; use a whole number from 1 to %d", n.Text, len(symbol.parts))
	}
	return expr.Coord(symbol.parts[int(i)-1]), nil
}

func (s *scope) overParts(n *syntax.Node, op expr.Op) (expr.Expr, error) {
	if len(n.Args) != 2 || n.Args[0].Kind != syntax.Name {
		return expr.Expr{}, fmt.Errorf("%s takes an index and an expression, as in %[1]s(i, x[i]^2)", n.Text)
	}
	var items []expr.Expr
	err := s.each(n.Args[0].Text, n.Args[1:], func() error {
		item, err := s.value(n.Args[1])
		items = append(items, item)
		return err
	})
	if err != nil {
		return expr.Expr{}, err
	}
	return expr.Fold(op, items...), nil
}

// each calls visit with index set to each part of the vector that it indexes in trees.
func (s *scope) each(index string, trees []*syntax.Node, visit func() error) error {
	if _, taken := s.indices[index]; taken || s.lookUp(index) != nil || index == "pi" {
		return fmt.Errorf("%s is a name already; choose another letter for the index", index)
	}
	sizes := map[int]bool{}
	for _, tree := range trees {
		s.collectSizes(tree, index, 0, sizes)
	}
	if len(sizes) == 0 {
		if err := s.spend(len(s.symbols)); err != nil {
			return err
		}
		for _, symbol := range s.symbols {
			if symbol.parts != nil {
				sizes[len(symbol.parts)] = true
			}
		}
	}
	if len(sizes) != 1 {
		return fmt.Errorf("the index %s must run over vectors of one size, as in x[%[1]s]; declare one in [domain] with a size", index)
	}
	defer delete(s.indices, index)
	for i := range slices.Collect(maps.Keys(sizes))[0] {
		s.indices[index] = i + 1
		if err := visit(); err != nil {
			return err
		}
	}
	return nil
}

// collectSizes notes the size of each vector in whose brackets index stands. Within is that of the enclosing one.
func (s *scope) collectSizes(n *syntax.Node, index string, within int, sizes map[int]bool) {
	if n == nil {
		return
	}
	if symbol := s.lookUp(n.Text); n.Kind == syntax.Part && symbol != nil {
		within = len(symbol.parts)
	}
	if n.Kind == syntax.Name && n.Text == index && within > 0 {
		sizes[within] = true
	}
	for _, arg := range n.Args {
		s.collectSizes(arg, index, within, sizes)
	}
}
