package proofs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// operations are all that an expression can hold, but for leaves.
func operations() (ops []expr.Op) {
	for op := expr.OpNeg; op <= expr.OpSelect; op++ {
		ops = append(ops, op)
	}
	return ops
}

func randomExpression(random *rand.Rand, depth int, leaves []expr.Expr) expr.Expr {
	if depth == 0 {
		return expr.Affine(random.NormFloat64(), random.NormFloat64(), oneOf(random, leaves...))
	}
	return randomUse(random, oneOf(random, oneOf(random, operations()...), oneOf(random, expr.OpAdd, expr.OpMul)), depth, leaves)
}

func randomUse(random *rand.Rand, op expr.Op, depth int, leaves []expr.Expr) expr.Expr {
	args := make([]expr.Expr, op.Arity())
	for i := range args {
		args[i] = randomExpression(random, random.IntN(depth), leaves)
	}
	if op == expr.OpPow && random.IntN(4) > 0 {
		args[1] = expr.Const(oneOf(random, 2, 3, 6, -1, -2, 0.5, -1.5, 2.7))
	}
	return expr.Apply(op, args...)
}

func cube(t *testing.T, dimensions int) *problems.Problem {
	text := "fields.u = {}\nconstraints.c = 'u <= 0'\n"
	for _, name := range []string{"x", "y", "z", "t"}[:dimensions] {
		text += "domain." + name + " = [-1, 1]\n"
	}
	return parse(t, text)
}

// checkEnclosure puts a row in place of a model's first term, and expands it over a random box. Then it checks that the
// row's Taylor model, its interval and its bound hold at points of that box or of a part. It returns the model's doubt.
func checkEnclosure(t *testing.T, m *models.Model, row expr.Expr, random *rand.Rand) float64 {
	t.Helper()
	term := &problems.Term{Inequality: true, Rows: []expr.Expr{expr.Neg(row)}, Region: points.Whole()}
	claim := newClaim(newPart(m), term, 0)
	c, x, radius := claim.whole(), newExaminer(claim), magnitude(random, -3, 0)
	for axis := range claim.axes {
		middle, radius := between(random, -1, 1), radius*between(random, 0.2, 1)
		c.box[axis], c.floor[axis] = interval{max(middle-radius, -1), min(middle+radius, 1)}, min(c.floor[axis], radius)
	}
	x.enter(c)
	x.read(math.Inf(1))
	x.keepExpansions()
	for axis := range claim.axes * random.IntN(2) {
		side := &c.box[axis]
		side.lo = between(random, side.lo, side.hi)
		side.hi = oneOf(random, side.lo, side.hi, between(random, side.lo, side.hi))
	}
	x.enter(c)
	bound, e := x.read(math.Inf(-1)).bound, x.values.enclosure(claim.excesses[0])
	if x.values.empty {
		t.Fatal("a box with no assumptions is empty")
	}
	if !e.span.known() {
		return math.Inf(1)
	}
	set, scaled := points.Set{Coordinates: make([][]float64, len(m.Problem.Coordinates))}, make([]perAxis, 24)
	for i := range scaled {
		for axis := range claim.axes {
			scaled[i][axis] = oneOf(random, -1, 1, between(random, -1, 1))
		}
		for coordinate, value := range x.locate(scaled[i]) {
			set.Coordinates[coordinate] = append(set.Coordinates[coordinate], value)
		}
	}
	// Prediction has rounding errors of its own, which grow with the parts of the row.
	parts := m.Evaluate(set, expr.Sorted(term.Rows[0])...)
	for i, value := range parts[len(parts)-1] {
		rounding := 1e-300
		for _, part := range parts {
			if numbers.IsFinite(part[i]) {
				rounding += 1e-13 * math.Abs(part[i])
			}
		}
		miss := math.Abs(value - x.polynomialAt(&e.taylor, scaled[i]))
		if !(miss <= e.doubt.total()+rounding && value >= e.span.lo-rounding && value <= min(e.span.hi, bound)+rounding) {
			t.Fatalf("at %v the value %g is %g from the polynomial, with doubt %g, span %v and bound %g", set.Point(i), value, miss, e.doubt.total(), e.span, bound)
		}
	}
	return e.doubt.total()
}

func TestEveryOperationIsEnclosed(t *testing.T) {
	for _, op := range operations() {
		t.Run(op.String(), func(t *testing.T) {
			random, tight := rand.New(rand.NewPCG(4, uint64(op))), 0
			m := formulaModel(cube(t, 2), "0")
			for range 150 {
				if checkEnclosure(t, m, randomUse(random, op, 1, coordinates(m.Problem)), random) < 1e-9 {
					tight++
				}
			}
			if tight < 20 {
				t.Errorf("only %d enclosures were tight", tight)
			}
		})
	}
}

