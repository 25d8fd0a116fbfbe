package compatibility

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/dcpinn/dcpinn"
	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

// An outside program can come by a problem only through a model's file.
func TestProblemOfAModelTrainsAgain(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	p, err := dcpinn.Parse(`domain.x = [0, 1]
		fields.u = {}
		equations.growth = "u_x = u"
		conditions.start = "u = 1 at x = 0"
		train.steps = 30`)
	check(err)
	first, err := dcpinn.Train(t.Context(), p, dcpinn.Options{Backend: "cpu"})
	check(err)
	check(first.Model.Save(filepath.Join(dir, models.FileName)))
	m, err := models.Load(dir)
	check(err)
	backend, err := backends.Open(t.Context(), backends.Options{Kind: "cpu"})
	check(err)
	defer backend.Close()
	if backend.XLA == nil {
		t.Error("the backend is not open")
	}
	checkpoint := filepath.Join(dir, trainers.CheckpointFile)
	again, err := trainers.Train(t.Context(), m.Problem, trainers.Options{Backend: backend, Checkpoint: checkpoint})
	check(err)
	check(again.Save(dir))
	_, err = trainers.ReadCheckpoint(checkpoint, m.Problem)
	check(err)
	loaded, err := trainers.LoadOutcome(dir, m.Problem)
	check(err)
	values, err := loaded.Model.Predict([][]float64{{1}}, "u")
	check(err)
	if loaded.Result.Verdict != trainers.Solved || math.Abs(values[0][0]-math.E) > 1e-4 {
		t.Errorf("%s, with u(1) = %v", loaded.Result.Verdict, values)
	}
	if names := trainers.ResultFile + " " + trainers.HistoryFile; names != "result.json history.csv" {
		t.Errorf("the files are %s", names)
	}
}
