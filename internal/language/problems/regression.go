package problems

import "slices"

// IsRegression tells a problem that has data and no equation, and whose settings leave every choice to the solver.
// Inequalities and conditions may go with the data.
func (p *Problem) IsRegression() bool {
	s := p.Settings
	isEquation := func(term *Term) bool {
		return term.Data == nil && (!term.Inequality && term.Region.IsInterior() || term.Joins || term.HasMovingPlace())
	}
	return len(p.Data) > 0 && len(p.Laws)+len(p.Objectives) == 0 && s.OfNetwork() == "" && s.Model != "patches" && !slices.ContainsFunc(p.Terms, isEquation)
}

// Holdout is the share of each table that is set aside. A regression is cross-validated, so it sets none aside unless asked to.
func (p *Problem) Holdout() float64 {
	if len(p.Objectives) > 0 { // the misfit is then a cost, which the verdict does not judge
		return 0
	}
	if p.IsRegression() && !p.isHoldoutGiven {
		return 0
	}
	return p.Settings.Holdout
}
