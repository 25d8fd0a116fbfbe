package points

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Gatherer evaluates expressions whose leaves reach other points, by asking for the fields at plain sets of points. So no
// evaluator of a model needs to know of such leaves. The zero Gatherer serves expressions that hold no field and no unknown.
// It is safe to use from many goroutines.
type Gatherer struct {
	// Fields gives a derivative of a field, or of an output, at some points.
	Fields   func(leaf expr.Expr, set Set) []float64
	Unknowns []float64
	// Cuts has, for each coordinate, the values at which the fields are not smooth, in rising order.
	Cuts [][]float64
	// Degree is that of the fields between the cuts, if they are polynomials.
	Degree int
	// IsCoarse asks for fewer nodes and about five digits.
	IsCoarse bool
	// Nodes, if it is set, asks for a rule that heeds every cut, and has so many nodes from one to the next.
	Nodes   int
	variant int // above 0 it takes other nodes, to compare with
}

// Remembered gives Gatherer.Fields from a maker of evaluators, which it calls once for each leaf.
func Remembered[E ~func(Set) [][]float64](prepare func(...expr.Expr) E) func(expr.Expr, Set) []float64 {
	var prepared sync.Map
	return func(leaf expr.Expr, set Set) []float64 {
		evaluate, ok := prepared.Load(leaf)
		if !ok {
			evaluate, _ = prepared.LoadOrStore(leaf, prepare(leaf))
		}
		return evaluate.(E)(set)[0]
	}
}

// Evaluate gives a column for each expression.
func (g *Gatherer) Evaluate(set Set, values ...expr.Expr) [][]float64 {
	return g.run(expr.Compile(values...), set)
}

func (g *Gatherer) run(program *expr.Program, set Set) [][]float64 {
	return program.RunAll(set.Len(), func(leaf expr.Expr) []float64 { return g.Leaf(leaf, set) })
}

// Leaf gives the values of a leaf of any kind at some points.
func (g *Gatherer) Leaf(leaf expr.Expr, set Set) []float64 {
	switch leaf.Op() {
	case expr.OpAt, expr.OpIntegral:
		return g.gather(leaf, set)
	case expr.OpField, expr.OpOutput:
		return g.Fields(leaf, set)
	case expr.OpUnknown:
		return slices.Repeat(g.Unknowns[leaf.ID():][:1], set.Len())
	}
	return set.Leaf(leaf)
}

func (g *Gatherer) gather(leaf expr.Expr, set Set) []float64 {
	var sums []float64
	distinct, owners := g.Reached(leaf, set)
	if field, _ := leaf.At(); leaf.Op() == expr.OpAt {
		sums = g.Fields(field, distinct)
	} else {
		sums = g.newIntegrator(leaf, distinct, false).totals(0, distinct)
	}
	values := make([]float64, len(owners))
	for i, owner := range owners {
		values[i] = sums[owner]
	}
	return values
}

// Reached gives the different points at which a leaf's field is taken, or at which its integral differs, and which of them
// each point of a set has.
func (g *Gatherer) Reached(leaf expr.Expr, set Set) (distinct Set, owners []int) {
	field, point := leaf.At()
	moved := Set{slices.Clone(set.Coordinates), set.Columns}
	for c, value := range point {
		moved.Coordinates[c] = g.Evaluate(set, value)[0]
	}
	var keys [][]float64
	for _, c := range field.Of().Coordinates() {
		keys = append(keys, moved.Coordinates[c])
	}
	if leaf.Op() == expr.OpIntegral {
		for _, column := range expr.Reached(expr.OpColumn, leaf) {
			keys = append(keys, set.Leaf(column))
		}
	} else {
		moved.Columns = nil
	}
	firsts, owners := distinctRows(keys, set.Len())
	if len(firsts) < set.Len() {
		moved = moved.Pick(firsts)
	}
	return moved, owners
}

// distinctRows gives the first row of each different value, and for each row its number among those. It keeps its own hash
// table, as a map would take longer than evaluating the fields does.
func distinctRows(keys [][]float64, n int) (firsts, owners []int) {
	const golden = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio, which spreads the top bits of a product
	width := bits.Len(uint(2 * n))
	slots := make([]int32, 1<<width) // 1 + the owner, or 0
	owners = make([]int, n)
	for i := range owners {
		var hash uint64
		for _, column := range keys {
			hash = (bits.RotateLeft64(hash, 23) ^ math.Float64bits(column[i])) * golden
		}
		slot := int(hash >> (64 - width))
		differs := func(column []float64) bool {
			return math.Float64bits(column[i]) != math.Float64bits(column[firsts[slots[slot]-1]])
		}
		for slots[slot] > 0 && slices.ContainsFunc(keys, differs) {
			slot = (slot + 1) % len(slots)
		}
		if slots[slot] == 0 {
			firsts = append(firsts, i)
			slots[slot] = int32(len(firsts))
		}
		owners[i] = int(slots[slot]) - 1
	}
	return firsts, owners
}

