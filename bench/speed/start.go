package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/janpfeifer/must"
)

// compiler is a way of JAX, with the seconds that it took to trace and compile in each fresh process.
type compiler struct {
	way                   string
	seconds, milliseconds samples
}

// start times a fresh process of ours up to the end of its first step, and JAX's tracing and compiling alone.
func (b *bench) start(problem string) []row {
	s := newStep(b.backend(), problem) // which also fills the caches
	s.adam.Close()
	steps := b.unlessQuick(stepsATurn[problem]/2, laterStep)
	var all []*compiler
	for _, way := range plainJAX.ways {
		all = append(all, &compiler{way: way})
	}
	var ours samples
	racing := all
	for range b.unlessQuick(9, 1) {
		began, done := time.Now(), time.Time{}
		must.M(json.Unmarshal(output(asRole(starter, problem)...), &done))
		ours = append(ours, done.Sub(began).Seconds())
		for _, c := range racing {
			p := startPeer(b.script(plainJAX.script), s.describe(steps))
			c.seconds = append(c.seconds, p.turn(c.way).Compiling)
			c.milliseconds = append(c.milliseconds, 1000*p.turn(c.way).Seconds/float64(steps))
			p.close()
		}
		racing = slices.Compact(leaders(all))
	}
	lines := []string{"\tseconds\tms a step", fmt.Sprintf("dcpinn\t%s\t", ours)}
	for _, c := range all {
		lines = append(lines, fmt.Sprintf("JAX %s\t%s\t%s", c.way, c.seconds, c.milliseconds))
	}
	printDetails(fmt.Sprintf("start, %s: from dcpinn's start to the end of its first step; JAX's tracing and compiling, without its imports", problem), lines)
	var rows []row
	for k, c := range leaders(all) {
		rows = append(rows, row{measure: "Start to first step, " + problem, against: fmt.Sprintf("JAX %s, which %s fastest", c.way, []string{"compiles", "steps"}[k]),
			ours: figure{ours.median(), "s"}, theirs: figure{c.seconds.median(), "s"}})
	}
	return rows
}

// leaders gives the way that compiles fastest, and the way that steps fastest.
func leaders(all []*compiler) []*compiler {
	return []*compiler{
		slices.MinFunc(all, func(a, b *compiler) int { return cmp.Compare(a.seconds.median(), b.seconds.median()) }),
		slices.MinFunc(all, func(a, b *compiler) int { return cmp.Compare(a.milliseconds.median(), b.milliseconds.median()) }),
	}
}

func firstStepDone(problem string) time.Time {
	newTraining(openCPU(), loadPaper(problem, nil)).reach(1)
	return time.Now()
}
