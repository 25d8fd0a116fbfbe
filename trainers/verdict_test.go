package trainers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func TestNoEstimateMeansUnsolvedUnlessNoneIsWanted(t *testing.T) {
	p := read(t, "heat", "steps=30")
	wantVerdict(t, trainUntil(t, p, filepath.Join(t.TempDir(), CheckpointFile), 25), Unsolved, "without an estimate")
	wantVerdict(t, must.M1(Train(t.Context(), p, Options{Backend: openCPU(t), NoEstimate: true})), Solved, "only they were checked")
}

func TestUnseenSinkIsNotSolved(t *testing.T) {
	wantVerdict(t, train(t, `domain = { x = [0, 1], y = [0, 1] }
		fields.h = {}
		equations.flow = "h_xx + h_yy = exp(-((x - 0.6)^2 + (y - 0.4)^2)/1e-8)/(pi*1e-8)"
		conditions.edge = "h = 1 - x*y at boundary"`, "steps=12"), Unsolved, "flow")
}

func TestTheResultHoldsTheFigureThatTheReasonQuotes(t *testing.T) {
	o := train(t, `domain.x = [0, 1]
		fields.u = {}
		equations.law = "u_x = sin(300*x^4)"
		conditions.start = "u = 0 at x = 0"`, "layers=[2]", "steps=3")
	wantVerdict(t, o, Unsolved, fmt.Sprintf("law (%.2g)", o.Result.Terms["law"].MeanRelative))
}

func TestRoundingBreaksNoInequality(t *testing.T) {
	p := read(t, "heat")
	concave := p.Terms[slices.IndexFunc(p.Terms, func(term *problems.Term) bool { return term.Inequality })]
	near(t, "the share that is broken", float64(*measureTerm(p, concave, []float64{0, 3e-17, 1e-12, 0.1}, 4, 1).ViolationRate), 0.5, 0)
}

func TestFieldIsJudgedWhereItIsUsed(t *testing.T) {
	wantVerdict(t, train(t, `domain.x = [0, 1]
		fields = { a = {}, b = {} }
		equations = { left = "a_xx = 0 where x < 0.2", right = "b_xx = sin(9*x) where x > 0.2" }
		conditions = { low = "a = 0 at x = 0", high = "b = 1 at x = 1", touch = "a = b at x = 0.2", flux = "a_x = 5*b_x at x = 0.2" }`, "steps=40"), Solved)
}

// A slab dries and only its weight is seen. The start and the surface disagree at their corner, which a large D smooths away.
func TestUnknownDoesNotRunAwayToWhereTheLawsAreEasy(t *testing.T) {
	const d, h = 0.3, 0.9
	biot := h / d
	weight := func(at float64) (sum float64) {
		for n := range 30 {
			root := float64(n)*math.Pi + 1
			for range 100 {
				root = (root + float64(n)*math.Pi + math.Atan(biot/root)) / 2
			}
			sum += 2 * biot * biot / (root * root * (root*root + biot*biot + biot)) * math.Exp(-d*root*root*at)
		}
		return sum
	}
	times, weights := noisy(40, 0.002, func(share float64) float64 { return weight(0.05 + 1.95*share) })
	ends := make([]float64, len(times))
	for i := range times {
		times[i], ends[i] = 0.05+1.95*times[i], 1
	}
	o := train(t, `domain = { x = [0, 1], t = [0, 2] }
		unknowns = { D = { start = 1, min = 0 }, h = { start = 0.5, min = 0 } }
		fields = { c = {}, mass = {} }
		equations = { spread = "c_t = D*c_xx", sum = "mass_x = c" }
		conditions = { start = "c = 1 at t = 0", middle = "c_x = 0 at x = 0", surface = "-D*c_x = h*c at x = 1", none = "mass = 0 at x = 0" }`+
		dataTable(t, []string{"x", "t", "mass"}, ends, times, weights), "layers=10,10,10")
	wantVerdict(t, o, Solved)
	near(t, "D", float64(o.Result.Unknowns["D"]), d, 0.1*d)
	near(t, "D, by its standard error,", float64(o.Result.Unknowns["D"]), d, 4*float64(o.Result.StandardErrors["D"]))
}

// A harmonic function passes through ten noisy readings, and strays from the truth by many times their noise.
func TestReadingsForConditionsNeedRowsToSpareOrErrorBars(t *testing.T) {
	fit := func(rows int, bars string) *Outcome {
		random := rand.New(rand.NewPCG(1, 2))
		columns := numbers.Zeros(3, rows)
		for i := range rows {
			x, y := random.Float64(), random.Float64()
			columns[0][i], columns[1][i], columns[2][i] = x, y, math.Sin(x)*math.Exp(y)+2e-4*random.NormFloat64()
		}
		return train(t, `domain = { x = [0, 1], y = [0, 1] }
			fields.u = {}
			exact.u = "sin(x)*exp(y)"
			equations.laplace = "u_xx + u_yy = 0"`+strings.Replace(dataTable(t, []string{"x", "y", "u"}, columns...), "fit", bars+"fit", 1), "steps=60")
	}
	wantVerdict(t, fit(10, ""), Unsolved, "so few rows")
	for _, o := range []*Outcome{fit(10, "error = 2e-4, "), fit(40, "")} {
		if strings.Contains(o.Result.Reason, "so few rows") {
			t.Errorf("the noise is known, yet: %s", o.Result.Reason)
		}
		near(t, "the error", float64(o.Result.Errors["u"].RelativeL2), 0, 5*float64(o.Result.EstimatedErrors["u"]))
	}
}

func TestOneReadingSettlesOneUnknown(t *testing.T) {
	wantVerdict(t, train(t, `domain = { x = [0, 1], t = [0, 1] }
		unknowns.k = { start = 0.2, min = 0 }
		fields.u = {}
		equations.heat = "u_t = k*u_xx"
		conditions = { start = "u = sin(pi*x) at t = 0", walls = "u = 0 at boundary" }`+
		dataTable(t, []string{"x", "t", "u"}, []float64{0.5}, []float64{1}, []float64{math.Exp(-0.1 * math.Pi * math.Pi)})), Solved)
}

// The points that seek out this jump come to lie on it, where the coefficient is 0/0.
func TestAPointOnAJumpSpoilsNoMean(t *testing.T) {
	wantVerdict(t, train(t, `domain = { x = [-0.5, 0.5], y = [0, 0.9861] }
		fields.u = {}
		define.s = "x + 0.5 - 0.7253"
		define.k = "1 + 23.75*(1 + s/abs(s))/2"
		equations.law = "d(k*u_x, x) + d(k*u_y, y) = 0"
		conditions = { ends = "u = x at x = -0.5 or x = 0.5", sides = "u_y = 0 at y = 0 or y = 0.9861" }`), Solved)
}
