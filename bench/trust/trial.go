package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/trainers"
)

// family makes problems of one kind. Each has a solution, so none is a conflict.
type family struct {
	name string
	make func(*trial)
}

// trial is one problem, with what is known of it.
type trial struct {
	*rand.Rand
	text     string
	illPosed bool
	unknowns map[string]float64
	columns  map[string][]float64 // of the table named seen
	settings map[string]string

	values    []value // whose intervals are tried
	spoilt    []int   // the rows that are outliers, counted from 1
	onNetwork bool
	steps     int // a limit, for a family that might train for minutes
}

// newTrial also chooses the training. Many limits are too short, since a verdict must be right on a poor model too.
func newTrial(f family, random *rand.Rand) *trial {
	t := &trial{Rand: random}
	f.make(t)
	t.settings = map[string]string{"train.seed": fmt.Sprint(t.IntN(1000)), "train.backend": "cpu", "train.seconds": pick(t, "0.1", "0.4", "1.5", "1.5", "3")}
	switch t.IntN(24) {
	case 0:
		t.settings["train.optimizer"], t.settings["train.steps"], t.settings["train.seconds"] = "adam", pick(t, "200", "1500"), "8"
		t.settings["train.layers"], t.settings["train.points"], t.settings["train.learning_rate"] = "16,16", "400", "0.01"
	case 1, 2, 3:
		t.settings["train.steps"] = pick(t, "4", "10", "25")
	case 4, 5:
		t.settings["train.accuracy"] = pick(t, "1e-2", "1e-4")
	}
	return t
}

func pick[T any](t *trial, options ...T) T { return options[t.IntN(len(options))] }

// between is even in the logarithm, and has four digits.
func (t *trial) between(low, high float64) float64 {
	value := low * math.Pow(high/low, t.Float64())
	unit := math.Pow10(int(math.Floor(math.Log10(value))) - 3)
	return math.Round(value/unit) * unit
}

func (t *trial) add(format string, args ...any) { t.text += fmt.Sprintf(format, args...) + "\n" }

// axis adds a coordinate in some unit, and names it in capitals as it runs over [0, 1]. L before its name is its length.
func (t *trial) axis(name string, length float64) {
	start := pick(t, 0, 0, -length/2, 7*length)
	t.add("domain.%s = [%g, %g]\nconstants.%[1]s0 = %[2]g\nconstants.%[1]s1 = %[3]g\nconstants.L%[1]s = %[4]g", name, start, start+length, length)
	t.add("define.%s = '(%s - %[2]s0)/L%[2]s'", strings.ToUpper(name)+"n", name)
}

func (t *trial) length() float64 { return pick(t, 1, 1, t.between(1e-3, 1e3)) }

// field adds the field u, whose truth has some size and offset.
func (t *trial) field(shape string, args ...any) {
	size := pick(t, 1, 1, t.between(1e-5, 1e6))
	t.add("fields.u = {}\nconstants.A = %g\nconstants.B = %g", size, pick(t, 0, 0, 3*size))
	t.add("define.truth = 'B + A*(%s)'\nexact.u = 'truth'", fmt.Sprintf(shape, args...))
}

// equation makes the truth a solution of an operator, in which @ stands for the field.
func (t *trial) equation(format string, args ...any) {
	t.add("equations.law = '%s'", manufactured(fmt.Sprintf(format, args...)))
}

func manufactured(operator string) string {
	return strings.ReplaceAll(operator, "@", "u") + " = " + strings.ReplaceAll(operator, "@", "truth")
}

// conditions takes each as "operator at place". In a third of the trials one is left out, which makes an ill-posed twin.
func (t *trial) conditions(all ...string) {
	dropped := -1
	if t.IntN(3) == 0 {
		dropped, t.illPosed = t.IntN(len(all)), true
	}
	for k, each := range all {
		if k != dropped {
			t.condition(fmt.Sprint("c", k), each)
		}
	}
}

func (t *trial) condition(name, text string) {
	if operator, place, _ := strings.Cut(text, " at "); strings.Contains(operator, "@") {
		text = manufactured(operator) + " at " + place
	}
	t.add("conditions.%s = '%s'", name, text)
}

// observe adds a table of n rows. row gives its coordinates, and then the true value.
func (t *trial) observe(n int, noise float64, names []string, row func() []float64) {
	t.add("data.seen = { fit = ['%s'] }", names[len(names)-1])
	t.columns = map[string][]float64{}
	for range n {
		values := row()
		values[len(names)-1] += noise * t.NormFloat64()
		for k, name := range names {
			t.columns[name] = append(t.columns[name], values[k])
		}
	}
}

// outcome sets what a run said beside the truth.
type outcome struct {
	trainers.Result
	illPosed        bool
	error, estimate float64 // the largest, relative, of a field or an unknown
	understated     float64 // the most times that an error is its own estimate
	falselySolved   bool
}

const tolerance, allowedFactor = 0.01, 5

func (t *trial) train(ctx context.Context) (*trainers.Outcome, error) {
	p, err := problems.Parse("trial", t.text, problems.Options{Set: t.settings})
	if err != nil {
		return nil, err
	}
	sources := problems.Sources{}
	if t.columns != nil {
		sources.Columns = map[string]map[string][]float64{"seen": t.columns}
	}
	if err := p.LoadData(sources); err != nil {
		return nil, err
	}
	return runs.Host{}.Train(ctx, p, trainers.Options{})
}

func (t *trial) run(ctx context.Context) (o outcome, err error) {
	trained, err := t.train(ctx)
	if err != nil {
		return o, err
	}
	p := trained.Model.Problem
	o = outcome{Result: trained.Result, illPosed: t.illPosed, falselySolved: t.illPosed}
	compare := func(miss, estimate float64) {
		o.error, o.estimate, o.understated = max(o.error, miss), max(o.estimate, estimate), max(o.understated, miss/estimate)
		o.falselySolved = o.falselySolved || !(miss <= tolerance || miss <= allowedFactor*estimate)
	}
	for _, name := range p.FieldNames() {
		compare(float64(o.Errors[name].RelativeL2), float64(o.EstimatedErrors[name]))
	}
	for name, truth := range t.unknowns {
		compare(math.Abs(float64(o.Unknowns[name])/truth-1), float64(o.StandardErrors[name])/truth)
	}
	o.falselySolved = o.falselySolved && o.Verdict == trainers.Solved
	return o, nil
}

func (o outcome) String() string {
	posed := map[bool]string{true: "ill-posed", false: "sound"}[o.illPosed]
	return fmt.Sprintf("%-9s %-9s error %.1e, estimate %.1e, %d steps of %s in %.1f s: %s", posed, o.Verdict, o.error, o.estimate, o.Steps, o.Optimizer, o.Seconds.Total, o.Reason)
}
