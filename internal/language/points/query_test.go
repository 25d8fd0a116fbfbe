package points

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

const vector = "domain = { x = { range = [0, 1], size = 2 }, t = [0, 4] }\n"

func joined(q Query) [][]float64 {
	var sets []Set
	must.M(q.Each(func(set Set) error { sets = append(sets, set); return nil }))
	return Join(sets...).Coordinates
}

func TestALargeGridComesInSmallBatches(t *testing.T) {
	p := parse(vector, "")
	q := must.M1(GridQuery(p, "x1=0:1:301,x2=1:0:7,t=0:4:53", nil))
	if !reflect.DeepEqual(joined(q), Product([][]float64{Spaced(0, 1, 301), Spaced(1, 0, 7), Spaced(0, 4, 53)}).Coordinates) {
		t.Error("the batches do not make the grid")
	}
	must.M(q.Each(func(set Set) error {
		if set.Len() > q.Count/5 {
			t.Errorf("a batch has %d of the %d points", set.Len(), q.Count)
		}
		return nil
	}))
}

func TestGridQuery(t *testing.T) {
	p := parse(vector, "")
	for _, test := range []struct {
		grid, value string
		want        [][]float64
	}{
		{"t=2:0:3, x=1/4", "u", [][]float64{{0.25, 0.25, 0.25}, {0.25, 0.25, 0.25}, {2, 1, 0}}},
		{"x[2]=0:1:2,x=0.5,t=max(1, 2)", "u", [][]float64{{0.5, 0.5}, {0, 1}, {2, 2}}},
		{"x1=0.1:1:1", "2*x1", [][]float64{{0.1}, {0.5}, {2}}},
	} {
		q := must.M1(GridQuery(p, test.grid, must.M1(p.Expressions([]string{test.value}))))
		if !reflect.DeepEqual(joined(q), test.want) {
			t.Errorf("%s: got %v, want %v", test.grid, joined(q), test.want)
		}
	}
	for grid, want := range map[string]string{"x=0": "leaves out t", "x=0,T=0": `did you mean "t"`, "x=0,x=1": "twice",
		"x=0:1": "FROM:TO:COUNT", "x": "NAME=VALUE", "x=0:1:0.1": "whole number", "x=u": "not a fixed number",
		"x=0:1:2e8,t=0:1:2e8": "make it coarser"} {
		if _, err := GridQuery(p, grid, []expr.Expr{p.FieldValue(0)}); !faults.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", grid, err, want)
		}
	}
}

func TestReadQuery(t *testing.T) {
	p, path := parse(circle, ""), filepath.Join(t.TempDir(), "points.csv")
	read := func(content string, value expr.Expr) (Query, error) {
		must.M(os.WriteFile(path, []byte(content), 0o644))
		return ReadQuery(p, path, []expr.Expr{value})
	}
	q := must.M1(read("label,y,x\nhole,0,0\nedge,0.35355,0.35355\nbeyond,0,2\nin,1,-1\n", p.FieldValue(0)))
	if want := [][]float64{{0, 0.35355, 2, -1}, {0, 0.35355, 0, 1}}; !reflect.DeepEqual(joined(q), want) || must.M1(q.CountOutside(p)) != 2 {
		t.Errorf("got %v with %d outside, want %v with 2", joined(q), must.M1(q.CountOutside(p)), want)
	}
	if q = must.M1(read("x\n0\n", expr.Coord(0))); must.M1(q.CountOutside(p)) != 0 {
		t.Error("a coordinate that was not given put a point in the hole")
	}
	if q = must.M1(read("column1,column2\n1,−1\n", p.FieldValue(0))); !reflect.DeepEqual(joined(q), [][]float64{{1}, {-1}}) {
		t.Errorf("a plain matrix gave %v", joined(q))
	}
	if _, err := read("column1,column2,column3\n1,1,1\n", p.FieldValue(0)); err == nil || !strings.Contains(err.Error(), "each of x, y in that order") {
		t.Errorf("a matrix too wide gave %v", err)
	}
	if _, err := read("x,y\n0,1\n1,\n", p.FieldValue(0)); err == nil || !strings.Contains(err.Error(), "points.csv:3: a coordinate is missing") {
		t.Errorf("a gap gave %v", err)
	}
}