// Evaluator prepares expressions for an evaluator of local ones, to which it hands their nonlocal leaves as columns.
func Evaluator[E ~func(Set) [][]float64](g *Gatherer, prepare func(...expr.Expr) E, values []expr.Expr) E {
	local, leaves, first := AsColumns(values)
	evaluate := prepare(local...)
	if len(leaves) == 0 {
		return evaluate
	}
	return func(set Set) [][]float64 { return evaluate(g.WithColumns(set, leaves, first)) }
}

// AsColumns puts columns, from the first that the values do not use, in place of their nonlocal leaves.
func AsColumns(values []expr.Expr) (local, leaves []expr.Expr, first int) {
	leaves = expr.Nonlocal(values...)
	if len(leaves) == 0 {
		return values, nil, 0
	}
	first = firstFreeColumn(values...)
	for _, value := range values {
		local = append(local, expr.Replace(value, func(leaf expr.Expr) expr.Expr {
			if leaf.IsNonlocal() {
				return expr.Column(first + slices.Index(leaves, leaf))
			}
			return leaf
		}))
	}
	return local, leaves, first
}

func firstFreeColumn(values ...expr.Expr) (first int) {
	for _, column := range expr.Reached(expr.OpColumn, values...) {
		first = max(first, column.ID()+1)
	}
	return first
}

// WithColumns gives a set the columns that AsColumns put in place of some nonlocal leaves.
func (g *Gatherer) WithColumns(set Set, leaves []expr.Expr, first int) Set {
	wider := set.withColumns(first)
	for _, leaf := range leaves {
		wider.Columns = append(wider.Columns, g.gather(leaf, set))
	}
	return wider
}

// withColumns is the set with just so many columns, in a list of its own.
func (s Set) withColumns(count int) Set {
	columns := make([][]float64, count)
	copy(columns, s.Columns)
	return Set{s.Coordinates, columns}
}

// Coupling is how a row depends on the fields at other points, through one of its leaves. To first order, the row at its
// i-th point changes by Slopes[i] times the change in the sum Owners[i]. Each sum adds up its shares of all the taps.
type Coupling struct {
	Slopes []float64
	Owners []int
	Sums   int
	Taps   []Tap
}

// Tap is a derivative of a field, or of an output, at some points.
type Tap struct {
	Leaf   expr.Expr
	Points Set
	Shares []Share
}

// Share adds a multiple of a tap's value at one of its points to a sum.
type Share struct {
	Sum, Point int
	Factor     float64
}

// Couplings linearises a row in the fields that it reaches at other points. The rest of its linearisation, with all that is
// in the unknowns, comes from expr.Sensitivities.
func (g *Gatherer) Couplings(row expr.Expr, set Set) []Coupling {
	return g.couplings(row, set, expr.OpAt, expr.OpIntegral)
}

func (g *Gatherer) couplings(e expr.Expr, set Set, kinds ...expr.Op) (all []Coupling) {
	for _, s := range expr.Sensitivities(e, kinds...) {
		if !expr.Uses(s.Leaf, expr.OpField, expr.OpOutput) {
			continue
		}
		distinct, owners := g.Reached(s.Leaf, set)
		c := Coupling{Slopes: g.Evaluate(set, s.Slope)[0], Owners: owners, Sums: distinct.Len()}
		if field, _ := s.Leaf.At(); field.Op() == expr.OpIntegral {
			c.Taps = g.tapsOf(g.Rule(s.Leaf, distinct))
		} else {
			c.Taps = []Tap{{field, distinct, make([]Share, c.Sums)}}
			for i := range c.Sums {
				c.Taps[0].Shares[i] = Share{i, i, 1}
			}
		}
		all = append(all, c)
	}
	return all
}

func (g *Gatherer) tapsOf(rule Quadrature) (taps []Tap) {
	for _, inner := range g.couplings(rule.Body, rule.Nodes, expr.OpField, expr.OpOutput, expr.OpAt, expr.OpIntegral) {
		for _, tap := range inner.Taps {
			bySum := make([][]Share, inner.Sums)
			for _, share := range tap.Shares {
				bySum[share.Sum] = append(bySum[share.Sum], share)
			}
			tap.Shares = nil
			for node, weight := range rule.Weights {
				if factor := weight * inner.Slopes[node]; factor != 0 && numbers.IsFinite(factor) {
					for _, share := range bySum[inner.Owners[node]] {
						tap.Shares = append(tap.Shares, Share{rule.Sums[node], share.Point, factor * share.Factor})
					}
				}
			}
			taps = append(taps, tap)
		}
	}
	return taps
}
