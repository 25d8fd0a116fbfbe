package proofs

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
	"github.com/dcpinn/dcpinn/models"
)

const sixCoordinates = `domain = { a = [0, 1], b = [-3, 5], c = [1, 2], d = [0, 1], e = [0, 1], f = [0, 1] }
equations.any = "u = 0"
`

// wildModel has large random weights, which only keep their signs.
func wildModel(t *testing.T, source string, random *rand.Rand) *models.Model {
	p := problemtest.Read(t, sixCoordinates+source)
	a := analysis.PlainAnsatz(p, []int{4, 3})
	m := &models.Model{Problem: p, Ansatz: a, Parameters: a.Glorot(random, nil)}
	for i := range m.Parameters {
		m.Parameters[i] += random.NormFloat64()
	}
	leastsquares.KeepSigns(m.Parameters, a.Signs())
	return m
}

// breaksShape looks along random chords for a fall or a bulge that the shape forbids.
func breaksShape(m *models.Model, random *rand.Rand) bool {
	const chords, rounding = 300, 1e-11
	for _, claim := range m.Problem.ShapeClaims() {
		s, columns := claim.Shape, make([][]float64, len(m.Problem.Coordinates))
		for c, coordinate := range m.Problem.Coordinates {
			for range chords {
				from, to := coordinate.Min+coordinate.Width()*random.Float64(), coordinate.Min+coordinate.Width()*random.Float64()
				if s.Direction(c) != 0 {
					from, to = min(from, to), max(from, to)
				}
				if !s.Has(c) {
					to = from
				}
				columns[c] = append(columns[c], from, (from+to)/2, to)
			}
		}
		for u := range slices.Chunk(must.M1(m.Predict(columns, "u"))[0], 3) {
			rise, bend := u[2]-u[0], u[0]+u[2]-2*u[1]
			if s.Increasing != "" && rise < -rounding || s.Decreasing != "" && rise > rounding || s.Convex != "" && bend < -rounding || s.Concave != "" && bend > rounding {
				return true
			}
		}
	}
	return false
}

func TestShapesHoldForAnyWeightsAndAreProved(t *testing.T) {
	for _, keys := range []string{
		`increasing = ["a", "b"], decreasing = ["c"]`,
		`increasing = ["a"], min = "a*c", max = "4 + sqrt(a)"`,
		`convex = ["a", "b", "c", "d", "e", "f"]`,
		`convex = ["a", "b"], increasing = ["a", "c"], min = "max(a - 0.5, 0)"`,
		`concave = ["b"], decreasing = ["b", "d"], max = 1`,
		`convex = ["a", "c"], concave = ["b", "d"], increasing = ["b", "e"], decreasing = ["a"]`,
	} {
		random := rand.New(rand.NewPCG(1, 2))
		m := wildModel(t, "fields.u = { "+keys+" }", random)
		c := must.M1(Certify(context.Background(), m, Options{}))
		if breaksShape(m, random) || !c.Proved() || len(c.Constraints) != len(m.Problem.ShapeClaims()) {
			t.Errorf("%s: %+v", keys, c.Constraints)
		}
		// The proof must read the weights, and not take the signs on trust.
		broken := 0
		for range 10 {
			spoilt := &models.Model{Problem: m.Problem, Ansatz: m.Ansatz, Parameters: slices.Clone(m.Parameters)}
			for i, sign := range m.Ansatz.Signs() {
				if sign != 0 && random.IntN(4) == 0 {
					spoilt.Parameters[i] *= -3
				}
			}
			if breaksShape(spoilt, random) {
				if broken++; must.M1(Certify(context.Background(), spoilt, Options{})).Proved() {
					t.Errorf("%s: a broken shape was proved", keys)
				}
			}
		}
		if broken == 0 {
			t.Errorf("%s: no wrong sign broke the shape", keys)
		}
	}
}

func TestWrittenConstraintsThatAShapeImplies(t *testing.T) {
	for constraint, want := range map[string]bool{
		"u_a >= 0": true, "c*u_a - u_d + 1 >= 0 where b > 0": true, "u_bb >= 0 at a = 0": true, "u >= 0": true,
		"u_aa*u_bb >= u_ab^2": true, "u_aa*u_bb - u_ab^2 >= 0": true,
		"u_a <= 0": false, "b*u_a >= 0": false, "u_b >= 0": false, "u_ab >= 0": false, "u_a >= 1": false, "u_a = 0": false,
		"u_aa*u_dd >= u_ad^2": false, "u_a/(a - 0.5)^2 >= 0": false,
	} {
		m := wildModel(t, `fields.u = { increasing = ["a"], decreasing = ["d"], convex = ["a", "b"], min = 0 }
			constraints.written = "`+constraint+`"`, rand.New(rand.NewPCG(3, 4)))
		if got := NewConstruction(m).implies(m.Problem.Terms[1]); got != want {
			t.Errorf("%s is implied: %v", constraint, got)
		}
	}
}

func TestRulesOfComposition(t *testing.T) {
	m := wildModel(t, `fields.u = { increasing = ["a"] }`, rand.New(rand.NewPCG(5, 6)))
	for formula, want := range map[string]trend{ // in a, b and c, of which only b changes sign
		"d*e - 2": constant, "2*a + b": {true, false, true, true}, "(d - 0.5)*a": {convex: true, concave: true},
		"exp(-a)": {falls: true, convex: true}, "log(c) + sqrt(a)": {rises: true, concave: true}, "exp(sqrt(a))": {rises: true},
		"b^2": {convex: true}, "(a - 1)^2": {falls: true, convex: true}, "b^3": {rises: true}, "abs(b)": {convex: true},
		"1/c": {falls: true, convex: true}, "1/(a - 2)": {}, "a*c": {rises: true}, "a*b": {}, "a/c": {}, "sin(a)": {},
		"max(a, b^2)": {convex: true}, "min(a, b)": {rises: true, concave: true}, "if(d > 0.5, a, exp(b))": {rises: true, convex: true},
		"if(a > 0.5, a, 1)": {}, "2^a": {},
	} {
		if got := NewConstruction(m).trend(must.M1(m.Problem.Expressions([]string{formula}))[0], expr.IndexOf(0, 1, 2)); got != want {
			t.Errorf("%s is %+v; want %+v", formula, got, want)
		}
	}
}
