package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dcpinn/dcpinn/trainers"
)

// value is something to predict, with its truth.
type value struct {
	text  string
	at    []float64
	truth float64
}

// share counts how often something holds.
type share struct{ held, of int }

func (s *share) add(holds bool) {
	if s.of++; holds {
		s.held++
	}
}

func (s share) String() string {
	if s.of == 0 {
		return ""
	}
	return fmt.Sprintf("%d of %d (%.1f%%)", s.held, s.of, 100*float64(s.held)/float64(s.of))
}

// counts are those of one family.
type counts struct{ solved, unknowns, values, found, accused share }

// coverage counts the 95% intervals that hold the truth, by family. Every run counts, whatever its verdict.
type coverage map[string]*counts

const everyFamily, quantile = "all", 1.96

// add trains with the default settings, and describes the run by its errors over their standard errors.
func (c coverage) add(ctx context.Context, family string, t *trial) (string, error) {
	t.settings = map[string]string{"train.seed": t.settings["train.seed"], "train.backend": "cpu"}
	if t.steps > 0 {
		t.settings["train.steps"] = fmt.Sprint(t.steps)
	}
	if t.onNetwork {
		t.settings["train.model"] = "network"
	}
	o, err := t.train(ctx)
	if err != nil {
		return "", err
	}
	var ofUnknowns, ofValues []float64
	for _, name := range slices.Sorted(maps.Keys(t.unknowns)) {
		ofUnknowns = append(ofUnknowns, (float64(o.Result.Unknowns[name])-t.unknowns[name])/float64(o.Result.StandardErrors[name]))
	}
	for _, v := range t.values {
		got, err := o.Model.Predict(slices.Collect(slices.Chunk(v.at, 1)), v.text, "stderr("+v.text+")")
		if err != nil {
			return "", err
		}
		ofValues = append(ofValues, (got[0][0]-v.truth)/got[1][0])
	}
	for _, name := range []string{family, everyFamily} {
		if c[name] == nil {
			c[name] = &counts{}
		}
		c[name].add(t, o.Result, ofUnknowns, ofValues)
	}
	return fmt.Sprintf("%-8s %-7s %4d rows, %d of %d far, %4.1f s: unknowns %.1f, values %.1f", o.Result.Verdict, o.Result.Model,
		len(t.columns[o.Model.Problem.Data[0].Fit[0].Name]), len(o.Result.FarRows), len(t.spoilt), o.Result.Seconds.Total, ofUnknowns, ofValues), nil
}

func (c *counts) add(t *trial, result trainers.Result, ofUnknowns, ofValues []float64) {
	c.solved.add(result.Verdict == trainers.Solved)
	for _, score := range ofUnknowns {
		c.unknowns.add(math.Abs(score) <= quantile)
	}
	for _, score := range ofValues {
		c.values.add(math.Abs(score) <= quantile)
	}
	for _, line := range t.spoilt {
		c.found.add(slices.ContainsFunc(result.FarRows, func(row trainers.FarRow) bool { return row.Line == line }))
	}
	c.accused.add(slices.ContainsFunc(result.FarRows, func(row trainers.FarRow) bool { return !slices.Contains(t.spoilt, row.Line) }))
}

func (c coverage) isHonest() bool {
	all := c[everyFamily]
	return all != nil && !slices.ContainsFunc([]share{all.unknowns, all.values}, func(s share) bool { return 100*s.held < 90*s.of || 100*s.held > 99*s.of })
}

func (c coverage) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "family\tsolved\tunknowns held\tvalues held\toutliers named\truns that name a sound row")
	for _, f := range append(slices.Clone(measurements), family{name: everyFamily}) {
		if own := c[f.name]; own != nil {
			fmt.Fprintf(table, "%s\t%v\t%v\t%v\t%v\t%v\n", f.name, own.solved, own.unknowns, own.values, own.found, own.accused)
		}
	}
	_ = table.Flush()
	return text.String()
}
