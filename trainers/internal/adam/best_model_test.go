package adam

import (
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/models"
)

func TestAdamEndsWithTheBestModelThatItPassed(t *testing.T) {
	p := read(t, "heat", "optimizer=adam", "layers=3", "points=16")
	r := must.M1(newRun(p, openCPU(t)))
	defer r.engine.Close()
	start := r.firstModel(newRandom(p, weightStream))
	// The larger its parameters, the more a model misses by.
	judged := func(a *adam, step int, size float64, why stop) float64 {
		s := state{model: &models.Model{Problem: p, Ansatz: start.Ansatz, Parameters: slices.Repeat([]float64{size}, len(start.Parameters))}, stop: why}
		a.step = step
		must.M(a.judge(&s))
		return s.model.Parameters[0]
	}
	a := &adam{objective: &objective{problem: p}, origin: r}
	got := []float64{judged(a, 50, 9, tookAllSteps), judged(a, 100, 4, ""), judged(a, 200, 3, ""), judged(a, 300, 5, ""),
		judged(a, 350, 2, tookAllSteps), judged(a, 400, 6, tookAllSteps)}
	if want := []float64{9, 4, 3, 5, 2, 3}; !slices.Equal(got, want) {
		t.Errorf("the models had the sizes %v; want %v", got, want)
	}
}
