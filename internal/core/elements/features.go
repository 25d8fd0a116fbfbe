package elements

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// features are what the statement of a problem says about where patches must end, or be small.
type features struct {
	seams  [mostAxes][]float64 // planes across which something jumps or bends
	levels []level
}

// level is a smooth function of the coordinates near whose zeros something happens.
type level struct {
	*program          // its value, and its slope along each axis
	places   []*place // where it matters
	role
	isStill bool // it does not change with the time that is marched
}

// role is what a level is to the problem.
type role int

const (
	edge role = iota // of a hole, a region or a branch
	bell             // the argument of a bell or a smooth step
	pole             // a denominator, or what a logarithm is taken of
)

func (s *System) findFeatures(terms []*problems.Term) (found features) {
	type use struct {
		level  expr.Expr
		region *problems.Region
		as     role
	}
	seen := map[use]bool{}
	var note func(e expr.Expr, region *problems.Region, as role)
	note = func(e expr.Expr, region *problems.Region, as role) {
		if !e.Exists() || seen[use{e, region, as}] {
			return
		}
		seen[use{e, region, as}] = true
		switch op := e.Op(); {
		case as == edge && (op == expr.OpMin || op == expr.OpMax), as == pole && (op == expr.OpMul || op == expr.OpSqrt):
			for _, part := range e.Args() {
				note(part, region, as)
			}
		case as == pole && op == expr.OpPow:
			note(e.Args()[0], region, as)
		case expr.IsOfCoordinates(e):
			s.addLevel(&found, e, region, as)
			for _, call := range expr.Leaves(expr.OpCall, e) {
				s.addBreaks(&found, call)
			}
		}
	}
	noteParts := func(region *problems.Region, roots ...expr.Expr) {
		for _, part := range expr.Sorted(roots...) {
			note(expr.Switch(part), region, edge)
			switch args := part.Args(); part.Op() {
			case expr.OpExp, expr.OpTanh, expr.OpCosh, expr.OpErf, expr.OpErfc, expr.OpSigmoid:
				note(args[0], region, bell)
			case expr.OpCall:
				s.addBreaks(&found, part)
			case expr.OpDiv, expr.OpLog:
				note(args[len(args)-1], region, pole)
			case expr.OpPow:
				if power, _ := args[1].Number(); power < 0 {
					note(args[0], region, pole)
				}
			}
		}
	}
	for _, hole := range s.problem.Holes {
		note(hole.Level, nil, edge)
	}
	for _, level := range s.sides {
		note(level, nil, edge)
	}
	for _, term := range terms {
		if !analysis.IsPhysics(term) || term.Joins {
			continue
		}
		noteParts(term.Region, term.Rows...)
		for _, piece := range term.Region.Pieces {
			note(piece.Filter.Level, term.Region, edge)
			for _, pin := range piece.Pins {
				at, _ := pin.Value.Number()
				found.seams[pin.Coordinate] = append(found.seams[pin.Coordinate], at)
			}
		}
	}
	s.addNonlocalSeams(&found, terms)
	for c, coordinate := range s.problem.Coordinates {
		if coordinate.Periodic { // so that no patch is its own neighbour
			found.seams[c] = append(found.seams[c], s.domain.middle(c))
		}
		slices.Sort(found.seams[c])
	}
	return found
}

// addBreaks makes seams of a table's cells, unless they are so many that only the roughness can choose, or of a shape's sides.
func (s *System) addBreaks(into *features, call expr.Expr) {
	f, _ := call.Function()
	cells := 1
	for k := range call.Args() {
		cells *= len(f.Breaks(k)) + 1
	}
	for k, arg := range call.Args() {
		slopes := expr.Sensitivities(arg, expr.OpCoord)
		if cells > [...]int{4096, 1100, 130}[s.axes-1] || !expr.IsOfCoordinates(arg) || len(slopes) != 1 || slopes[0].Slope.Op() != expr.OpConst {
			continue
		}
		for _, at := range f.Breaks(k) {
			s.addLevel(into, expr.Sub(arg, expr.Const(at)), nil, edge)
		}
	}
}

