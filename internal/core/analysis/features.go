package analysis

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// carriers are Fourier features for a network with these inputs: the sine and cosine of each phase in the problem
// that turns many times over the domain. The network then has only their slow envelope to learn.
func (profile *Profile) carriers(inputs []expr.Expr) []expr.Expr {
	const fewestTurns, mostPhases = 2.25, 8
	p, inside := profile.Problem, residuals.InsidePoints(profile.Problem)
	var features []expr.Expr
	for _, phase := range profile.phases() {
		foreign := func(c expr.Expr) bool {
			return p.Coordinates[c.ID()].Periodic || !slices.Contains(expr.Leaves(expr.OpCoord, inputs...), c)
		}
		values, sine := inside.Evaluate(phase)[0], expr.Apply(expr.OpSin, phase)
		turns := (slices.Max(values) - slices.Min(values)) / (2 * math.Pi)
		alike := func(other expr.Expr) bool {
			both := inside.Evaluate(sine, other)
			return math.Abs(stat.Correlation(both[0], both[1], nil)) > 0.7
		}
		if turns > fewestTurns && len(features) < 2*mostPhases && !slices.ContainsFunc(expr.Leaves(expr.OpCoord, phase), foreign) &&
			!slices.ContainsFunc(features, alike) {
			features = append(features, sine, expr.Apply(expr.OpCos, phase))
		}
	}
	return features
}

// writtenPhases are the arguments of the sines and cosines in the terms.
func writtenPhases(p *problems.Problem) []expr.Expr {
	var phases []expr.Expr
	for _, term := range p.Terms {
		for _, part := range expr.Sorted(term.Rows...) {
			if op := part.Op(); (op == expr.OpSin || op == expr.OpCos) && expr.IsOfCoordinates(part) {
				phases = append(phases, part.Args()[0])
			}
		}
	}
	return phases
}

// rate says that exp(value·x) solves an equation, along one coordinate x and about the fields' offsets.
type rate struct {
	coordinate int
	value      complex128
}

// naturalRates are the roots of a·k² + b·k + c, for each equation that reads a·u_xx + b·u_x + c·u = ... with no other
// derivative of second order. A coefficient that varies counts by its median.
func (profile *Profile) naturalRates() []rate {
	p := profile.Problem
	resting := make([]expr.Expr, len(p.Fields))
	for k, f := range profile.Scales.Fields {
		resting[k] = expr.Const(f.Offset)
	}
	var rates []rate
	for _, term := range p.Terms {
		row := term.Rows[0]
		second := slices.DeleteFunc(expr.Leaves(expr.OpField, row), func(leaf expr.Expr) bool { return leaf.Index().Order() < 2 })
		if term.Kind != problems.Equation || len(second) != 1 || expr.Uses(row, expr.OpUnknown) {
			continue
		}
		x, field := second[0].Index().Coordinates()[0], p.FieldValue(second[0].ID())
		over := func(leaf expr.Expr) float64 {
			ratio := expr.Div(expr.Partial(row, leaf), expr.Partial(row, second[0]))
			values := slices.Sorted(slices.Values(profile.Probe[term].Evaluate(expr.Substitute(ratio, resting, nil))[0]))
			return values[len(values)/2]
		}
		if b, c := over(expr.Derive(field, expr.IndexOf(x))), over(field); second[0].Index() == expr.IndexOf(x, x) && numbers.IsFinite(b+c) {
			root := cmplx.Sqrt(complex(b*b/4-c, 0))
			rates = append(rates, rate{x, complex(-b/2, 0) + root}, rate{x, complex(-b/2, 0) - root})
		}
	}
	return rates
}

// layers are features for a network with these inputs: the profile of each thin boundary layer that an equation allows.
func (profile *Profile) layers(inputs []expr.Expr) []expr.Expr {
	const thin = 50 // layers across the domain
	var features []expr.Expr
	for _, each := range profile.rates() {
		c, x, k := profile.Problem.Coordinates[each.coordinate], expr.Coord(each.coordinate), real(each.value)
		face := c.Min
		if k > 0 {
			face = c.Max
		}
		if math.Abs(k)*c.Width() > thin && !c.Periodic && slices.Contains(expr.Leaves(expr.OpCoord, inputs...), x) {
			features = append(features, expr.Apply(expr.OpExp, expr.Scale(k, expr.Sub(x, expr.Const(face)))))
		}
	}
	return features
}

// Features are the inputs that a network gets beyond the coordinates.
func (profile *Profile) Features(inputs []expr.Expr) []expr.Expr {
	return append(profile.carriers(inputs), profile.layers(inputs)...)
}

// AddFeatures gives each network the features that it may see. One whose weights have signs gets only those of coordinates
// in which no field has a shape.
func (profile *Profile) AddFeatures(a *networks.Ansatz) {
	isShaped := func(c expr.Expr) bool {
		return slices.ContainsFunc(profile.Problem.Fields, func(f problems.Field) bool { return f.Shape.Has(c.ID()) })
	}
	for k := range a.Networks {
		n := &a.Networks[k]
		for _, feature := range profile.Features(n.Inputs) {
			switch {
			case n.Signs == nil:
				n.Inputs = append(n.Inputs, feature)
			case !slices.ContainsFunc(expr.Leaves(expr.OpCoord, feature), isShaped):
				n.Inputs, n.Signs = append(n.Inputs, feature), append(n.Signs, 0)
			}
		}
	}
}

// findPhases looks for oscillation in the equations, in the text of the terms, and in the data.
func (profile *Profile) findPhases() []expr.Expr {
	var phases []expr.Expr
	for _, each := range profile.rates() {
		phases = append(phases, expr.Scale(imag(each.value), expr.Coord(each.coordinate)))
	}
	phases = append(phases, writtenPhases(profile.Problem)...)
	for _, term := range profile.Problem.Terms {
		if term.Kind == problems.Observed && len(profile.Problem.Coordinates) <= 3 {
			observed := profile.Probe[term].Leaf(expr.Leaves(expr.OpColumn, term.Rows...)[0])
			for c, turns := range strongestWave(profile.Problem, *profile.Probe[term], observed) {
				phases = append(phases, expr.Scale(2*math.Pi*turns/profile.Problem.Coordinates[c].Width(), expr.Coord(c)))
			}
		}
	}
	return phases
}
