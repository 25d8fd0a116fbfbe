package points

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Quadrature is an integral at some points, as weighted sums of its body at nodes.
type Quadrature struct {
	Body    expr.Expr // with columns of the nodes for its variables
	Nodes   Set
	Weights []float64
	Sums    []int // the point that each node belongs to
}

// Rule lays out an integral at each point of a set. It follows the kernel, the holes and the cuts, but not the fields, so it
// serves for any change in those. With Nodes it also follows the Fields, if there are any.
func (g *Gatherer) Rule(leaf expr.Expr, set Set) Quadrature {
	in := g.newIntegrator(leaf, set, g.Nodes == 0 || g.Fields == nil)
	q := in.lay(0, set)
	q.Body = in.body
	return q
}

// fineness says how an integral is taken along each variable. Gauss's rule is applied on panels, and a panel is halved while
// that changes the result by more than a share of the integral of the body's size.
type fineness struct {
	nodes, panels int
	tolerance     float64
	halvings      int
	crowd, cuts   int // the most panels of one integral that are halved at a time, and the most cuts that are heeded
}

// finenesses are for one, two and three variables. More are left to chance, with so many points.
var finenesses = []fineness{{12, 2, 1e-12, 20, 128, 400}, {8, 2, 1e-9, 20, 8, 24}, {6, 2, 1e-4, 4, 4, 4}}

const scatteredNodes = 4096

// integrator takes one integral, a variable at a time.
type integrator struct {
	*Gatherer
	fineness
	body, mask   expr.Expr
	probe        expr.Expr // what the panels adapt to
	first, count int       // the columns of the variables
	gauss        legendre.Rule
	levels       [][]level // for each variable
}

// newIntegrator adapts to the body itself, or else only to what is known of it beforehand.
func (g *Gatherer) newIntegrator(leaf expr.Expr, set Set, isKnownOnly bool) *integrator {
	own := leaf.Integral()
	in := &integrator{Gatherer: g, fineness: finenesses[min(own.Count, len(finenesses))-1], first: max(len(set.Columns), firstFreeColumn(leaf)), count: own.Count}
	in.body, in.mask = own.Opened(func(k int) expr.Expr { return expr.Column(in.first + k) })
	in.probe = in.body
	if isKnownOnly {
		in.probe = withConstantFields(in.body)
	}
	if g.IsCoarse {
		in.nodes, in.tolerance, in.halvings = min(in.nodes, 8), max(in.tolerance, 1e-5), min(in.halvings, 10)
	}
	in.nodes = max(in.nodes, (g.Degree+4)/min(own.Count, 2))
	if g.Nodes > 0 {
		in.nodes, in.panels, in.cuts = g.Nodes, 1, math.MaxInt
	}
	in.panels += g.variant
	in.gauss = legendre.Gauss(in.nodes)
	if in.count <= len(finenesses) {
		in.levels = in.findLevels()
	}
	return in
}

// withConstantFields gives each leaf that holds a field a value of its own, so that no two cancel.
func withConstantFields(e expr.Expr) expr.Expr {
	count := 0.0
	return expr.Replace(e, func(leaf expr.Expr) expr.Expr {
		if !expr.Uses(leaf, expr.OpField, expr.OpOutput) {
			return leaf
		}
		count++
		return expr.Const(0.3 + 0.5/math.Sqrt(1+count))
	})
}

// nodesOf has a node for each of some points, with the k-th variable at these values.
func (in *integrator) nodesOf(k int, set Set, parents []int, values []float64) Set {
	nodes := set.Pick(parents).withColumns(in.first + k)
	nodes.Columns = append(nodes.Columns, values)
	return nodes
}

// lay gives the nodes for the variables from the k-th on.
func (in *integrator) lay(k int, set Set) Quadrature {
	if in.levels == nil {
		return in.unmasked(in.scatter(set))
	}
	line, _ := in.along(k, set)
	if k == in.count-1 {
		return in.unmasked(line)
	}
	inner := in.lay(k+1, line.Nodes)
	for i, node := range inner.Sums {
		inner.Weights[i], inner.Sums[i] = inner.Weights[i]*line.Weights[node], line.Sums[node]
	}
	return inner
}

// unmasked drops the nodes in holes.
func (in *integrator) unmasked(q Quadrature) (left Quadrature) {
	kept := in.keptOf(q.Nodes)
	for _, i := range kept {
		left.Weights, left.Sums = append(left.Weights, q.Weights[i]), append(left.Sums, q.Sums[i])
	}
	left.Nodes = q.Nodes.Pick(kept)
	return left
}

func (in *integrator) keptOf(nodes Set) (kept []int) {
	for i, level := range in.Evaluate(nodes, in.mask)[0] {
		if !(level < 0) {
			kept = append(kept, i)
		}
	}
	return kept
}

// scatter has a Latin hypercube for each point, the same for all. It is mirrored, so that what is linear comes out exactly.
func (in *integrator) scatter(set Set) (q Quadrature) {
	for i := range set.Len() {
		q.Sums = append(q.Sums, slices.Repeat([]int{i}, scatteredNodes)...)
	}
	q.Nodes, q.Weights = set.Pick(q.Sums).withColumns(in.first), slices.Repeat([]float64{1.0 / scatteredNodes}, len(q.Sums))
	for _, column := range unitCube(Even, scatteredNodes/2, in.count, rand.New(rand.NewPCG(0, uint64(in.variant)))) {
		for _, value := range column {
			column = append(column, 1-value)
		}
		q.Nodes.Columns = append(q.Nodes.Columns, slices.Repeat(column, set.Len()))
	}
	return q
}

