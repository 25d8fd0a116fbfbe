package adam

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// The expected weights are worked out by hand, for two updates at steps 5 and 10 with η = 0.1 and β = 3. The
// equation's residuals are (1, -2) and its α is 1; the data's are (3) and 3; the inequality's are (0, 0.5) and 4.
// So λ gains 8, 8/3 and 2 each time, and m is multiplied by 1 + 0.2·r²/N.
func TestEachMethodsUpdate(t *testing.T) {
	type weights struct{ lambda, m, mu []float64 }
	ones, none := []float64{1, 1, 1, 1, 1}, make([]float64, 5)
	plain, penalised, balanced := ones[:3], []float64{9, 1, 9}, []float64{17, 1 + 16.0/3, 5}
	ascended, multipliers := []float64{1.21, 1.96, 7.84, 1, 1.050625}, []float64{4, -8, 0, 0, 2}
	wanted := map[string]weights{
		"pinn": {plain, ones, none}, "pinn-ineq": {plain, ones, none},
		"hpinn-penalty": {penalised, ones, none}, "hpinn-al": {penalised, ones, multipliers}, "al-pinn": {penalised, ones, multipliers},
		"dc-pinn": {balanced, ascended, none}, "dc-no-lambda": {plain, ascended, none}, "dc-no-m": {balanced, ones, none},
		"dc-static": {[]float64{9, 1 + 8.0/3, 3}, []float64{1.1, 1.4, 2.8, 1, 1.025}, none},
	}
	for _, name := range problems.Choices("method") {
		b := balancer{methods[name], problems.Settings{Steps: 15, OuterSteps: 3, Beta: 3, MRate: 0.1, MEvery: 5, LambdaEvery: 5},
			[]*termWeights{newTermWeights(&problems.Term{Kind: problems.Equation}, 2), newTermWeights(&problems.Term{Kind: problems.Observed}, 1),
				newTermWeights(&problems.Term{Kind: problems.Constraint, Inequality: true}, 2)}}
		for step := 1; step <= 12; step++ {
			must.M1(b.update(step, [][]float64{{1, -2}, {3}, {0, 0.5}}, func() ([]float64, error) { return []float64{1, 3, 4}, nil }))
		}
		var got weights
		for _, w := range b.terms {
			got = weights{append(got.lambda, w.lambda), append(got.m, w.m...), append(got.mu, w.mu...)}
		}
		if want := wanted[name]; !floats.EqualApprox(slices.Concat(got.lambda, got.m, got.mu), slices.Concat(want.lambda, want.m, want.mu), 1e-14) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestLambdaWhereAGradientVanishes(t *testing.T) {
	equation, inequality := &problems.Term{}, &problems.Term{Inequality: true}
	terms := []*termWeights{{term: equation, lambda: 5}, {term: equation, lambda: 5}, {term: inequality, lambda: 5}}
	balanceLambdas(terms, []float64{1, 0, 1e-9})
	near(t, "λ of the term with a gradient", terms[0].lambda, 6, 1e-8)
	near(t, "λ of the term with none", terms[1].lambda, 1, 0)
	near(t, "λ of an inequality broken by a hair", terms[2].lambda, 5+1e4, 0)
}

func TestStretchesEndAtEachUpdate(t *testing.T) {
	b := balancer{method: methods["dc-pinn"], settings: problems.Settings{OuterSteps: 1, MEvery: 30, LambdaEvery: 45}}
	var ends []int
	for step := 0; step < 90; {
		step += b.untilUpdate(step, 100)
		ends = append(ends, step)
	}
	if !slices.Equal(ends, []int{30, 45, 60, 90}) {
		t.Errorf("stretches end at %v", ends)
	}
}

// Algorithm 1 through the compiled step, against finite differences of each term's loss on the host.
func TestAlgorithmOneEndToEnd(t *testing.T) {
	p := read(t, "heat", "optimizer=adam", "precision=float64", "layers=4", "scale=none", "points=30", "steps=3", "m_every=1", "lambda_every=1",
		"m_rate=2", "hinge=softplus", "hinge_width=0.5")
	r := must.M1(newRun(p, openCPU(t)))
	o := must.M1(r.newOptimiser(r.firstModel(rand.New(r.source)), nil))
	defer o.close()
	a := o.(*adam)
	residuals := func(k int, parameters []float64) []float64 {
		term := a.objective.terms[k]
		return a.ansatz.EvaluateLowered(parameters, a.batches[term.batch].Points, a.batches[term.batch].Rows[term.firstRow])[0]
	}
	lambdas, m := slices.Repeat([]float64{1}, len(p.Terms)), make([][]float64, len(p.Terms))
	for range 2 {
		before, alphas := slices.Clone(a.parameters), make([]float64, len(p.Terms))
		for k := range p.Terms {
			now := residuals(k, before)
			if m[k] == nil {
				m[k] = slices.Repeat([]float64{1}, len(now))
			}
			alphas[k] = floats.Norm(fd.Gradient(nil, func(x []float64) float64 {
				return math.Pow(rms(floats.MulTo(make([]float64, len(now)), m[k], residuals(k, x))), 2)
			}, before, &fd.Settings{Formula: fd.Central, Step: 1e-6}), 1)
			for j, value := range now {
				m[k][j] *= 1 + 4*value*value/float64(len(now))
			}
		}
		must.M1(a.advance(time.Now().Add(time.Hour)))
		for k, w := range a.balancer.terms {
			lambdas[k] += floats.Sum(alphas) / alphas[k]
			near(t, "λ of "+w.term.Name, w.lambda, lambdas[k], 1e-6*lambdas[k])
			near(t, "the miss in m of "+w.term.Name, floats.Distance(w.m, m[k], math.Inf(1)), 0, 1e-12)
		}
	}
}

func TestHardMethodsMeetConditionsExactly(t *testing.T) {
	const plate = `domain = { x = [0, 2], y = [-1, 1], t = [0, 1] }
		holes.pin = "(x - 1)^2 + y^2 < 0.1"
		fields.u = {}
		define.g = "exp(x*y - t) + sin(3*x)"
		equations.heat = "u_t = u_xx + u_yy"
		[conditions]
		start = "2*u = 2*g at t = 0"
		sides = "u = g at x = 0 or x = 2 or y = 1"
		rim = "u = g at pin"
		flux = "u_y = 0 at y = -1"
		clash = "u = 7 at t = 1"`
	result := train(t, plate, "method=hpinn-al", "steps=3", "layers=4", "points=50").Result
	for _, name := range []string{"start", "sides", "rim"} {
		near(t, "the largest miss of "+name, float64(result.Terms[name].Max), 0, 1e-9)
	}
	want := []string{`the condition "flux" stays soft: it does not give the value of one field`,
		`the condition "clash" stays soft: it disagrees with another condition where their places meet`}
	if !slices.Equal(result.Notes, want) {
		t.Errorf("notes %q, want %q", result.Notes, want)
	}
}

func TestBoxKeepsTheFieldWithinItsConditions(t *testing.T) {
	m := train(t, "heat", "method=hpinn-penalty", "hard=box", "steps=2", "layers=4", "points=50").Model
	floats.Scale(50, m.Parameters)
	u := m.Evaluate(insidePoints(m.Problem), m.Problem.FieldValue(0))[0]
	if low, high := slices.Min(u), slices.Max(u); low < 0 || high > 1 || high-low < 0.9 {
		t.Errorf("u runs from %g to %g; want nearly all of [0, 1], and no more", low, high)
	}
}

func TestPlainPINNLeavesInequalitiesOut(t *testing.T) {
	const problem = `domain.x = [0, 1]
		fields.u = {}
		equations.line = "u = x"
		constraints.low = "u <= 0.2"`
	settings := []string{"optimizer=adam", "steps=400", "layers=6", "points=50", "learning_rate=0.02"}
	near(t, "the largest violation of pinn", float64(train(t, problem, append(settings, "method=pinn")...).Result.Terms["low"].Max), 0.8, 0.05)
	near(t, "that of pinn-ineq, which halves it", float64(train(t, problem, append(settings, "method=pinn-ineq")...).Result.Terms["low"].Max), 0.4, 0.05)
}
