package proofs

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

func parse(t *testing.T, text string) *problems.Problem {
	t.Helper()
	p, err := problems.Parse("test.toml", text, problems.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func coordinates(p *problems.Problem) []expr.Expr {
	var all []expr.Expr
	for c := range p.Coordinates {
		all = append(all, expr.Coord(c))
	}
	return all
}

// randomModel makes a problem's one field the output of a network with random weights and biases.
func randomModel(p *problems.Problem, shape networks.Network, random *rand.Rand) *models.Model {
	shape.Outputs = 1
	a := &networks.Ansatz{Networks: []networks.Network{shape}, Fields: []expr.Expr{expr.Output(0, p.Fields[0].Of)}}
	for range p.Unknowns {
		a.UnknownScales = append(a.UnknownScales, 1)
	}
	parameters := a.Glorot(random, p.Starts())
	for i := range a.Weights() {
		parameters[i] += 0.4 * random.NormFloat64()
	}
	return &models.Model{Problem: p, Ansatz: a, Parameters: parameters}
}

// formulaModel makes a problem's one field a formula, so that the truth is known. Its network gives 0.
func formulaModel(p *problems.Problem, formula string) *models.Model {
	m := randomModel(p, networks.Network{Inputs: coordinates(p), Hidden: []int{1}, Activation: "tanh"}, rand.New(rand.NewPCG(0, 0)))
	clear(m.Parameters[:m.Ansatz.Weights()])
	m.Ansatz.Fields[0] = expr.Add(m.Ansatz.Fields[0], must.M1(p.Expression(formula)))
	return m
}

// newPart covers the whole domain.
func newPart(m *models.Model) part {
	return part{Model: m, ranges: rangesOf(m.Problem), layers: layersOf(m)}
}

// findingOf certifies the term named c.
func findingOf(t *testing.T, m *models.Model, o Options) Finding {
	t.Helper()
	o.Deadline = time.Now().Add(2 * time.Minute)
	f, ok := must.M1(Certify(t.Context(), m, o)).Finding("c")
	if !ok {
		t.Fatal("there is no finding")
	}
	return f
}

// predictAt gives u.
func predictAt(m *models.Model, at map[string]float64) float64 {
	var columns [][]float64
	for _, name := range m.Problem.CoordinateNames() {
		columns = append(columns, []float64{at[name]})
	}
	return must.M1(m.Predict(columns, "u"))[0][0]
}

func between(random *rand.Rand, lo, hi float64) float64 { return min(lo+(hi-lo)*random.Float64(), hi) }

// magnitude is spread evenly over the powers of ten from lo to hi.
func magnitude(random *rand.Rand, lo, hi float64) float64 {
	return math.Pow(10, between(random, lo, hi))
}

func oneOf[T any](random *rand.Rand, items ...T) T { return items[random.IntN(len(items))] }
