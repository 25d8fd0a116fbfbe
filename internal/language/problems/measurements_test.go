package problems

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
)

const measuredLine = "domain.x = [0, 1]\nconstants.s = 0.25\nfields = { u = {}, v = {} }\nequations.e = 'u_x = v'\n"

func loadMeasured(t *testing.T, text, rows string) (*Problem, error) {
	folder := t.TempDir()
	must.M(os.WriteFile(filepath.Join(folder, "rows.csv"), []byte(rows), 0o600))
	p, err := Parse(filepath.Join(folder, "p.toml"), measuredLine+text, Options{})
	if err != nil {
		return nil, err
	}
	return p, p.LoadData(Sources{})
}

func TestErrorBarsAreNumbersOrColumns(t *testing.T) {
	const rows = "x,u,v,err\n0.1,1,2,0.5\n0.1,1,2,0.5\n0.2,1,2,\n7,1,2,1\n0.3,3,4,0.125\n"
	for keys, want := range map[string]string{
		"error = 0.1":                      "0.1 0.1 []",
		"error = 'err'":                    "1 1 [[2 8]]",
		"error = { u = '2*s', v = 'err' }": "0.5 1 [[2 8]]",
		"error = { v = 3 }":                "0 3 []",
	} {
		p := must.M1(loadMeasured(t, "data.d = { file = 'rows.csv', fit = ['u', 'v'], "+keys+" }", rows))
		d := p.Data[0]
		if got := fmt.Sprint(p.Terms[1].Noise, p.Terms[2].Noise, d.Observed[2:]); got != want || p.IsOfFirstRelease {
			t.Errorf("%s gives %s; want %s", keys, got, want)
		}
		if fewer := p.Without(map[string][]int{"d": {0}}).Data[0]; d.Line(0) != 2 || fewer.Rows() != d.Rows()-1 || fewer.Line(fewer.Rows()-1) != 6 {
			t.Errorf("%s: the rows are on lines %v, and less the first on %v", keys, d.lines, fewer.lines)
		}
	}
}

func TestMistakesInMeasurementsHaveAPlaceAndARemedy(t *testing.T) {
	table := func(keys string) string { return "data.d = { file = 'rows.csv', fit = ['u'], " + keys + " }" }
	unknown := func(prior string) string {
		return "conditions.c = 'u = k at x = 0'\nunknowns.k = { prior = " + prior + " }"
	}
	for text, want := range map[string]string{
		table("error = 0"):                 "p.toml:5: data.d.error: the error bar is 0; give a positive",
		table("error = { u = -1 }"):        "data.d.error.u: the error bar is -1",
		table("error = [1, 2]"):            "expected a standard error or its column",
		table("error = { v = 1 }"):         `"v" is not in fit`,
		table("error = 'err'"):             `rows.csv:3: the error bar in column "err" is not positive; mend it`,
		table("error = 'sigma'"):           `"sigma"`,
		table("error = 1, weight = 'err'"): "remove weight",
		table("robust = 'yes'"):            "expected true or false",
		unknown("[1, 0]"):                  "p.toml:6: unknowns.k.prior: the standard deviation is 0; make it positive",
		unknown("2"):                       "expected a mean and a standard deviation",
		"define.band = 'stderr(u)'":        "p.toml:5: define.band: stderr() is known only after training",
		"constraints.c = 'stderr(u) <= 1'": "stderr() is known only after training",
	} {
		if _, err := loadMeasured(t, text, "x,u,err\n0.1,1,0.5\n0.2,1,0\n"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want %s", text, err, want)
		}
	}
}

func TestOnlyArithmeticIsDoneOnAStandardError(t *testing.T) {
	p := must.M1(Parse("p.toml", measuredLine, Options{}))
	for text, want := range map[string]string{"d(stderr(u), x)": "no derivative", "integral(stderr(u))": "put it outside", "stderr(stderr(u))": "put it outside"} {
		if _, err := p.Expression(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want %s", text, err, want)
		}
	}
	declared := must.M1(Parse("p.toml", measuredLine+"curves.stderr = { x = [0, 1], y = [0, 2] }\nconditions.c = 'u = stderr(x) at x = 1'", Options{}))
	if len(StandardErrors(must.M1(declared.Expression("stderr(u)")))) > 0 {
		t.Error("a declared name does not win")
	}
}
