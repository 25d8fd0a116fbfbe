package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

// runWork is the multiplications that the plots of one model may take: about a quarter of a second on one core.
const runWork = 1e9

// survey is the plots of one model.
type survey struct {
	model   *models.Model
	problem *problems.Problem
	work    float64
	misses  map[string]float64 // how badly each term fails, for when only some can be drawn
	plots   []*plot
	remarks map[topic][]string
}

// newSurvey chooses the plots of a run on some topics, and evaluates them as finely as the work allows.
func newSurvey(run *trainers.Outcome, work float64, topics ...topic) *survey {
	s := &survey{model: run.Model, problem: run.Model.Problem, work: work, misses: missesOf(run.Result), remarks: map[topic][]string{}}
	s.planQuantities()
	s.planFlow()
	s.planActivity()
	s.planTerms()
	s.planFits()
	s.plots = slices.DeleteFunc(s.plots, func(pl *plot) bool { return !slices.Contains(topics, pl.topic) })
	s.resolveTransient()
	s.evaluate()
	return s
}

func (s *survey) on(t topic) []*plot {
	return slices.DeleteFunc(slices.Clone(s.plots), func(pl *plot) bool { return pl.topic != t })
}

func (s *survey) remark(t topic, text string) { s.remarks[t] = append(s.remarks[t], text) }

// add puts a copy of a plot on each view. Coordinates are those that its value depends on.
func (s *survey) add(pl plot, coordinates []int, views ...*view) {
	p := s.problem
	if !s.affords(pl.value) {
		s.remark(pl.topic, pl.name+" is left out, as it would take too long to evaluate.")
		return
	}
	pl.problem = p
	for _, level := range p.Domain().Over(coordinates).Levels() {
		// A level that is not a number must not hide the other holes.
		pl.outside = either(pl.outside, expr.Select(expr.Neg(level), expr.Const(1), expr.Const(0)))
	}
	for _, v := range views {
		each := pl
		each.view, each.where = v, pl.where+v.where(p, coordinates)
		if v.scattered {
			each.outside = expr.Expr{} // rounding would hide points on a hole's edge
		}
		s.plots = append(s.plots, s.withBand(each)...)
	}
}

// either is positive where a or b is. There may be no a.
func either(a, b expr.Expr) expr.Expr {
	if !a.Exists() {
		return b
	}
	return expr.Apply(expr.OpMax, a, b)
}

func (s *survey) coordinatesOf(values ...expr.Expr) []int {
	return expr.CoordinatesOf(values...).Coordinates()
}

// cost estimates the multiplications that expressions take at one point.
func (s *survey) cost(values ...expr.Expr) float64 {
	cost := (1 + points.NodesPerPoint(values...)) * s.localCost(values...)
	for _, call := range problems.StandardErrors(values...) {
		cost += float64(2*len(s.model.Directions)) * s.cost(call.Args()[0])
	}
	return cost
}

func (s *survey) localCost(values ...expr.Expr) float64 {
	const perNeuron = 40 // an activation and its derivatives, in multiplications
	indices := []expr.Index{""}
	for _, leaf := range expr.Reached(expr.OpField, values...) {
		indices = append(indices, leaf.Index())
	}
	if s.model.Ansatz.Patches != nil {
		const perCoefficient = 8 // which no matrix product speeds up
		return float64(len(indices) * perCoefficient * s.model.Solution().Work() / len(s.problem.Fields))
	}
	costliest := 0
	for _, cell := range s.model.Solution().Cells() {
		stream := 0
		for _, l := range slices.Concat(cell.Ansatz.Layers()...) {
			stream += (l.In + perNeuron) * l.Out
		}
		costliest = max(costliest, stream)
	}
	return float64(len(networks.Streams(indices)) * costliest)
}

// affords tells whether the coarsest map of some expressions leaves most of the work to the other plots.
func (s *survey) affords(values ...expr.Expr) bool {
	return s.cost(values...)*coarsest*coarsest <= runWork/5
}

// pass is the plots that one call of the model evaluates.
type pass struct {
	plots       []*plot
	expressions []expr.Expr
	cost        float64
}

func (s *survey) passes() []*pass {
	var passes []*pass
	for _, pl := range s.plots {
		i := slices.IndexFunc(passes, func(ps *pass) bool {
			// Slices are many, so cheap ones are not held to the resolution of a costly residual.
			first := ps.plots[0]
			return first.view.equal(pl.view) && first.isStandardError == pl.isStandardError &&
				(first.topic == pl.topic || len(s.problem.Coordinates) <= 2 || pl.view.scattered)
		})
		if i < 0 {
			i, passes = len(passes), append(passes, &pass{})
		}
		passes[i].plots, passes[i].expressions = append(passes[i].plots, pl), append(passes[i].expressions, pl.expressions()...)
	}
	for _, ps := range passes {
		ps.cost = s.cost(ps.expressions...)
	}
	return passes
}

// evaluate shares the work by the square root of each pass's cost, halfway between equal work and equal resolution.
// The least needy go first, and leave the rest what they spare.
func (s *survey) evaluate() {
	passes, left := s.passes(), s.work
	weights := 0.0
	for _, ps := range passes {
		weights += math.Sqrt(ps.cost)
	}
	need := func(ps *pass) float64 { return math.Sqrt(ps.cost) * float64(ps.plots[0].view.mostPoints()) }
	slices.SortStableFunc(passes, func(a, b *pass) int { return cmp.Compare(need(a), need(b)) })
	for _, ps := range passes {
		v := *ps.plots[0].view
		v.lay(s.problem, min(int(max(left, 0)/weights/math.Sqrt(ps.cost)), v.mostPoints()))
		left, weights = left-ps.cost*float64(v.set.Len()), weights-math.Sqrt(ps.cost)
		columns := map[expr.Expr][]float64{}
		for k, column := range s.model.Evaluate(v.set, ps.expressions...) {
			columns[ps.expressions[k]] = column
		}
		for _, pl := range ps.plots {
			pl.view = &v
			pl.fill(columns)
			pl.cover = s.cover(pl)
		}
	}
}

// atMost cuts a list short, and says so.
func atMost[T any](items []T, most int, what string) (kept []T, remark string) {
	if len(items) <= most {
		return items, ""
	}
	return items[:most], fmt.Sprintf("The first %d of %d %s are drawn.", most, len(items), what)
}
