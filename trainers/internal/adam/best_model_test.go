package adam

import (
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

func TestAdamEndsWithTheBestModelThatItPassed(t *testing.T) {
	p := problemtest.Read(t, "heat", "optimizer=adam", "layers=3", "points=16")
	l, first := must.M2(newLoss(solver.Task{Profile: must.M1(analysis.NewProfile(p))}))
	var best bestModel
	// The larger its parameters, the more a model misses by.
	offer := func(step int, size float64, last bool) float64 {
		m := &models.Model{Problem: p, Ansatz: first.Ansatz, Parameters: slices.Repeat([]float64{size}, len(first.Parameters))}
		return must.M1(best.offer(l, m, step, last)).Parameters[0]
	}
	got := []float64{offer(50, 9, true), offer(100, 4, false), offer(200, 3, false), offer(300, 5, false), offer(350, 2, true), offer(400, 6, true)}
	if want := []float64{9, 4, 3, 5, 2, 3}; !slices.Equal(got, want) {
		t.Errorf("the models had the sizes %v; want %v", got, want)
	}
}
