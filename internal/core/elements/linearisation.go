package elements

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Posing says how the rows are to be taken.
type Posing struct {
	Scales     []float64                  // of the fields
	Strength   float64                    // of the nonlinear terms, from 0 to 1
	Damping    float64                    // of steps on patches that a hole cuts, where many series are all but 0 in the domain
	Slack      float64                    // by which an inequality may be broken, in shares of the scales
	Data       map[*problems.Term]float64 // the weight of each observation
	Orthogonal bool                       // steps are found by QR, which a nearly singular problem needs
	Held       []bool                     // for each unknown, whether steps leave it as it is
}

// Linearisation is a discretisation's rows, weighted and linearised at some coefficients. Every row is divided by the
// size of its operator on its patch, so that all residuals are in shares of the fields' scales.
type Linearisation struct {
	*Discretisation
	Posing
	weights   []*weights
	factors   *dissection.Factors
	plan      *dissection.Plan
	links     []links // of each patch, or nil if no row reaches other points
	linkSizes []int
	linkBytes float64
}

// weights holds what is fixed on one patch when the rows are linearised.
type weights struct {
	rows [][]linearRow // of each block
	// scales has each field's scale on the patch, at which it has a fair part in the equations. That of a pressure grows
	// as the patch shrinks.
	scales []float64
}

type linearRow struct {
	sides      [2]float64 // their weights
	slopes     []localSlope
	ofUnknowns []localSlope // whose field is the unknown's number
	coupled    []localSlope // whose field is the number of a nonlocal leaf
	influences []localSlope // which only weigh the row
	slack      float64      // of an inequality
	modes      []float64    // the weight of each test, unless it is pointwise
	active     []bool       // of an inequality, at each point
}

// localSlope is the change in a weighted row, at each point, with a local derivative of a field over its scale.
type localSlope struct {
	derivative
	values []float64
	isEven bool // it is the same at every point, but for the quadrature's weights
}

// Linearise weighs and differentiates the rows at some coefficients. It leaves the factorisation to Factor.
func (d *Discretisation) Linearise(coefficients []float64, posing Posing) *Linearisation {
	l := &Linearisation{Discretisation: d, Posing: posing, weights: make([]*weights, len(d.elements))}
	d.gather(coefficients, true)
	linear.Share(len(d.elements), true, func(k int) { l.weights[k] = l.weigh(d.elements[k], coefficients) })
	l.link(coefficients)
	l.plan = l.newPlan()
	return l
}

func (r *linearRow) differentiate(e *element, b block, each row, values [][]float64, scales, unknownScales []float64) {
	n := b.set.Len()
	outer := numbers.Zeros(len(each.sides), n)
	for i := range n {
		_, slopes := each.combine(r, values, i)
		for k := range outer {
			outer[k][i] = slopes[k] * r.sides[k] * b.site.roots[i]
		}
	}
	if each.isInequality() {
		r.active = signs(outer[0], func(slope float64) bool { return slope != 0 })
		if !slices.Contains(r.active, true) {
			return
		}
	}
	for k, own := range each.sides {
		weighted := func(s slope, factor float64) []float64 {
			column := make([]float64, n)
			linear.Multiply(column, outer[k], values[s.value])
			floats.Scale(factor, column)
			return column
		}
		for _, s := range own.slopes {
			use := b.uses[s.leaf]
			isEven := len(each.sides) == 1 && isConstant(values[s.value])
			r.slopes = append(r.slopes, localSlope{use, weighted(s, scales[use.field]*e.stretch(use.orders)), isEven})
		}
		for _, s := range own.coupled {
			r.coupled = append(r.coupled, localSlope{derivative{field: s.leaf}, weighted(s, 1), false})
		}
		for _, s := range own.influences {
			use := b.uses[s.leaf]
			r.influences = append(r.influences, localSlope{use, weighted(s, scales[use.field]*e.stretch(use.orders)), false})
		}
		for _, s := range own.ofUnknowns {
			r.ofUnknowns = append(r.ofUnknowns, localSlope{derivative{field: s.leaf}, weighted(s, unknownScales[s.leaf]), false})
		}
	}
}

