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
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/models"
)

const onNetwork = "model=network"

// withKeys adds keys to the table that dataTable wrote.
func withKeys(table, keys string) string { return strings.Replace(table, " }", ", "+keys+" }", 1) }

func wantNote(t *testing.T, o *Outcome, words string) {
	t.Helper()
	if !strings.Contains(strings.Join(o.Result.Notes, "\n"), words) {
		t.Errorf("the notes %q lack %q", o.Result.Notes, words)
	}
}

// straightLine is a + b·x, seen with uneven error bars. Its posterior is a Gaussian in closed form.
type straightLine struct {
	table      string
	mean       mat.VecDense
	covariance mat.Dense
	chiSquare  float64
}

const lineUnknowns = "unknowns = { a = { start = 0.5, prior = [1.1, 0.02] }, b = { start = 1 } }\n"

func newStraightLine(t *testing.T) (l straightLine) {
	const rows = 30
	random, design, sides := rand.New(rand.NewPCG(3, 3)), []float64{1 / 0.02, 0}, []float64{1.1 / 0.02}
	var x, bars, y []float64
	for i := range rows {
		x, bars = append(x, random.Float64()), append(bars, 0.02+0.2*random.Float64())
		y = append(y, 1+2*x[i]+bars[i]*random.NormFloat64())
		design, sides = append(design, 1/bars[i], x[i]/bars[i]), append(sides, y[i]/bars[i])
	}
	weighted := mat.NewDense(rows+1, 2, design)
	must.M(l.mean.SolveVec(weighted, mat.NewVecDense(rows+1, sides)))
	l.covariance.Mul(weighted.T(), weighted)
	must.M(l.covariance.Inverse(&l.covariance))
	freedom := rows - 2 + l.covariance.At(0, 0)/(0.02*0.02)
	for i := range rows {
		l.chiSquare += math.Pow((l.mean.AtVec(0)+l.mean.AtVec(1)*x[i]-y[i])/bars[i], 2) / freedom
	}
	l.table = withKeys(dataTable(t, []string{"x", "bar", "u"}, x, bars, y), "error = 'bar'")
	return l
}

// deviation is the standard error of a quantity with these slopes by a and b.
func (l *straightLine) deviation(slopes ...float64) float64 {
	gradient := mat.NewVecDense(2, slopes)
	return math.Sqrt(mat.Inner(gradient, &l.covariance, gradient))
}

func (l *straightLine) compare(t *testing.T, o *Outcome, share float64) {
	t.Helper()
	for k, name := range []string{"a", "b"} {
		deviation := math.Sqrt(l.covariance.At(k, k))
		near(t, name, float64(o.Result.Unknowns[name]), l.mean.AtVec(k), 3*share*deviation)
		near(t, "its standard error", float64(o.Result.StandardErrors[name]), deviation, share*deviation)
	}
	near(t, "the reduced χ²", float64(*o.Result.ReducedChiSquare), l.chiSquare, 0.03)
}

func TestErrorBarsAndAPriorGiveTheGaussianPosterior(t *testing.T) {
	l := newStraightLine(t)
	text := unitLine + lineUnknowns + "equations.e = 'u_x = b'\nconditions.c = 'u = a at x = 0'\ndefine.flux = 'b*u'" + l.table
	for model, share := range map[string]float64{onPatches: 1e-3, onNetwork: 0.02} {
		o := train(t, text, model, "holdout=0", "steps=60")
		wantVerdict(t, o, Solved)
		l.compare(t, o, share)
		path := filepath.Join(t.TempDir(), models.FileName)
		must.M(o.Model.Save(path))
		a, b := l.mean.AtVec(0), l.mean.AtVec(1)
		for value, want := range map[string]float64{"stderr(u)": l.deviation(1, 0.7), "stderr(u_x)": l.deviation(0, 1), "stderr(a)": l.deviation(1, 0),
			"stderr(integral(u))": l.deviation(1, 0.5), "stderr(flux)": l.deviation(b, a+1.4*b), "stderr(u(0.2) - u)": l.deviation(0, 0.5),
			"(u + 2*stderr(u)) - u + stderr(x)": 2 * l.deviation(1, 0.7)} {
			near(t, model+": "+value, must.M1(must.M1(models.Load(path)).Predict([][]float64{{0.7}}, value))[0][0], want, share*want)
		}
	}
}

// The line is in the unknowns alone, so that no soft equation stands between them and the data.
func TestThePapersMethodsWeighAPriorByTheLikelihood(t *testing.T) {
	l := newStraightLine(t)
	text := "domain.x = [0, 1]\nfields.v = {}\nequations.e = 'v = x'\ndefine.u = 'a + b*x'\n" + lineUnknowns + l.table
	for _, optimizer := range []string{"adam", "lbfgs"} {
		settings := []string{"optimizer=" + optimizer, "layers=4", "points=20", "holdout=0", "learning_rate=0.02", "decay_steps=100"}
		whole, path := append(slices.Clone(settings), "steps=700"), filepath.Join(t.TempDir(), CheckpointFile)
		o := train(t, text, whole...)
		l.compare(t, o, 0.1)
		trainUntil(t, read(t, text, append(settings, "steps=130")...), path, math.MaxInt)
		if got := trainUntil(t, read(t, text, whole...), path, math.MaxInt); !slices.Equal(got.Model.Parameters, o.Model.Parameters) {
			t.Errorf("%s: a resumed run differs", optimizer)
		}
	}
}

