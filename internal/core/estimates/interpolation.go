package estimates

import (
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Interpolated names the observations whose noise cannot be known, though the solution rests on them. They have no error bars,
// and the fit has so few degrees of freedom left that it would pass through any values. Observations that only settle some
// numbers, such as unknowns or an ordinary differential equation's constants, are taken as exact, like conditions.
func Interpolated(p *problems.Problem, misfits []Misfit, fitted map[string]float64) (names []string) {
	const fewest = 2 // Student's t has no variance up to so many degrees of freedom
	rows, settled := 0.0, 0.0
	for _, m := range misfits {
		if m.Term.IsPrior() {
			continue
		}
		rows, settled = rows+float64(m.Rows), settled+fitted[m.Term.Name]
		if m.Term.Noise == 0 {
			names = append(names, m.Term.Name)
		}
	}
	if rows-settled > fewest || settled < float64(len(p.Unknowns))+fewest || !mayLeaveFunctionFree(p) {
		return nil
	}
	return names
}

// mayLeaveFunctionFree tells equations whose solutions may differ by more than a few numbers.
func mayLeaveFunctionFree(p *problems.Problem) bool {
	equations := 0
	for _, term := range p.Terms {
		if analysis.IsEquation(term) {
			equations += len(term.Rows)
		}
	}
	return equations > 0 && (len(p.Coordinates) > 1 || equations < len(p.Fields))
}
