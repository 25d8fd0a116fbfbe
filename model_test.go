package dcpinn_test

import (
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn"
)

// storedModel is from "dcpinn train heat --steps 60 --set train.layers=8".
const storedModel = "testdata/heat.dcpinn"

// .ci/run runs this under the race detector too.
func TestManyGoroutinesPredictWithoutAPlugin(t *testing.T) {
	cache := t.TempDir()
	t.Setenv("DCPINN_CACHE", cache)
	t.Setenv("DCPINN_PLUGIN", filepath.Join(cache, "absent.so"))
	m, points := must.M1(dcpinn.LoadModel(storedModel)), dcpinn.Columns{}
	for i := range 500 {
		points["x"], points["t"] = append(points["x"], float64(i)/500), append(points["t"], float64(i%7)/6)
	}
	var group sync.WaitGroup
	for i := range 16 {
		group.Go(func() {
			miss := []string{"u - exp(-k*pi^2*t)*sin(pi*x)", "u_t - k*u_xx"}[i%2]
			got, err := m.Predict(points, miss)
			if err != nil || len(got[miss]) != 500 || slices.ContainsFunc(got[miss], func(v float64) bool { return !(math.Abs(v) < 1e-2) }) {
				t.Errorf("%s is %v (%v)", miss, got, err)
			}
			if err := m.Save(filepath.Join(t.TempDir(), "copy.dcpinn")); err != nil {
				t.Error(err)
			}
		})
	}
	group.Go(func() {
		if proofs, err := m.Certify(t.Context(), dcpinn.CertifyOptions{Slack: 0.5}); err != nil || proofs["cooling"].Status != dcpinn.Proved {
			t.Errorf("the proofs are %+v (%v)", proofs, err)
		}
	})
	group.Wait()
	if fetched := must.M1(os.ReadDir(cache)); len(fetched) > 0 {
		t.Errorf("the cache holds %v", fetched)
	}
}

func TestPredictTakesTheCoordinatesAndValuesThatTheProblemNames(t *testing.T) {
	for view, c := range map[string]struct {
		coordinate string
		at         float64
		values     []string
	}{
		"": {"x", 1, []string{"slope", "u"}},
		"\npredict = { domain.r = [1, 2.5], at.x = 'log(r)', values = ['u'] }": {"r", math.E, []string{"u"}},
	} {
		m := train(t, must.M1(dcpinn.Parse(growth+view)), dcpinn.Options{}).Model
		got := must.M1(m.Predict(dcpinn.Columns{c.coordinate: {c.at}, "other": nil}))
		if m.Domain()[0].Name != c.coordinate || !slices.Equal(slices.Sorted(maps.Keys(got)), c.values) || math.Abs(got["u"][0]-math.E) > 1e-3 {
			t.Errorf("over %v the values are %v", m.Domain(), got)
		}
		if none := must.M1(m.Predict(dcpinn.Columns{c.coordinate: nil}, "u")); len(none) != 1 || len(none["u"]) != 0 {
			t.Errorf("at no point the values are %v", none)
		}
	}
}

func TestAPredictionTooLargeForTheMemoryIsRefused(t *testing.T) {
	model := train(t, must.M1(dcpinn.Parse(growth)), dcpinn.Options{Steps: 1}).Model
	_, err := model.Predict(dcpinn.Columns{"x": make([]float64, 1<<20)}, slices.Repeat([]string{"u"}, 1<<14)...)
	if _, refused := errors.AsType[*dcpinn.InputError](err); !refused || !strings.Contains(err.Error(), "128 GiB of memory") {
		t.Errorf("got %v", err)
	}
}
