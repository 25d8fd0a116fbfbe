package trainers

import (
	"cmp"
	"context"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/adam"
	"github.com/dcpinn/dcpinn/trainers/internal/direct"
	"github.com/dcpinn/dcpinn/trainers/internal/dual"
	"github.com/dcpinn/dcpinn/trainers/internal/newton"
	"github.com/dcpinn/dcpinn/trainers/internal/patches"
	"github.com/dcpinn/dcpinn/trainers/internal/regression"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// kinds lists the solvers. This file, agree.go, objectives.go and warmup.go are the only ones that know any by name.
func kinds() []solver.Kind {
	return []solver.Kind{adam.Kind, adam.LBFGSKind, newton.Kind, warmUpKind(), patches.Kind, dual.Kind, regression.Kind, direct.Kind}
}

func kindNamed(name string) (solver.Kind, bool) {
	for _, kind := range kinds() {
		if kind.Name == name {
			return kind, true
		}
	}
	return solver.Kind{}, false
}

// chooseKind gives the solver to try first.
func chooseKind(p *problems.Problem) (solver.Kind, error) {
	if len(p.Objectives) > 0 {
		return chooseForObjectives(p)
	}
	if s := p.Settings; s.Model == "patches" || s.Model == "auto" && patches.Suit(p) {
		return patches.Kind, patches.Check(p)
	}
	return chooseForNetwork(p)
}

// rivalOf gives the solver of the other model, if that may be tried when one has failed.
func rivalOf(kind solver.Kind, p *problems.Problem) (_ solver.Kind, exists bool) {
	if len(p.Objectives) > 0 { // the direct solver would have to vouch for the other
		return solver.Kind{}, false
	}
	if kind.Name != patches.Kind.Name {
		return patches.Kind, p.Settings.Model == "auto" && patches.Check(p) == nil
	}
	rival, err := chooseForNetwork(p)
	return rival, p.Settings.Model == "auto" && err == nil
}

// chooseForNetwork takes Gauss-Newton wherever it can serve.
func chooseForNetwork(p *problems.Problem) (solver.Kind, error) {
	s, needsAdam, size := p.Settings, adam.Methods[p.Settings.Method].NeedsAdam(), newton.StartingSize(p)
	kind, _ := kindNamed(s.Optimizer)
	large := size > newton.MostParameters || analysis.CountStreams(p) > estimates.MostStreams
	dualServes := !needsAdam && !s.Certify && s.Derivatives != "nested" && dual.Suits(p)
	switch {
	case p.IsRegression() && analysis.CountStreams(p) <= estimates.MostStreams:
		return regression.Kind, nil
	case dualServes && (s.Optimizer == "auto" && large || kind.Name == newton.Kind.Name && size > 3*newton.MostParameters):
		return dual.Kind, nil
	case s.Optimizer == "auto" && (needsAdam || large || s.Derivatives == "nested" || s.Precision == "float32"):
		return adam.Kind, nil
	case s.Optimizer == "auto":
		return newton.Kind, nil
	case kind.Name != adam.Kind.Name && needsAdam:
		return kind, p.Fault(0, "the method %s changes its weights on a schedule of Adam's steps; use --optimizer adam", s.Method)
	case kind.Name == newton.Kind.Name && size > 3*newton.MostParameters:
		return kind, p.Fault(0, "the network has %d parameters, and Gauss-Newton takes %d at most; make the layers smaller, or use --optimizer adam",
			size, 3*newton.MostParameters)
	}
	return kind, nil
}

// chooseForObjectives takes the direct solver wherever it can serve. The others that take an objective are the paper's.
func chooseForObjectives(p *problems.Problem) (solver.Kind, error) {
	s, refusal := p.Settings, direct.Check(p)
	switch kind, _ := kindNamed(s.Optimizer); {
	case s.Model == "patches" || s.Model == "auto" && refusal == nil:
		return direct.Kind, refusal
	case kind.Name == newton.Kind.Name:
		return kind, p.Fault(p.Objectives[0].Line, "Gauss-Newton only lowers sums of squares, and this is an objective; leave the optimiser on auto, or use adam or lbfgs")
	case s.Optimizer == "auto":
		return adam.Kind, nil
	}
	return chooseForNetwork(p)
}

// stepLimit is 0 for a run that stops by itself.
func stepLimit(p *problems.Problem, kind solver.Kind) int {
	return cmp.Or(p.Settings.Steps, kind.DefaultSteps)
}

func newTask(ctx context.Context, p *problems.Problem, backend *backends.Backend) solver.Task {
	s := p.Settings
	engine := &graphs.Engine{Backend: backend, Nested: s.Derivatives == "nested",
		Float64: s.Precision == "float64" || s.Precision == "auto" && s.Optimizer == adam.LBFGSKind.Optimizer && backend.FastFloat64()}
	return solver.Task{Context: ctx, Engine: engine, DropsInequalities: adam.Methods[s.Method].DropsInequalities}
}

// modelName is that in settings and results.
func modelName(m *models.Model) string {
	if m.Ansatz.Patches != nil {
		return "patches"
	}
	return "network"
}
