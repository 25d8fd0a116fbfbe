package problems

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Interface is a surface on which an equation has a delta, or differentiates something that jumps. The fields are smooth on
// each side of it, and terms that are marked Joins tie the sides together.
type Interface struct {
	Level expr.Expr // smooth, and 0 on it
	// Pin gives a plane that is square to an axis, or a surface that an unknown moves. Any other has no pin's value.
	Pin Pin
}

// IsPlane tells an interface that is square to an axis, and stays where it is.
func (f Interface) IsPlane() bool { return f.Pin.Value.Exists() && !f.Pin.isMoving() }

// MaxInterfaces bounds the interfaces of a problem, and maxCurved those that are not planes.
const MaxInterfaces, maxCurved = 1000, 64

// The two sides of an interface are taken a gap away from it, and are looked for a clearance away. Both are shares of the ranges.
const gap, clearance = 0x1p-40, 0x1p-26

// InterfaceError is about the relative error that the gap leaves in a solution.
const InterfaceError = 32 * gap

// stepAcross moves a point by a share of the ranges, in the direction in which a level rises.
func (p *Problem) stepAcross(level expr.Expr, share float64) expr.Point {
	along, to := expr.CoordinatesOf(level).Coordinates(), expr.Point{}
	slopes, squares := make([]expr.Expr, len(along)), expr.Const(0)
	for k, c := range along {
		slopes[k] = expr.Scale(p.Coordinates[c].Width(), expr.Derive(level, expr.IndexOf(c)))
		squares = expr.Add(squares, expr.Square(slopes[k]))
	}
	for k, c := range along {
		const roundings = 64 * 0x1p-52 // which a step must outlast where the range lies far from 0
		own := p.Coordinates[c]
		length := math.Copysign(max(math.Abs(share)*own.Width(), roundings*max(math.Abs(own.Min), math.Abs(own.Max))), share)
		to[c] = expr.Add(expr.Coord(c), expr.Scale(length, expr.Div(slopes[k], expr.Apply(expr.OpSqrt, squares))))
	}
	return to
}

// beside moves a point off an interface, as stepAcross does. Behind the start of a periodic coordinate lies its end.
func (p *Problem) beside(f Interface, share float64) expr.Point {
	to := p.stepAcross(f.Level, share)
	if c := f.Pin.Coordinate; p.wraps(f) && share < 0 {
		to[c] = expr.Add(to[c], expr.Const(p.Coordinates[c].Width()))
	}
	return to
}

func (p *Problem) wraps(f Interface) bool {
	c := p.Coordinates[f.Pin.Coordinate]
	return f.IsPlane() && c.Periodic && f.Pin.Value.Is(c.Min)
}

func planeAt(c int, at expr.Expr) Interface {
	return Interface{expr.Sub(expr.Coord(c), at), Pin{Coordinate: c, Value: at}}
}

// interfaceOf writes the zeros of a smooth level in one way, however the level was written, and gives the factor from the
// level to that. It is false if no place could follow them.
func (p *Problem) interfaceOf(level expr.Expr) (_ Interface, factor float64, ok bool) {
	c, slope := p.leadingAxis(level)
	switch moves := expr.Uses(level, expr.OpUnknown); {
	case c < 0 || !moves && expr.CoordinatesOf(level).Order() > 1:
		if level.Op() == expr.OpNeg {
			level = level.Args()[0]
		}
		return Interface{Level: level}, 1, !moves
	case moves:
		return planeAt(c, rootAlong(level, c, slope)), 1 / slope, true
	}
	at, _ := rootAlong(level, c, slope).Number()
	if own := p.Coordinates[c]; own.Periodic && math.Abs(math.Abs(at-(own.Min+own.Max)/2)-own.Width()/2) < clearance*own.Width() {
		at = own.Min
	}
	return planeAt(c, expr.Const(at)), 1 / slope, true
}

// isSame tells whether two interfaces are one. Planes may differ by rounding, and levels in sign.
func (p *Problem) isSame(a, b Interface) bool {
	if a.IsPlane() && b.IsPlane() && a.Pin.Coordinate == b.Pin.Coordinate {
		apart, _ := expr.Sub(a.Pin.Value, b.Pin.Value).Number()
		return math.Abs(apart) < gap/2*p.Coordinates[a.Pin.Coordinate].Width()
	}
	return a.Level == b.Level || a.Level.Op() == expr.OpSub && b.Level == expr.Sub(a.Level.Args()[1], a.Level.Args()[0])
}

// smoothBranches lists the formulas that an expression follows in different places, or the first few of them.
func smoothBranches(e expr.Expr) []expr.Expr {
	const most = 256
	branches := map[expr.Expr][]expr.Expr{}
	for _, part := range expr.Sorted(e) {
		var own []expr.Expr
		switch args := part.Args(); part.Op() {
		case expr.OpMin, expr.OpMax, expr.OpSelect:
			own = slices.Concat(branches[args[len(args)-2]], branches[args[len(args)-1]])
		case expr.OpSign:
			own = expr.Constants([]float64{-1, 1})
		case expr.OpAbs:
			for _, each := range branches[args[0]] {
				own = append(own, each, expr.Neg(each))
			}
		default:
			choices := [][]expr.Expr{nil}
			for _, arg := range args {
				var longer [][]expr.Expr
				for _, choice := range choices {
					for _, each := range branches[arg][:min(len(branches[arg]), max(most-len(longer), 0))] {
						longer = append(longer, append(slices.Clone(choice), each))
					}
				}
				choices = longer
			}
			for _, choice := range choices {
				branch := part
				if len(args) > 0 {
					branch = part.With(choice...)
				}
				own = append(own, branch)
			}
		}
		for _, each := range own {
			if len(branches[part]) < most && !slices.Contains(branches[part], each) {
				branches[part] = append(branches[part], each)
			}
		}
	}
	return branches[e]
}

