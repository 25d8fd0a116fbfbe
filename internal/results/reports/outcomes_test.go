package reports

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/studies"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

const hostile = `<script>alert("x")</script>`

// parse reads a problem, beside which lie the tables, given as a name and a text in turn.
func parse(t *testing.T, text string, tables ...string) *problems.Problem {
	dir := t.TempDir()
	for i := 0; i < len(tables); i += 2 {
		must.M(os.WriteFile(filepath.Join(dir, tables[i]), []byte(tables[i+1]), 0o644))
	}
	p := must.M1(problems.Parse(filepath.Join(dir, "problem.toml"), text, problems.Options{}))
	must.M(p.LoadData(problems.Sources{}))
	return p
}

func example(name, n string) *problems.Problem {
	options := problems.Options{}
	if n != "" {
		options.Set = map[string]string{"n": n}
	}
	return must.M1(problems.Load(name, options))
}

// csv writes a row for each point, which ends in what value gives there.
func csv(header string, set points.Set, value func(point []float64) float64) string {
	var text strings.Builder
	for i := range set.Len() {
		point := set.Point(i)
		text.WriteString("\n" + strings.Join(each(append(point, value(point)), func(v float64) string { return fmt.Sprint(v) }), ","))
	}
	return header + text.String()
}

// modelOf has small random networks, or for the first fields the given formulas.
func modelOf(p *problems.Problem, formulas ...string) *models.Model {
	a := &networks.Ansatz{UnknownScales: each(p.Unknowns, func(problems.Unknown) float64 { return 1 })}
	for k, f := range p.Fields {
		a.Networks = append(a.Networks, networks.Network{Inputs: each(f.Of.Coordinates(), expr.Coord), Hidden: []int{4}, Outputs: 1, Activation: "tanh"})
		a.Fields = append(a.Fields, expr.Output(k, f.Of))
	}
	copy(a.Fields, must.M1(p.Expressions(formulas)))
	return &models.Model{Problem: p, Ansatz: a, Parameters: a.Glorot(newRandom(), p.Starts())}
}

// outcomeOf makes up a run whose figures all end at the given value.
func outcomeOf(m *models.Model, figure float64) *trainers.Outcome {
	p, f := m.Problem, trainers.Figure(figure)
	h := &trainers.History{Steps: []float64{0, 10, 20}, Seconds: []float64{0, 1, 2}, Error: []float64{1, 0.5, figure}}
	result := trainers.Result{Verdict: trainers.Solved, Reason: "It held.", Method: "dc-pinn", Optimizer: "adam", Backend: "cpu", Steps: 20,
		Terms: map[string]trainers.TermFigures{}, Unknowns: map[string]trainers.Figure{}}
	for _, term := range p.Terms {
		result.Terms[term.Name] = trainers.TermFigures{Kind: term.Kind, RMSE: f, Max: f, Relative: f, MeanRelative: f, Points: 100}
		h.Residuals, h.Lambdas = append(h.Residuals, []float64{math.NaN(), 1, figure}), append(h.Lambdas, []float64{math.NaN(), 1, 2})
	}
	for _, u := range p.Unknowns {
		result.Unknowns[u.Name], h.Unknowns = f, append(h.Unknowns, []float64{u.Start, 1, figure})
	}
	return &trainers.Outcome{Model: m, Result: result, History: h}
}

// studyOf makes up a study of the heat problem in which later entries are better, and have one run that diverged.
func studyOf(names ...string) *studies.Study {
	p := example("heat", "")
	study := &studies.Study{Kind: "compare", Problem: p.Name, Seeds: 3, Baseline: names[0],
		Metrics: []studies.Metric{{Name: "error", Label: "final error", Better: "lower", Ranked: true}, {Name: "rmse", Label: hostile, Better: "lower"}}}
	for k, name := range names {
		miss, rank := 1/float64(k+1), float64(len(names)-k)
		e := &studies.Entry{Name: name, Figures: map[string]studies.Spread{"error": studies.SpreadOf([]float64{miss / 2, miss, math.NaN()})},
			Improvement: map[string]trainers.Figure{"error": trainers.Figure(100 * (1 - miss))}, Ranks: map[string]float64{"error": rank}, Borda: rank}
		for _, figure := range []float64{math.NaN(), miss, miss / 2} {
			run := studies.Run{Verdict: trainers.Solved, Outcome: outcomeOf(modelOf(p, fmt.Sprint("exp(-k*pi^2*t)*sin(pi*x) + x^2*", miss)), figure)}
			if math.IsNaN(figure) {
				run.Verdict = trainers.Diverged
			}
			e.Runs = append(e.Runs, run)
		}
		study.Entries = append(study.Entries, e)
	}
	return study
}

func written(t *testing.T, write func(path string) error) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), FileName)
	if err := write(path); err != nil {
		t.Fatal(err)
	}
	return string(must.M1(os.ReadFile(path)))
}

func runReport(t *testing.T, o *trainers.Outcome) string {
	return written(t, func(path string) error { return WriteRun(path, o) })
}

func studyReport(t *testing.T, s *studies.Study) string {
	return written(t, func(path string) error { return WriteStudy(path, s) })
}

// flow has three coordinates, a hole, a pressure, an unknown, data, a reference and a name that looks like markup.
func flow(t *testing.T) *problems.Problem {
	scattered := points.Set{Coordinates: [][]float64{{0.6, 0.7, 0.9, -0.8}, {0.1, -0.9, 0.3, 0.6}, {0.1, 0.4, 0.7, 1.9}}}
	grid := points.Product([][]float64{points.Spaced(-1, 1, 9), points.Spaced(-1, 1, 5), {1}})
	return parse(t, `
		domain = { x = [-1, 1], y = [-1, 1], t = [0, 2] }
		holes.post = "x^2 + y^2 < 0.1"
		unknowns.mu = { start = 0.5 }
		fields = { p = {}, u = {} }
		equations.momentum = "u_t + p_x = mu*u_yy"
		conditions.wall = "dn(u) = 0 at post"
		constraints.'`+hostile+`' = "p_x <= 0 where x > y"
		data.seen = { file = "seen.csv", fit = ["u"] }
		reference.snapshot = { file = "true.csv", fit = ["p"], up_to_constant = ["p"] }`,
		"seen.csv", csv("x,y,t,u", scattered, func(at []float64) float64 { return at[0] }),
		"true.csv", csv("x,y,t,p", grid, func(at []float64) float64 { return at[0] + 2*at[1] + 7 }))
}
