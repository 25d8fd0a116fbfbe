package problems

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Bend is a curved surface across which the equations change, though no flux does, as at the edge of a heated spot. The fields
// are smooth on each side of it, and only their highest derivatives jump.
type Bend struct {
	Interface
	Term *Term // keeps the lower derivatives continuous; it is none of the problem's own
}

// Bends finds the bends of the equations, for a model that has other functions on each side of one.
func (p *Problem) Bends() (bends []Bend) {
	equations := slices.DeleteFunc(slices.Clone(p.Terms), func(term *Term) bool { return term.Kind != Equation || term.Inequality || !term.Region.IsInterior() })
	var covered Piece // where some equation holds
	var rows []expr.Expr
	var found []Interface
	isEverywhere := false
	for _, term := range equations {
		for _, piece := range term.Region.Pieces {
			if !piece.IsInterior() {
				continue
			}
			covered.Filter, isEverywhere = covered.Filter.join(piece.Filter, "or"), isEverywhere || !piece.Filter.Test.Exists()
			if piece.Filter.Test.Exists() {
				found = append(found, p.candidates(expr.Apply(expr.OpSign, piece.Filter.Level))...)
			}
		}
		for _, row := range term.Rows {
			rows, found = append(rows, row), append(found, slices.DeleteFunc(p.candidates(row), func(f Interface) bool {
				return f.Pin.Value.Exists() || !p.sampleSurface(f, term, &Derivation{Of: row}).jumps()
			})...)
		}
	}
	if isEverywhere {
		covered = Piece{}
	}
	known := slices.Clone(p.Interfaces)
	for _, f := range found {
		if f.Pin.Value.Exists() || slices.ContainsFunc(known, func(other Interface) bool { return p.isSame(f, other) }) ||
			!p.sampleSurface(f, &Term{Region: &Region{Pieces: []Piece{covered}}}, nil).isInside() {
			continue
		}
		term := &Term{Kind: Condition, Joins: true, Rows: p.smoothness(f, rows), Region: &Region{Pieces: []Piece{p.bothSides(f, covered)}}}
		known, bends = append(known, f), append(bends, Bend{f, term})
	}
	return bends
}

// smoothness gives the jumps in the fields, and in their derivatives across a surface below those that some rows hold.
func (p *Problem) smoothness(f Interface, rows []expr.Expr) (jumps []expr.Expr) {
	j, orders := &junction{Problem: p, Interface: f}, make([]int, len(p.Fields))
	for _, leaf := range expr.Leaves(expr.OpField, rows...) {
		orders[leaf.ID()] = max(orders[leaf.ID()], j.orderAcross(leaf))
	}
	for field, order := range orders {
		derivative := p.FieldValue(field)
		for range order {
			jumps, derivative = append(jumps, j.jump(derivative)), expr.Mul(j.steepness(), j.across(derivative))
		}
	}
	return jumps
}

// Astride gives points just on either side of a curved surface, a column for each coordinate.
func (p *Problem) Astride(f Interface) [][]float64 {
	s := p.sampleSurface(f, &Term{Region: &Region{Pieces: []Piece{{}}}}, nil)
	columns := make([][]float64, len(p.Coordinates))
	for c := range columns {
		for _, share := range []float64{clearance, -clearance} {
			for i, value := range s.evaluate(expr.Moved(expr.Coord(c), p.beside(f, share)))[0] {
				if s.inside[i] {
					columns[c] = append(columns[c], value)
				}
			}
		}
	}
	return columns
}
