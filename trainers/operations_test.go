package trainers

import (
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/grids"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// use is an expression that holds one operation, and the same in Go, given the field.
type use struct {
	value expr.Expr
	truth func(x float64, u func(float64) float64) float64
}

// uses has one for every operation. The field lies between 0.2 and 0.8, and the unknown is 0.7.
func uses(p *problems.Problem) map[expr.Op]use {
	x, u := expr.Coord(0), p.FieldValue(0)
	of := func(value expr.Expr, truth func(x, u float64) float64) use {
		return use{value, func(x float64, u func(float64) float64) float64 { return truth(x, u(x)) }}
	}
	integral := use{must.M1(p.Expression("integral(u(s)*x, s, 0, x)")), func(x float64, u func(float64) float64) float64 { return x * quad.Fixed(u, 0, x, 20, nil, 0) }}
	_, table := grids.Interpolate("k", grids.Grid{Axes: [][]float64{{0, 0.3, 0.5, 1}, {0, 1}}, Values: []float64{0, 0, -0.027, 0.273, -0.125, 0.375, -1, 0}}, grids.Smooth)
	field := of(u, func(_, u float64) float64 { return u })
	all := map[expr.Op]use{
		expr.OpField: field, expr.OpOutput: field, expr.OpIntegral: integral, expr.OpVariable: integral,
		expr.OpConst:   of(expr.Affine(3, 1, u), func(_, u float64) float64 { return u + 3 }),
		expr.OpCoord:   of(expr.Mul(x, u), func(x, u float64) float64 { return x * u }),
		expr.OpUnknown: of(expr.Mul(expr.Unknown(0), u), func(_, u float64) float64 { return 0.7 * u }),
		expr.OpColumn:  of(expr.Add(expr.Column(p.PieceColumn()), u), func(_, u float64) float64 { return u }),
		expr.OpAt:      {must.M1(p.Expression("u(x/2)")), func(x float64, u func(float64) float64) float64 { return u(x / 2) }},
		expr.OpSelect:  of(expr.Select(expr.Affine(-0.43, 1, x), u, expr.Square(u)), func(x, u float64) float64 { return map[bool]float64{true: u, false: u * u}[x > 0.43] }),
		expr.OpCall:    of(table(u, x), func(x, u float64) float64 { return u*x - u*u*u }),
		expr.OpErfc:    of(expr.Apply(expr.OpErfc, expr.Affine(0, 12, expr.Mul(x, u))), func(x, u float64) float64 { return math.Erfc(12 * x * u) }),
	}
	for op, f := range map[expr.Op]func(float64) float64{expr.OpNeg: func(a float64) float64 { return -a }, expr.OpSin: math.Sin, expr.OpCos: math.Cos,
		expr.OpTan: math.Tan, expr.OpAsin: math.Asin, expr.OpAcos: math.Acos, expr.OpAtan: math.Atan, expr.OpSinh: math.Sinh, expr.OpCosh: math.Cosh,
		expr.OpTanh: math.Tanh, expr.OpExp: math.Exp, expr.OpLog: math.Log, expr.OpSqrt: math.Sqrt, expr.OpErf: math.Erf,
		expr.OpSoftplus: func(a float64) float64 { return math.Log(1 + math.Exp(a)) }, expr.OpSigmoid: func(a float64) float64 { return 1 / (1 + math.Exp(-a)) }} {
		all[op] = of(expr.Apply(op, u), func(_, u float64) float64 { return f(u) })
	}
	for op, f := range map[expr.Op]func(float64) float64{expr.OpAbs: math.Abs, expr.OpSign: func(a float64) float64 { return math.Copysign(1, a) }} {
		all[op] = of(expr.Mul(u, expr.Apply(op, expr.Sub(u, x))), func(x, u float64) float64 { return u * f(u-x) })
	}
	for op, f := range map[expr.Op]func(a, b float64) float64{expr.OpAdd: func(a, b float64) float64 { return a + b }, expr.OpSub: func(a, b float64) float64 { return a - b },
		expr.OpMul: func(a, b float64) float64 { return a * b }, expr.OpDiv: func(a, b float64) float64 { return a / b }, expr.OpPow: math.Pow, expr.OpMin: math.Min, expr.OpMax: math.Max} {
		all[op] = of(expr.Apply(op, expr.Affine(0.1, 1, x), u), func(x, u float64) float64 { return f(x+0.1, u) })
	}
	return all
}

// The evaluators are the host's with its derivatives and its Jacobian, XLA's with its gradient, the prover's, and the model's file.
func TestEveryOperationThroughEveryEvaluator(t *testing.T) {
	p := read(t, "domain.x = [0, 1]\nfields.u = { min = 0.2, max = 0.8 }\nunknowns.a.start = 0.7\nequations.e = 'u = a'")
	ansatz := analysis.PlainAnsatz(p, []int{3})
	m := &models.Model{Problem: p, Ansatz: ansatz, Parameters: ansatz.Glorot(rand.New(rand.NewPCG(1, 2)), p.Starts())}
	set, all := points.Set{Coordinates: [][]float64{{0.05, 0.3, 0.6, 0.95}}}, uses(p)
	field := expr.Compile(ansatz.Written(m.Parameters)[0])
	u := func(x float64) float64 { return field.At([]float64{x})[0] }
	term := &problems.Term{Region: points.Whole()}
	for op := range expr.OpCount {
		if !all[op].value.Exists() || !expr.Uses(all[op].value, op) && !expr.Uses(ansatz.Lower(all[op].value), op) {
			t.Fatalf("nothing uses the operation %s", op)
		}
		term.Rows = append(term.Rows, all[op].value)
	}
	objective := residuals.NewObjective(p, ansatz, []*problems.Term{term}, residuals.Sample{term: &set}, func(_ *problems.Term, row expr.Expr) expr.Expr { return row })
	system := residuals.NewSystem(objective, residuals.Machine{})
	engine := &graphs.Engine{Backend: openCPU(t), Float64: true}
	compiled := must.M1(engine.NewAdam(ansatz, objective.Batches, graphs.Schedule{Rate: 1, DecayRate: 1, DecaySteps: 1, Low: []float64{0}, High: []float64{1}}, m.Parameters))
	defer compiled.Close()
	for op := range expr.OpCount {
		t.Run(op.String(), func(t *testing.T) {
			value, truth := all[op].value, func(x float64) float64 { return all[op].truth(x, u) }
			weights := graphs.Weights{Quadratic: graphs.NewValues(objective.Batches), Linear: graphs.NewValues(objective.Batches)}
			floats.AddConst(1, weights.Linear[0][op])
			gradient, onDevice := must.M2(compiled.Gradient(m.Parameters, weights))
			onHost := m.Evaluate(set, value, expr.Derive(value, expr.IndexOf(0)))
			for i, x := range set.Coordinates[0] {
				near(t, "the host's value", onHost[0][i], truth(x), 1e-13*math.Abs(truth(x)))
				near(t, "XLA's value", onDevice[0][op][i], truth(x), 1e-12*math.Abs(truth(x)))
				near(t, "the derivative", onHost[1][i], fd.Derivative(truth, x, &fd.Settings{Formula: fd.Central}), 1e-7)
			}
			want := fd.Gradient(nil, func(at []float64) float64 { return floats.Sum(ansatz.Evaluate(at, set, value)[0]) }, m.Parameters, &fd.Settings{Formula: fd.Central})
			jacobian := must.M1(system.Sensitivity(m.Parameters, []expr.Expr{value}, set))
			near(t, "the miss of XLA's gradient", floats.Distance(gradient, want, 2), 0, 1e-7)
			near(t, "the miss of the host's Jacobian", floats.Distance(jacobian.TransposedTimes(slices.Repeat([]float64{1}, set.Len())), want, 2), 0, 1e-7)
			checkProof(t, m, value, truth)
			checkFile(t, value)
		})
	}
}

// checkProof wants a bound just above the largest value proved, and one just below it not.
func checkProof(t *testing.T, m *models.Model, value expr.Expr, truth func(float64) float64) {
	largest := math.Inf(-1)
	for _, x := range points.Spaced(0, 1, 201) {
		largest = max(largest, truth(x))
	}
	for room, want := range map[float64]proofs.Status{0.01: proofs.Proved, -0.01: proofs.Refuted} {
		term := &problems.Term{Name: "bound", Kind: problems.Constraint, Inequality: true, Region: points.Whole(), Rows: []expr.Expr{expr.Affine(-largest-room, 1, value)}}
		if term.IsNonlocal() {
			want = proofs.Undecided
		}
		f := must.M1(proofs.Certify(context.Background(), m, proofs.Options{Terms: []*problems.Term{term}})).Constraints["bound"]
		if f.Status != want || want == proofs.Undecided && f.Reason == "" {
			t.Errorf("with a room of %g the bound is %s (%s); want %s", room, f.Status, f.Reason, want)
		}
	}
}

// checkFile wants what a model may hold to come back from its file, and the rest refused.
func checkFile(t *testing.T, value expr.Expr) {
	text, err := json.Marshal(value)
	if isNonlocal := len(expr.Nonlocal(value)) > 0; isNonlocal != (err != nil) {
		t.Fatalf("storing it gives %v", err)
	} else if isNonlocal {
		return
	}
	var read expr.Expr
	must.M(json.Unmarshal(text, &read))
	if must.M1(expr.Bind(read, func(string) expr.Function { f, _ := value.Function(); return f })) != value {
		t.Error("it does not come back from a file")
	}
}
