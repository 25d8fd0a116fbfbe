package patches

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Check refuses a problem that patches cannot take, or one with a setting that is for the network.
func Check(p *problems.Problem) error {
	if err := solver.RefuseNetworkSettings(p); err != nil {
		return err
	}
	if what := obstacle(p); what != "" {
		return p.Fault(0, "patches cannot take %s; use --set train.model=network", what)
	}
	return nil
}

func obstacle(p *problems.Problem) string {
	switch {
	case len(p.Coordinates) > legendre.MostAxes:
		return fmt.Sprintf("more than %d coordinates", legendre.MostAxes)
	case p.IsMeasured() && len(p.Data) == 0:
		return "a prior with no data"
	case len(p.Laws) > 0 && len(p.Data) == 0:
		return "a law that is learnt from no data"
	case p.HasShapes():
		return "a field with a shape"
	case p.Settings.Estimate == "data":
		return "an estimate at the data alone"
	case slices.ContainsFunc(p.Terms, (*problems.Term).HasMovingPlace):
		return "a place that an unknown moves"
	case !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool { return term.Kind == problems.Equation && term.Region.IsInterior() }):
		return "a problem with no equation inside its domain"
	}
	for _, f := range p.Fields {
		if f.Of.Order() < len(p.Coordinates) {
			return fmt.Sprintf("the field %s, which depends on only some of the coordinates", f.Name)
		}
		if slices.ContainsFunc([]expr.Expr{f.Min, f.Max}, func(bound expr.Expr) bool { return bound.Exists() && expr.Uses(bound, expr.OpUnknown) }) {
			return fmt.Sprintf("an unknown in the min or max of the field %s", f.Name)
		}
	}
	return ""
}

// Suit tells the problems to try patches on first. The network is better where data must stand in for an equation or a condition, it can use an
// accelerator, and it has no joins, whose tiny jumps a proof with no slack would not allow. It is also better at a
// curved interface in three coordinates, or where there is to be a proof.
func Suit(p *problems.Problem) bool {
	s, equations := p.Settings, 0
	for _, term := range p.Terms {
		if term.Kind == problems.Equation {
			equations += len(term.Rows)
		}
	}
	isPosed := equations >= len(p.Fields) && (len(p.Data) == 0 || marches(p) || p.Time() < 0 && !analysis.ShortOfConditions(p))
	if slices.ContainsFunc(p.Interfaces, func(f problems.Interface) bool {
		return !f.IsPlane() && (s.Certify || expr.CoordinatesOf(f.Level).Order() == legendre.MostAxes)
	}) {
		return false
	}
	return Check(p) == nil && isPosed && (!s.Certify || s.Slack > 0 || provesOnlyLaws(p)) && (s.Backend == "auto" || s.Backend == "cpu")
}
