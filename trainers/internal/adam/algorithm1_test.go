package adam

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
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
		b := balancer{Methods[name], problems.Settings{Steps: 15, OuterSteps: 3, Beta: 3, MRate: 0.1, MEvery: 5, LambdaEvery: 5},
			[]*termWeights{newTermWeights(&problems.Term{Kind: problems.Equation}, 2), newTermWeights(&problems.Term{Kind: problems.Observed}, 1),
				newTermWeights(&problems.Term{Kind: problems.Constraint, Inequality: true}, 2)}}
		for step := 1; step <= 12; step++ {
			must.M1(b.update(step, [][]float64{{1, -2}, {3}, {0, 0.5}}, func() ([]float64, error) { return []float64{1, 3, 4}, nil }))
		}
		var got weights
		for _, w := range b.weights {
			got = weights{append(got.lambda, w.lambda), append(got.m, w.m...), append(got.mu, w.multipliers()...)}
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
	problemtest.Near(t, "λ of the term with a gradient", terms[0].lambda, 6, 1e-8)
	problemtest.Near(t, "λ of the term with none", terms[1].lambda, 1, 0)
	problemtest.Near(t, "λ of an inequality broken by a hair", terms[2].lambda, 5+1e4, 0)
}

func TestStretchesEndAtEachUpdate(t *testing.T) {
	b := balancer{method: Methods["dc-pinn"], settings: problems.Settings{OuterSteps: 1, MEvery: 30, LambdaEvery: 45}}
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
	p := problemtest.Read(t, "heat", "optimizer=adam", "precision=float64", "layers=4", "scale=none", "points=30", "steps=3", "m_every=1", "lambda_every=1",
		"m_rate=2", "hinge=softplus", "hinge_width=0.5")
	backend := must.M1(backends.Open(t.Context(), backends.Options{Kind: "cpu", Devices: 1}))
	defer backend.Close()
	s, _ := must.M2(Kind.Start(solver.Task{Profile: must.M1(analysis.NewProfile(p)), Engine: &graphs.Engine{Backend: backend, Float64: true}}))
	defer s.Close()
	a := s.(*Adam)
	residuals := func(k int, parameters []float64) []float64 {
		term := a.objective.Terms[k]
		return a.objective.Ansatz.EvaluateLowered(parameters, a.objective.Batches[term.Batch].Points, a.objective.Batches[term.Batch].Rows[term.FirstRow])[0]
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
				return math.Pow(numbers.RMS(floats.MulTo(make([]float64, len(now)), m[k], residuals(k, x))), 2)
			}, before, &fd.Settings{Formula: fd.Central, Step: 1e-6}), 1)
			for j, value := range now {
				m[k][j] *= 1 + 4*value*value/float64(len(now))
			}
		}
		must.M1(a.Advance(time.Now().Add(time.Hour)))
		for k, w := range a.weights {
			lambdas[k] += floats.Sum(alphas) / alphas[k]
			problemtest.Near(t, "λ of "+w.term.Name, w.lambda, lambdas[k], 1e-6*lambdas[k])
			problemtest.Near(t, "the miss in m of "+w.term.Name, floats.Distance(w.m, m[k], math.Inf(1)), 0, 1e-12)
		}
	}
}