// addLevel notes a level that matters in a region, which is nil for the whole domain. An edge that is square to an axis becomes
// a seam.
func (s *System) addLevel(into *features, e expr.Expr, region *problems.Region, as role) {
	if slopes := expr.Sensitivities(e, expr.OpCoord); as == edge && len(slopes) == 1 && slopes[0].Slope.Op() == expr.OpConst {
		slope, _ := slopes[0].Slope.Number()
		c := slopes[0].Leaf.ID()
		into.seams[c] = append(into.seams[c], -expr.Compile(e).At(make([]float64, s.axes))[0]/slope)
		return
	}
	values, places := []expr.Expr{e}, []*place{s.whole}
	for c := range s.axes {
		values = append(values, expr.Derive(e, expr.IndexOf(c)))
	}
	if region != nil {
		places = s.groups[slices.IndexFunc(s.groups, func(g *group) bool { return g.region == region })].places
	}
	into.levels = append(into.levels, level{newProgram(values...), places, as, s.time < 0 || !expr.DependsOn(e, s.time)})
}

// seamIn gives the middle one of the seams that cross a box along an axis.
func (f features) seamIn(b box, axis int) (float64, bool) {
	margin := 1e-9 * b.half(axis)
	inside := slices.DeleteFunc(slices.Clone(f.seams[axis]), func(at float64) bool { return !(at > b.low[axis]+margin && at < b.high[axis]-margin) })
	if len(inside) == 0 {
		return 0, false
	}
	return inside[len(inside)/2], true
}

type searchKey struct {
	level *program
	shapeKey
}

// hiddenIn lists the axes along which a box is so long that a feature could lie unseen between its points.
func (s *System) hiddenIn(b box, rule rules, onlyEdges bool) (axes []int) {
	for _, each := range s.features.levels {
		for _, pl := range each.places {
			sl, meets := pl.slice(b)
			if !meets || each.role != edge && onlyEdges {
				continue
			}
			if each.isStill && s.time >= 0 { // so that windows share the answer
				sl.low[s.time], sl.high[s.time] = s.domain.low[s.time], s.domain.high[s.time]
				sl = sl.fix(s.time, -1)
			}
			axes = append(axes, s.hidden.get(searchKey{each.program, shapeKey{sl, len(rule.finest().Nodes)}}, func() []int { return each.hiddenIn(sl, s.axes, rule) })...)
		}
	}
	slices.Sort(axes)
	return slices.Compact(axes)
}

func (each level) hiddenIn(sl slice, axes int, rule rules) (along []int) {
	const reach = 8 // the change in its argument over which a bell or a step does most of its rising
	v := survey{sl: sl}
	for c := range axes {
		if !sl.fixed[c] {
			v.free = append(v.free, c)
		}
	}
	samples := v.grid(unitBox, rule.finest(), -1).points
	values := each.at(sl.set(axes, samples))
	if each.role == edge && slices.Min(values[0]) < 0 && slices.Max(values[0]) > 0 {
		return nil
	}
	least := 0
	for i, value := range values[0] {
		if math.Abs(value) < math.Abs(values[0][least]) {
			least = i
		}
	}
	for i, value := range values[0] {
		var changes point // between this point and its neighbours
		for _, c := range v.free {
			changes[c] = math.Abs(values[1+c][i]) * sl.half(c) * math.Pi / float64(len(rule[c].Nodes))
		}
		change := changes[0] + changes[1] + changes[2]
		hidden := false
		switch {
		case !(math.Abs(value) < change):
		case each.role == bell:
			hidden = change > reach
		case each.role == edge:
			hidden = each.hasIsland(v, axes, samples[i], value)
		case i == least:
			hidden = each.hasDip(v, axes, samples[i], value)
		}
		for c := range changes {
			if hidden && changes[c] > change/4 && !slices.Contains(along, c) {
				along = append(along, c)
			}
		}
	}
	return along
}

// towardZero gives the level at a point, and a share of Newton's step from there.
func (each level) towardZero(v survey, axes int, at point, share float64) (value float64, next point) {
	values, squares := each.at(v.sl.set(axes, []point{at})), 0.0
	for _, c := range v.free {
		squares += numbers.Square(values[1+c][0] * v.sl.half(c))
	}
	for _, c := range v.free {
		at[c] -= share * values[0][0] * values[1+c][0] * v.sl.half(c) / squares
	}
	return values[0][0], at
}

const searchSteps = 30