const decaying = unitLine + "equations.e = 'u_x = -k*u'\nconditions.c = 'u = A at x = 0'\nunknowns = { k = { start = 1 }, A = { start = 2 } }"

func decay(x float64) float64 { return math.Exp(-2 * x) }

func TestErrorBarsSetTheStandardErrorsUnlessTheMisfitRefutesThem(t *testing.T) {
	x, y := noisy(100, 0.02, decay)
	_, exact := noisy(100, 0, decay)
	fit := func(y []float64, bar float64) *Outcome {
		return train(t, decaying+withKeys(dataTable(t, []string{"x", "u"}, x, y), fmt.Sprint("error = ", bar)), onPatches)
	}
	right, clean, small := fit(y, 0.02), fit(exact, 0.02), fit(y, 0.002)
	wantVerdict(t, clean, Solved)
	wantNote(t, small, "too large for the error bars")
	near(t, "χ² with bars a tenth of the noise", float64(*small.Result.ReducedChiSquare), 100, 30)
	for _, o := range []*Outcome{clean, small} {
		near(t, "the standard error", float64(o.Result.StandardErrors["k"]/right.Result.StandardErrors["k"]), 1, 0.15)
	}
}

func farLines(o *Outcome) (lines []int) {
	for _, row := range o.Result.FarRows {
		lines = append(lines, row.Line)
	}
	return lines
}

func TestARobustFitIsThatOfTheSoundRows(t *testing.T) {
	x, y := noisy(48, 0.005, decay)
	var soundX, soundY []float64
	var lines []int
	for i := range x {
		switch {
		case i == 7:
			y[i] = -9999
		case x[i] > 0.8: // which draw the first fit toward them, and so hide
			y[i] += 0.08
		default:
			soundX, soundY = append(soundX, x[i]), append(soundY, y[i])
			continue
		}
		lines = append(lines, i+2)
	}
	table := dataTable(t, []string{"x", "u"}, x, y)
	text, sound := decaying+withKeys(table, "robust = true"), train(t, decaying+dataTable(t, []string{"x", "u"}, soundX, soundY), onPatches)
	for _, model := range []string{onPatches, onNetwork} {
		o := train(t, text, model, "steps=72")
		wantVerdict(t, o, Solved)
		wantNote(t, o, "seen.csv: rows left out as outliers")
		near(t, "k", float64(o.Result.Unknowns["k"]), float64(sound.Result.Unknowns["k"]), 0.1*float64(sound.Result.StandardErrors["k"]))
		if !slices.Equal(farLines(o), lines) {
			t.Errorf("%s names the lines %v; want %v", model, farLines(o), lines)
		}
	}

	path := filepath.Join(t.TempDir(), CheckpointFile)
	trainUntil(t, read(t, text, onPatches, "steps=12"), path, math.MaxInt)
	if got := trainUntil(t, read(t, text, onPatches), path, math.MaxInt); !slices.Equal(got.Model.Parameters, sound.Model.Parameters) {
		t.Errorf("a resumed run has %v; want %v", got.Result.Unknowns, sound.Result.Unknowns)
	}

	plain := train(t, decaying+table, onPatches)
	wantVerdict(t, plain, Unsolved, "lie far out")
	wantNote(t, plain, "line 9 (u = -9999)")
	if len(sound.Result.FarRows) > 0 {
		t.Errorf("sound rows are named: %v", sound.Result.FarRows)
	}
}

func TestUnknownsThatTradeOffAreNamedUntilAPriorSettlesOne(t *testing.T) {
	x, y := noisy(40, 0.01, decay)
	text := strings.Replace(decaying, "-k*u", "-k/m*u", 1) + dataTable(t, []string{"x", "u"}, x, y)
	with := func(entry string) string {
		return strings.Replace(text, "unknowns = {", "unknowns = { m = "+entry+",", 1)
	}
	for _, model := range []string{onPatches, onNetwork} {
		o := train(t, with("{ start = 3 }"), model, "steps=48")
		if got := fmt.Sprint(o.Result.Indistinguishable); got != "[[m k]]" || o.Result.Verdict == Solved {
			t.Errorf("%s is %s, and cannot tell apart %s", model, o.Result.Verdict, got)
		}
	}
	o := train(t, with("{ prior = [5, 0.25] }"), onPatches)
	wantVerdict(t, o, Solved)
	near(t, "m", float64(o.Result.Unknowns["m"]), 5, 0.01)
	near(t, "the relative error of k", float64(o.Result.StandardErrors["k"]/o.Result.Unknowns["k"]), 0.05, 0.002)
	if o.Result.Indistinguishable != nil {
		t.Errorf("it still cannot tell apart %v", o.Result.Indistinguishable)
	}
}

