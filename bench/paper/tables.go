package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/studies"
)

// table trains what it needs, and returns Markdown.
type table func(name string) (string, error)

const heatSeeds = 10

var (
	ablations = []string{"pinn", "pinn-ineq", "dc-no-lambda", "dc-no-m", "dc-pinn"}
	// The wake has no conditions to make hard, so there hpinn-al is al-pinn.
	wakeMethods = []string{"pinn", "pinn-ineq", "hpinn-penalty", "al-pinn", "dc-pinn"}
)

func (b *bench) tables() map[string]table {
	return map[string]table{
		"heat":       b.sideBySide("heat", studies.Methods(studies.PaperMethods), heatSeeds, heatColumns),
		"ablation":   b.sideBySide("heat", studies.Methods(ablations), heatSeeds, heatColumns),
		"volatility": b.sideBySide("volatility", studies.Methods(studies.PaperMethods), 1, volatilityColumns),
		"wake":       b.sideBySide("wake", studies.Methods(wakeMethods), 1, wakeColumns),
		"times":      b.times, "dimensions": b.dimensions,
		"sweep-heat": b.sweep, "sweep-volatility": b.sweep, "sweep-wake": b.sweep,
	}
}

func (b *bench) sideBySide(problem string, variants []studies.Variant, seeds int, columns []column) table {
	return func(name string) (string, error) {
		study, err := b.study(problem, variants, seeds)
		if err != nil {
			return "", err
		}
		rows := [][]string{{""}}
		for _, c := range columns {
			rows[0] = append(rows[0], c.label)
		}
		for _, entry := range study.Entries {
			row := []string{entry.Name}
			for k, c := range columns {
				if row = append(row, c.of.over(entry).String()); !c.ours {
					row[k+1] += " / " + published(name, entry.Name, k)
				}
			}
			rows = append(rows, row)
		}
		return studies.MarkdownTable(rows), nil
	}
}

// times gives each method's training seconds, and their ratio to those of pinn.
func (b *bench) times(name string) (string, error) {
	rows := [][]string{{""}}
	for _, method := range studies.PaperMethods {
		rows = append(rows, []string{method})
	}
	for k, problem := range []string{"heat", "volatility", "wake"} {
		methods, seeds := studies.PaperMethods, 1
		switch problem {
		case "heat":
			seeds = heatSeeds
		case "wake":
			methods = wakeMethods
		}
		study, err := b.study(problem, studies.Methods(methods), seeds)
		if err != nil {
			return "", err
		}
		rows[0] = append(rows[0], problem+": seconds", problem+": over pinn")
		for i, method := range studies.PaperMethods {
			trained := slices.Index(methods, method)
			if trained < 0 {
				trained = slices.Index(methods, "al-pinn")
			}
			ours, plain := figure(seconds).over(study.Entries[trained]).Median, figure(seconds).over(study.Entries[0]).Median
			theirs, ratio := published(name, method, k), "-"
			var time, plainTime float64
			if _, err := fmt.Sscan(theirs+" "+published(name, "pinn", k), &time, &plainTime); err == nil {
				ratio = fmt.Sprintf("%.2f", time/plainTime)
			}
			rows[i+1] = append(rows[i+1], fmt.Sprintf("%.3g / %s", ours, theirs), fmt.Sprintf("%.2f / %s", ours/plain, ratio))
		}
	}
	return studies.MarkdownTable(rows), nil
}

func (b *bench) dimensions(name string) (string, error) {
	sizes, powers := []string{"1", "2", "8", "32", "128"}, []string{"0", "0.5", "1", "1.5"}
	if b.quick {
		sizes, powers = []string{"1", "8"}, powers[:2]
	}
	variants, err := studies.Combinations([]studies.Axis{{Key: "n", Values: sizes}, {Key: "power", Values: powers}})
	if err != nil {
		return "", err
	}
	study, err := b.study("heat-nd", variants, 1)
	if err != nil {
		return "", err
	}
	rows := [][]string{{"n", "rule", "points", "steps", "relative L2 of u", "ms a step"}}
	for i, entry := range study.Entries {
		outcome, theirs := entry.Runs[0].Outcome, "out of memory"
		var time float64
		if _, err := fmt.Sscan(published(name, entry.Set["n"], i%len(powers)), &time); err == nil {
			theirs = fmt.Sprintf("%.3g", time/10) // seconds for 10,000 steps
		}
		result := outcome.Result
		miss, milliseconds := "-", "no step in the time"
		if result.Steps > 0 {
			miss, milliseconds = fmt.Sprintf("%.2g", result.Errors["u"].RelativeL2), fmt.Sprintf("%.3g", 1000*result.Seconds.Train/float64(result.Steps))
		}
		rows = append(rows, []string{entry.Set["n"], "100·n^" + entry.Set["power"], fmt.Sprint(outcome.Model.Problem.Settings.Points), fmt.Sprint(result.Steps),
			miss, milliseconds + " / " + theirs})
	}
	return studies.MarkdownTable(rows), nil
}

func (b *bench) sweep(name string) (string, error) {
	rates, periods := []string{"1e-4", "1e-3", "1e-2"}, []string{"10", "100", "1000"}
	if b.quick {
		rates, periods = rates[1:], periods[:1]
	}
	keys := []string{problems.SettingPrefix + "m_rate", problems.SettingPrefix + "m_every", problems.SettingPrefix + "lambda_every"}
	variants, err := studies.Combinations([]studies.Axis{{Key: keys[0], Values: rates}, {Key: keys[1], Values: periods}, {Key: keys[2], Values: periods}})
	if err != nil {
		return "", err
	}
	for k, v := range variants {
		variants[k].Name = v.Set[keys[0]] + "," + v.Set[keys[1]] + "," + v.Set[keys[2]]
	}
	problem := strings.TrimPrefix(name, "sweep-")
	text, err := b.sideBySide(problem, variants, 1, sweepColumns[problem])(name)
	return "Rows are m_rate, m_every, lambda_every.\n\n" + text, err
}