// totals integrates the probe over the variables from the k-th on, a few points at a time.
func (in *integrator) totals(k int, set Set) (all []float64) {
	if k == in.count {
		if in.mask.Is(1) {
			return in.Evaluate(set, in.probe)[0]
		}
		kept, values := in.keptOf(set), make([]float64, set.Len())
		for i, value := range in.Evaluate(set.Pick(kept), in.probe)[0] {
			values[kept[i]] = value
		}
		return values
	}
	together := 1024
	if in.levels == nil {
		together = 1
	}
	for from := 0; from < set.Len(); from += together {
		part := set.Slice(from, min(from+together, set.Len()))
		if in.levels == nil {
			all = append(all, floats.Sum(in.totals(in.count, in.scatter(part).Nodes))/scatteredNodes)
			continue
		}
		_, sums := in.adapt(k, part)
		all = append(all, sums...)
	}
	return all
}

// panel is a part of the range of one variable, for one point.
type panel struct {
	parent    int
	from, to  float64
	sum, size float64 // Gauss's rule for the probe, and for its size
	change    float64 // that halving made to the panel that this is a half of
	factor    float64 // of its weights
}

// along gives the nodes of one variable, and the integrals.
func (in *integrator) along(k int, set Set) (q Quadrature, sums []float64) {
	panels, sums := in.adapt(k, set)
	q.Nodes, q.Sums = in.nodesOn(k, set, panels)
	for _, p := range panels {
		for _, weight := range in.gauss.Weights {
			q.Weights = append(q.Weights, p.factor*weight*(p.to-p.from))
		}
	}
	return q, sums
}

func (in *integrator) nodesOn(k int, set Set, panels []panel) (nodes Set, parents []int) {
	values := make([]float64, 0, len(panels)*len(in.gauss.Nodes))
	for _, p := range panels {
		for _, node := range in.gauss.Nodes {
			parents, values = append(parents, p.parent), append(values, p.from+(node+1)/2*(p.to-p.from))
		}
	}
	return in.nodesOf(k, set, parents, values), parents
}

func (in *integrator) measure(k int, set Set, panels []panel) {
	const together = 1 << 12
	for some := range slices.Chunk(panels, together) {
		nodes, _ := in.nodesOn(k, set, some)
		values := in.totals(k+1, nodes)
		for i := range some {
			p := &some[i]
			for j, weight := range in.gauss.Weights {
				part := weight * (p.to - p.from) * values[i*len(in.gauss.Weights)+j]
				p.sum, p.size = p.sum+part, p.size+math.Abs(part)
			}
		}
	}
}

// adapt halves the panels of the k-th variable until their sums settle, and gives them with the integral at each point.
func (in *integrator) adapt(k int, set Set) (done []panel, sums []float64) {
	open := in.firstPanels(k, set)
	in.measure(k, set, open)
	sums, sizes := make([]float64, set.Len()), make([]float64, set.Len())
	for _, p := range open {
		sizes[p.parent] += p.size
	}
	for depth := 0; len(open) > 0; depth++ {
		halves, crowds := make([]panel, 0, 2*len(open)), make([]int, set.Len())
		for _, p := range open {
			middle := (p.from + p.to) / 2
			halves = append(halves, panel{parent: p.parent, from: p.from, to: middle, factor: 1}, panel{parent: p.parent, from: middle, to: p.to, factor: 1})
			crowds[p.parent]++
		}
		in.measure(k, set, halves)
		var next []panel
		for i, p := range open {
			own := halves[2*i:][:2]
			finer := own[0].sum + own[1].sum
			change := finer - p.sum
			isRough := math.Abs(change) > in.tolerance*sizes[p.parent]
			if isRough && depth < in.halvings && (depth == 0 || crowds[p.parent] <= 2*in.crowd) {
				own[0].change, own[1].change = change, change
				next = append(next, own...)
				continue
			}
			// Beside an integrable pole the changes fall by a steady ratio, and Aitken's rule sums those that are left.
			if ratio := change / p.change; isRough && depth == in.halvings && ratio > 0.4 && ratio < 0.99 {
				finer += change * ratio / (1 - ratio)
				p.factor = numbers.PositiveOr(finer/p.sum, 1)
			}
			done, sums[p.parent] = append(done, p), sums[p.parent]+finer
		}
		open = next
	}
	return done, sums
}

// Doubt is how far an integral changes with other nodes, at most, relative to the integral of its body's size.
func (g *Gatherer) Doubt(leaf expr.Expr, set Set) (largest float64) {
	other, coarse, size := *g, *g, leaf.Integral()
	coarse.IsCoarse, size.Body = true, expr.Apply(expr.OpAbs, size.Body)
	values, sizes, variants := g.Leaf(leaf, set), coarse.Evaluate(set, size.Expr())[0], 1
	if size.Count > len(finenesses) { // two draws may agree by chance
		variants = 8
	}
	for other.variant = 1; other.variant <= variants; other.variant++ {
		for i, value := range other.Leaf(leaf, set) {
			largest = max(largest, numbers.PositiveOr(math.Abs(value-values[i])/sizes[i], 0))
		}
	}
	return largest
}

// NodesPerPoint estimates the other points at which evaluating some expressions at one takes the fields.
func NodesPerPoint(values ...expr.Expr) (nodes float64) {
	for _, leaf := range expr.Nonlocal(values...) {
		switch {
		case leaf.Op() == expr.OpAt:
			nodes++
		case leaf.Of() == "": // all points share it
		case leaf.Integral().Count > len(finenesses):
			nodes += scatteredNodes
		default:
			in := leaf.Integral()
			own := finenesses[in.Count-1]
			nodes += math.Pow(float64(3*own.nodes*own.panels), float64(in.Count)) * max(NodesPerPoint(in.Body), 1)
		}
	}
	return nodes
}
