package wake

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// poisson solves ∇²φ = f directly, with no flux through any side. Eigenvectors of the y operator leave one
// tridiagonal system in x for each mode. The y axis must be symmetric with an even number of cells: even and
// odd modes then part, which halves the cost to 2·nx·ny² operations.
type poisson struct {
	x, y     *axis
	parities [2]parity // even, odd
}

// parity holds the modes of one symmetry, on the upper half of the y axis.
type parity struct {
	toModes, fromModes *mat.Dense
	perPivot           *mat.Dense // of the tridiagonal systems: a row a cell, a column a mode
	values, modes      *mat.Dense // work space
}

func newPoisson(x, y *axis) (*poisson, error) {
	even, evenErr := newParity(x, y, false)
	odd, oddErr := newParity(x, y, true)
	return &poisson{x: x, y: y, parities: [2]parity{even, odd}}, errors.Join(evenErr, oddErr)
}

func newParity(x, y *axis, odd bool) (parity, error) {
	half := y.n / 2
	width, perGap := y.width[half+1:], y.perGap[half+1:]

	// Scaling by the square roots of the widths makes -∂²/∂y² symmetric.
	operator := mat.NewSymDense(half, nil)
	for j := range half - 1 {
		operator.SetSym(j, j, operator.At(j, j)+perGap[j]/width[j])
		operator.SetSym(j+1, j+1, perGap[j]/width[j+1])
		operator.SetSym(j, j+1, -perGap[j]/math.Sqrt(width[j]*width[j+1]))
	}
	if odd {
		operator.SetSym(0, 0, operator.At(0, 0)+2*y.perGap[half]/width[0])
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(operator, true) {
		return parity{}, errors.New("cannot diagonalise the pressure equation")
	}
	var vectors, to, from mat.Dense
	eigen.VectorsTo(&vectors)
	to.Apply(func(j, _ int, v float64) float64 { return v * math.Sqrt(width[j]) }, &vectors)
	from.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(width[j]) }, vectors.T())

	perPivot := mat.NewDense(x.n, half, nil)
	for k, eigenvalue := range eigen.Values(nil) {
		for i := 1; i <= x.n; i++ {
			pivot := eigenvalue * x.width[i]
			if i > 1 {
				pivot += x.perGap[i-1] * (1 - x.perGap[i-1]*perPivot.At(i-2, k))
			}
			// The constant mode is singular; tying it to the outlet makes the mean of φ zero there.
			if i < x.n || (k == 0 && !odd) {
				pivot += x.perGap[i]
			}
			perPivot.Set(i-1, k, 1/pivot)
		}
	}
	return parity{
		toModes: &to, fromModes: &from, perPivot: perPivot,
		values: mat.NewDense(x.n, half, nil), modes: mat.NewDense(x.n, half, nil),
	}, nil
}

// solve replaces f, given at cell centres and with zero integral, by φ.
func (p *poisson) solve(f field) {
	half := p.y.n / 2
	for i := 1; i <= p.x.n; i++ {
		column, scale := f.column(i), -p.x.width[i]/2
		even, odd := p.parities[0].values.RawRowView(i-1), p.parities[1].values.RawRowView(i-1)
		for j := range even {
			upper, lower := column[half+1+j], column[half-j]
			even[j], odd[j] = scale*(upper+lower), scale*(upper-lower)
		}
	}
	for _, part := range p.parities {
		part.modes.Mul(part.values, part.toModes)
		part.sweep(p.x)
		part.values.Mul(part.modes, part.fromModes)
	}
	for i := 1; i <= p.x.n; i++ {
		column := f.column(i)
		even, odd := p.parities[0].values.RawRowView(i-1), p.parities[1].values.RawRowView(i-1)
		for j := range even {
			column[half+1+j], column[half-j] = even[j]+odd[j], even[j]-odd[j]
		}
	}
}

// sweep is the Thomas algorithm, for all modes at once so that it walks memory in order.
func (p parity) sweep(x *axis) {
	for i := 1; i < x.n; i++ {
		row, before, perPivot := p.modes.RawRowView(i), p.modes.RawRowView(i-1), p.perPivot.RawRowView(i-1)
		link := x.perGap[i]
		for k := range row {
			before[k] *= perPivot[k]
			row[k] += link * before[k]
		}
	}
	last := p.modes.RawRowView(x.n - 1)
	for k, perPivot := range p.perPivot.RawRowView(x.n - 1) {
		last[k] *= perPivot
	}
	for i := x.n - 1; i >= 1; i-- {
		row, after, perPivot := p.modes.RawRowView(i-1), p.modes.RawRowView(i), p.perPivot.RawRowView(i-1)
		link := x.perGap[i]
		for k := range row {
			row[k] += link * perPivot[k] * after[k]
		}
	}
}
