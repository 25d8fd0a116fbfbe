package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// quadrature is points whose weights add up to 1. It has a random point in each cell of a grid, whose cells are halved
// wherever a formula changes too fast for them.
type quadrature struct {
	points.Set
	weights  []float64
	fineness [][]float64 // for each coordinate and point, how many times narrower its cell is than the grid's
}

// cell is a box with a random point in it.
type cell struct{ low, width, at []float64 }

// integrate covers a region with about so many points inside the domain, or as many as suit an edge.
func (a *auditor) integrate(region *problems.Region, rows []expr.Expr, interior int) quadrature {
	const denser, fewest = 2.5, 8
	dimensions := len(a.problem.Coordinates)
	all, sharp := quadrature{fineness: make([][]float64, dimensions)}, a.sharpParts(rows)
	var sets []points.Set
	for k, piece := range region.Pieces {
		count := interior
		if !piece.IsInterior() {
			share := float64(dimensions-max(len(piece.Pins), 1)) / float64(dimensions)
			count = max(min(int(denser*math.Pow(float64(interior), share)), interior/len(region.Pieces)), fewest)
		}
		q := a.integratePiece(region, k, count, sharp)
		if piece.IsInterior() {
			points.OffInterfaces(a.problem, q.Set)
		}
		sets, all.weights = append(sets, q.Set), append(all.weights, q.weights...)
		for c := range all.fineness {
			all.fineness[c] = append(all.fineness[c], q.fineness[c]...)
		}
	}
	all.Set = points.Join(sets...)
	floats.Scale(1/floats.Sum(all.weights), all.weights)
	return all
}

func (a *auditor) integratePiece(region *problems.Region, k, count int, sharp []sharpPart) quadrature {
	const mostGridded, sparsest = 4, 16 // coordinates; cells for each that lies in the piece
	piece, sampler := region.Pieces[k], points.Sampler{Problem: a.problem, Random: a.random}
	low, high := sampler.Bounds(piece)
	var free []int
	for c := range low {
		if _, pinned := piece.Pinned(c); !pinned {
			free = append(free, c)
		}
	}
	if !piece.Surface.Exists() && len(free) > 0 && len(free) <= mostGridded {
		sideFor := func(count int) int { return max(int(math.Round(math.Pow(float64(count), 1/float64(len(free))))), 2) }
		settle := func(cells []cell) (points.Set, []int) {
			return sampler.Settle(region, k, a.model.Unknowns(), pointsOf(cells).Coordinates)
		}
		side := sideFor(count)
		cells := a.grid(low, high, free, side)
		if _, kept := settle(cells); 5*len(kept) < 4*len(cells) { // the piece fills only part of its box
			side = sideFor(count * min(len(cells)/(len(kept)+1)+1, sparsest))
			cells = a.grid(low, high, free, side)
		}
		for _, part := range sharp {
			cells = a.refine(cells, part, 2*count/len(sharp))
		}
		if set, kept := settle(cells); 4*len(kept) > count || !piece.IsInterior() && !piece.Filter.Test.Exists() {
			q := evenly(set, len(low))
			for i, origin := range kept {
				for _, c := range free {
					q.fineness[c][i] = numbers.PositiveOr((high[c]-low[c])/float64(side)/cells[origin].width[c], 1)
					q.weights[i] /= q.fineness[c][i]
				}
			}
			floats.Scale(1/floats.Sum(q.weights), q.weights)
			return q
		}
	}
	// A grid would miss most of a piece that is curved, or that fills next to none of its box.
	only := &problems.Region{Pieces: []problems.Piece{piece}}
	set := sampler.Draw(only, points.Even, points.Each(count)).Moved(region.Moves, a.model.Unknowns())
	set.Columns = append(set.Columns[:a.problem.PieceColumn():a.problem.PieceColumn()], slices.Repeat([]float64{float64(k)}, set.Len()))
	return evenly(set, len(low))
}

