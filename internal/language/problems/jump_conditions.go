package problems

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// An equation holds across an interface, in the sense of distributions, if the spikes that its derivatives have there cancel.
// With the interface at φ = 0, the derivative of F along x has the spike φₓ·[F]·δ(φ), where [F] is the jump in F. This file
// gathers those of each equation, and makes a term of the factor of δ and of each of its derivatives. For div(k·∇u) these
// say that [u] = 0 and [k·∇u]·n = 0.

const interfacesKey = "the two sides of each jump"

// readInterfaces finds the interfaces, and adds the jump conditions on each as terms. No spike is read after it.
func (p *Problem) readInterfaces(*entry) error {
	equations := slices.DeleteFunc(slices.Clone(p.Terms), func(term *Term) bool { return term.Inequality || !term.Region.IsInterior() })
	err := p.findInterfaces(equations)
	if err == nil && len(p.Interfaces) > 0 {
		err = p.joinInterfaces(equations)
	}
	for _, s := range p.symbols {
		if s.table == "define" {
			s.value = s.value.mapped(p.withoutSpikes)
		}
	}
	p.spikes = nil
	return err
}

// forgetInterfaces leaves the problem as the first release took it.
func (p *Problem) forgetInterfaces() {
	p.Interfaces, p.Terms = nil, slices.DeleteFunc(slices.Clone(p.Terms), func(term *Term) bool { return term.Joins })
}

var errNotLinear = errors.New("a delta, or the derivative of a jump, must be a plain term of the equation, and no part of a power or a function")

func (p *Problem) joinInterfaces(equations []*Term) error {
	p.spikes.marked, p.work.needsLaterRelease = map[*symbol]value{}, true
	marked := make([]*Term, len(equations))
	for k, term := range equations {
		marked[k] = &Term{Name: term.Name, Kind: term.Kind, Text: term.Text, Line: term.Line, experiment: term.experiment}
		if err := p.readTerm(marked[k]); err != nil {
			return p.termFault(term, err)
		}
	}
	p.spikes.marked = nil
	var all []*joint
	for _, f := range p.Interfaces {
		j := &junction{Problem: p, Interface: f, smooth: map[int]int{}, plain: map[int]bool{}}
		joints, err := j.joints(slices.DeleteFunc(slices.Clone(marked), func(term *Term) bool { return !p.sampleSurface(f, term, nil).isInside() }))
		if err != nil && len(p.spikes.deltas) == 0 {
			p.Interfaces = nil // the verdict will say that a jump is lost
			return nil
		}
		if err != nil {
			return err
		}
		all = append(all, joints...)
	}
	for k, first := range all {
		if slices.IndexFunc(all, first.isAlike) == k {
			p.Terms = append(p.Terms, p.termOf(slices.DeleteFunc(slices.Clone(all), func(other *joint) bool { return !first.isAlike(other) })))
		}
	}
	return nil
}

// joint is a jump condition on one interface, before it becomes a term.
type joint struct {
	Interface
	name, says string
	line       int
	rows       []expr.Expr
	pieces     []Piece
}

// isAlike tells joints that can be one term, as those of the layers of a wall can.
func (j *joint) isAlike(other *joint) bool {
	return j == other || j.IsPlane() && other.IsPlane() && j.name == other.name && slices.Equal(j.rows, other.rows)
}

func (p *Problem) termOf(alike []*joint) *Term {
	first := alike[0]
	term := &Term{Name: first.name, Kind: Condition, Line: first.line, Rows: slices.Clone(first.rows), Joins: true}
	for k := 2; slices.Contains(p.TermNames(), term.Name); k++ {
		term.Name = fmt.Sprint(first.name, k)
	}
	var pieces []Piece
	var places []string
	for _, each := range alike {
		for _, piece := range each.pieces {
			if !slices.ContainsFunc(pieces, piece.Equal) {
				pieces = append(pieces, piece)
			}
		}
		place := fmt.Sprint("the interface ", 1+slices.Index(p.Interfaces, each.Interface))
		if at, _ := cmp.Or(each.Pin.Value, each.Level).Number(); each.IsPlane() {
			place = fmt.Sprintf("%s = %.10g", p.Coordinates[each.Pin.Coordinate].Name, at)
		}
		places = append(places, place)
	}
	term.Text = first.says + " across " + brief(slices.Compact(places))
	p.maskRows(term, pieces)
	term.Region = p.region(pieces)
	return term
}

// junction works out the joints of one interface.
type junction struct {
	*Problem
	Interface
	smooth map[int]int  // for a field, how many of its derivatives across the interface are continuous, counting itself
	plain  map[int]bool // for a spike
}