// hasIsland tells whether Newton's method, from a point, finds the level's zero well inside the slice. One that only cuts
// a corner off is seen from the patches beside it.
func (each level) hasIsland(v survey, axes int, at point, start float64) bool {
	const overshoot, well = 1.1, 0.98
	for range searchSteps {
		value, next := each.towardZero(v, axes, at, overshoot)
		if value*start < 0 {
			return true
		}
		if slices.ContainsFunc(v.free, func(c int) bool { return !(math.Abs(next[c]) < well) }) {
			return false
		}
		at = next
	}
	return false
}

// hasDip tells whether the level falls far below its value at a point, but stops short of 0. No mesh resolves a true pole,
// so that is left to the roughness.
func (each level) hasDip(v survey, axes int, at point, start float64) bool {
	const far = 0.1
	lowest := 1.0
	for step := range searchSteps {
		value, next := each.towardZero(v, axes, at, 1)
		if step > 0 && !(value/start < lowest && value/start > 0) {
			return value/start > 0 && lowest < far
		}
		lowest = value / start
		for _, c := range v.free {
			at[c] = min(max(next[c], -1), 1)
		}
	}
	return false
}

// Prepare cuts a mesh along the seams, splits it until no narrow feature can hide, and drops the patches in holes. It
// does not cut a window along time; WindowEnd sees to that.
func (s *System) Prepare(m Mesh) Mesh {
	const mostSplits = 4000
	rule, splits := ruleFor(m.basis), 0
	var prepare func(p *patch) *patch
	prepare = func(p *patch) *patch {
		longest, cut := -1, 0.0
		for c := range s.axes {
			at, crosses := s.features.seamIn(p.box, c)
			if crosses && c != s.time && (longest < 0 || p.half(c) > p.half(longest)) {
				longest, cut = c, at
			}
		}
		if longest >= 0 {
			return m.split(p, longest, cut).replace(prepare)
		}
		isEmpty := len(s.whole.section(slice{box: p.box}, rule).points) == 0
		axes := slices.DeleteFunc(s.hiddenIn(p.box, rule, isEmpty), func(c int) bool { return c == s.time || !m.canHalve(p.box, c) })
		switch {
		case len(axes) > 0 && splits < mostSplits:
			splits++
			return m.halve(p, axes).replace(prepare)
		case isEmpty:
			return &patch{box: p.box}
		}
		return p
	}
	m.root = m.root.replace(prepare)
	return m
}

// WindowEnd is the latest time, up to about the one given, at which a window on a mesh's patches may end: at a seam, and soon
// enough that no pulse can hide in it.
func (s *System) WindowEnd(m Mesh, start, end float64) float64 {
	const stretch = 1.001 // so that no sliver is left before a seam
	for _, at := range s.features.seams[s.time] {
		if at > start && at < min(start+stretch*(end-start), s.domain.high[s.time]) {
			end = at
			break
		}
	}
	rule := ruleFor(m.basis)
	for _, p := range m.leaves() {
		b := p.box
		b.low[s.time], b.high[s.time] = start, end
		for m.canHalve(b, s.time) && slices.Contains(s.hiddenIn(b, rule, false), s.time) {
			b.high[s.time] = b.middle(s.time)
		}
		end = b.high[s.time]
	}
	return end
}

// Resolving gives boxes that divide a problem's domain until no narrow feature of some formulas of the coordinates, or of a hole,
// can hide between the points of polynomials of a degree.
func Resolving(p *problems.Problem, degree int, formulas []expr.Expr) (boxes []networks.Box) {
	s, term := &System{problem: p, axes: len(p.Coordinates), time: -1}, &problems.Term{Rows: formulas, Region: points.Whole()}
	for c, coordinate := range p.Coordinates {
		s.domain.low[c], s.domain.high[c] = coordinate.Min, coordinate.Max
	}
	s.whole = s.newPlace(problems.Piece{}, 0)
	s.groups = []*group{{region: term.Region, places: []*place{s.whole}}}
	s.features = s.findFeatures([]*problems.Term{term})
	basis := legendre.NewBasis(s.axes, legendre.Orders{degree, degree, degree})
	s.Prepare(Mesh{root: &patch{box: s.domain, series: make([]float64, basis.Size())}, basis: basis}).root.visit(func(each *patch) {
		if each.series != nil {
			boxes = append(boxes, each.sides(s.axes))
		}
	})
	return boxes
}