func evenly(set points.Set, dimensions int) quadrature {
	q := quadrature{Set: set, weights: slices.Repeat([]float64{1 / float64(set.Len())}, set.Len())}
	for range dimensions {
		q.fineness = append(q.fineness, slices.Repeat([]float64{1}, set.Len()))
	}
	return q
}

func (a *auditor) grid(low, high []float64, free []int, side int) []cell {
	axes, width := make([][]float64, len(low)), make([]float64, len(low))
	for c := range axes {
		axes[c] = low[c : c+1]
		if slices.Contains(free, c) {
			axes[c], width[c] = points.Spaced(low[c], high[c], side+1)[:side], (high[c]-low[c])/float64(side)
		}
	}
	corners := points.Product(axes)
	cells := make([]cell, corners.Len())
	for i := range cells {
		cells[i] = a.newCell(corners.Point(i), width)
	}
	return cells
}

func (a *auditor) newCell(low, width []float64) cell {
	at := make([]float64, len(low))
	for c := range at {
		at[c] = low[c] + a.random.Float64()*width[c]
	}
	return cell{low, width, at}
}

func pointsOf(cells []cell) points.Set {
	set := points.Set{Coordinates: numbers.Zeros(len(cells[0].at), len(cells))}
	for i, each := range cells {
		for c, value := range each.at {
			set.Coordinates[c][i] = value
		}
	}
	return set
}

// sharpPart is an expression of the coordinates near whose zero a term may change fast. That is the argument of a bell or
// a front, which is smooth and so shows from afar where the feature lies, or else a divisor or the test of a branch.
type sharpPart struct {
	withSlopes []expr.Expr // the expression, and its derivative by each coordinate
	width      float64     // the change in it that the feature takes: about 1 for a bell, and 0 for a pole or a step
}

func (a *auditor) sharpParts(rows []expr.Expr) (parts []sharpPart) {
	const most = 32
	for _, e := range expr.Sorted(rows...) {
		part, inner := sharpPart{}, expr.Switch(e)
		switch e.Op() {
		case expr.OpExp, expr.OpTanh, expr.OpSigmoid, expr.OpErf, expr.OpErfc, expr.OpCosh, expr.OpSoftplus, expr.OpAtan:
			inner, part.width = e.Args()[0], 1
		case expr.OpDiv:
			inner = e.Args()[1]
		case expr.OpPow:
			if power, _ := e.Args()[1].Number(); power < 0 {
				inner = e.Args()[0]
			}
		}
		if !inner.Exists() || !expr.IsOfCoordinates(inner) || len(parts) == most ||
			slices.ContainsFunc(parts, func(other sharpPart) bool { return other.withSlopes[0] == inner }) {
			continue
		}
		part.withSlopes = []expr.Expr{inner}
		for c := range a.problem.Coordinates {
			part.withSlopes = append(part.withSlopes, expr.Derive(inner, expr.IndexOf(c)))
		}
		parts = append(parts, part)
	}
	return parts
}

// refine halves each cell that may hold a part's feature and is too wide for it, along the coordinate in which the part
// changes most. It goes a round at a time, and adds at most about so many cells.
func (a *auditor) refine(open []cell, part sharpPart, budget int) (done []cell) {
	const mostHalvings, fewest = 16, 400 // for each coordinate; cells
	budget = max(budget, fewest)
	for range mostHalvings * len(open[0].at) {
		values := pointsOf(open).Evaluate(part.withSlopes...)
		var halves []cell
		for i, each := range open {
			changes := make([]float64, len(each.width))
			for c, width := range each.width {
				changes[c] = math.Abs(values[1+c][i]) * width
			}
			change := floats.Sum(changes)
			if !(change > 2*part.width && math.Abs(values[0][i]) < change+4*part.width) || budget == 0 {
				done = append(done, each)
				continue
			}
			c, width, upper := floats.MaxIdx(changes), slices.Clone(each.width), slices.Clone(each.low)
			width[c] /= 2
			upper[c] += width[c]
			halves, budget = append(halves, a.newCell(each.low, width), a.newCell(upper, width)), budget-1
		}
		open = halves
		if len(open) == 0 {
			break
		}
	}
	return append(done, open...)
}
