package points

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Normal gives the parts of a piece's outward normal. They are all 0 where it has none.
func Normal(p *problems.Problem, piece problems.Piece) []expr.Expr {
	parts, length := expr.Constants(make([]float64, len(p.Coordinates))), expr.Const(0)
	if !piece.OnHole {
		if i := slices.IndexFunc(piece.Pins, func(pin problems.Pin) bool { return pin.Outward != 0 }); i >= 0 {
			parts[piece.Pins[i].Coordinate] = expr.Const(piece.Pins[i].Outward)
		}
		return parts
	}
	for c, coordinate := range p.Coordinates {
		if coordinate.IsSpace() {
			parts[c] = expr.Derive(piece.Surface, expr.IndexOf(c))
		}
		length = expr.Add(length, expr.Square(parts[c]))
	}
	for c, slope := range parts {
		// Out of the domain is into the hole, where the level falls.
		parts[c] = expr.Neg(expr.Div(slope, expr.Apply(expr.OpSqrt, length)))
	}
	return parts
}

// normals returns columns that hold the outward normal, with room for the piece's number.
func (s Sampler) normals(piece problems.Piece, set Set) [][]float64 {
	columns, parts := make([][]float64, s.Problem.PieceColumn()+1), Normal(s.Problem, piece)
	if piece.OnHole {
		copy(columns, set.Evaluate(parts...))
		return columns
	}
	for c, part := range parts {
		if outward, _ := part.Number(); outward != 0 {
			columns[c] = slices.Repeat([]float64{outward}, set.Len())
		}
	}
	return columns
}

// withColumns gives points of the k-th piece their normals and that number.
func (s Sampler) withColumns(piece problems.Piece, k int, set Set) Set {
	set.Columns = s.normals(piece, set)
	set.Columns[s.Problem.PieceColumn()] = slices.Repeat([]float64{float64(k)}, set.Len())
	return set
}

// Settle moves points onto the k-th piece of a region, as it lies for these unknowns, and gives them the columns that
// Draw does. Points that end outside the region are dropped; origins has the number that each of the others had.
func (s Sampler) Settle(region *problems.Region, k int, unknowns []float64, coordinates [][]float64) (settled Set, origins []int) {
	piece, domain := region.Pieces[k], s.Problem.Domain()
	b, set := s.boxOf(piece), Set{Coordinates: coordinates}.mapColumns(slices.Clone)
	set.Columns = append(make([][]float64, s.Problem.PieceColumn()), Spaced(0, float64(set.Len()-1), set.Len()))
	for c := range b.low {
		for i, value := range set.Coordinates[c] {
			set.Coordinates[c][i] = min(max(value, b.low[c]), b.high[c])
		}
	}
	set = set.Moved(piece.Pins, unknowns)
	domain.Snap(set.Coordinates)
	if piece.Surface.Exists() && len(b.free) > 0 {
		set = project(domain, set, piece.Surface, b)
	} else if piece.Surface.Exists() && set.Len() > 0 && !domain.Touches(set.Point(0), piece.Surface) {
		set = set.Slice(0, 0)
	}
	for c, coordinate := range s.Problem.Coordinates {
		if column := set.Coordinates[c]; len(column) > 0 && !(slices.Min(column) >= coordinate.Min && slices.Max(column) <= coordinate.Max) {
			set = set.Where(func(i int) bool { return column[i] >= coordinate.Min && column[i] <= coordinate.Max })
		}
	}
	set = s.inside(domain, piece, set)
	for _, origin := range set.Columns[s.Problem.PieceColumn()] {
		origins = append(origins, int(origin+0.5))
	}
	return s.withColumns(piece, k, set), origins
}
