package patches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// addNoise adds to a tally's errors what the data's noise leaves open of the unknowns, and the step that is still to be taken.
// The same changes, with the fields following them, are the directions of the model's error bands.
func (r *run) addNoise(t tally, pending []float64) {
	doubts := r.covarianceAxes(t)
	if doubts == nil {
		floats.AddConst(math.Inf(1), t.Unknowns)
		return
	}
	if r.time >= 0 {
		r.Directions = nil
	}
	for _, doubt := range append(doubts, floats.DivTo(make([]float64, len(pending)), pending, r.task.Scales.Unknowns)) {
		direction := make([]float64, len(r.sensitivities[0]))
		for k, change := range doubt {
			t.Unknowns[k] += numbers.Square(change * r.task.Scales.Unknowns[k])
			floats.AddScaled(direction, change, r.sensitivities[k])
		}
		r.Directions = append(r.Directions, direction)
		for f, own := range t.OfFields {
			t.Errors[f] += max(own.square(doubt), 0)
		}
	}
}

// covarianceAxes gives changes of the unknowns whose outer products add up to their covariance, or nil if that is not finite. Each
// term's noise is measured on the degrees of freedom that the fit has left it.
func (r *run) covarianceAxes(t tally) [][]float64 {
	const sweeps = 3
	r.Fitted = map[string]float64{}
	axesOf := r.inverter(t)
	for sweep := 1; ; sweep++ {
		normal, variances := newGram(len(t.Unknowns)), map[string]float64{}
		for _, term := range r.measured() {
			variances[term.Name] = r.misfitOf(t, term, r.Fitted[term.Name]).Variance()
			normal.add(t.OfData[term.Name], variances[term.Name])
		}
		settled, free := axesOf(normal)
		if sweep == sweeps {
			return slices.Concat(r.forUnevenNoise(settled, variances), free)
		}
		for name, variance := range variances {
			r.Fitted[name] = 0
			for _, doubt := range settled {
				r.Fitted[name] += t.OfData[name].square(doubt) / variance
			}
		}
	}
}

// unevennessOf takes the columns of a term's sensitivities, and last its misfits. If the noise is plainly uneven, it gives what
// their products gain when each row counts by the square of its own misfit. Otherwise it gives nil.
func unevennessOf(term *problems.Term, set points.Set, columns [][]float64) gram {
	misfits := columns[len(columns)-1]
	if term.Noise > 0 || !analysis.LooksUneven(set, misfits) {
		return nil
	}
	usual, weighted := numbers.RMS(misfits), numbers.Zeros(len(columns), len(misfits))
	for k, column := range columns {
		for i, misfit := range misfits {
			weighted[k][i] = column[i] * (numbers.Square(misfit/usual) - 1)
		}
	}
	return gramOf(weighted, columns)
}

// forUnevenNoise turns the axes of the covariance into those of the sandwich estimator, if the noise of some term is uneven.
func (r *run) forUnevenNoise(axes [][]float64, variances map[string]float64) [][]float64 {
	gain, isUneven := newGram(len(r.sensitivities)), false
	for _, term := range r.measured() {
		if own := r.unevenness[term.Name]; own != nil {
			gain.add(own, variances[term.Name])
			isUneven = true
		}
	}
	if !isUneven || axes == nil {
		return axes
	}
	n := len(axes[0])
	before := mat.NewDense(len(axes), n, slices.Concat(axes...))
	var between, turns, after mat.Dense
	between.Product(before, mat.NewDense(n+1, n+1, slices.Concat(gain...)).Slice(0, n, 0, n), before.T())
	var eigen mat.EigenSym
	if !numbers.IsFinite(mat.Sum(&between)) || !eigen.Factorize(mat.NewSymDense(len(axes), between.RawMatrix().Data), true) {
		return axes
	}
	eigen.VectorsTo(&turns)
	after.Mul(turns.T(), before)
	for k, value := range eigen.Values(nil) {
		floats.ScaleTo(axes[k], math.Sqrt(max(1+value, 0)), after.RawRowView(k))
	}
	return axes
}

// invert gives the axes of the covariance that normal equations imply. Those that they leave free are set apart, and are very long.
func invert(normal gram) (settled, free [][]float64) {
	const least, farOff = 1e-12, 100 // a share of the information; scales
	n := len(normal) - 1
	units, correlations := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		units[i] = 1 / math.Sqrt(numbers.PositiveOr(normal[i][i], 1))
		for j := range i + 1 {
			correlations.SetSym(i, j, normal[i][j]*units[i]*units[j])
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !numbers.IsFinite(mat.Sum(correlations)) || !eigen.Factorize(correlations, true) {
		return nil, nil
	}
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		axis := floats.MulTo(make([]float64, n), mat.Col(nil, k, &vectors), units)
		if value > least {
			settled = append(settled, floats.ScaleTo(axis, 1/math.Sqrt(value), axis))
		} else {
			free = append(free, floats.ScaleTo(axis, farOff/floats.Norm(axis, 2), axis))
		}
	}
	return settled, free
}
