package patches

import (
	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// A learnt law's coefficients are fitted with the other unknowns, but under a prior whose smoothness the data chooses. That
// and the levels of noise are chosen afresh at each best point, and held while other points are compared with it.

// weighing is what was chosen. The tags are part of the checkpoint's format.
type weighing struct {
	Variances  map[string]float64 `cbor:"variances"` // of each term's noise
	Smoothness laws.Smoothness    `cbor:"smoothness"`
}

// isOfLaw tells the terms that the fit keeps to, and the patches need not see.
func isOfLaw(term *problems.Term) bool { return term.OfLaw != nil }

// ofData gives the normal equations of the measured terms, each in units of its noise.
func (r *run) ofData(t tally, variances map[string]float64) gram {
	normal := newGram(len(t.Unknowns))
	for _, term := range r.measured() {
		normal.add(t.OfData[term.Name], variances[term.Name])
	}
	return normal
}

// penalised is the likelihood of a problem with laws.
func (r *run) penalised(t tally, unknowns []float64, w *weighing) (normal gram, misfit float64) {
	normal = r.laws.Regularised(r.ofData(t, w.Variances), unknowns, w.Smoothness)
	return normal, normal[len(unknowns)][len(unknowns)] / 2
}

// weigh measures each term's noise on the degrees of freedom that a fit so smooth leaves it.
func (r *run) weigh(t tally, unknowns []float64) *weighing {
	const sweeps = 2
	w, fitted := &weighing{Variances: map[string]float64{}}, map[string]float64{}
	for sweep := 1; ; sweep++ {
		for _, term := range r.measured() {
			w.Variances[term.Name] = r.misfitOf(t, term, fitted[term.Name]).Variance()
		}
		if w.Smoothness = r.laws.Choose(r.ofData(t, w.Variances), unknowns); sweep == sweeps {
			return w
		}
		normal, _ := r.penalised(t, unknowns, w)
		for name, variance := range w.Variances {
			fitted[name] = laws.Freedom(t.OfData[name], normal) / variance
		}
	}
}

// priorOfErrors gives what adds the laws' prior to the data's normal equations, when errors are to be told from them.
func (r *run) priorOfErrors(t tally) func(gram) gram {
	if r.laws == nil {
		return func(data gram) gram { return data }
	}
	unknowns := r.mesh.Unknowns()
	w := r.weigh(t, unknowns)
	loosest := r.laws.Loosest(r.ofData(t, w.Variances), unknowns, w.Smoothness)
	return func(data gram) gram { return r.laws.Regularised(data, unknowns, loosest) }
}

// isWeighingSound checks what a checkpoint gave.
func (r *run) isWeighingSound() bool {
	w := r.Fit.Weighing
	if r.laws == nil || r.Fit.Best == nil {
		return w == nil
	}
	return w != nil && r.laws.Accepts(w.Smoothness) && len(w.Variances) == len(r.measured())
}