// randomAnsatz has the features, activations, transforms and joins that training can choose.
func randomAnsatz(p *problems.Problem, random *rand.Rand) *models.Model {
	xs := coordinates(p)
	piece := func() *models.Model {
		shape := networks.Network{Inputs: xs, Activation: oneOf(random, "tanh", "tanh", "sin", "softplus", "sigmoid", "swish")}
		for range random.IntN(3) {
			shape.Inputs = append(slices.Clone(shape.Inputs), randomExpression(random, 1, xs))
		}
		for range 1 + random.IntN(3) {
			shape.Hidden = append(shape.Hidden, 1+random.IntN(6))
		}
		m := randomModel(p, shape, random)
		u := m.Ansatz.Fields[0]
		m.Ansatz.Fields[0] = oneOf(random, u, u, expr.Apply(expr.OpAbs, u), expr.Apply(expr.OpSoftplus, u),
			expr.Apply(expr.OpMin, expr.Apply(expr.OpSigmoid, u), expr.Const(1)),
			expr.Add(expr.Apply(expr.OpSin, xs[0]), expr.Mul(expr.Affine(1, -1, expr.Square(xs[0])), u)))
		return m
	}
	m := piece()
	if random.IntN(4) == 0 {
		later := piece()
		m.Ansatz = m.Ansatz.Then(expr.Sub(xs[len(xs)-1], expr.Const(between(random, -1, 1))), later.Ansatz)
		m.Parameters = append(m.Parameters, later.Parameters...)
	}
	return m
}

func randomDerivative(p *problems.Problem, highest int, random *rand.Rand) expr.Expr {
	var index expr.Index
	for range random.IntN(highest + 1) {
		index = index.With(random.IntN(len(p.Coordinates)))
	}
	return expr.Derive(p.FieldValue(0), index)
}

func TestNetworksAndTheirDerivativesAreEnclosed(t *testing.T) {
	const trials = 600
	tight := 0
	for trial := range trials {
		random := rand.New(rand.NewPCG(5, uint64(trial)))
		p := cube(t, oneOf(random, 1, 1, 2, 2, 2, 3, 3, 4))
		row := randomDerivative(p, 4, random)
		if trial%2 == 0 {
			row = randomExpression(random, 3, append(coordinates(p), row, randomDerivative(p, 2, random)))
		}
		if checkEnclosure(t, randomAnsatz(p, random), row, random) < 1e-4 {
			tight++
		}
	}
	if tight < trials/3 {
		t.Errorf("only %d enclosures were tight", tight)
	}
}

// The search plays no part here: every point of a region must lie in a cell whose bound holds its excess.
func TestCellsCoverTheRegionAndHoldItsValues(t *testing.T) {
	places := []string{"", "at x = 1", "at y = 0.3", "at boundary", "at post", "at y = x^2 - 0.9", "at x = 0.5 or y = -1", "where x + y < 0.2",
		"where x >= 0.1 or sin(4*y) > 0.5", "where u > 0.1", "where u_x < 0 and y > -0.5", "at post where y > 0"}
	holes := []string{"x^2 + y^2 < 0.2", "x > 0.1 and y > 0.2", "abs(x) + abs(y - 0.1) < 0.4"}
	for trial := range 10 * len(places) {
		random := rand.New(rand.NewPCG(6, uint64(trial)))
		place, body := places[trial%len(places)], oneOf(random, "u <= 0", "u_x >= 0", "u_xy <= u_yy", "-0.1 <= u_y <= 0.2", "u_x = abs(u)", "sqrt(u_x^2 + u_y^2) <= 1")
		if place == "at post" || place == "at boundary" {
			body = oneOf(random, body, "dn(u) <= u")
		}
		p := parse(t, "domain = {x = [-1, 1], y = [-1, 1]}\nfields.u = {}\nholes.post = '"+oneOf(random, holes...)+"'\nconstraints.c = '"+body+" "+place+"'")
		m, term := randomAnsatz(p, random), p.Terms[0]
		set := points.Sampler{Problem: p, Random: random}.Draw(term.Region, points.Edged, points.Each(200))
		excesses := m.Residuals(term, set)[0]
		for i, excess := range excesses {
			if !term.Inequality {
				excesses[i] = math.Abs(excess)
			}
		}
		crude, goal := crudeBound(t.Context(), newPart(m), term), oneOf(random, excesses...)
		for k := range term.Region.Pieces {
			cells := cover(newClaim(newPart(m), term, k), goal, 300)
			for i, excess := range excesses {
				if math.IsNaN(excess) {
					excess = math.Inf(1)
				}
				excess = min(excess-1e-9, excess*(1-1e-9))
				holds := func(c *cell) bool { return c.bound >= excess && contains(c, set.Point(i)) }
				if set.Columns[p.PieceColumn()][i] == float64(k) && (!slices.ContainsFunc(cells, holds) || crude < excess) {
					t.Fatalf("trial %d, %s: no bound holds the excess %g at %v", trial, term.Text, excess, set.Point(i))
				}
			}
		}
	}
}

// cover divides a claim's region, breadth first, and returns the cells that are left after so many steps.
func cover(claim *claim, goal float64, steps int) []*cell {
	x, open := newExaminer(claim), []*cell{claim.whole()}
	var closed []*cell
	for ; steps > 0 && len(open) > 0; steps-- {
		o := x.examine(open[0], goal)
		if o.children == nil {
			closed = append(closed, open[0])
		}
		open = append(open[1:], o.children...)
	}
	return append(closed, open...)
}

func contains(c *cell, at []float64) bool {
	for axis, coordinate := range c.claim.coordinates {
		if !c.box[axis].add(interval{-1e-10, 1e-10}).holds(at[coordinate]) {
			return false
		}
	}
	return true
}
