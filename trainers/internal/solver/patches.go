package solver

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// This file has what the two solvers that work on patches have in common.

// RefuseNetworkSettings refuses a problem with a setting that only the network heeds.
func RefuseNetworkSettings(p *problems.Problem) error {
	if setting := p.Settings.OfNetwork(); setting != "" {
		return p.Fault(0, "the setting %s is for the network, and the model is patches; remove one of the two settings", setting)
	}
	return nil
}

// LeastFootprint serves a solver that watches its own memory as it refines. The ansatz is the smallest network, which stands
// in for the model if the run ends before it has begun.
func LeastFootprint(p *problems.Problem) Footprint {
	return Footprint{Ansatz: analysis.PlainAnsatz(p, []int{1}), Points: 1}
}

// NoDigits is the estimate of a solver that cannot tell its error yet: a relative error of 1 for each field, and an infinite
// standard error for each unknown.
func NoDigits(p *problems.Problem) *estimates.Estimate {
	return &estimates.Estimate{Fields: slices.Repeat([]float64{1}, len(p.Fields)), StandardErrors: slices.Repeat([]float64{math.Inf(1)}, len(p.Unknowns))}
}

// UnweightedTerms gives a weight of 1 to each term whose RMSE is listed under its name.
func UnweightedTerms(p *problems.Problem, rmses map[string]float64) map[*problems.Term]TermState {
	states := map[*problems.Term]TermState{}
	for _, term := range p.Terms {
		if rmse, ok := rmses[term.Name]; ok {
			states[term] = TermState{RMSE: rmse, Lambda: 1}
		}
	}
	return states
}
