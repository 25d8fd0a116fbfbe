package adam

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// A time of 1.7e9 seconds, or a pressure of 1e9 ± 100, has no digits left in float32 for what varies. This file rewrites
// the loss so that such offsets cancel in float64 on the host, before anything is rounded.

// hasLargeOffset tells whether some coordinate or field would lose two digits or more to its offset.
func hasLargeOffset(profile *analysis.Profile, batches []residuals.Batch) bool {
	const large = 100
	if slices.ContainsFunc(batches, residuals.Batch.IsNonlocal) {
		return false // which the rewriting would not follow to the other points
	}
	return slices.ContainsFunc(profile.Problem.Coordinates, func(c problems.Coordinate) bool { return math.Abs(c.Min) > large*c.Width() }) ||
		slices.ContainsFunc(profile.Scales.Fields, func(f analysis.FieldScale) bool { return math.Abs(f.Offset) > large*f.Spread })
}

// withoutOffsets gives an ansatz and batches with the same parameters and residuals, whose coordinates count from the
// domain's lower corner.
func withoutOffsets(o *residuals.Objective) (*networks.Ansatz, []residuals.Batch) {
	ansatz := *o.Ansatz
	ansatz.Networks = slices.Clone(ansatz.Networks)
	for k, network := range ansatz.Networks {
		r := &regrouping{problem: o.Problem, varies: func(expr.Expr) bool { return true }}
		ansatz.Networks[k].Inputs = r.rewrite(network.Inputs...)
	}
	batches := make([]residuals.Batch, len(o.Batches))
	for k, batch := range o.Batches {
		r := &regrouping{problem: o.Problem, points: batch.Points, varies: func(leaf expr.Expr) bool {
			moves := func(move problems.Pin) bool { return leaf == expr.Coord(move.Coordinate) }
			return leaf.Op() == expr.OpOutput || leaf.Op() == expr.OpUnknown || slices.ContainsFunc(batch.Moves, moves)
		}}
		b := residuals.Batch{Rows: r.rewrite(batch.Rows...)}
		for _, move := range batch.Moves {
			move.Value = r.rewrite(expr.Sub(move.Value, expr.Const(o.Problem.Coordinates[move.Coordinate].Min)))[0]
			b.Moves = append(b.Moves, move)
		}
		for c, coordinate := range o.Problem.Coordinates {
			b.Points.Coordinates = append(b.Points.Coordinates, batch.Points.Evaluate(expr.Sub(expr.Coord(c), expr.Const(coordinate.Min)))[0])
		}
		b.Points.Columns = r.columns
		batches[k] = b
	}
	return &ansatz, batches
}

// regrouping gathers, in each sum, all that is known before training into one number or one column.
type regrouping struct {
	problem *problems.Problem
	points  points.Set
	varies  func(leaf expr.Expr) bool
	known   []expr.Expr // what each column holds
	columns [][]float64
}

// sum is known + rest. The first is in the problem's own terms, and the second is rewritten.
type sum struct{ known, rest expr.Expr }

func (r *regrouping) rewrite(roots ...expr.Expr) []expr.Expr {
	sums := map[expr.Expr]sum{}
	for _, part := range expr.Sorted(roots...) {
		var args []sum
		for _, arg := range part.Args() {
			args = append(args, sums[arg])
		}
		sums[part] = r.split(part, args)
	}
	rewritten := make([]expr.Expr, len(roots))
	for k, root := range roots {
		rewritten[k] = r.whole(sums[root])
	}
	return rewritten
}

func (r *regrouping) split(e expr.Expr, args []sum) sum {
	op, zero := e.Op(), expr.Const(0)
	switch {
	case op == expr.OpCoord && r.varies(e):
		return sum{expr.Const(r.problem.Coordinates[e.ID()].Min), e}
	case op != expr.OpConst && len(args) == 0 && r.varies(e):
		return sum{zero, e}
	case len(args) == 0:
		return sum{e, zero}
	case !slices.ContainsFunc(args, func(arg sum) bool { return !arg.rest.Is(0) }):
		known := make([]expr.Expr, len(args))
		for k, arg := range args {
			known[k] = arg.known
		}
		return sum{e.With(known...), zero}
	case op == expr.OpNeg:
		return sum{expr.Neg(args[0].known), expr.Neg(args[0].rest)}
	case op == expr.OpAdd || op == expr.OpSub:
		return sum{expr.Apply(op, args[0].known, args[1].known), expr.Apply(op, args[0].rest, args[1].rest)}
	case op == expr.OpMul && args[0].rest.Is(0):
		return r.split(e, []sum{args[1], args[0]})
	case (op == expr.OpMul || op == expr.OpDiv) && args[1].rest.Is(0):
		return sum{expr.Apply(op, args[0].known, args[1].known), expr.Apply(op, args[0].rest, r.whole(args[1]))}
	case op == expr.OpSin || op == expr.OpCos:
		if phase, ok := args[0].known.Number(); ok {
			args[0].known = expr.Const(math.Remainder(phase, 2*math.Pi))
		}
	}
	wholes := make([]expr.Expr, len(args))
	for k, arg := range args {
		wholes[k] = r.whole(arg)
	}
	return sum{zero, e.With(wholes...)}
}

func (r *regrouping) whole(s sum) expr.Expr {
	if s.known.Op() == expr.OpConst {
		return expr.Add(s.rest, s.known)
	}
	if !slices.Contains(r.known, s.known) {
		r.known, r.columns = append(r.known, s.known), append(r.columns, r.points.Evaluate(s.known)[0])
	}
	return expr.Add(s.rest, expr.Column(slices.Index(r.known, s.known)))
}
