package elements

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// wavenumber is that of a typical function on a patch, in local coordinates.
const wavenumber = 3

// An equation and a jump in a derivative weigh more than a jump in a value, as what they lose is felt far away.
const equation, flux = 4, 2

// wavenumberOf is about the factor by which differentiating makes a mode of some degree larger.
func wavenumberOf(degree float64) float64 { return 1.5 + 2*degree }

func length(mode legendre.Orders) float64 {
	return math.Sqrt(float64(mode[0]*mode[0] + mode[1]*mode[1] + mode[2]*mode[2]))
}

// emphasis is less for a high mode of any row, whose effect stays near.
func emphasis(mode legendre.Orders) float64 {
	return math.Sqrt(wavenumberOf(0) / wavenumberOf(length(mode)))
}

// weigh linearises the rows of one patch.
func (l *Linearisation) weigh(e *element, coefficients []float64) *weights {
	var values [][][]float64
	var equations [][]float64
	for j, b := range e.blocks {
		values = append(values, l.run(b.sloped, e, b, coefficients, l.Strength))
		for _, each := range b.rows {
			for _, own := range each.sides {
				if governs(each.term) {
					equations = append(equations, parts(e, b, own, values[j], l.Scales, wavenumber))
				}
			}
		}
	}
	w := &weights{scales: l.balance(equations)}
	for j, b := range e.blocks {
		rows := make([]linearRow, len(b.rows))
		for r, each := range b.rows {
			number := float64(wavenumber)
			if each.isInequality() { // which sees the top modes at its points, and must not chase their error where it is just met
				number, rows[r].slack = wavenumberOf(float64(l.mesh.basis.Degree)), l.Slack
			}
			for k, own := range each.sides {
				rows[r].sides[k] = 1 / numbers.PositiveOr(math.Sqrt(floats.Sum(parts(e, b, own, values[j], w.scales, number))), 1)
			}
			if b.table != nil {
				rows[r].sides[0] = l.Data[each.term]
			}
			rows[r].differentiate(e, b, each, values[j], w.scales, l.system.unknownScales)
			if !each.isPointwise() {
				rows[r].modes = weighModes(b.site, slices.Concat(rows[r].slopes, rows[r].influences), each)
			}
		}
		w.rows = append(w.rows, rows)
	}
	return w
}

// parts gives the square of each field's part in one side of a row, for functions of some wavenumber.
func parts(e *element, b block, own side, values [][]float64, scales []float64, number float64) []float64 {
	squares := make([]float64, len(scales))
	for _, each := range slices.Concat(own.slopes, own.influences) {
		use := b.uses[each.leaf]
		order := use.orders[0] + use.orders[1] + use.orders[2]
		squares[use.field] += numbers.Square(numbers.RMS(values[each.value]) * scales[use.field] * e.stretch(use.orders) * math.Pow(number, float64(order)))
	}
	return squares
}

// balance finds the scales at which every field has a like share of the equations, by Sinkhorn's iteration. None of the
// leading fields falls below its own scale.
func (l *Linearisation) balance(equations [][]float64) []float64 {
	const sweeps = 12
	squares, shares := slices.Repeat([]float64{1}, len(l.Scales)), make([]float64, len(l.Scales))
	for range sweeps {
		clear(shares)
		for _, row := range equations {
			linear.AddScaled(shares, 1/numbers.PositiveOr(linear.Dot(row, squares), 1), row)
		}
		for f, share := range shares {
			squares[f] = numbers.PositiveOr(1/share, squares[f])
		}
	}
	least, scales := math.Inf(1), slices.Clone(l.Scales)
	for f, square := range squares {
		if l.system.leading[f] {
			least = min(least, square)
		}
	}
	for f, square := range squares {
		scales[f] *= math.Exp2(math.Round(math.Log2(square/least) / 2)) // a power of two, so that like patches have like rows
	}
	return scales
}

// yardstick is what a field's errors on a patch are measured by: its own scale if it leads, unless it is all but 0 beside
// both the others and its guessed size, and else its scale on the patch.
func (l *Linearisation) yardstick(e *element, field int) float64 {
	const leastShare = 1.0 / 256
	local := l.weights[e.number].scales[field]
	if l.system.leading[field] {
		return max(l.Scales[field], leastShare*min(local, l.system.guesses[field]))
	}
	return local
}

// Reach is the size at which a field would have a fair part in the equations somewhere.
func (l *Linearisation) Reach(field int) float64 {
	least := math.Inf(1)
	for _, w := range l.weights {
		least = min(least, w.scales[field])
	}
	return least
}

// weighModes divides each mode of a residual by the size of the operator on that mode, which leaves about the error that
// it causes. So the low modes, which carry what is conserved, hold well even on a patch with a singular point, and that
// does not spoil its neighbours.
func weighModes(st *site, slopes []localSlope, r row) []float64 {
	squares, weights := make([]float64, len(st.tests().modes)), slices.Clone(st.tests().emphases)
	for _, s := range slopes {
		linear.AddScaled(squares, linear.Dot(s.values, s.values), st.growths(s.orders))
	}
	for m, square := range squares {
		weights[m] /= numbers.PositiveOr(math.Sqrt(square), 1)
	}
	if len(r.sides) == 2 { // the kink of min(a, b) is at a point, which the high modes must see too
		for m, weight := range weights[1:] {
			weights[1+m] = math.Sqrt(weights[0] * weight)
		}
	}
	if governs(r.term) {
		floats.Scale(equation, weights)
	}
	return weights
}

// growths gives the square of the factor by which a derivative makes each of a site's modes larger. Across a slice, a
// mode is taken to change as fast as it does along it.
func (st *site) growths(orders legendre.Orders) []float64 {
	squares := slices.Repeat([]float64{1}, len(st.tests().modes))
	for c, order := range orders {
		for range order {
			for m, mode := range st.tests().modes {
				degree := float64(mode[c])
				if st.fixed[c] {
					degree = length(mode)
				}
				squares[m] *= numbers.Square(wavenumberOf(degree))
			}
		}
	}
	return squares
}
