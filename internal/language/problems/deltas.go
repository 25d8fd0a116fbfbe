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

// spike is a part of an expression that no point shows: a delta, or what a derivative has wherever its argument jumps.
// While the terms are read, each is a field that no problem has, so that it is differentiated along with the rest.
type spike struct {
	of    expr.Expr // the delta's argument, or what is differentiated
	along int       // the coordinate of the derivative, or ofDelta
}

const (
	firstDelta, firstJump = 1 << 20, 1 << 24 // the numbers of those fields
	ofDelta               = -1
)

// spikes holds the spikes that have been met while the terms are read.
type spikes struct {
	numbers map[spike]int
	byField map[int]spike
	deltas  map[*Term][]expr.Expr // the arguments of those that are to become interfaces
	// marked has the definitions as they read with the spikes of derivatives. It is nil unless those are being marked.
	marked map[*symbol]value
}

func newSpikes() *spikes {
	return &spikes{numbers: map[spike]int{}, byField: map[int]spike{}, deltas: map[*Term][]expr.Expr{}}
}

func (all *spikes) isMarking() bool { return all != nil && all.marked != nil }

func (p *Problem) leafOf(s spike) expr.Expr {
	all := p.spikes
	if all.numbers[s] == 0 {
		all.numbers[s] = firstJump + len(all.numbers)
		if s.along == ofDelta {
			all.numbers[s] += firstDelta - firstJump
		}
		all.byField[all.numbers[s]] = s
	}
	return expr.Field(all.numbers[s], expr.IndexOf(p.everyCoordinate()...))
}

func isSpike(leaf expr.Expr) bool { return leaf.Op() == expr.OpField && leaf.ID() >= firstDelta }

func isDelta(leaf expr.Expr) bool { return isSpike(leaf) && leaf.ID() < firstJump }

func holdsDelta(roots ...expr.Expr) bool { return slices.ContainsFunc(expr.Sorted(roots...), isDelta) }

func deltasIn(roots ...expr.Expr) []expr.Expr {
	return slices.DeleteFunc(expr.Sorted(roots...), func(e expr.Expr) bool { return !isDelta(e) })
}

// withoutSpikes is an expression with 0 for each spike, which is its value off the interfaces.
func (p *Problem) withoutSpikes(e expr.Expr) expr.Expr {
	if p.spikes == nil || len(p.spikes.numbers) == 0 {
		return e
	}
	return without(e, isSpike)
}

func without(e expr.Expr, vanishes func(leaf expr.Expr) bool) expr.Expr {
	return expr.Replace(e, func(leaf expr.Expr) expr.Expr {
		if vanishes(leaf) {
			return expr.Const(0)
		}
		return leaf
	})
}

// spikeOf is the spike that differentiating e along a coordinate may give. It is 0 unless spikes are being marked.
func (p *Problem) spikeOf(e expr.Expr, c int) expr.Expr {
	if !p.spikes.isMarking() {
		return expr.Const(0)
	}
	e = p.withoutSpikes(e)
	if !expr.DependsOn(e, c) || !expr.Uses(e, expr.OpField) && !hasBranches(e) {
		return expr.Const(0)
	}
	return p.leafOf(spike{e, c})
}

func hasBranches(e expr.Expr) bool {
	return slices.ContainsFunc(expr.Sorted(e), func(part expr.Expr) bool { return slices.ContainsFunc(testsOf(part), isFixed) })
}

// isFixed tells a level whose zeros do not depend on the fields.
func isFixed(level expr.Expr) bool { return expr.Uses(level, expr.OpCoord) && !isOfFields(level) }

func (p *Problem) markedDefinition(s *symbol) (v value, err error) {
	v = p.spikes.marked[s]
	if !v.exists() {
		v, err = p.typedOf(s.entry.value)
		p.spikes.marked[s] = v
	}
	return v, err
}

var errMisplacedDelta = errors.New(`delta(...) stands only as a term of an equation or a condition, as in "u_xx + 2*delta(x - 0.3) = 0"`)

func (s *scope) delta(n *syntax.Node) (value, error) {
	if s.spikes == nil || len(s.Fields) == 0 {
		return value{}, errMisplacedDelta
	}
	if len(n.Args) != 1 {
		return value{}, errors.New("delta takes one argument; for a point in more coordinates write delta(x - 0.3)*delta(y - 0.5)")
	}
	level, err := s.value(n.Args[0])
	if err != nil {
		return value{}, err
	}
	if !isFixed(level) || len(smoothBranches(level)) != 1 {
		return value{}, errors.New("the argument of delta is a formula of the coordinates with no field, abs or if, as in delta(x - 0.3)")
	}
	return realValue(s.leafOf(spike{level, ofDelta})), nil
}

