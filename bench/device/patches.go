package main

import (
	"context"
	"fmt"

	"github.com/janpfeifer/must"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// comparePatches gives the steps of each run, and the relative difference of each device's first field from the host's.
// It counts the work of the run with a GPU's programs.
func comparePatches(accuracy string, names []string) {
	fmt.Println("| Problem | Host's steps | GPU's programs | Their difference | TPU's programs | Their difference | Operations on the device | MB copied a step |\n|---|---|---|---|---|---|---|---|")
	for _, name := range names {
		p := load(name, problems.Options{Set: map[string]string{"train.accuracy": accuracy, "train.model": "patches"}})
		var want []float64
		work := ""
		fmt.Printf("| %s |", p.Name)
		for _, backend := range []*backends.Backend{must.M1(backends.Open(context.Background(), backends.Options{Kind: "cpu", OnDemand: true})), standIn("cuda"), standIn("tpu")} {
			var tally dissection.Tally
			outcome := must.M1(trainers.Train(dissection.WithTally(context.Background(), &tally), p, trainers.Options{Backend: backend, NoEstimate: true}))
			if backend.Kind == "cuda" {
				work = fmt.Sprintf(" %.1f%% | %.1f |", 100*tally.Device/(tally.Device+tally.Host), tally.Bytes/1e6/float64(outcome.Result.Steps))
			}
			got := outcome.Model.Evaluate(residuals.InsidePoints(p), p.FieldValue(0))[0]
			if fmt.Printf(" %d |", outcome.Result.Steps); want == nil {
				want = got
			} else {
				fmt.Printf(" %.0e |", numbers.RMS(floats.SubTo(got, got, want))/numbers.RMS(want))
			}
			backend.Close()
		}
		fmt.Println(work)
	}
}
