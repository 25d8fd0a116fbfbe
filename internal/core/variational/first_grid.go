package variational

import (
	"cmp"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// FirstGrid is coarse, and has a knot on each plane at which the problem's formulas or places change. It is finer
// where a narrow source or obstacle could hide between its points, for fields that are about some values.
func FirstGrid(p *problems.Problem, usual []float64) (grid Grid) {
	const mostPlanes = 256
	density, rest := p.SplitObjective()
	narrow := narrowPlaces(p, density, usual)
	cells := []int{24, 4, 3}[len(p.Coordinates)-1]
	for c, planes := range planesOf(p, append(p.Rows(), density, rest)) {
		own, knots := p.Coordinates[c], slices.Clone(p.Planes()[c])
		add := func(candidates []float64, apart float64) {
			for _, x := range candidates {
				if x >= own.Min && x <= own.Max && !slices.ContainsFunc(knots, func(knot float64) bool { return math.Abs(knot-x) <= apart*own.Width() }) {
					knots = append(knots, x)
				}
			}
		}
		add([]float64{own.Min, own.Max}, 0)
		slices.Sort(planes)
		if len(slices.Compact(planes)) <= mostPlanes>>(3*(len(p.Coordinates)-1)) {
			add(planes, 1e-6)
		}
		for _, each := range narrow[c] {
			add(each[:], (each[1]-each[0])/own.Width()/4)
		}
		add(points.Spaced(own.Min, own.Max, cells+1), 0.3/float64(cells))
		slices.Sort(knots)
		grid = append(grid, slices.Compact(knots))
	}
	return grid
}

// narrowPlaces lists for each coordinate the ranges that need a cell of their own, the shortest first. It leaves the shortest
// out if there would be too many cells, as along a front that is aslant, which no point can miss.
func narrowPlaces(p *problems.Problem, density expr.Expr, usual []float64) [][][2]float64 {
	const degree = 4
	mostCells := []int{1500, 1500, 150}[len(p.Coordinates)-1]
	known := func(e expr.Expr) expr.Expr {
		return expr.Replace(e, func(leaf expr.Expr) expr.Expr {
			switch {
			case leaf.Op() == expr.OpField && leaf.Index() == "":
				return expr.Const(usual[leaf.ID()])
			case leaf.Op() == expr.OpUnknown:
				return expr.Const(p.Unknowns[leaf.ID()].Start)
			case leaf.Op() == expr.OpCoord || leaf.Op() == expr.OpConst:
				return leaf
			}
			return expr.Const(0)
		})
	}
	formulas := expr.Sorted(append(p.Rows(), density)...)
	formulas = slices.DeleteFunc(formulas, func(part expr.Expr) bool { return !expr.IsOfCoordinates(part) || len(expr.Nonlocal(part)) > 0 })
	var limits []expr.Expr
	for _, term := range p.Terms {
		for k := 0; term.Inequality && k < len(term.Rows); k++ {
			limits = append(limits, smoothBranches(term.Rows[k])...)
		}
	}
	for k, f := range p.Fields {
		for _, bound := range []expr.Expr{f.Min, f.Max} {
			if bound.Exists() {
				limits = append(limits, expr.Sub(bound, p.FieldValue(k)))
			}
		}
	}
	for _, limit := range limits { // where one is met or all but met counts as an edge and as a pole
		formulas = append(formulas, expr.Div(expr.Apply(expr.OpSign, known(limit)), known(limit)))
	}
	boxes := elements.Resolving(p, degree, formulas)
	for shortest := 1e-9; ; shortest *= 2 {
		ranges, cells := make([][][2]float64, len(p.Coordinates)), 1
		for c, own := range p.Coordinates {
			for _, box := range boxes {
				if share := (box[c][1] - box[c][0]) / own.Width(); share >= shortest && share < 0.2 {
					ranges[c] = append(ranges[c], box[c])
				}
			}
			slices.SortFunc(ranges[c], func(a, b [2]float64) int { return cmp.Or(cmp.Compare(a[1]-a[0], b[1]-b[0]), cmp.Compare(a[0], b[0])) })
			ranges[c] = slices.Compact(ranges[c])
			cells *= len(ranges[c])*2/3 + 3
		}
		if cells <= mostCells {
			return ranges
		}
	}
}

// planesOf lists for each coordinate the values that a pin, a point, a table or a branch singles out.
func planesOf(p *problems.Problem, formulas []expr.Expr) [][]float64 {
	planes := make([][]float64, len(p.Coordinates))
	levels := p.Domain().Levels()
	for _, term := range p.Terms {
		if term.Region == nil {
			continue
		}
		for _, piece := range term.Region.Pieces {
			for _, pin := range piece.Pins {
				at, _ := pin.Value.Number()
				planes[pin.Coordinate] = append(planes[pin.Coordinate], at)
			}
			if piece.Filter.Level.Exists() {
				levels = append(levels, piece.Filter.Level)
			}
		}
	}
	for _, part := range expr.Within(slices.Concat(formulas, levels)...) {
		switch args := part.Args(); part.Op() {
		case expr.OpAt:
			_, point := part.At()
			if at, isFixed := point[part.ID()].Number(); isFixed {
				planes[part.ID()] = append(planes[part.ID()], at)
			}
		case expr.OpCall:
			f, _ := part.Function()
			for k, arg := range args {
				if arg.Op() == expr.OpCoord {
					planes[arg.ID()] = append(planes[arg.ID()], f.Breaks(k)...)
				}
			}
		default:
			if test := expr.Switch(part); test.Exists() {
				levels = append(levels, test)
			}
		}
	}
	for len(levels) > 0 {
		level := levels[0]
		levels = levels[1:]
		switch of := expr.CoordinatesOf(level).Coordinates(); {
		case !expr.IsOfCoordinates(level) || expr.Uses(level, expr.OpVariable):
		case len(of) == 1:
			planes[of[0]] = append(planes[of[0]], roots(level, p.Coordinates[of[0]])...)
		case level.Op() == expr.OpMin || level.Op() == expr.OpMax || level.Op() == expr.OpNeg:
			levels = append(levels, level.Args()...)
		}
	}
	return planes
}

// roots finds where a function of one coordinate changes its sign, by a scan and bisection.
func roots(level expr.Expr, along problems.Coordinate) (found []float64) {
	const scanned, halvings = 257, 60
	program, places := expr.Compile(level), points.Spaced(along.Min, along.Max, scanned)
	isPositive := func(x float64) bool { return program.At([]float64{x, x, x})[0] > 0 }
	for i, low := range places[:scanned-1] {
		high, side := places[i+1], isPositive(low)
		if side == isPositive(high) {
			continue
		}
		for range halvings {
			if middle := (low + high) / 2; isPositive(middle) == side {
				low = middle
			} else {
				high = middle
			}
		}
		if side {
			low = high
		}
		found = append(found, low)
	}
	return found
}
