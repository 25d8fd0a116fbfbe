package analysis_test

import (
	"fmt"
	"math"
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

func profileOf(t *testing.T, text string) *analysis.Profile {
	return must.M1(analysis.NewProfile(problemtest.Read(t, text)))
}

func TestScalesChangeWithTheUnits(t *testing.T) {
	const rod = `domain = { x = [0, "L"], t = [0, "T"] }
		fields.u = {}
		equations.heat = "u_t = L^2/T*u_xx"
		conditions = { start = "u = base + size*sin(x/L) at t = 0" }
		`
	plain, other := profileOf(t, rod+"constants = { L = 1, T = 1, base = 0, size = 1 }"), profileOf(t, rod+"constants = { L = 2e-3, T = 3600, base = 273, size = 500 }")
	was, now := plain.Scales.Fields[0], other.Scales.Fields[0]
	problemtest.Near(t, "the offset, the start's mean,", was.Offset, 1-math.Cos(1), 0.01)
	problemtest.Near(t, "the offset in other units", now.Offset, 273+500*was.Offset, 1e-9)
	problemtest.Near(t, "the spread in other units", now.Spread, 500*was.Spread, 1e-9)
	problemtest.Near(t, "the equation's scale in other units", other.Scales.Terms[other.Problem.Terms[0]], 500.0/3600*plain.Scales.Terms[plain.Problem.Terms[0]], 1e-12)
}

func TestHardFormsHoldForAnyWeights(t *testing.T) {
	profile := profileOf(t, `domain = { x = [0, 2], y = [-1, 1] }
		holes.pin = "(x - 1)^2 + y^2 < 0.1"
		fields.u = {}
		equations.flat = "u_xx + u_yy = 0"
		conditions = { sides = "u = exp(x*y) at x = 0 or y = 1", rim = "u = exp(x*y) at pin", flux = "u_y = 0 at y = -1" }`)
	p, hard := profile.Problem, profile.HardForms()
	ansatz := analysis.NewAnsatz(p, []int{4}, profile.Scales, hard)
	m := &models.Model{Problem: p, Ansatz: ansatz, Parameters: ansatz.Glorot(residuals.NewRandom(p, residuals.WeightStream), nil)}
	for _, term := range hard.Met {
		problemtest.Near(t, term.Name+"'s miss", floats.Norm(m.Residuals(term, *profile.Probe[term])[0], math.Inf(1)), 0, 1e-9)
	}
	if len(hard.Met) != 2 || len(hard.Notes) != 1 || len(profile.SmoothHardForms().Met) != 0 {
		t.Errorf("%d conditions are hard, with the notes %q", len(hard.Met), hard.Notes)
	}
}

func TestStartThatDoesNotWrapStaysSoft(t *testing.T) {
	for start, want := range map[string]int{"cos(pi*x)": 1, "x^2": 0} {
		hard := profileOf(t, `domain = { x = { range = [-1, 1], periodic = true }, t = [0, 1] }
			fields.u = {}
			equations.heat = "u_t = u_xx"
			conditions.start = "u = `+start+` at t = 0"`).HardForms()
		if len(hard.Met) != want {
			t.Errorf("the start %s: hard conditions %v", start, hard.Met)
		}
	}
}

func TestFeaturesFollowTheEquationAndTheData(t *testing.T) {
	x, y := problemtest.Noisy(400, 0.1, func(x float64) float64 { return math.Sin(70 * x) })
	for text, want := range map[string]func(x float64) float64{
		`equations.spring = "y_xx + 900*y = 0"`:            func(x float64) float64 { return math.Cos(30 * x) },
		`equations.forced = "y_x = sin(40*x)"`:             func(x float64) float64 { return math.Cos(40 * x) },
		`equations.drift = "y_xx = 200*y_x + 1"`:           func(x float64) float64 { return math.Exp(200 * (x - 1)) },
		problemtest.DataTable(t, []string{"x", "y"}, x, y): func(x float64) float64 { return math.Cos(70 * x) },
		`equations.slow = "y_xx + y = 0"`:                  nil,
	} {
		profile := profileOf(t, "domain.x = [0, 1]\nfields.y = {}\n"+text)
		features := profile.Features([]expr.Expr{expr.Coord(0)})
		if (len(features) == 0) != (want == nil) {
			t.Fatalf("%s: %d features", text, len(features))
		}
		for _, at := range []float64{0.1, 0.995} {
			if want != nil {
				got := points.Set{Coordinates: [][]float64{{at}}}.Evaluate(features[len(features)-1])[0][0]
				problemtest.Near(t, fmt.Sprint(text, ": the last feature at ", at), got, want(at), 0.1)
			}
		}
	}
}

func TestWhatTheConditionsSay(t *testing.T) {
	const start, walls, end = `start = "u = 1 at t = 0"`, `walls = "u = 0 at x = 0 or x = 1"`, `end = "u = 1 at t = 1"`
	for conditions, want := range map[string][2]bool{
		start + "," + walls: {true, false}, start: {true, true}, walls: {false, true}, end + "," + walls: {false, false},
	} {
		p := problemtest.Read(t, "domain = { x = [0, 1], t = [0, 1] }\nfields.u = {}\nequations.heat = 'u_t = u_xx'\nconditions = {"+conditions+"}")
		if got := [2]bool{analysis.CanMarch(p), analysis.ShortOfConditions(p)}; got != want {
			t.Errorf("%s: can march, is short of conditions: %v; want %v", conditions, got, want)
		}
	}
}

func TestNoiseIsToldFromASmoothMisfit(t *testing.T) {
	p := problemtest.Read(t, "logistic")
	for sigma, want := range map[float64]bool{0.3: false, 30: true} {
		x, y := problemtest.Noisy(300, sigma, func(x float64) float64 { return math.Sin(9 * x) })
		if got := analysis.FindNeighbours(p, points.Set{Coordinates: [][]float64{x}}).LooksLikeNoise(y); got != want {
			t.Errorf("a wave under noise of %g looks like noise: %v", sigma, got)
		}
	}
}

func TestManySensorsStaySoft(t *testing.T) {
	text := "domain.x = [0, 40]\nfields.u = {}\n"
	for k := range 41 {
		text += fmt.Sprintf("conditions.c%d = 'u = sin(%[1]d) at x = %[1]d'\n", k)
	}
	profile := profileOf(t, text)
	if smooth, all := profile.SmoothHardForms(), profile.HardForms(); len(smooth.Met) != 0 || len(all.Met) != 8 || len(all.Notes) != 33 {
		t.Errorf("%d conditions are hard by default, and %d on request", len(smooth.Met), len(all.Met))
	}
}

// written is the model whose field is the problem's last definition.
func written(p *problems.Problem, unknowns ...float64) *models.Model {
	ansatz := analysis.PlainAnsatz(p, []int{1})
	ansatz.Fields = []expr.Expr{p.Definitions[len(p.Definitions)-1].Value}
	return &models.Model{Problem: p, Ansatz: ansatz, Parameters: append(make([]float64, ansatz.Weights()), unknowns...)}
}

func TestInflatingAnUnknownRaisesNoSize(t *testing.T) {
	profile := profileOf(t, `domain = { x = [0, 1], t = [0, 1] }
		unknowns = { D = { start = 1 }, gain = { start = 1 } }
		fields.u = {}
		define.flat = "exp(-t)"
		equations = { heat = "u_t = D*u_xx", seen = "gain*u = exp(-t)" }
		conditions.sealed = "u_x = 0 at x = 0"`)
	p := profile.Problem
	start, inflated := profile.MeasureSizes(written(p, 1, 1)), profile.MeasureSizes(written(p, 1e4, 1e4))
	for k, most := range []float64{1, 4, 1e-4} {
		if term := p.Terms[k]; inflated.Terms[term] > 1.01*most*start.Terms[term] {
			t.Errorf("the size of %s goes from %g to %g", term.Name, start.Terms[term], inflated.Terms[term])
		}
	}
}

func TestSizesComeFromWhereAFieldIsUsed(t *testing.T) {
	profile := profileOf(t, "domain.x = [0, 1]\nfields.u = {}\ndefine.wild = 'x + 1e6*max(x - 0.5, 0)^3'\nequations.e = 'u_x = 1 where x < 0.5'")
	problemtest.Near(t, "the spread", profile.MeasureSizes(written(profile.Problem)).Spreads[0], 0.5/math.Sqrt(12), 0.01)
}

func TestOnlyAPoleIsWeighedDown(t *testing.T) {
	for coefficient, most := range map[string]float64{"2/x": 100, "exp(4*x)": 0} {
		profile := profileOf(t, "domain.x = [0, 1]\nfields.u = {}\ndefine.line = 'x'\nequations.e = 'u_xx + "+coefficient+"*u_x = 0'")
		term := profile.Problem.Terms[0]
		row := profile.Shaped(term, term.Rows[0])
		atFace := written(profile.Problem).Evaluate(points.Set{Coordinates: [][]float64{{1e-9}}}, row)[0][0]
		if (row == term.Rows[0]) != (most == 0) || most > 0 && atFace > most {
			t.Errorf("with the coefficient %s the row is %g beside the face", coefficient, atFace)
		}
	}
}

func TestConditionsThatAreZeroButForRoundingDoNotSizeAField(t *testing.T) {
	profile := profileOf(t, "domain.x = [0, 1]\nfields.u = {}\nequations.e = 'u_xx = -4'\nconditions.ends = 'u = sin(pi*x) at boundary'")
	problemtest.Near(t, "the spread", profile.Scales.Fields[0].Spread, 1, 0.1)
}
