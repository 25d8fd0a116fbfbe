package problems

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

func (s *scope) part(n *syntax.Node) (value, error) {
	vector, err := s.vectorOf(n)
	if err != nil {
		return vector, err
	}
	if index := n.Args[0]; index.Kind == syntax.Name && s.lookUp(index.Text) == nil && s.indices[index.Text] == 0 {
		return vector, fmt.Errorf(`the index %s is not set; end the term with "for %[1]s", or use sum(%[1]s, ...)`, index.Text)
	}
	position, err := s.value(n.Args[0])
	if err != nil {
		return vector, err
	}
	i, ok := position.Number()
	if !ok || i != math.Trunc(i) || i < 1 || i > float64(len(vector.items)) {
		return vector, fmt.Errorf("%s has no such part; use a whole number from 1 to %d", cmp.Or(n.Text, "the vector"), len(vector.items))
	}
	return vector.items[int(i)-1], nil
}

// vectorOf reads what stands before the square brackets.
func (s *scope) vectorOf(n *syntax.Node) (v value, err error) {
	if base, _, _ := s.splitDerivative(n.Text); base != "" && !s.isKnown(n.Text) {
		return v, fmt.Errorf("%s takes no [...]; write a derivative by a part as d(%s, %s[1])", n.Text, base, n.Text[len(base)+1:])
	}
	if len(n.Args) > 1 {
		v, err = s.typed(n.Args[1])
	} else {
		v, err = s.name(n.Text)
	}
	if err == nil && v.items == nil {
		err = fmt.Errorf("%s is not a vector; remove the [...], or give it a size in [domain]", cmp.Or(n.Text, "what stands before the ["))
	}
	return v, err
}

func overParts(op expr.Op) function {
	return func(s *scope, n *syntax.Node) (value, error) {
		if len(n.Args) != 2 || n.Args[0].Kind != syntax.Name {
			return value{}, fmt.Errorf("%s takes an index and an expression, as in %[1]s(i, x[i]^2)", n.Text)
		}
		var items []value
		err := s.each(n.Args[0].Text, n.Args[1:], func() error {
			item, err := s.typed(n.Args[1])
			items = append(items, item)
			return err
		})
		if err != nil {
			return value{}, err
		}
		return fold(op, items)
	}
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
		within = len(symbol.value.items)
	}
	if n.Kind == syntax.Name && n.Text == index && within > 0 {
		sizes[within] = true
	}
	for _, arg := range n.Args {
		s.collectSizes(arg, index, within, sizes)
	}
}
