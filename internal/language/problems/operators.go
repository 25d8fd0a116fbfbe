package problems

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// space lists the coordinates that the operators run over. Those of a view are not among them.
func (p *Problem) space() (coordinates []int) {
	for c, coordinate := range p.Coordinates[:cmp.Or(len(p.through), len(p.Coordinates))] {
		if coordinate.IsSpace() {
			coordinates = append(coordinates, c)
		}
	}
	return coordinates
}

func (s *scope) deriveValue(v value, index expr.Index) (value, error) {
	return v.eachPart(func(e expr.Expr) (expr.Expr, error) { return s.derive(e, index) })
}

func total(items []value) (sum value, err error) { return fold(expr.OpAdd, items) }

// fold joins one or more items as a balanced tree, which keeps long sums shallow.
func fold(op expr.Op, items []value) (value, error) {
	if len(items) == 1 {
		return items[0], nil
	}
	half := (len(items) + 1) / 2
	left, err := fold(op, items[:half])
	if err != nil {
		return left, err
	}
	right, err := fold(op, items[half:])
	if err != nil {
		return right, err
	}
	return combine(op, left, right)
}

// alongSpace is the vector with a part for each coordinate of space.
func (s *scope) alongSpace(part func(k, coordinate int) (value, error)) (value, error) {
	space := s.space()
	if len(space) == 0 {
		return value{}, errors.New("there is no coordinate of space for this to run over; write a derivative by t or by a parameter as u_t")
	}
	return value{items: make([]value, len(space))}.eachItem(func(k int, _ value) (value, error) { return part(k, space[k]) })
}

// gradient of a vector has the derivatives of all its parts by one coordinate in each item.
func (s *scope) gradient(v value) (value, error) {
	if err := checkShape(value{items: []value{v}}); err != nil {
		return v, err
	}
	return s.alongSpace(func(_, c int) (value, error) { return s.deriveValue(v, expr.IndexOf(c)) })
}

func (s *scope) divergence(v value) (value, error) {
	if len(s.space()) == 1 && v.items == nil {
		v = value{items: []value{v}}
	}
	if n := len(s.space()); n > 0 && len(v.items) != n {
		return v, fmt.Errorf("div takes a vector with a part for each of the %d coordinates of space, as in div(k*grad(u)) or div([u, v])", n)
	}
	slopes, err := s.alongSpace(func(k, c int) (value, error) { return s.deriveValue(v.items[k], expr.IndexOf(c)) })
	if err != nil {
		return v, err
	}
	return total(slopes.items)
}

func (s *scope) laplacian(v value) (value, error) {
	parts, err := s.alongSpace(func(_, c int) (value, error) { return s.deriveValue(v, expr.IndexOf(c, c)) })
	if err != nil {
		return v, err
	}
	return total(parts.items)
}

// dot takes a number for a vector of one part, and does not conjugate.
func dot(a, b value) (value, error) {
	for _, v := range []*value{&a, &b} {
		if v.items == nil {
			*v = value{items: []value{*v}}
		}
	}
	if len(a.items) != len(b.items) {
		return a, fmt.Errorf("dot takes two vectors of one length, as in dot([1, 2], grad(u)), and these have %d and %d parts", len(a.items), len(b.items))
	}
	products, err := a.eachItem(func(k int, item value) (value, error) { return combine(expr.OpMul, item, b.items[k]) })
	if err != nil {
		return a, err
	}
	return total(products.items)
}

// notation reads a derivative that is written with ∇, with primes or as a quotient.
func (s *scope) notation(n *syntax.Node) (v value, err error) {
	s.needsLaterRelease = true
	if v, err = s.lawNotation(n); err != nil || v.exists() {
		return v, err
	}
	if n.Kind == syntax.Prime && n.Args[0].Kind == syntax.Call && s.lookUp(n.Args[0].Text) != nil && s.lookUp(n.Args[0].Text).isFunction() {
		return v, fmt.Errorf("the primes go before the point, as in %s'(0)", n.Args[0].Text)
	}
	if v, err = s.typed(n.Args[0]); err != nil {
		return v, err
	}
	var index expr.Index
	switch n.Kind {
	case syntax.Nabla:
		apply := map[string]func(value) (value, error){"grad": s.gradient, "div": s.divergence, "laplacian": s.laplacian}[n.Text]
		for k := 0; k < int(n.Value) && err == nil; k++ {
			v, err = apply(v)
		}
		return v, err
	case syntax.Prime:
		index, err = s.primes(v, int(n.Value))
	default:
		index, err = s.denominator(n.Text, n.Value)
	}
	if err != nil {
		return v, err
	}
	if v, err = s.deriveValue(v, index); err != nil || len(n.Args) == 1 {
		return v, err
	}
	return s.atPoint(cmp.Or(n.Args[0].Text, "the derivative"), v, n.Args[1:])
}

func (s *scope) primes(v value, count int) (expr.Index, error) {
	along := s.withoutParameters(expr.CoordinatesOf(v.parts()...).Coordinates())
	if len(along) != 1 {
		return "", errors.New("a prime needs a function of one coordinate; name the coordinate, as in u_x or d(u, x)")
	}
	return expr.IndexOf(slices.Repeat(along, count)...), nil
}

func (p *Problem) withoutParameters(coordinates []int) []int {
	return slices.DeleteFunc(slices.Clone(coordinates), func(c int) bool { return p.Coordinates[c].IsParameter })
}

// denominator reads the "x2dy" of d3u/dx2dy. Only the order tells whether that is x twice, or x2 once.
func (s *scope) denominator(letters string, order float64) (expr.Index, error) {
	if order > MaxOrder {
		return "", errHighOrder(int(min(order, 1e6)))
	}
	var read func(rest string, found []int) []int
	read = func(rest string, found []int) []int {
		if rest == "" && float64(len(found)) == order {
			return found
		}
		for length := len(rest); length > 0 && float64(len(found)) < order; length-- {
			if !s.symbols[rest[:length]].isCoordinate() {
				continue
			}
			after, times := strings.TrimPrefix(rest[length:], "^"), 1
			if after != "" && after[0] >= '1' && after[0] <= '9' {
				after, times = after[1:], int(after[0]-'0')
			}
			more := slices.Concat(found, slices.Repeat([]int{s.symbols[rest[:length]].value.re.ID()}, times))
			if all := read(strings.TrimPrefix(after, "d"), more); all != nil {
				return all
			}
		}
		return nil
	}
	if coordinates := read(letters, nil); coordinates != nil {
		return expr.IndexOf(coordinates...), nil
	}
	return "", fmt.Errorf("d%s does not name %g of the coordinates (%s); write a derivative as du/dx, d2u/dx2 or d2u/dxdy, and its power as (du/dx)^2",
		letters, order, brief(s.CoordinateNames()))
}
