package problems

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

func withFile(t *testing.T, text, name, content string) (*Problem, error) {
	dir := t.TempDir()
	write(t, dir, name, content)
	p, err := Parse(filepath.Join(dir, "p.toml"), text, Options{})
	if err != nil {
		return nil, err
	}
	return p, p.LoadData(Sources{})
}

const tabulated = `domain = { x = [0, 1], y = [0, 4] }
curves.k = { file = "k.csv", of = ["x", "y"], columns = { k = "K" } }
fields.u = {}
equations.e = "u = k(x, y)"`

func TestATableComesFromAFileOrFromAModel(t *testing.T) {
	p := must.M1(withFile(t, tabulated, "k.csv", "y;K (m/s);x\n2;7,5;1\n0;1;0\n0;3;1\n2;5;0\n"))
	again := must.M1(Parse("elsewhere.toml", tabulated, Options{Attachments: p.Attachments, NoFiles: true}))
	for _, each := range []*Problem{p, again} {
		if got := expr.Compile(must.M1(each.Expression("k(x, y)"))).At([]float64{0.5, 1})[0]; got != 4.125 {
			t.Errorf("k(0.5, 1) is %g, want 4.125", got)
		}
	}
	if notes := strings.Join(p.DataNotes(), "\n"); !strings.Contains(notes, "y only from 0 to 2") {
		t.Errorf("the notes are %q", notes)
	}
	changed := must.M1(withFile(t, tabulated, "k.csv", "x,y,K\n0,0,1\n1,0,3\n0,2,5\n1,2,8\n"))
	if p.Statement()["curves.k.file"] != again.Statement()["curves.k.file"] || p.Statement()["curves.k.file"] == changed.Statement()["curves.k.file"] {
		t.Error("the statement does not follow the table's values")
	}
	_, err := Parse("p.toml", tabulated, Options{NoFiles: true})
	wantFault(t, err, "p.toml", 2, "missing")
}

func TestMistakesInATable(t *testing.T) {
	for _, test := range []struct {
		content, file string
		line          int
		text          string
	}{
		{"x,y,K\n0,0,1\n0,1,1\n1,0,1\n2,0,1\n", "p.toml", 2, "no value at x = 1, y = 1"},
		{"x,y,K\n0,0,1\n0,1,\n1,0,1\n1,1,1\n", "k.csv", 3, "gap"},
		{"x,y,K\n0,0,1\n0,1,1\n1,0,1\n1,1,1\n0,1,2\n", "k.csv", 6, "x = 0, y = 1 has the value 2"},
		{"x,y,K\n0,0,1\n0,1,1\n", "p.toml", 2, "x does not run over a range"},
	} {
		_, err := withFile(t, tabulated, "k.csv", test.content)
		wantFault(t, err, test.file, test.line, test.text)
	}
}

func TestDatesInData(t *testing.T) {
	const text = "domain.t = [2021-03-01, 2021-06-29]\nfields.u = {}\ndata.d = { file = 'd.csv', fit = ['u'], columns.t = 'date' }"
	for _, cells := range [][2]string{{"2021-03-02", "2021-04-13T12:00"}, {"02/03/2021", "13/04/2021 12:00"}, {"3/2/21", "4/13/21 12:00 PM"},
		{"2.3.2021", "13.4.2021 12:00:00"}, {"2 Mar 2021", `"April 13, 2021 12:00"`}, {"1", "43.5"},
		{"2021-03-02 00:00:00+01:00", "2021-04-13 13:00:00+02:00"}} {
		p, err := withFile(t, text, "d.csv", "date,u\n"+cells[0]+",1\n"+cells[1]+",2\n")
		if err != nil || !slices.Equal(p.Data[0].Coordinates[0], []float64{1, 43.5}) {
			t.Errorf("%q: %v, or the days are not 1 and 43.5", cells, err)
		}
	}
	_, err := withFile(t, text, "d.csv", "date,u\n03/04/2021,1\n03/05/2021,2\n")
	wantFault(t, err, "d.csv", 2, "day or the month")
	_, err = withFile(t, text, "d.csv", "date,u\n2021-03-02,1\n2021-02-30,2\n")
	wantFault(t, err, "d.csv", 3, "no date")
}

func TestBodiesKeepTheirUnion(t *testing.T) {
	p := mustParse(later)
	for point, want := range map[[2]float64]bool{{0.5, 0.2}: true, {0.5, 0.65}: true, {0.5, 0.8}: false, {0.05, 0.9}: true, {1, 0}: true, {1.1, 0}: false} {
		if got := p.Domain().Contains([]float64{point[0], point[1], 0, 1}); got != want {
			t.Errorf("%v is inside: %v", point, got)
		}
	}
	// The plate's edge ends where it enters the disc.
	edge := expr.Compile(p.Edges[0].Piece.Surface, p.Edges[0].Piece.Filter.Test)
	for x, want := range map[float64]float64{0.6: 0, 0.9: 1} {
		if got := edge.At([]float64{x, x}); math.Abs(got[0]) > 1e-15 || got[1] != want {
			t.Errorf("at x = y = %g the level and the test are %v", x, got)
		}
	}
	_, err := Parse("p.toml", strings.Replace(later, "x = [0, 1]", "x = [5, 6]", 1), Options{})
	wantFault(t, err, "p.toml", 4, "outside the box")
}