// candidates lists the surfaces on which an expression changes its branch or its cell of a table.
func (p *Problem) candidates(e expr.Expr) (found []Interface) {
	seen := map[expr.Expr]bool{}
	add := func(test expr.Expr) {
		if seen[test] || !isFixed(test) {
			return
		}
		seen[test] = true
		for _, level := range smoothBranches(test) {
			if f, _, ok := p.interfaceOf(level); ok && isFixed(level) {
				found = append(found, f)
			}
		}
	}
	for _, part := range expr.Sorted(e) {
		if test := expr.Switch(part); test.Exists() {
			add(test)
		}
		// A table whose slopes jump is found when those are differentiated in turn.
		f, orders := part.Function()
		for k := 0; f != nil && k < len(orders); k++ {
			higher := orders
			higher[k]++
			if f.Vanishes(higher) {
				for _, at := range f.Breaks(k) {
					add(expr.Sub(part.Args()[k], expr.Const(at)))
				}
			}
		}
	}
	for _, c := range expr.CoordinatesOf(e).Coordinates() {
		if p.Coordinates[c].Periodic && len(found) > 0 {
			found = append(found, planeAt(c, expr.Const(p.Coordinates[c].Min)))
		}
	}
	return found
}

// findInterfaces notes the interfaces that pass through the places of some equations.
func (p *Problem) findInterfaces(equations []*Term) error {
	add := func(f Interface) {
		if !slices.ContainsFunc(p.Interfaces, func(other Interface) bool { return p.isSame(f, other) }) {
			p.Interfaces = append(p.Interfaces, f)
		}
	}
	for _, term := range equations {
		for _, level := range p.spikes.deltas[term] {
			f, _, ok := p.interfaceOf(level)
			if !ok {
				return p.termFault(term, errors.New("a delta that an unknown moves has a coordinate alone on one side, as in delta(x - a)"))
			}
			if !p.sampleSurface(f, term, nil).isInside() {
				return p.termFault(term, errDeltaOnEdge)
			}
			add(f)
		}
		for _, d := range term.Branched {
			for _, f := range p.candidates(d.Of) {
				isKnown := slices.ContainsFunc(p.Interfaces, func(other Interface) bool { return p.isSame(f, other) })
				if !isKnown && expr.DependsOn(f.Level, d.Along) && len(p.Interfaces) <= MaxInterfaces && p.sampleSurface(f, term, &d).jumps() {
					add(f)
				}
			}
		}
		if curved := slices.DeleteFunc(slices.Clone(p.Interfaces), Interface.IsPlane); len(curved) > maxCurved || len(p.Interfaces) > MaxInterfaces {
			return p.termFault(term, fmt.Errorf("it jumps on over %d planes or %d other surfaces; smooth the jumps, or make the map coarser", MaxInterfaces, maxCurved))
		}
	}
	// A function that steps once along a period steps back where that wraps round.
	for _, f := range p.Interfaces {
		for _, c := range expr.CoordinatesOf(f.Level).Coordinates() {
			if p.Coordinates[c].Periodic {
				add(planeAt(c, expr.Const(p.Coordinates[c].Min)))
			}
		}
	}
	return nil
}

func (p *Problem) termFault(term *Term, err error) error {
	return p.Fault(term.Line, "%ss.%s: %v", term.Kind, term.Name, err)
}

// bothSides is the part of a term's piece in which it holds on both sides of an interface.
func (p *Problem) bothSides(f Interface, piece Piece) Piece {
	on := Piece{Surface: f.Level}
	if f.Pin.Value.Exists() {
		on = Piece{Pins: []Pin{f.Pin}}
	}
	inside := piece.Filter
	for _, hole := range p.Holes {
		inside = inside.join(filterOf(negated(hole.Level)), "and")
	}
	for _, share := range []float64{clearance, -clearance} {
		if inside.Test.Exists() {
			on.Filter = on.Filter.join(Filter{expr.Moved(inside.Test, p.beside(f, share)), expr.Moved(inside.Level, p.beside(f, share))}, "and")
		}
	}
	return on
}

// Planes lists, for each coordinate, the values at which an interface is square to it, in rising order.
func (p *Problem) Planes() [][]float64 {
	planes := make([][]float64, len(p.Coordinates))
	for _, f := range p.Interfaces {
		if at, _ := cmp.Or(f.Pin.Value, f.Level).Number(); f.IsPlane() {
			planes[f.Pin.Coordinate] = append(planes[f.Pin.Coordinate], at)
			slices.Sort(planes[f.Pin.Coordinate])
		}
	}
	return planes
}

// Side is positive on one side of an interface and not on the other, also beyond the period of a periodic coordinate. It does not
// exist for the plane at which that wraps round.
func (p *Problem) Side(f Interface) expr.Expr {
	if p.wraps(f) {
		return expr.Expr{}
	}
	to := expr.Point{}
	for _, c := range expr.CoordinatesOf(f.Level).Coordinates() {
		if own := p.Coordinates[c]; own.Periodic {
			middle, x := (own.Min+own.Max)/2, expr.Coord(c)
			away := expr.Affine(-middle, 1, x)
			wrapped := expr.Affine(middle, own.Width()/math.Pi, expr.Apply(expr.OpAtan, expr.Apply(expr.OpTan, expr.Scale(math.Pi/own.Width(), away))))
			to[c] = expr.Select(expr.Affine(-own.Width()/2, 1, expr.Apply(expr.OpAbs, away)), wrapped, x)
		}
	}
	return expr.Moved(f.Level, to)
}
