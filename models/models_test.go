package models

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const source = `
domain = { x = [0, 1], t = [0, 1] }
constants = { k = 1, c = 1 }
unknowns.s = { start = 0.5, max = 0.7 }
fields.u = {}
define.flux = "k*c*u_x"
conditions.front = "u = 1 at x = s"
data.seen = { file = "absent.csv", fit = ["u"] }
presets.fast.constants.c = 5
`

// wave is the model u = 2·sin(3x - t + 1/3) + 1, whose unknown has been rounded past its bound.
func wave() *Model {
	p := must.M1(problems.Parse("wave.v2.toml", source, problems.Options{Preset: "fast", Set: map[string]string{"k": "1/2"}}))
	network := networks.Network{Inputs: []expr.Expr{expr.Coord(0), expr.Coord(1)}, Hidden: []int{1}, Outputs: 1, Activation: "sin"}
	return &Model{p, &networks.Ansatz{Networks: []networks.Network{network}, Fields: []expr.Expr{expr.Output(0, p.Fields[0].Of)},
		UnknownScales: []float64{1}}, []float64{3, -1, 1.0 / 3, 2, 1, 0.7000001}, nil}
}

func saved(t *testing.T) string {
	path := filepath.Join(t.TempDir(), FileName)
	must.M(wave().Save(path))
	return path
}

func TestALoadedModelPredicts(t *testing.T) {
	m := must.M1(Load(filepath.Dir(saved(t))))
	if want := wave(); !reflect.DeepEqual(m.Parameters, want.Parameters) || m.Problem.Name != "wave.v2" {
		t.Errorf("read %s with %v, want %v", m.Problem.Name, m.Parameters, want.Parameters)
	}
	got := must.M1(m.Predict([][]float64{{0.2}, {0.1}}, "u", "flux", "u_xxt", "s"))
	phase := 0.6 - 0.1 + 1.0/3
	for k, want := range []float64{2*math.Sin(phase) + 1, 2.5 * 6 * math.Cos(phase), 18 * math.Cos(phase), 0.7} {
		if math.Abs(got[k][0]-want) > 1e-13 {
			t.Errorf("value %d is %v, want %v", k, got[k][0], want)
		}
	}
}

func TestResidualsFollowAMovingPlace(t *testing.T) {
	m := wave()
	got := m.Residuals(m.Problem.Terms[0], points.Set{Coordinates: [][]float64{{0.5}, {0}}})[0][0]
	if want := 2 * math.Sin(3*0.7+1.0/3); math.Abs(got-want) > 1e-13 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestPredictRefusesBadInput(t *testing.T) {
	for value, coordinates := range map[string][][]float64{"u": nil, "u_x": {{0}}, "u_t": {{0}, {0, 1}}, "w": {{0}, {0}}, "dn(u)": {{0}, {0}}} {
		if _, err := wave().Predict(coordinates, value); !faults.IsInput(err) {
			t.Errorf("%s at %v: got %v", value, coordinates, err)
		}
	}
	if got := must.M1(wave().Predict([][]float64{{}, {}}, "u")); len(got) != 1 || len(got[0]) != 0 {
		t.Errorf("no points gave %v", got)
	}
}

func TestPredictFromManyGoroutines(t *testing.T) {
	m, coordinates := must.M1(Load(saved(t))), [][]float64{points.Spaced(0, 1, 500), points.Spaced(1, 0, 500)}
	want := must.M1(wave().Predict(coordinates, "d(flux, t)"))[0]
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if got, err := m.Predict(coordinates, "d(flux, t)"); err != nil || !floats.Equal(got[0], want) {
				t.Errorf("the values differ, or %v", err)
			}
		})
	}
	group.Wait()
}

func TestBadFilesAreRefused(t *testing.T) {
	path := saved(t)
	good := must.M1(os.ReadFile(path))
	replace := func(old, with string) []byte { return bytes.Replace(good, []byte(old), []byte(with), 1) }
	rehash := func(content []byte) []byte {
		_, body, _ := bytes.Cut(bytes.TrimSpace(content), []byte("\n"))
		return fmt.Appendf(nil, "dcpinn-model 1 %x\n%s", sha256.Sum256(body), body)
	}
	for name, test := range map[string]struct {
		content []byte
		want    string
	}{
		"empty":          {nil, "cut short"},
		"cut header":     {good[:15], "cut short"},
		"a problem file": {[]byte(source), "not a model file"},
		"newer":          {replace("model 1", "model 3"), "use a newer dcpinn"},
		"cut":            {good[:len(good)-20], "cut short or altered"},
		"altered":        {replace("[3,", "[4,"), "cut short or altered"},
		"few parameters": {rehash(replace("[3,", "[")), "do not match"},
		"no networks":    {rehash(replace(`"ansatz"`, `"other"`)), "no network"},
		"bad problem":    {rehash(replace("u_x", "w_x")), "unknown name"},
	} {
		must.M(os.WriteFile(path, test.content, 0o644))
		if _, err := Load(path); !faults.IsInput(err) || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", name, err, test.want)
		}
	}
	if _, err := Load(t.TempDir()); !faults.IsInput(err) {
		t.Errorf("an empty folder gave %v", err)
	}
}

func TestAFailedSaveKeepsTheOldFile(t *testing.T) {
	path, m := saved(t), wave()
	m.Parameters[0] = math.NaN()
	if m.Save(path) == nil || must.M1(Load(path)).Parameters[0] != 3 {
		t.Error("a model that is not finite was saved")
	}
}
