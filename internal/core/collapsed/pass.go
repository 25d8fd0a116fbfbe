package collapsed

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Pass takes every derivative up to Order along each of its lanes.
type Pass struct {
	Order int
	// Lanes are the directions. Each is the sum of the unit vectors of the coordinates in its bag.
	Lanes []expr.Index
	// Inputs are what the host works out at each point: the network's inputs and then, for each order, the derivative of
	// each own input along its coordinate, followed by that of each other input along every lane.
	Inputs []expr.Expr

	positions map[expr.Index]int
}

// Part is a multiple of one of a pass's derivatives.
type Part struct {
	Derivative int
	Factor     float64
}

// NewPass serves the wanted derivatives of a network of the coordinates in of. With own inputs none may be mixed.
func NewPass(network networks.Network, of expr.Index, own Own, wanted []expr.Index) *Pass {
	p := &Pass{positions: map[expr.Index]int{}, Inputs: slices.Clone(network.Inputs)}
	for _, index := range wanted {
		p.Order = max(p.Order, index.Order())
	}
	if own.Features > 0 && p.Order > 0 {
		for _, c := range of.Coordinates() {
			p.addLane(expr.IndexOf(c))
		}
	}
	for _, index := range wanted {
		for _, term := range polarised(index) {
			p.addLane(term.lane)
		}
	}
	p.deriveInputs(network.Inputs, own)
	return p
}

func (p *Pass) addLane(lane expr.Index) {
	if _, known := p.positions[lane]; !known {
		p.positions[lane], p.Lanes = len(p.Lanes), append(p.Lanes, lane)
	}
}

// Derivatives counts what the pass gives at a point: the value and then, for each order, a derivative along every lane.
func (p *Pass) Derivatives() int { return 1 + p.Order*len(p.Lanes) }

// Parts add up to a derivative that was wanted.
func (p *Pass) Parts(index expr.Index) (parts []Part) {
	if index == "" {
		return []Part{{0, 1}}
	}
	for _, term := range polarised(index) {
		parts = append(parts, Part{1 + (index.Order()-1)*len(p.Lanes) + p.positions[term.lane], term.factor})
	}
	return parts
}

// IsMixed tells a derivative by more than one coordinate.
func IsMixed(index expr.Index) bool { return len(slices.Compact(index.Coordinates())) > 1 }

type directional struct {
	lane   expr.Index
	factor float64
}

// polarised writes a derivative of order k as a sum of k-th derivatives along lanes, by the polarisation identity.
func polarised(index expr.Index) (terms []directional) {
	order := float64(index.Order())
	if index != "" && !IsMixed(index) {
		return []directional{{expr.IndexOf(index.Coordinates()[0]), 1}}
	}
	for _, split := range index.Splits() {
		lane, factor := split.Left, split.Count*math.Pow(-1, float64(split.Right.Order()))/math.Gamma(order+1)
		if lane == "" {
			continue
		}
		if !IsMixed(lane) { // a multiple of a unit vector
			lane, factor = expr.IndexOf(lane.Coordinates()[0]), factor*math.Pow(float64(lane.Order()), order)
		}
		terms = append(terms, directional{lane, factor})
	}
	return terms
}

func (p *Pass) deriveInputs(inputs []expr.Expr, own Own) {
	if p.Order == 0 {
		return
	}
	var derivatives []expr.Expr
	var along []expr.Index
	for i, input := range inputs {
		// An input may be a sum over every coordinate, which is swept once and not once for each.
		slopes, lanes := map[int]expr.Expr{}, p.Lanes
		for _, s := range expr.Gradient(input, expr.OpCoord) {
			slopes[s.Leaf.ID()] = s.Slope
		}
		if i < own.Inputs() {
			lanes = lanes[i%own.Coordinates:][:1]
		}
		for _, lane := range lanes {
			derivatives, along = append(derivatives, sumOver(lane, func(c int) expr.Expr { return slopes[c] })), append(along, lane)
		}
	}
	p.Inputs = append(p.Inputs, derivatives...)
	for range p.Order - 1 {
		for i, lower := range derivatives {
			derivatives[i] = sumOver(along[i], func(c int) expr.Expr { return expr.Derive(lower, expr.IndexOf(c)) })
		}
		p.Inputs = append(p.Inputs, derivatives...)
	}
}

func sumOver(lane expr.Index, slope func(coordinate int) expr.Expr) expr.Expr {
	sum := expr.Const(0)
	for _, c := range lane.Coordinates() {
		if s := slope(c); s.Exists() {
			sum = expr.Add(sum, s)
		}
	}
	return sum
}
