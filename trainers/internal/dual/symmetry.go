package dual

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// exchangeable tells, for each coordinate, whether the problem stays the same when it changes places with the next.
// A solution, if there is only one, then does too.
//
// Each term is reduced to a fingerprint: a sum over its pieces and rows, in which their order does not matter, at
// arbitrary values of the coordinates and of the fields' derivatives. That is compared before and after each exchange.
func exchangeable(p *problems.Problem) []bool {
	same := make([]bool, len(p.Coordinates))
	for c, next := range p.Coordinates[1:] {
		own := p.Coordinates[c]
		own.Name = next.Name
		same[c] = own == next && own.Vector != "" && len(p.Data) == 0 &&
			!slices.ContainsFunc(p.Fields, func(f problems.Field) bool { return f.Of.Has(c) != f.Of.Has(c+1) })
	}
	if !slices.Contains(same, true) {
		return same
	}
	const trials, rounding = 4, 1e-11
	for _, parts := range fingerprints(p) {
		// Arbitrary values may never take a narrow branch, so what switches to it and what it holds count by themselves.
		for _, part := range expr.Sorted(parts...) {
			if test := expr.Switch(part); test.Exists() {
				parts = append(append(parts, expr.Apply(expr.OpAbs, test)), part.Args()...)
			}
		}
		program := expr.Compile(parts...)
		for trial := range uint64(trials) {
			sums := make([]float64, len(same))
			for _, values := range program.Run(len(same), exchanges{p, trial}.values) {
				for c, value := range values {
					sums[c] += scrambled(value)
				}
			}
			for c := range same {
				same[c] = same[c] && math.Abs(sums[c]-sums[len(sums)-1]) <= rounding*float64(len(parts))
			}
		}
	}
	return same
}

// scrambled is bounded, not linear, and as sensitive to a relative change at any size.
func scrambled(value float64) float64 {
	if logarithm := math.Log(math.Abs(value)); math.Abs(logarithm) < math.MaxFloat64 {
		return math.Sin(logarithm + math.Copysign(1, value))
	}
	return 0
}

// fingerprints lists sets of expressions. An exchange that leaves the problem alone only reorders each set.
func fingerprints(p *problems.Problem) (sets [][]expr.Expr) {
	for _, hole := range p.Holes {
		sets = append(sets, []expr.Expr{hole.Level})
	}
	for _, f := range p.Fields {
		for _, bound := range []expr.Expr{f.Min, f.Max} {
			if bound.Exists() {
				sets = append(sets, []expr.Expr{bound})
			}
		}
	}
	pieceNumber := expr.Column(p.PieceColumn())
	for _, term := range p.Terms {
		if term.Region == nil {
			continue
		}
		var places []expr.Expr
		for _, piece := range term.Region.Pieces {
			places = append(places, fingerprintOf(piece))
		}
		sets = append(sets, places)
		if !slices.Contains(expr.Leaves(expr.OpColumn, term.Rows...), pieceNumber) {
			sets = append(sets, term.Rows)
			continue
		}
		var placed []expr.Expr
		for k, place := range places {
			for _, row := range term.Rows {
				placed = append(placed, expr.Mul(place, expr.Replace(row, func(leaf expr.Expr) expr.Expr {
					if leaf == pieceNumber {
						return expr.Const(float64(k))
					}
					return leaf
				})))
			}
		}
		sets = append(sets, placed)
	}
	return sets
}

func fingerprintOf(piece problems.Piece) expr.Expr {
	product := expr.Const(1)
	for _, pin := range piece.Pins {
		product = expr.Mul(product, expr.Sub(expr.Coord(pin.Coordinate), pin.Value))
	}
	for _, level := range []expr.Expr{piece.Surface, piece.Filter.Level} {
		if level.Exists() {
			product = expr.Mul(product, level)
		}
	}
	return product
}

// exchanges gives each leaf an arbitrary value, as it is seen after each coordinate in turn has changed places with the
// next. The last coordinate has no next, so its column is the problem as it stands.
type exchanges struct {
	problem *problems.Problem
	trial   uint64
}

func (e exchanges) values(leaf expr.Expr) []float64 {
	count := len(e.problem.Coordinates)
	kind, id, coordinates := leaf.Op(), leaf.ID(), leaf.Index().Coordinates()
	if kind == expr.OpCoord || kind == expr.OpColumn && id < count {
		id, coordinates = 0, []int{id}
	}
	column := slices.Repeat([]float64{e.value(kind, id, coordinates)}, count)
	for _, own := range coordinates {
		for c := max(own-1, 0); c <= own && c < count-1; c++ {
			exchanged := slices.Clone(coordinates)
			for k, other := range exchanged {
				if other == c || other == c+1 {
					exchanged[k] = 2*c + 1 - other
				}
			}
			column[c] = e.value(kind, id, exchanged)
		}
	}
	return column
}

func (e exchanges) value(kind expr.Op, id int, coordinates []int) float64 {
	name := fnv.New64a()
	_, _ = name.Write([]byte(kind.String() + string(expr.IndexOf(id)+expr.IndexOf(coordinates...))))
	share := rand.New(rand.NewPCG(name.Sum64(), e.trial)).Float64()
	if kind == expr.OpCoord {
		c := e.problem.Coordinates[coordinates[0]]
		return c.Min + share*c.Width()
	}
	return 2*share - float64(e.trial%2) // positive in half of the trials, for a logarithm or a root
}
