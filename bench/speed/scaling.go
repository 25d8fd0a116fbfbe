package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/graphs"
)

// scaling trains on the paper's points and on ten times as many, and predicts at many points, each in a fresh process.
func (b *bench) scaling(problem string) []row {
	loadPaper(problem, nil) // simulates the data, if it is not in the cache
	factors := []int{1, 10}
	var times, memory [2]samples
	for range b.unlessQuick(3, 1) {
		for k, factor := range factors {
			// Both take about as long, and so meet the same noise.
			steps := b.unlessQuick(10*stepsATurn[problem], 20) / factor
			u, milliseconds := watch(asRole(scaler, problem, strconv.Itoa(factor), strconv.Itoa(steps))...), 0.0
			must.M(json.Unmarshal([]byte(u.Output), &milliseconds))
			times[k], memory[k] = append(times[k], milliseconds), append(memory[k], u.Megabytes)
		}
	}
	lines := []string{"points\tms a step\tpeak MB"}
	for k, factor := range factors {
		lines = append(lines, fmt.Sprintf("%d times\t%s\t%.0f", factor, times[k], memory[k].median()))
	}
	printDetails("scaling, "+problem+": the trainer with the paper's preset", lines)
	rows := []row{
		{"A step on ten times the points, " + problem, figure{times[1].median(), "ms"}, figure{times[0].median(), "ms"}, "the paper's points", true},
		{"Its peak memory", figure{memory[1].median(), "MB"}, figure{memory[0].median(), "MB"}, "the paper's points", true},
	}
	return rows
}

// stepWithMorePoints multiplies every count of points, and repeats the data as often.
func stepWithMorePoints(problem string, factor, steps int) float64 {
	p := loadPaper(problem, nil)
	s := &p.Settings
	for _, count := range []*int{&s.Points, &s.ConstraintPoints, &s.InitialPoints, &s.EdgePoints} {
		*count *= factor
	}
	for _, data := range p.Data {
		for _, columns := range [][][]float64{data.Coordinates, data.Observed} {
			for k := range columns {
				columns[k] = slices.Repeat(columns[k], factor)
			}
		}
	}
	t := newTraining(openCPU(), p)
	t.reach(graphs.FirstSteps + 1) // compiles
	return t.reach(t.step + steps)
}
