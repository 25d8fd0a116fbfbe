package direct

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Check refuses a problem that this solver cannot take, or one with a setting that is for the network.
func Check(p *problems.Problem) error {
	if err := solver.RefuseNetworkSettings(p); err != nil {
		return err
	}
	if p.HasShapes() {
		return p.Fault(0, "patches cannot hold a shape by construction; state it in [constraints], or use --set train.model=network")
	}
	if what := Obstacle(p); what != "" {
		return p.Fault(0, "with an objective, patches cannot take %s; use --set train.model=network", what)
	}
	return nil
}

// Obstacle names what in a problem this solver cannot take, or gives "".
func Obstacle(p *problems.Problem) string {
	isMoved := func(leaf expr.Expr) bool { return expr.Uses(leaf, expr.OpUnknown) }
	switch {
	case slices.ContainsFunc(p.Terms, (*problems.Term).HasMovingPlace):
		return "a place that an unknown moves"
	case len(p.Objectives) == 0:
		return "a problem with no objective"
	case len(p.Coordinates) > legendre.MostAxes:
		return fmt.Sprintf("more than %d coordinates", legendre.MostAxes)
	case slices.ContainsFunc(expr.Reached(expr.OpAt, p.Rows()...), isMoved):
		return "a point or a limit that an unknown moves"
	case slices.ContainsFunc(p.Interfaces, func(f problems.Interface) bool { return !f.IsPlane() }):
		return "an equation whose coefficient jumps across a curve"
	}
	return ""
}
