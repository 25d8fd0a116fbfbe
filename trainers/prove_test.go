package trainers

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// wantProved also looks for itself, on a fine grid.
func wantProved(t *testing.T, o *Outcome, side int) {
	t.Helper()
	p := o.Model.Problem
	if !o.Result.Certificate.Proved() {
		t.Errorf("not proved: %+v", o.Result.Certificate.Status())
	}
	var axes [][]float64
	for _, c := range p.Coordinates {
		axes = append(axes, points.Spaced(c.Min, c.Max, side))
	}
	for _, term := range p.Terms {
		if term.Inequality {
			if worst := floats.Max(o.Model.Residuals(term, points.Product(axes))[0]); !(worst <= p.Settings.Slack) {
				t.Errorf("%s is broken by %g", term.Name, worst)
			}
		}
	}
}

func TestShapeOfAFitIsProved(t *testing.T) {
	// The truth is flat beyond its kink, so both constraints press.
	truth := func(x float64) float64 { return math.Min(2*x, 1) }
	x, y := noisy(150, 0.1, truth)
	problem := `domain.x = [0, 1]
		fields.y = {}
		exact.y = "min(2*x, 1)"
		constraints = { rising = "y_x >= 0", concave = "y_xx <= 0" }` + dataTable(t, []string{"x", "y"}, x, y)
	for name, settings := range map[string][]string{
		"gauss-newton": nil,
		"few points":   {"constraint_points=6"},
		"adam":         {"optimizer=adam", "layers=[10]", "points=50", "steps=2000", "learning_rate=0.02"},
	} {
		t.Run(name, func(t *testing.T) {
			o := train(t, problem, append(settings, "certify=true")...)
			wantProved(t, o, 20_001)
			near(t, "the error, half the noise at most,", float64(o.Result.Errors["y"].RMSE), 0, 0.05)
		})
	}
}

func TestRisingFitInTwoCoordinatesIsProved(t *testing.T) {
	random := residuals.NewRandom(read(t, "heat"), 0)
	columns := numbers.Zeros(3, 300)
	for i := range columns[0] {
		a, b := random.Float64(), random.Float64()
		columns[0][i], columns[1][i], columns[2][i] = a, b, max(a+b-0.7, 0)+0.05*random.NormFloat64()
	}
	o := train(t, `domain = { a = [0, 1], b = [0, 1] }
		fields.y = {}
		constraints = { in_a = "y_a >= 0", in_b = "y_b >= 0" }`+dataTable(t, []string{"a", "b", "y"}, columns...), "certify=true", "steps=60")
	wantProved(t, o, 301)
	wantVerdict(t, o, Solved)
}

func TestConstraintThatIsNotTrainedIsOnlyRefuted(t *testing.T) {
	o := train(t, "heat", "certify=true", "method=pinn", "optimizer=adam", "layers=[6]", "points=100", "steps=20")
	if o.Result.Certificate.Status() != proofs.Refuted || o.Result.Steps != 20 || o.Result.Succeeded() {
		t.Errorf("%s after %d steps", o.Result.Certificate.Status(), o.Result.Steps)
	}
}
