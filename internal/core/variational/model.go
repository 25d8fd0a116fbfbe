package variational

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/models"
)

// modelOf writes some variables as a model of patches.
func (pr *Programme) modelOf(x []float64) *models.Model {
	var sol Solution
	pr.write(&sol, x, x)
	return sol.Model
}

// write fills in a solution's model and roughness from the variables x. For a pointwise field it takes in each cell the
// smoother of x and beyond, which is what beyondBounds gives.
func (pr *Programme) write(sol *Solution, x, beyond []float64) {
	model := pr.emptyModel()
	layout := model.Ansatz.Patches
	sol.Tails = make([]float64, len(pr.spaces))
	for _, knots := range pr.grid {
		sol.roughness = append(sol.roughness, make([]float64, len(knots)-1))
	}
	modes, cut := layout.Basis().Modes, []cell{}
	for _, at := range pr.grid.cut(layout, cell{}, pr.grid.counts()) {
		volume := pr.grid.volume(at)
		if pr.cut.has[at] { // its top modes speak mostly of what lies in the hole
			volume, cut = 0, append(cut, at)
		}
		for k, own := range pr.spaces {
			series := own.series(x, own.own(at))
			if own.isPointwise() {
				series = slices.MinFunc([][]float64{series, own.series(beyond, own.own(at))}, func(a, b []float64) int {
					return cmp.Compare(floats.Sum(own.tails(a)), floats.Sum(own.tails(b)))
				})
			}
			for c, tail := range own.tails(series)[:len(pr.grid)] {
				sol.Tails[k] += volume * tail
				sol.roughness[c][at[c]] += volume * tail / numbers.Square(pr.scales.Spreads[k])
			}
			model.Parameters = append(model.Parameters, own.inModes(series, modes)...)
		}
	}
	for k, squares := range sol.Tails {
		sol.Tails[k] = math.Sqrt(squares)
	}
	sol.fillCutRoughness(cut)
	model.Parameters, sol.Model = append(model.Parameters, x[pr.unknowns:][:len(pr.problem.Unknowns)]...), model
}

// beyondBounds gives the variables with each pointwise field moved to where it would go without its bounds: by their force over
// the curvature of its cost. That function is smooth, and cut off at the bounds it has its kink in the right place within a
// cell (Hinze's variational discretisation). The latest evaluation must be at x.
func (s *Search) beyondBounds(x []float64) []float64 {
	beyond := slices.Clone(x)
	if !slices.ContainsFunc(s.rows, func(r *row) bool { return r.isBound }) {
		return beyond
	}
	s.differentiate()
	curvatures, ofBounds := make([]float64, s.size), make([]float64, s.multipliers)
	for _, own := range s.sites {
		diagonal := numbers.Zeros(len(own.leaves), len(own.weights))
		for _, r := range own.rows {
			for j, p := range r.bends {
				if l := own.pairs[p][0]; l == own.pairs[p][1] {
					linear.Accumulate(diagonal[l], r.factors, r.seconds[j])
				}
			}
			if r.isBound {
				copy(ofBounds[r.first:][:len(own.weights)], s.Multipliers[r.first:])
			}
		}
		own.scatter(diagonal, curvatures)
	}
	forces := s.gradientOf(0, ofBounds)
	for _, own := range s.spaces {
		if !own.isPointwise() {
			continue
		}
		for _, at := range own.cells() {
			variables := own.variables(at)
			if curvature := curvatures[variables[0]]; curvature > 0 { // the modes are orthonormal, and the first is 1
				for _, v := range variables {
					beyond[v] += forces[v] / curvature
				}
			}
		}
	}
	return beyond
}

// pointwiseClamps has the bounds on the pointwise fields, whether they are written as a min or max or as a constraint.
func (pr *Programme) pointwiseClamps() (clamps []networks.Clamp) {
	for _, r := range pr.rows {
		if r.isBound {
			leaf := expr.Leaves(expr.OpField, r.value)[0]
			slope, _ := expr.Partial(r.value, leaf).Number()
			atZero := expr.Substitute(r.value, append(make([]expr.Expr, leaf.ID()), expr.Const(0)), nil)
			clamps = append(clamps, networks.Clamp{Field: leaf.ID(), IsUpper: slope > 0, Bound: expr.Scale(-1/slope, atZero)})
		}
	}
	return clamps
}

// emptyModel has a basis that holds every product of the lines' polynomials, and no boxes yet.
func (pr *Programme) emptyModel() *models.Model {
	radius, widest := 0.0, pr.widest()
	for c := range pr.grid {
		radius = math.Hypot(radius, float64(widest[c]-1))
	}
	model := elements.EmptyModel(pr.problem, int(math.Round(radius)))
	ofOthers := slices.DeleteFunc(model.Ansatz.Clamps, func(clamp networks.Clamp) bool { return pr.spaces[clamp.Field].isPointwise() })
	model.Ansatz.Clamps = append(pr.pointwiseClamps(), ofOthers...)
	return model
}

// cut adds some cells to a layout as a balanced tree, and lists them in its order.
func (g Grid) cut(layout *networks.Patches, from, to cell) []cell {
	axis, count := 0, 1
	for c := range g {
		count *= to[c] - from[c]
		if to[c]-from[c] > to[axis]-from[axis] {
			axis = c
		}
	}
	if count == 1 {
		var box networks.Box
		for c, knots := range g {
			box = append(box, [2]float64{knots[from[c]], knots[to[c]]})
		}
		layout.Boxes = append(layout.Boxes, box)
		return []cell{from}
	}
	end, start := to, from
	end[axis] = (from[axis] + to[axis]) / 2
	start[axis] = end[axis]
	layout.Cuts = append(layout.Cuts, networks.Cut{Coordinate: axis, At: g[axis][end[axis]], Below: count / (to[axis] - from[axis]) * (end[axis] - from[axis])})
	return append(g.cut(layout, from, end), g.cut(layout, start, to)...)
}

// inModes rewrites a cell's series in the modes of patches.
func (s *space) inModes(series []float64, modes []cell) []float64 {
	widths, written := s.widths(), make([]float64, len(modes))
	for k, mode := range modes {
		if mode[0] < widths[0] && mode[1] < widths[1] && mode[2] < widths[2] {
			written[k] = series[(mode[0]*widths[1]+mode[1])*widths[2]+mode[2]]
		}
	}
	return written
}
