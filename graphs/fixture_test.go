package graphs

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func newEngine(t *testing.T, devices int) *Engine {
	backend := must.M1(backends.Open(context.Background(), backends.Options{Kind: "cpu", Devices: devices}))
	e := &Engine{Backend: backend, Float64: true}
	t.Cleanup(func() { e.Close(); backend.Close() })
	return e
}

// fixture is a random network with rows to evaluate.
type fixture struct {
	ansatz     *networks.Ansatz
	parameters []float64
	batches    []Batch
	weights    Weights
}

// newFixture reads rows over the coordinates of domain, the fields u and v, and the unknown a.
func newFixture(seed uint64, domain, activation string, count int, rows ...string) fixture {
	random := rand.New(rand.NewPCG(seed, 0))
	p := must.M1(problems.Parse("test", "domain = "+domain+`
		fields = { u = {}, v = {} }
		unknowns.a = { start = 0.7 }
		equations.all = "u = a*v"`, problems.Options{}))
	network := networks.Network{Hidden: []int{5, 4}, Outputs: 2, Activation: activation}
	var set points.Set
	for c, coordinate := range p.Coordinates {
		if network.Inputs = append(network.Inputs, expr.Affine(-0.3, 1.5, expr.Coord(c))); coordinate.Periodic {
			network.Inputs[c] = expr.Apply(expr.OpSin, network.Inputs[c])
		}
		set.Coordinates = append(set.Coordinates, randomValues(random, count))
	}
	of := p.Fields[0].Of
	f := fixture{ansatz: &networks.Ansatz{Networks: []networks.Network{network}, UnknownScales: []float64{2},
		Fields: []expr.Expr{expr.Output(0, of), expr.Apply(expr.OpSoftplus, expr.Output(1, of))}}}
	f.parameters = f.ansatz.Glorot(random, p.Starts())
	floats.AddScaled(f.parameters, 0.3, randomValues(random, len(f.parameters)))
	f.batches = []Batch{{Points: set}}
	f.weights = Weights{Values{nil}, Values{nil}}
	for _, row := range must.M1(p.Expressions(rows)) {
		f.batches[0].Rows = append(f.batches[0].Rows, f.ansatz.Lower(row))
		f.weights.Quadratic[0] = append(f.weights.Quadratic[0], randomValues(random, count))
		f.weights.Linear[0] = append(f.weights.Linear[0], randomValues(random, count))
	}
	return f
}

func randomValues(random *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = 0.1 + 0.8*random.Float64()
	}
	return values
}

// reshaped has other hidden layers, with new weights.
func (f fixture) reshaped(hidden ...int) fixture {
	f.ansatz.Networks[0].Hidden = hidden
	random := rand.New(rand.NewPCG(0, 0))
	f.parameters = f.ansatz.Glorot(random, []float64{0.7})
	floats.AddScaled(f.parameters, 0.1, randomValues(random, len(f.parameters)))
	return f
}

func (f fixture) compile(t *testing.T, e *Engine, schedule Schedule) *Adam {
	if schedule.Low == nil {
		schedule = Schedule{Rate: 0.01, DecayRate: 1, DecaySteps: 1, Low: []float64{-9}, High: []float64{9}}
	}
	a := must.M1(e.NewAdam(f.ansatz, f.batches, schedule, f.parameters))
	t.Cleanup(a.Close)
	must.M(a.SetWeights(f.weights))
	return a
}

// residuals and loss are worked out on the host, with no graph.
func (f fixture) residuals(parameters []float64) [][]float64 {
	batch := f.batches[0]
	return f.ansatz.EvaluateLowered(parameters, batch.Points.Moved(batch.Moves, parameters[f.ansatz.Weights():]), batch.Rows...)
}

func (f fixture) loss(parameters []float64) (sum float64) {
	for r, values := range f.residuals(parameters) {
		for i, value := range values {
			sum += f.weights.Quadratic[0][r][i]*value*value + f.weights.Linear[0][r][i]*value
		}
	}
	return sum
}

func (f fixture) differenced(parameters []float64) []float64 {
	return fd.Gradient(nil, f.loss, parameters, &fd.Settings{Formula: fd.Central, Step: 1e-6})
}

func agree(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if miss := floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1)); !(miss <= tolerance) {
		t.Errorf("%s differ by %.1e of their size; want %.0e at most", what, miss, tolerance)
	}
}

const plane = "{ x = [0, 1], y = { range = [0, 1], periodic = true } }"