func (j *junction) slope(c int) expr.Expr { return expr.Derive(j.Level, expr.IndexOf(c)) }

// orderAcross is the order of a derivative, less the derivatives along the interface.
func (j *junction) orderAcross(leaf expr.Expr) int {
	return len(slices.DeleteFunc(leaf.Index().Coordinates(), func(c int) bool { return j.slope(c).Is(0) }))
}

// strength is the factor of δ(φ) in a spike, before any derivative of it. A jump stands in it as the spike's own field.
func (j *junction) strength(leaf expr.Expr) expr.Expr {
	s := j.spikes.byField[leaf.ID()]
	if s.along != ofDelta {
		return expr.Mul(j.slope(s.along), expr.Field(leaf.ID(), leaf.Of()))
	}
	if own, factor, _ := j.interfaceOf(s.of); j.isSame(own, j.Interface) {
		return expr.Const(math.Abs(factor))
	}
	return expr.Const(0)
}

// isPlain tells the spike of something that only the fields could make jump.
func (j *junction) isPlain(leaf expr.Expr) bool {
	if _, known := j.plain[leaf.ID()]; !known {
		of, everywhere := j.spikes.byField[leaf.ID()].of, &Term{Region: &Region{Pieces: []Piece{{}}}}
		j.plain[leaf.ID()] = !isDelta(leaf) && (!hasBranches(of) || !j.sampleSurface(j.Interface, everywhere, &Derivation{Of: of}).jumps())
	}
	return j.plain[leaf.ID()]
}

func (j *junction) isContinuous(leaf expr.Expr) bool {
	return j.orderAcross(leaf) < j.smooth[leaf.ID()] || !j.canJump(leaf)
}

// canJump is false for a field that lacks one of the interface's coordinates.
func (j *junction) canJump(field expr.Expr) bool {
	return expr.CoordinatesOf(field, j.Level) == field.Of()
}

func (j *junction) spikesIn(rows ...expr.Expr) []expr.Expr {
	return slices.DeleteFunc(expr.Sorted(rows...), func(e expr.Expr) bool { return !isSpike(e) || j.strength(e).Is(0) })
}

// joints gives the jump conditions on the interface. It takes the equations that hold across it, with their spikes marked.
func (j *junction) joints(equations []*Term) (all []*joint, err error) {
	add := func(term *Term, name, says string, rows ...expr.Expr) {
		made := &joint{Interface: j.Interface, name: name, says: says, line: term.Line, rows: rows}
		for _, piece := range term.Region.Pieces {
			if piece.IsInterior() {
				made.pieces = append(made.pieces, j.bothSides(j.Interface, piece))
			}
		}
		if !slices.ContainsFunc(all, func(other *joint) bool {
			return slices.Equal(other.rows, rows) && slices.EqualFunc(other.pieces, made.pieces, Piece.Equal)
		}) {
			all = append(all, made)
		}
	}
	for _, term := range equations {
		orders := j.continuityFor(term)
		for _, field := range slices.Sorted(maps.Keys(orders)) {
			j.smooth[field] = max(j.smooth[field], orders[field])
			derivative, name := j.FieldValue(field), j.Fields[field].Name
			for order := range orders[field] {
				add(term, name+".continuous", []string{"", "the slope of ", "the curvature of ", "the third derivative of "}[order]+name+" is continuous", j.jump(derivative))
				derivative = expr.Mul(j.steepness(), j.across(derivative))
			}
		}
	}
	for _, term := range equations {
		var byOrder [MaxOrder + 1][]expr.Expr
		for _, row := range term.Rows {
			factors, err := j.factorsOf(row)
			if err != nil {
				return nil, j.termFault(term, err)
			}
			for order, factor := range factors {
				if !factor.Is(0) {
					byOrder[order] = append(byOrder[order], factor)
				}
			}
		}
		for _, rows := range byOrder {
			if rows != nil {
				add(term, term.Name+".flux", "the flux of "+term.Name+" balances", rows...)
			}
		}
	}
	return all, nil
}

// continuityFor gives for each field how many of its derivatives an equation needs to be continuous. A plain spike of a higher
// order than any jump or delta could cancel must be 0.
func (j *junction) continuityFor(term *Term) map[int]int {
	leaves, highest, orders := j.spikesIn(term.Rows...), 0, map[int]int{}
	for _, leaf := range leaves {
		if !j.isPlain(leaf) {
			highest = max(highest, j.orderAcross(leaf))
		}
	}
	for _, leaf := range leaves {
		if j.isPlain(leaf) && j.orderAcross(leaf) > highest {
			for _, field := range expr.Leaves(expr.OpField, j.spikes.byField[leaf.ID()].of) {
				if j.canJump(field) {
					orders[field.ID()] = max(orders[field.ID()], j.orderAcross(field)+1)
				}
			}
		}
	}
	return orders
}

