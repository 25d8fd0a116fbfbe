package variational

import (
	"cmp"
	"encoding/binary"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// site is some rows at some weighted points. A row reads *leaves*, each of which is linear in the variables: a derivative of a
// field, here or at another point; an unknown; or an integral, whose value is kept among the variables.
type site struct {
	formulas
	set     points.Set // by group
	weights []float64
	groups  []group
	sum     *sum // that its one row is the body of, or nil

	// softest is the least softness of a penalty at each point. A stiffer one would drown the objective in rounding.
	softest []float64

	inputs     [][]float64 // of each leaf, at the latest point of the search
	curvatures [][]float64 // the Hessian by each pair of leaves, with the weights
}

// group is consecutive points whose leaves read the same variables.
type group struct {
	from, to  int
	cell      cell
	variables []int
	reads     []read // of each leaf
	parent    int    // the integral that the points belong to
}

// read gives a leaf at a group's points from a run of its variables. The table has a row for each point.
type read struct {
	first, count int
	table        []float64
}

func (r read) row(i int) []float64 { return r.table[i*r.count:][:r.count] }

// sum is an integral at each of some points.
type sum struct {
	first, count int // its variables
	// isLifted tells that a row is not linear in it. The Hessian then has a dense part of low rank, so Newton's equations keep
	// the integrals as variables, each followed by a multiplier that ties it to its body.
	isLifted bool
}

func (s *sum) variable(k int) int { return s.first + 2*k }

// source says where a leaf takes its value from, at each point.
type source struct {
	space     *space
	orders    legendre.Orders
	columns   [][]float64 // for a field
	variables []int       // for a number
}

// addSite puts rows at some weighted points, after it has added a site for each integral that the rows hold. If the rows are
// the body of a sum, parents has for each point the number of the integral that it belongs to.
func (pr *Programme) addSite(set points.Set, weights []float64, rows []*row, in *sum, parents []int) *site {
	s := &site{formulas: pr.newFormulas(rows), sum: in}
	sources := make([]source, len(s.leaves))
	for l, leaf := range s.leaves {
		sources[l] = pr.sourceOf(leaf, set, in != nil && in.isLifted || slices.ContainsFunc(s.pairs, func(p pair) bool { return p[0] == l || p[1] == l }))
	}
	var order []int
	for _, members := range pr.grouped(sources, parents, set.Len()) {
		g := pr.newGroup(sources, members)
		g.from, g.to = len(order), len(order)+len(members)
		if in != nil {
			g.parent = parents[members[0]]
			if in.isLifted {
				g.variables = append(g.variables, in.variable(g.parent), in.variable(g.parent)+1)
			}
		}
		s.groups, order = append(s.groups, g), append(order, members...)
	}
	s.set, s.weights = set.Pick(order), numbers.Pick(weights, order)
	s.inputs, s.curvatures = numbers.Zeros(len(s.leaves), len(order)), numbers.Zeros(len(s.pairs), len(order))
	s.prepare(s.set)
	if slices.ContainsFunc(rows, func(r *row) bool { return r.role.isConstraint() }) {
		s.softest = pr.softest(s)
	}
	return s
}

func (pr *Programme) softest(s *site) []float64 {
	const precision = 1e-15
	least := make([]float64, len(s.weights))
	for l, leaf := range s.leaves {
		unit := analysis.UnitSize(pr.problem, leaf.Index())
		for _, g := range s.groups {
			for i, r := 0, g.reads[l]; i < g.to-g.from; i++ {
				least[g.from+i] = max(least[g.from+i], precision*linear.Dot(r.row(i), r.row(i))/(unit*unit))
			}
		}
	}
	floats.Mul(least, s.weights)
	floats.Scale(float64(len(least)), least) // so that each point may add as much rounding as any other
	return least
}

func (pr *Programme) sourceOf(leaf expr.Expr, set points.Set, isCurved bool) (from source) {
	if leaf.Op() == expr.OpUnknown {
		return source{variables: slices.Repeat([]int{pr.unknowns + leaf.ID()}, set.Len())}
	}
	if leaf.Op() == expr.OpIntegral {
		distinct, owners := pr.gatherer.Reached(leaf, set)
		in := &sum{pr.size, distinct.Len(), isCurved}
		pr.size += 2 * in.count
		rule := pr.ruleOf(leaf, distinct)
		pr.sites = append(pr.sites, pr.addSite(rule.Nodes, rule.Weights, []*row{{role: summand, value: rule.Body}}, in, rule.Sums))
		for _, owner := range owners {
			from.variables = append(from.variables, in.variable(owner))
		}
		return from
	}
	field, point := leaf.At()
	from.space, from.columns = pr.spaces[field.ID()], slices.Clone(set.Coordinates)
	for _, c := range field.Index().Coordinates() {
		from.orders[c]++
	}
	for c, place := range point {
		from.columns[c] = pr.gatherer.Evaluate(set, place)[0]
		if own := pr.problem.Coordinates[c]; own.Periodic {
			from.columns[c] = slices.Clone(from.columns[c])
			for i, x := range from.columns[c] {
				from.columns[c][i] = networks.Wrap(x, &[2]float64{own.Min, own.Max})
			}
		}
	}
	return from
}

func (from source) cellOf(point int) (at cell) {
	for c, column := range from.columns {
		at[c] = from.space.lines[c].cellOf(column[point])
	}
	return at
}

// grouped lists the points that read the same variables, and are in the same sum.
func (pr *Programme) grouped(sources []source, parents []int, count int) (groups [][]int) {
	numbers := map[string]int{}
	var key []byte
	for i := range count {
		key = key[:0]
		if parents != nil {
			key = binary.AppendUvarint(key, uint64(parents[i]))
		}
		for _, from := range sources {
			if from.space == nil {
				key = binary.AppendUvarint(key, uint64(from.variables[i]))
				continue
			}
			for _, index := range from.cellOf(i) {
				key = binary.AppendUvarint(key, uint64(index))
			}
		}
		k, isKnown := numbers[string(key)]
		if !isKnown {
			k, numbers[string(key)], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[k] = append(groups[k], i)
	}
	return groups
}

func (pr *Programme) newGroup(sources []source, members []int) (g group) {
	type run struct {
		space *space
		cell  cell
	}
	runs := map[run]read{}
	for _, from := range sources {
		if from.space == nil {
			g.reads = append(g.reads, read{len(g.variables), 1, slices.Repeat([]float64{1}, len(members))})
			g.variables = append(g.variables, from.variables[members[0]])
			continue
		}
		at, columns := from.cellOf(members[0]), make([][]float64, len(from.columns))
		for c, column := range from.columns {
			columns[c], g.cell[c] = numbers.Pick(column, members), cmp.Or(g.cell[c], at[c])
		}
		own, isShared := runs[run{from.space, at}]
		if !isShared {
			variables := from.space.variables(at)
			own, g.variables = read{first: len(g.variables), count: len(variables)}, append(g.variables, variables...)
			runs[run{from.space, at}] = own
		}
		own.table = from.space.table(at, columns, from.orders)
		g.reads = append(g.reads, own)
	}
	return g
}

// gather sets each leaf's values from the variables.
func (s *site) gather(x []float64, leaves [][]float64) {
	var own []float64
	for _, g := range s.groups {
		own = own[:0]
		for _, v := range g.variables {
			own = append(own, x[v])
		}
		for l, r := range g.reads {
			clear(leaves[l][g.from:g.to])
			linear.AddTimes(leaves[l][g.from:g.to], 1, r.table, own[r.first:][:r.count])
		}
	}
}

// at gives each leaf's values in new memory.
func (s *site) at(x []float64) [][]float64 {
	leaves := numbers.Zeros(len(s.leaves), len(s.weights))
	s.gather(x, leaves)
	return leaves
}

// scatter is the transpose of gather, and adds to out. It passes over a leaf that is nil.
func (s *site) scatter(leaves [][]float64, out []float64) {
	var own []float64
	for _, g := range s.groups {
		own = append(own[:0], make([]float64, len(g.variables))...)
		for l, r := range g.reads {
			if leaves[l] != nil {
				linear.AddTransposedTimes(own[r.first:][:r.count], 1, r.table, leaves[l][g.from:g.to])
			}
		}
		for i, v := range g.variables {
			out[v] += own[i]
		}
	}
}

// addHessian adds a multiple of one group's part of the Hessian.
func (s *site) addHessian(out linear.Matrix, factor float64, g group) {
	for k, p := range s.pairs {
		left, right, curvatures := g.reads[p[0]], g.reads[p[1]], s.curvatures[k][g.from:g.to]
		addWeightedProduct(out, factor, left, curvatures, right)
		if p[0] != p[1] {
			addWeightedProduct(out, factor, right, curvatures, left)
		}
	}
}

// addWeightedProduct adds factor·leftᵀ·diag(weights)·right to the block of their variables.
func addWeightedProduct(out linear.Matrix, factor float64, left read, weights []float64, right read) {
	const small = 1500 // products, below which the matrix kernel costs more to set up than it saves
	block := out.Part(left.first, left.count, right.first, right.count)
	if len(left.table)*right.count < small {
		for i, weight := range weights {
			for j, value := range left.row(i) {
				scaled, target := factor*weight*value, block.Row(j)
				for k, other := range right.row(i)[:len(target)] {
					target[k] += scaled * other
				}
			}
		}
		return
	}
	weighted, free := linear.Borrow(len(weights), right.count)
	defer free()
	for i, weight := range weights {
		linear.AddScaled(weighted.Row(i), weight, right.row(i))
	}
	linear.AddProduct(block, factor, linear.Dense(len(weights), left.count, left.table).T(), weighted)
}

// addTie adds one group's part of the constraint that a lifted integral is the sum of its body.
func (s *site) addTie(out linear.Matrix, g group, isFirst bool) {
	multiplier, body := len(g.variables)-1, s.rows[0]
	tie, weighted := out.Row(multiplier), make([]float64, g.to-g.from)
	for k, l := range body.leaves {
		r := g.reads[l]
		linear.Multiply(weighted, s.weights[g.from:g.to], body.slopes[k][g.from:g.to])
		linear.AddTransposedTimes(tie[r.first:][:r.count], 1, r.table, weighted)
	}
	if isFirst {
		tie[multiplier-1] = -1
	}
	for i, value := range tie {
		out.Row(i)[multiplier] = value
	}
}

// addGradient adds the slopes of the rows, each times its factors. It overwrites the inputs.
func (s *site) addGradient(gradient []float64) {
	for _, leaf := range s.inputs {
		clear(leaf)
	}
	for _, r := range s.rows {
		for j, l := range r.leaves {
			linear.Accumulate(s.inputs[l], r.factors, r.slopes[j])
		}
	}
	s.scatter(s.inputs, gradient)
}

func (s *site) readsIntegral() bool {
	return slices.ContainsFunc(s.leaves, func(leaf expr.Expr) bool { return leaf.Op() == expr.OpIntegral })
}
