package residuals_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
	"github.com/dcpinn/dcpinn/models"
)

const mixed = `domain = { x = [0, 2], t = [0, 1] }
	fields = { u = {}, k = { of = ["x"] } }
	unknowns = { a = { start = 0.7 }, front = { start = 1.3 } }
	equations.flow = "u_t + a*u*u_x = k*u_xx"
	conditions = { start = "u = sin(x) at t = 0", moving = "u_x = a at x = front" }
	constraints.wavy = "u*sin(9*x) <= 0"`

func newSystem(p *problems.Problem) (*residuals.System, residuals.Sample, *models.Model) {
	random, ansatz := residuals.NewRandom(p, residuals.WeightStream), analysis.PlainAnsatz(p, []int{5, 4})
	drawn := must.M1(residuals.DrawTraining(p, 300, points.Even, random))
	unshaped := func(_ *problems.Term, row expr.Expr) expr.Expr { return row }
	s := residuals.NewSystem(residuals.NewObjective(p, ansatz, p.Terms, drawn, unshaped), residuals.Machine{})
	for k := range s.Weights {
		s.Weights[k] = float64(k + 1)
	}
	return s, drawn, &models.Model{Problem: p, Ansatz: ansatz, Parameters: ansatz.Glorot(random, p.Starts())}
}

func TestCostIsTheWeightedMeanSquareOfTheModelsMisses(t *testing.T) {
	s, drawn, m := newSystem(problemtest.Read(t, mixed))
	want := 0.0
	for k, misses := range drawn.Misses(m) {
		want += s.Weights[k] * s.Weights[k] * floats.Dot(misses, misses) / float64(len(misses))
	}
	problemtest.Near(t, "the cost", s.Cost(s.Evaluate(m.Parameters)), want, 1e-12*want)
}

func TestJacobianMatchesFiniteDifferences(t *testing.T) {
	const h = 1e-6
	s, drawn, m := newSystem(problemtest.Read(t, mixed))
	l := must.M1(s.LineariseIn(nil, m.Parameters, s.Evaluate(m.Parameters)))
	slope, inside := expr.Derive(m.Problem.FieldValue(0), expr.IndexOf(0)), *drawn[m.Problem.Terms[0]]
	sensitivity := must.M1(l.Sensitivity([]expr.Expr{slope}, inside))
	for column := range m.Parameters {
		unit := make([]float64, len(m.Parameters))
		unit[column] = 1
		at := func(shift float64) []float64 {
			moved := *m
			moved.Parameters = floats.AddScaledTo(slices.Clone(unit), m.Parameters, shift, unit)
			return slices.Concat(l.ResidualsIn(s.Evaluate(moved.Parameters)), moved.Evaluate(inside, slope)[0])
		}
		want := at(h)
		floats.Sub(want, at(-h))
		floats.Scale(0.5/h, want)
		problemtest.Near(t, "the miss of a column", floats.Distance(slices.Concat(l.Times(unit), sensitivity.Times(unit)), want, math.Inf(1)), 0, 1e-7)
	}
}

func TestInequalityHasRowsOnlyWhereItIsBrokenUntilWidened(t *testing.T) {
	s, drawn, m := newSystem(problemtest.Read(t, mixed))
	l := must.M1(s.LineariseIn(nil, m.Parameters, s.Evaluate(m.Parameters)))
	last := len(m.Problem.Terms) - 1
	rows := func() (count int) {
		for row := range l.Residuals() {
			if l.TermOf(row).Inequality {
				count++
			}
		}
		return count
	}
	misses := drawn.Misses(m)[last]
	if broken := floats.Count(func(miss float64) bool { return miss > 0 }, misses); rows() != broken || broken == 0 || broken == len(misses) {
		t.Errorf("%d rows for %d violations at %d points", rows(), broken, len(misses))
	}
	trial := s.Evaluate(m.Parameters)
	floats.AddConst(100, s.Terms[last].In(trial)[0])
	if must.M1(l.Widen(trial, 1e9)) || !must.M1(l.Widen(trial, 1)) || rows() != len(misses) {
		t.Errorf("%d rows after widening to %d points", rows(), len(misses))
	}
}

func TestHeldOutRowsAreNeverTrainedOn(t *testing.T) {
	x, y := problemtest.Noisy(200, 1, math.Sin)
	p := problemtest.Read(t, "domain.x = [0, 1]\nfields.y = {}"+problemtest.DataTable(t, []string{"x", "y"}, x, y), "holdout=0.25")
	random := residuals.NewRandom(p, residuals.TrainingStream)
	seen := must.M1(residuals.DrawTraining(p, 10, points.Even, random))[p.Terms[0]].Coordinates[0]
	unseen := must.M1(residuals.DrawFresh(p, 10, points.Even, random))[p.Terms[0]].Coordinates[0]
	both := slices.Concat(seen, unseen)
	slices.Sort(both)
	if slices.Sort(x); len(unseen) != 50 || !slices.Equal(both, x) {
		t.Errorf("%d rows to train on and %d held out do not make up the table", len(seen), len(unseen))
	}
}

func TestTallyCountsWhatIsDrawn(t *testing.T) {
	s, _, m := newSystem(problemtest.Read(t, mixed))
	problemtest.Near(t, "the tally", residuals.Tally(m.Problem, 300, residuals.EveryRow).Residuals, float64(len(slices.Concat(s.ByTerm(s.Evaluate(m.Parameters))...))), 0)
}

func TestManyPartsShareThePoints(t *testing.T) {
	drawn := func(parts int) (total int) {
		text := "domain.x = [0, 1]\nfields.u = {}\n"
		for k := range parts {
			text += fmt.Sprintf("equations.e%d = 'u = x where %[1]d <= %d*x <= %[1]d + 1'\n", k, parts)
		}
		p := problemtest.Read(t, text)
		for _, set := range must.M1(residuals.DrawTraining(p, 1000, points.Even, residuals.NewRandom(p, residuals.TrainingStream))) {
			total += set.Len()
		}
		return total
	}
	if two, ten, hundred := drawn(2), drawn(10), drawn(100); two != 2000 || ten != 4000 || hundred != 4000 {
		t.Errorf("2, 10 and 100 parts have %d, %d and %d points", two, ten, hundred)
	}
}
