package patches

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// A learnt law's coefficients are fitted with the other unknowns, but under a prior whose smoothness the data chooses. That
// and the levels of noise are chosen afresh at each best point, and held while other points are compared with it.

// weighing is the noise and the smoothness that were chosen. The tags are part of the checkpoint's format.
type weighing struct {
	Variances  map[string]float64 `cbor:"variances"` // of each term's noise
	Smoothness laws.Smoothness    `cbor:"smoothness"`
	// Foresees lets the choice count on the noise that the next step would leave. That is for the end of a fit, as a law that
	// is smooth while the misfit is large keeps clear of false minima.
	Foresees bool `cbor:"foresees"`
	Changes  int  `cbor:"changes"` // in this pass
	Held     int  `cbor:"held"`    // the points that were tried since the last that it was allowed
}

// mostHeld is the number of points that may be tried once the weighing no longer changes. A fit that needs more is creeping along
// something that the data leaves open.
const mostHeld = 8

// mayChange is false after so many changes that the fit may be going round in a circle.
func (w *weighing) mayChange() bool {
	const most, nearTheEnd = 40, 8
	return w == nil || w.Changes < nearTheEnd || !w.Foresees && w.Changes < most
}

// isOfLaw tells a term in the arguments of a learnt law. The fit of the unknowns keeps to those, so the patches need not see
// them.
func isOfLaw(term *problems.Term) bool { return term.OfLaw != nil }

// provesOnlyLaws tells a problem whose constraints are all of its laws, which have no joins to need a slack.
func provesOnlyLaws(p *problems.Problem) bool {
	return len(p.Laws) > 0 && !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool { return term.Kind == problems.Constraint && !isOfLaw(term) })
}

// ofData gives the normal equations of the measured terms, each in units of its noise.
func (r *run) ofData(t tally, variances map[string]float64) gram {
	normal := newGram(len(t.Unknowns))
	for _, term := range r.measured() {
		normal.add(t.OfData[term.Name], variances[term.Name])
	}
	return normal
}

// penalised is the likelihood of a problem with learnt laws: the normal equations and the misfit, with the prior on their
// smoothness.
func (r *run) penalised(t tally, unknowns []float64, w *weighing) (normal gram, misfit float64) {
	normal = r.laws.Regularised(r.ofData(t, w.Variances), unknowns, w.Smoothness)
	return normal, normal[len(unknowns)][len(unknowns)] / 2
}

// weigh chooses each term's noise and the laws' smoothness. It measures the noise on the degrees of freedom that the last
// choice leaves.
func (r *run) weigh(t tally, unknowns []float64) *weighing {
	w, rows := &weighing{Variances: map[string]float64{}, Foresees: r.previous != nil}, 0
	var normal gram
	if r.Fit.Weighing != nil {
		normal, _ = r.penalised(t, unknowns, r.Fit.Weighing)
		w.Changes, w.Foresees = r.Fit.Weighing.Changes+1, r.Fit.Weighing.Foresees
	}
	for _, term := range r.measured() {
		misfit := r.misfitOf(t, term, 0)
		if normal != nil {
			misfit.Fitted = laws.Freedom(t.OfData[term.Name], normal) / r.Fit.Weighing.Variances[term.Name]
		}
		w.Variances[term.Name] = misfit.Variance()
		if w.Foresees && (term.Noise == 0 || misfit.RefutesBars()) {
			rows += misfit.Rows
		}
	}
	w.Smoothness = r.laws.Choose(r.ofData(t, w.Variances), rows, unknowns)
	return w
}

// inverter gives the function that finds the axes of the unknowns' covariance from the data's normal equations. With learnt
// laws it adds their prior, which leaves no direction free.
func (r *run) inverter(t tally) func(gram) (settled, free [][]float64) {
	if r.laws == nil {
		return invert
	}
	unknowns := r.mesh.Unknowns()
	w := r.weigh(t, unknowns)
	loosest := r.laws.Loosest(r.ofData(t, w.Variances), unknowns, w.Smoothness)
	return func(data gram) (settled, free [][]float64) {
		return laws.Axes(r.laws.ForErrors(data, unknowns, loosest)), nil
	}
}

// isWeighingSound tells whether the weighing from a checkpoint fits the problem.
func (r *run) isWeighingSound() bool {
	w := r.Fit.Weighing
	if r.laws == nil || r.Fit.Best == nil {
		return w == nil
	}
	return w != nil && r.laws.Accepts(w.Smoothness) && len(w.Variances) == len(r.measured())
}
