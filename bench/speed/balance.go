package main

import (
	"fmt"

	"gonum.org/v1/gonum/stat"
)

// balance times the trainer's steps with the paper's method and without. A turn holds one update of m and of λ.
// The figures are means: on a machine whose speed drifts, two medians would come from different moments.
func (b *bench) balance(problem string) []row {
	methods := []string{"dc-pinn", "pinn"}
	var runs []*training
	period := 0
	for _, method := range methods {
		p := loadPaper(problem, map[string]string{"train.method": method})
		period = max(p.Settings.MEvery, p.Settings.LambdaEvery)
		t := newTraining(b.backend(), p)
		defer t.stop()
		t.reach(period) // compiles
		runs = append(runs, t)
	}
	rounds, times := b.unlessQuick(40, 1), make([]samples, len(runs))
	for round := range rounds {
		for k, t := range runs {
			times[k] = append(times[k], t.reach((round+2)*period))
		}
	}
	printDetails(fmt.Sprintf("balance, %s: %d rounds of %d steps of the trainer", problem, rounds, period),
		[]string{"\tms a step", methods[0] + "\t" + times[0].String(), methods[1] + "\t" + times[1].String()})
	return []row{{measure: "A step of `dc-pinn`, " + problem, against: "`pinn`", oursOver: true,
		ours: figure{stat.Mean(times[0], nil), "ms"}, theirs: figure{stat.Mean(times[1], nil), "ms"}}}
}