func TestAPriorAloneGivesBands(t *testing.T) {
	o := train(t, unitLine+"equations.e = 'u_x = -k*u'\nconditions.c = 'u = 1 at x = 0'\nunknowns.k = { start = 1, prior = [2, 0.01] }", eitherModel, "steps=60")
	wantVerdict(t, o, Solved)
	got := must.M1(o.Model.Predict([][]float64{{0.5}}, "u", "stderr(u)"))
	near(t, "u", got[0][0], decay(0.5), 1e-4)
	near(t, "its standard error", got[1][0], 0.01*0.5*decay(0.5), 1e-4)
}

func TestPatchesFitObservedIntegrals(t *testing.T) {
	const rows, sigma = 40, 0.002
	for _, c := range []struct {
		text        string
		seen, slope func(t float64) float64 // by k, at 2
	}{
		{"domain.t = [0, 1]\nequations.e = 'u_t = -k*u'\nconditions.c = 'u = 1 at t = 0'\ndefine.total = 'integral(u(s), s, 0, t)'",
			func(t float64) float64 { return (1 - decay(t)) / 2 }, func(t float64) float64 { return t*decay(t)/2 - (1-decay(t))/4 }},
		{"domain = { x = [0, 'pi'], t = [0, 1] }\nequations.e = 'u_t = k*u_xx'\ndefine.total = 'integral(u, x)'\n" +
			"conditions = { c = 'u = sin(x) at t = 0', walls = 'u = 0 at boundary' }",
			func(t float64) float64 { return 2 * decay(t) }, func(t float64) float64 { return -2 * t * decay(t) }},
	} {
		at, y := noisy(rows, sigma, c.seen)
		o := train(t, c.text+"\nfields.u = {}\nunknowns.k = { start = 0.7 }"+withKeys(dataTable(t, []string{"t", "total"}, at, y), "error = 0.002"), eitherModel)
		best := fisher(sigma, at, c.slope)
		wantVerdict(t, o, Solved)
		near(t, "k", float64(o.Result.Unknowns["k"]), 2, 3*best)
		near(t, "its standard error over Fisher's", float64(o.Result.StandardErrors["k"])/best, 1, 0.01)
		if o.Result.Model != "patches" {
			t.Errorf("it was fitted on the %s", o.Result.Model)
		}
	}
}

func TestTheBandOfACurveHoldsTheTruthAndWidensInAGap(t *testing.T) {
	truth := func(x float64) float64 { return math.Tanh(6 * (x - 0.5)) }
	apart := func(share float64) float64 { return 0.65*share + 0.35*math.Round(share) }
	x, y := noisy(100, 0.03, func(share float64) float64 { return truth(apart(share)) })
	for i := range x {
		x[i] = apart(x[i])
	}
	o, at := train(t, unitLine+"constraints.rises = 'u_x >= 0'"+dataTable(t, []string{"x", "u"}, x, y)), []float64{0.15, 0.4, 0.5, 0.6, 0.85}
	got := must.M1(o.Model.Predict([][]float64{at}, "u", "stderr(u)"))
	for i, x := range at {
		near(t, fmt.Sprint("u at ", x), got[0][i], truth(x), 3*got[1][i])
	}
	if beside := max(got[1][0], got[1][4]); beside > 0.015 || got[1][2] < 5*beside {
		t.Errorf("the standard errors at %v are %.2g", at, got[1])
	}
}

func TestNoiseThatGrowsWithTheSignalIsAllowedFor(t *testing.T) {
	x, y := noisy(150, 0.05, func(float64) float64 { return 1 })
	for i := range y {
		y[i] *= math.Exp(-5 * x[i])
	}
	// A, the height of the curve, rests on the rows with the most noise.
	var normal, filling, sandwich mat.Dense
	slopes, noisy := mat.NewDense(len(x), 2, nil), mat.NewDense(len(x), 2, nil)
	for i, x := range x {
		u := math.Exp(-5 * x)
		slopes.SetRow(i, []float64{u, -x * u})
		noisy.SetRow(i, []float64{0.05 * u * u, -0.05 * x * u * u})
	}
	normal.Mul(slopes.T(), slopes)
	must.M(filling.Solve(&normal, noisy.T()))
	sandwich.Mul(&filling, filling.T())
	for _, model := range []string{onPatches, onNetwork} {
		o := train(t, decaying+dataTable(t, []string{"x", "u"}, x, y), model, "holdout=0", "steps=60")
		near(t, "the standard error of A over the true one", float64(o.Result.StandardErrors["A"])/math.Sqrt(sandwich.At(0, 0)), 1, 0.3)
		if len(o.Result.FarRows) > 1 { // a dozen are far for the table's noise as a whole
			t.Errorf("it names %v", o.Result.FarRows)
		}
	}
}

func TestDataThatTheEquationsCannotFollowIsNotSolved(t *testing.T) {
	x, y := noisy(60, 0.005, func(x float64) float64 { return decay(x) + 0.2*math.Sin(8*x) })
	o := train(t, decaying+withKeys(dataTable(t, []string{"x", "u"}, x, y), "error = 0.005, robust = true"), onPatches)
	wantVerdict(t, o, Unsolved, "do not follow the data")
}
