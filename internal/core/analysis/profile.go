// Package analysis reads off a problem what it says of itself, before any training.
//
// It takes a problem whose data is loaded. It gives the scales of its quantities, the oscillations and boundary layers
// that its solution may have, the transforms that would meet its conditions exactly, the ansatz that follows from
// those, and hints of a missing condition. Given a model too, it measures the size of each term.
package analysis

import (
	"sync"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Profile is a problem with the scales of its quantities.
type Profile struct {
	Problem *problems.Problem
	Probe   residuals.Sample // a few hundred points for each term, which are enough to tell a size
	Scales  Scales

	// Few solvers ask for these, and a periodogram takes time.
	rates       func() []rate
	phases      func() []expr.Expr
	poleFactors func() map[*problems.Term]expr.Expr
	usedPoints  func() []*points.Set // of each field, or nil if it is used nearly everywhere
}

// NewProfile fails if the place of a term matches no point, or a term reaches outside the domain.
func NewProfile(p *problems.Problem) (*Profile, error) {
	probe, err := residuals.DrawTraining(p.WithDefaultPoints(), residuals.ProbePoints, points.Even, residuals.NewRandom(p, residuals.ScaleStream))
	if err != nil {
		return nil, err
	}
	if err := residuals.CheckReach(p); err != nil {
		return nil, err
	}
	profile := &Profile{Problem: p, Probe: probe.Thinned(), Scales: UnitScales(p)}
	if p.Settings.Scale == "auto" {
		profile.Scales = GuessScales(p, profile.Probe)
	}
	profile.rates, profile.phases = sync.OnceValue(profile.naturalRates), sync.OnceValue(profile.findPhases)
	profile.poleFactors = sync.OnceValue(profile.findPoleFactors)
	profile.usedPoints = sync.OnceValue(profile.findUsedPoints)
	return profile, nil
}
