package main

import (
	"context"
	"fmt"

	"github.com/janpfeifer/must"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// comparePatches gives the steps of each run, and the relative difference of each device's first field from the host's.
func comparePatches(accuracy string, names []string) {
	fmt.Println("| Problem | Host's steps | GPU's programs | Their difference | TPU's programs | Their difference |\n|---|---|---|---|---|---|")
	for _, name := range names {
		p := load(name, problems.Options{Set: map[string]string{"train.accuracy": accuracy, "train.model": "patches"}})
		var want []float64
		fmt.Printf("| %s |", p.Name)
		for _, backend := range []*backends.Backend{must.M1(backends.Open(context.Background(), backends.Options{Kind: "cpu", OnDemand: true})), standIn("cuda"), standIn("tpu")} {
			outcome := must.M1(trainers.Train(context.Background(), p, trainers.Options{Backend: backend, NoEstimate: true}))
			got := outcome.Model.Evaluate(residuals.InsidePoints(p), p.FieldValue(0))[0]
			if fmt.Printf(" %d |", outcome.Result.Steps); want == nil {
				want = got
			} else {
				fmt.Printf(" %.0e |", numbers.RMS(floats.SubTo(got, got, want))/numbers.RMS(want))
			}
			backend.Close()
		}
		fmt.Println()
	}
}