// factorsOf gives the factors of δ(φ) and of each of its derivatives in a row, on the interface.
func (j *junction) factorsOf(row expr.Expr) ([]expr.Expr, error) {
	mayJump := func(e expr.Expr) bool {
		return slices.ContainsFunc(expr.Leaves(expr.OpField, e), func(field expr.Expr) bool { return !j.isContinuous(field) })
	}
	row = without(row, func(leaf expr.Expr) bool {
		return isSpike(leaf) && (j.strength(leaf).Is(0) || j.isPlain(leaf) && !mayJump(j.spikes.byField[leaf.ID()].of))
	})
	sums := expr.Constants(make([]float64, MaxOrder+1))
	for _, leaf := range j.spikesIn(row) {
		coefficient := expr.Partial(row, leaf)
		switch {
		case slices.ContainsFunc(expr.Sorted(coefficient), isSpike):
			return nil, errNotLinear
		case isDelta(leaf) && mayJump(coefficient):
			return nil, errors.New("a delta multiplies something that it makes jump, which then has no one value; take that just before, as in u(t - 1e-9)*delta(t - 1)")
		}
		for order, factor := range j.seriesOf(leaf) {
			sums[order] = expr.Add(sums[order], expr.Mul(coefficient, factor))
		}
	}
	// Off the interface a factor g still varies, and g·δ⁽ᵐ⁾ = Σ (-1)ᵏ C(m, k) g⁽ᵏ⁾(0) δ⁽ᵐ⁻ᵏ⁾.
	factors := slices.Clone(sums)
	for order, sum := range sums {
		for k := 1; k <= order; k++ {
			sum = expr.Neg(j.across(sum))
			factors[order-k] = expr.Add(factors[order-k], expr.Scale(float64(combin.Binomial(order, k)), sum))
		}
	}
	for order, factor := range factors {
		factors[order] = expr.Div(j.onInterface(factor), expr.Apply(expr.OpPow, j.steepness(), expr.Const(float64(order+1))))
		if !factor.Is(0) && !expr.Uses(factors[order], expr.OpField) {
			return nil, errors.New("no derivative of a field could balance the delta, as the equation has none across it; write a narrow bell instead")
		}
	}
	return factors, nil
}

// seriesOf gives the factors of δ(φ) and of its derivatives in the derivative of a spike.
func (j *junction) seriesOf(leaf expr.Expr) []expr.Expr {
	series := []expr.Expr{j.strength(leaf)}
	for _, c := range leaf.Index().Coordinates() {
		next := expr.Constants(make([]float64, len(series)+1))
		for order, factor := range series {
			next[order], next[order+1] = expr.Add(next[order], expr.Derive(factor, expr.IndexOf(c))), expr.Mul(j.slope(c), factor)
		}
		series = next
	}
	return series
}

// steepness is the length of the level's gradient.
func (j *junction) steepness() expr.Expr { return expr.Apply(expr.OpSqrt, j.alongGradient(j.Level)) }

func (j *junction) alongGradient(e expr.Expr) expr.Expr {
	sum := expr.Const(0)
	for _, c := range expr.CoordinatesOf(j.Level).Coordinates() {
		sum = expr.Add(sum, expr.Mul(j.slope(c), expr.Derive(e, expr.IndexOf(c))))
	}
	return sum
}

// across differentiates by the level.
func (j *junction) across(e expr.Expr) expr.Expr {
	return expr.Div(j.alongGradient(e), j.alongGradient(j.Level))
}

func (j *junction) sides(e expr.Expr) (above, below expr.Expr) {
	return expr.Moved(e, j.beside(j.Interface, gap)), expr.Moved(e, j.beside(j.Interface, -gap))
}

func (j *junction) jump(e expr.Expr) expr.Expr { return expr.Sub(j.sides(e)) }

// onInterface writes out the jumps in a factor, and takes whatever multiplies them as the mean of its two sides.
func (j *junction) onInterface(factor expr.Expr) expr.Expr {
	mean := func(e expr.Expr) expr.Expr {
		if !hasBranches(e) && len(expr.Leaves(expr.OpField, e)) == 0 {
			return e
		}
		return expr.Scale(0.5, expr.Add(j.sides(e)))
	}
	sum := mean(without(factor, isSpike))
	for _, leaf := range expr.Leaves(expr.OpField, factor) {
		if isSpike(leaf) {
			sum = expr.Add(sum, expr.Mul(mean(expr.Partial(factor, leaf)), j.jump(expr.Derive(j.spikes.byField[leaf.ID()].of, leaf.Index()))))
		}
	}
	return sum
}
