package problems

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

const withLaws = `domain = { x = [0, 1], t = [0, 1] }
fields.u = {}
equations.heat = "u_t = d(k(u)*u_x, x) + f(x, u)"
functions.f = { of = { x = [0, 1], u = [-1, 1] }, start = "x*u^2" }
`

func TestALawStartsAsItsGuessAndGoesOnStraight(t *testing.T) {
	p := mustParse(withLaws + `functions.k = { of = { T = [0, 2] }, start = "exp(T)", min = 0.5 }`)
	e := math.E
	for text, want := range map[string]float64{"k(1)": e, "k'(1)": e, "k_TT(2)": e * e, "dk/dT(0.5)": math.Sqrt(e), "k(3)": 2 * e * e, "k_T(3)": e * e, "k_TT(3)": 0,
		"k(-0.25)": 0.75, "k(-2)": 0.5, "f(0.5, 0.5)": 0.125, "f_xu(0.2, 0.3)": 0.6, "f(1, 2)": 3} {
		if got, _ := expr.Substitute(must.M1(p.Expression(text)), nil, expr.Constants(p.Starts())).Number(); math.Abs(got-want) > 1e-8 {
			t.Errorf("%s is %g; want %g", text, got, want)
		}
	}
}

func TestWhichTermsAreOfALaw(t *testing.T) {
	for text, want := range map[string]bool{"k_T >= 0": true, "k(T) <= 1 + T where T > 1": true, "k(0) = 1": true, "f = 0 at u = 0": true, "f(x, u) >= 0": true,
		"d(f, u) >= 0": true, "integral(k, T) = 1": true, "k(u) >= 0": false, "d(u, x) <= f(x, u)": false, "f >= t": false, "u_x = f at x = 1": false} {
		p := mustParse(withLaws + "functions.k.of.T = [0, 2]\nconstraints.c = '" + text + "'")
		if got := p.Terms[1].OfLaw != nil; got != want {
			t.Errorf("%s: of a law is %v", text, got)
		}
	}
}

func TestMistakesInLawsAndStarts(t *testing.T) {
	const plain = "functions.k.of.T = [0, 2]\n"
	for text, want := range map[string]string{
		`functions.k = { of = ["T"] }`:                                  "give each argument a name and a range",
		`functions.k = { of = { T = [0, 1] }, min = 1, start = "T" }`:   "keep the start finite, and between them",
		`functions.k = { of = { T = [0, 1] }, max = "u" }`:              `unknown name "u"`,
		`functions.k = { of = { T = [0, 1] }, convex = ["x"] }`:         `"x" is not a coordinate`,
		`functions.g = { of = { T = [0, 1] }, min = 0 }` + "\n" + plain: "the law g appears in no term",
		`constraints.c = "k*u >= 0"` + "\n" + plain:                     "give it its arguments, as in k(u)",
		`constraints.c = "k(u, x) >= 0"` + "\n" + plain:                 "is given 2 arguments",
		`conditions.c = "k = 0"` + "\n" + plain:                         `as in "at T = 0"`,
		`constraints.c = "k >= 0 where T > 3"` + "\n" + plain:           "matches no point",
		`fields.v = { of = ["x"], start = "t" }` + "\n" + plain:         "the field's own coordinates",
		`unknowns.a = { each = true }` + "\n" + plain:                   "there are no experiments",
	} {
		_, err := Parse("p.toml", withLaws+text, Options{})
		wantFault(t, err, "p.toml", 5, want)
	}
}

func loadExperiments(t *testing.T, rows, more string) (*Problem, string, error) {
	path := filepath.Join(t.TempDir(), "rows.csv")
	must.M(os.WriteFile(path, []byte("batch,a0,t,y\n"+rows), 0o600))
	p := mustParse(more + `
		domain.t = [0, 5]
		experiments = { by = "batch", constants = ["a0"] }
		fields.y = {}
		equations.decay = "y' = -y"
		conditions.charge = "y = 1/a0 at t = 0"
		data.rows = { fit = ["y"] }`)
	return p, path, p.LoadData(Sources{Files: map[string]string{"rows": path}})
}

func TestExperimentsComeFromTheData(t *testing.T) {
	p, _, err := loadExperiments(t, "b 2,4,1,0.1\n07,,1,0.2\nb\u00a02 ,4,2,0.3\n07,2,2,0.4\n,2,3,0.5\n", "constants.twice = '2*a0'")
	must.M(err)
	if got := p.Summary(); len(p.Fields) != 2 || p.Fields[1].Name != "y[07]" || len(got.Fields) != 1 || got.Experiments[1].Meaning != "a0 = 2" || p.Data[0].Gaps != 1 {
		t.Errorf("got %v", got)
	}
	if got := must.M1(p.Expression("twice[b 2]")); !got.Is(8) {
		t.Errorf("a constant of the first is %v", got)
	}
	if tables := p.Apart(p.Data[0]); len(tables) != 2 || tables[1].Observed[0][1] != 0.4 || tables[1].Fit[0].Value != p.FieldValue(1) {
		t.Errorf("the tables apart are %+v", tables)
	}
}

func TestAnExperimentWithNoRowToFitIsNoted(t *testing.T) {
	p, _, err := loadExperiments(t, "A,1,1,0.1\nA,1,5,0.1\nTotal,2,6,0.2\n", "")
	if notes := p.DataNotes(); err != nil || !strings.HasPrefix(notes[0], "batch Total has no whole row") {
		t.Errorf("got %q and %v", notes, err)
	}
}

func TestMistakesInExperiments(t *testing.T) {
	_, path, err := loadExperiments(t, "A,1,1,0.1\nB,2,1,0.1\nA,1.5,2,0.1\n", "")
	wantFault(t, err, path, 4, "a0 is 1.5 here, but 1 on line 2, in the same batch A")
	_, path, err = loadExperiments(t, "1.1,1,1,0.1\n1.10,2,1,0.1\n", "")
	wantFault(t, err, path, 3, "are the same number")
	_, _, err = loadExperiments(t, "A,1,1,0.1\nB,,1,0.1\n", "")
	wantFault(t, err, "p.toml", 3, "no row of the data gives a0 for batch B")
	_, _, err = loadExperiments(t, "A,1,1,0.1\nB,0,1,0.1\n", "")
	wantFault(t, err, "p.toml", 6, "with the constants of batch B")
	_, _, err = loadExperiments(t, "A,1,1,0.1\n", "unknowns.k.start = 'a0'")
	wantFault(t, err, "p.toml", 1, "each experiment has its own a0")
}