func isConstant(values []float64) bool {
	return !slices.ContainsFunc(values, func(value float64) bool { return value != values[0] })
}

func (r row) isInequality() bool { return r.term != nil && r.term.Inequality }

// isPointwise tells an inequality or an observation. Any other row is taken against its site's tests.
func (r row) isPointwise() bool { return r.term != nil && !analysis.IsPhysics(r.term) }

// appendTested adds a row's residuals, from its values at the points.
func (r *linearRow) appendTested(residuals, atPoints []float64, st *site) []float64 {
	if r.modes == nil {
		return append(residuals, atPoints...)
	}
	residuals = append(residuals, make([]float64, len(r.modes))...)
	own := residuals[len(residuals)-len(r.modes):]
	st.against(own, atPoints)
	linear.Multiply(own, own, r.modes)
	return residuals
}

// combine gives a row's residual at a point, and its slopes by its weighted sides. An inequality counts where it is broken.
// For min(a, b) = 0 it is the Fischer-Burmeister function, which has the same zeros, and a square with no kink.
func (r row) combine(fixed *linearRow, values [][]float64, i int) (float64, [2]float64) {
	a := fixed.sides[0] * values[r.sides[0].value][i]
	switch {
	case len(r.sides) == 2:
		b := fixed.sides[1] * values[r.sides[1].value][i]
		length := math.Sqrt(a*a + b*b + 1e-200)
		return a + b - length, [2]float64{1 - a/length, 1 - b/length}
	case r.isInequality() && a <= fixed.slack:
		return 0, [2]float64{}
	}
	return a - fixed.slack, [2]float64{1}
}

// Residuals has the weighted rows of each patch.
type Residuals [][]float64

// Norm is the root of their sum of squares.
func (r Residuals) Norm() float64 {
	squares := 0.0
	for _, own := range r {
		squares += linear.Dot(own, own)
	}
	return math.Sqrt(squares)
}

// Residuals evaluates the rows at any coefficients, with the weights that were fixed.
func (l *Linearisation) Residuals(coefficients []float64) Residuals {
	all := make(Residuals, len(l.elements))
	l.gather(coefficients, false)
	linear.Share(len(all), true, func(k int) {
		e, own := l.elements[k], make([]float64, 0, l.elements[k].rows)
		for j, b := range e.blocks {
			values := l.run(b.values, e, b, coefficients, l.Strength)
			for r, each := range b.rows {
				fixed, atPoints := &l.weights[k].rows[j][r], make([]float64, b.set.Len())
				for i, root := range b.site.roots {
					value, _ := each.combine(fixed, values, i)
					atPoints[i] = root * value
				}
				own = fixed.appendTested(own, atPoints, b.site)
			}
		}
		for _, c := range e.contacts {
			own = l.appendJumps(own, c, coefficients)
		}
		all[k] = own
	})
	return all
}

// appendJumps takes the face's own unknowns to be the mean of its two sides.
func (l *Linearisation) appendJumps(residuals []float64, c contact, coefficients []float64) []float64 {
	f := l.faces[c.face]
	for _, j := range f.joins {
		first := len(residuals)
		residuals = append(residuals, make([]float64, j.traces[0].rows)...)
		for side, e := range f.elements {
			factor := f.weight(j, side, l.weights) / 2
			if side != c.side {
				factor = -factor
			}
			linear.AddTransposedTimes(residuals[first:], factor, j.traces[side].matrix, l.seriesOf(coefficients, e, j.field))
		}
	}
	return residuals
}

// Overlooked is the norm of the inequalities that are broken where the linearisation took them to hold.
func (l *Linearisation) Overlooked(residuals Residuals) float64 {
	squares := 0.0
	for k, e := range l.elements {
		own := residuals[k]
		for j, b := range e.blocks {
			for r, each := range l.weights[k].rows[j] {
				for i, active := range each.active {
					if !active {
						squares += e.volume * own[i] * own[i]
					}
				}
				own = own[b.height(b.rows[r]):]
			}
		}
	}
	return math.Sqrt(squares)
}