// takeDeltas moves the deltas that are left in a term's rows to the list from which its interfaces are made.
func (p *Problem) takeDeltas(term *Term) {
	for _, leaf := range deltasIn(term.Rows...) {
		p.spikes.deltas[term] = append(p.spikes.deltas[term], p.spikes.byField[leaf.ID()].of)
	}
	for r, row := range term.Rows {
		term.Rows[r] = p.withoutSpikes(row)
	}
}

// spreadDeltas puts a narrow bell for each delta that no interface can stand for: those of a product, whose solution is
// infinite at their point, and those of a condition.
func (p *Problem) spreadDeltas(term *Term) error {
	if !holdsDelta(term.Rows...) {
		return nil
	}
	if term.Inequality {
		return errMisplacedDelta
	}
	for r, row := range term.Rows {
		if slices.ContainsFunc(expr.Sorted(row), func(part expr.Expr) bool { return holdsDelta(testsOf(part)...) }) {
			return errMisplacedDelta
		}
		bells := map[expr.Expr]expr.Expr{}
		for _, leaf := range deltasIn(row) {
			others := deltasIn(expr.Partial(row, leaf))
			if slices.ContainsFunc(others, func(other expr.Expr) bool { return other.ID() == leaf.ID() }) {
				return errMisplacedDelta
			}
			if len(others) > 0 || !term.Region.IsInterior() {
				bell, err := p.bell(term, p.spikes.byField[leaf.ID()].of, len(others))
				if err != nil {
					return err
				}
				bells[leaf] = expr.Derive(bell, leaf.Index())
			}
		}
		term.Rows[r] = expr.Replace(row, func(leaf expr.Expr) expr.Expr { return cmp.Or(bells[leaf], leaf) })
	}
	return nil
}

// bell is a Gaussian of unit mass, in a product with so many others. It is wider in three coordinates, where each halving of its
// width takes many more patches.
func (p *Problem) bell(term *Term, level expr.Expr, others int) (expr.Expr, error) {
	const reach = 8 // widths, beyond which nothing is left of it
	share := 1e-4
	if others > 1 || len(p.Coordinates) > 2 {
		share = 4e-3
	}
	c, slope := p.leadingAxis(level)
	if c < 0 || expr.Uses(level, expr.OpUnknown) {
		return level, errors.New("in a product or a condition, each delta is of a coordinate less a known position, as in delta(x - 0.3); " +
			"else write a bell of unit mass, as exp(-(x - a)^2/(2*w^2))/(w*sqrt(2*pi))")
	}
	coordinate := p.Coordinates[c]
	width := share * coordinate.Width()
	if at, ok := rootAlong(level, c, slope).Number(); ok && !(at > coordinate.Min+reach*width && at < coordinate.Max-reach*width) {
		return level, errDeltaOnEdge
	}
	if note := fmt.Sprintf("in %s, the point source is a bell whose standard deviation is %g of each range", term.Name, share); !slices.Contains(p.notes, note) {
		p.notes = append(p.notes, note)
	}
	width *= math.Abs(slope)
	return expr.Scale(1/(width*math.Sqrt(2*math.Pi)), expr.Apply(expr.OpExp, expr.Scale(-0.5, expr.Square(expr.Scale(1/width, level))))), nil
}

var errDeltaOnEdge = errors.New(`a delta lies on the edge of the term's place, or outside it; move it inside, or state a source on an edge as a condition, as in "dn(u) = 1 at x = 0"`)

// leadingAxis is the first coordinate along which a level has a constant slope, with time last, or -1.
func (p *Problem) leadingAxis(level expr.Expr) (axis int, slope float64) {
	axis = -1
	for _, s := range expr.Sensitivities(level, expr.OpCoord) {
		if number, ok := s.Slope.Number(); ok && (axis < 0 || !p.Coordinates[axis].IsSpace()) {
			axis, slope = s.Leaf.ID(), number
		}
	}
	return axis, slope
}

// rootAlong is the value of a coordinate at which a level with that constant slope along it is 0.
func rootAlong(level expr.Expr, c int, slope float64) expr.Expr {
	return expr.Div(expr.Moved(level, expr.Point{c: expr.Const(0)}), expr.Const(-slope))
}
