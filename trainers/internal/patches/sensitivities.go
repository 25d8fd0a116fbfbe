package patches

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// addSensitivities adds a solution's sensitivities to a tally, and to those of the windows before it.
func (r *run) addSensitivities(into tally, s *solved, share float64) {
	unknowns := len(r.task.Problem.Unknowns)
	if len(r.windows) == 0 {
		r.sensitivities = make([][]float64, unknowns)
	}
	steps := make([][]float64, unknowns)
	for k, sofar := range r.sensitivities {
		var before *elements.Mesh
		if len(r.windows) > 0 {
			last := r.windows[len(r.windows)-1]
			before, sofar = new(last.With(sofar[len(sofar)-len(last.Coefficients()):])), sofar[:len(sofar)-unknowns]
		}
		steps[k] = s.Sensitivity(k, before)
		r.sensitivities[k] = append(sofar, steps[k]...)
	}
	for i, a := range steps {
		for j, b := range steps[:i+1] {
			for f, product := range s.Products(a, b) {
				into.OfFields[f][i][j] += share * product
				into.OfFields[f][j][i] = into.OfFields[f][i][j]
			}
		}
	}
}

// addObservations puts into a tally the misfits of the observations and priors, and their sensitivities. It takes the model of the
// whole domain, as an observation may be of an integral.
func (r *run) addObservations(into tally, whole *models.Model) {
	const probe = 1e-5 // of an unknown
	values, unclamped := whole.Unknowns(), *whole.Ansatz
	unclamped.Clamps = nil
	whole = &models.Model{Problem: whole.Problem, Ansatz: &unclamped, Parameters: whole.Parameters}
	r.unevenness = map[string]gram{}
	for _, term := range r.measured() {
		own, all := newGram(len(r.sensitivities)), *r.tables()[term]
		// A long table goes in parts, each spread evenly through it, so that its sensitivities are never all in memory.
		parts := (all.Len() + residuals.MostRows - 1) / residuals.MostRows
		for part := range parts {
			set, columns := all.Where(func(i int) bool { return i%parts == part }), [][]float64{}
			for k, sensitivity := range r.sensitivities {
				share := probe * max(math.Abs(values[k])/r.task.Scales.Unknowns[k], leastSize)
				columns = append(columns, slices.Concat(whole.Slopes(sensitivity, share, term.Rows...)(set)...))
			}
			columns = append(columns, slices.Concat(whole.Residuals(term, set)...))
			own.add(gramOf(columns, columns), 1)
			if part == 0 {
				r.unevenness[term.Name] = unevennessOf(term, set, columns)
			}
		}
		for _, row := range r.unevenness[term.Name] {
			floats.Scale(float64(parts), row)
		}
		last := len(r.sensitivities)
		into.OfData[term.Name], r.Misses[term.Name] = own, math.Sqrt(own[last][last]/float64(all.Len()*len(term.Rows)))
	}
}

// rows is the most rows of a table that the unknowns are fitted to, or 0 if none are fitted. It is every row, unless that would
// take over half of the seconds allowed.
func (r *run) rows() int {
	const slopesInSecond = 20_000 // rows times unknowns, for a search of some twenty trials
	p := r.task.Problem
	switch {
	case !fitsUnknowns(p):
		return 0
	case p.Settings.Seconds == 0:
		return residuals.EveryRow
	}
	return max(int(min(p.Settings.Seconds*slopesInSecond/float64(len(p.Unknowns)+1), residuals.EveryRow)), residuals.MostRows)
}

// tables gives the rows of each table that the unknowns are fitted to.
func (r *run) tables() residuals.Sample {
	if r.observed == nil {
		r.observed = residuals.Tables(r.task.Problem, cmp.Or(r.rows(), residuals.MostRows))
	}
	return r.observed
}

// measured lists the terms that are observations or priors.
func (r *run) measured() []*problems.Term {
	return slices.DeleteFunc(slices.Clone(r.task.Problem.Terms), func(term *problems.Term) bool { return term.Data == nil || isOfLaw(term) })
}
