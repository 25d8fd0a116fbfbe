// Package studies trains variants of a problem over several seeds, and sets them side by side by the paper's metrics.
package studies

import (
	"cmp"
	"context"
	"fmt"
	"maps"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// Plan says what to train.
type Plan struct {
	Kind     string // "compare" or "sweep"
	Variants []Variant
	Seeds    int // they count up from the problem's own
	// Load reads the problem and its data, with more replacements as problems.Options.Set holds them.
	Load    func(set map[string]string) (*problems.Problem, error)
	Open    func(*problems.Problem) (*backends.Backend, error)
	RunsDir string // keeps every run; one that is finished there is not trained again
	// Shard, from 1 to Shards, takes only its turn of the runs. With Shards 0 the plan takes them all.
	Shard, Shards int
	// Merge lists folders of runs to take from. Nothing is then trained, and a missing run is an error.
	Merge []string
	// NoEstimate spares each run the estimate of its error.
	NoEstimate bool
	// Progress is optional. Done is the share of the whole study.
	Progress func(done float64, doing string)

	memory float64 // the bytes that the study may plan on; 0 for the machine's limit
}

func (plan Plan) limit() float64 { return cmp.Or(plan.memory, memory.Limit()) }

// Variant is a change to a problem.
type Variant struct {
	Name string
	Set  map[string]string
}

// Study is the outcome of a plan.
type Study struct {
	Kind     string   `json:"kind"`
	Problem  string   `json:"problem"`
	Seeds    int      `json:"seeds"`
	Baseline string   `json:"baseline"` // the entry that improvements are over: pinn, or else the first
	Metrics  []Metric `json:"metrics"`
	Entries  []*Entry `json:"entries"`
	// Interrupted says that some runs are missing. The same plan goes on from there.
	Interrupted bool `json:"interrupted,omitempty"`
	// Hashes are those of the other files that Save wrote, by which a later study tells that one was edited.
	Hashes map[string]string `json:"sha256,omitempty"`
}

// Entry is one variant's runs, and its figures by the name of the metric.
type Entry struct {
	Name        string                     `json:"name"`
	Set         map[string]string          `json:"set"`
	Runs        []Run                      `json:"runs"`
	Figures     map[string]Spread          `json:"figures"`
	Improvement map[string]trainers.Figure `json:"improvement"` // of the median, in percent
	Ranks       map[string]float64         `json:"ranks"`       // for the ranked metrics; 1 is best
	Borda       float64                    `json:"borda"`       // the sum of the ranks
}

// Run is one training.
type Run struct {
	Seed    int               `json:"seed"`
	Dir     string            `json:"dir"`
	Verdict trainers.Verdict  `json:"verdict"`
	Reused  bool              `json:"reused"`
	Outcome *trainers.Outcome `json:"-"` // see [Run.LoadParameters]
}

type job struct {
	entry   *Entry
	problem *problems.Problem
}

// Schedule is a plan whose problems are all read and checked.
type Schedule struct {
	Plan
	Reads *folders.Inputs // files that no run may replace; optional
	jobs  []job
}

// Problems has the problem of each variant.
func (plan Schedule) Problems() (all []*problems.Problem) {
	for _, j := range plan.jobs[:len(plan.Variants)] {
		all = append(all, j.problem)
	}
	return all
}

// Run reads the plan's problems, and runs its schedule.
func (plan Plan) Run(ctx context.Context) (*Study, error) {
	schedule, err := plan.Schedule(ctx)
	if err != nil {
		return nil, err
	}
	return schedule.Run(ctx)
}

// Run trains what is missing, and may be called once. When ctx ends, it returns the runs that are finished.
func (plan Schedule) Run(ctx context.Context) (*Study, error) {
	jobs := plan.jobs
	study := &Study{Kind: plan.Kind, Problem: jobs[0].problem.Name, Seeds: plan.Seeds}
	if plan.Shards > 0 {
		jobs = plan.turn(jobs)
	}
	room := shareOfModels * plan.limit()
	for i, j := range jobs {
		run, err := plan.obtain(ctx, j.problem, func(at trainers.Progress) {
			if plan.Progress != nil {
				plan.Progress((float64(i)+at.Done)/float64(len(jobs)), fmt.Sprintf("%s, seed %d", j.entry.Name, j.problem.Settings.Seed))
			}
		})
		if ctx.Err() != nil && (err != nil || run.Outcome.Result.Interrupted) {
			study.Interrupted = true
			break
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", j.entry.Name, err)
		}
		room = run.holdWithin(room)
		j.entry.Runs = append(j.entry.Runs, run)
		if len(j.entry.Runs) == 1 {
			study.Entries = append(study.Entries, j.entry)
		}
	}
	if plan.Shards == 0 {
		study.score()
	}
	return study, nil
}

// Schedule reads every variant before any is trained, so that a mistake costs no time. Each seed goes through all the
// variants before the next, so an interrupted study is still a fair one.
func (plan Plan) Schedule(ctx context.Context) (Schedule, error) {
	jobs := make([]job, plan.Seeds*len(plan.Variants))
	held := heldData{limit: plan.limit()}
	for k, variant := range plan.Variants {
		p, err := plan.Load(maps.Clone(variant.Set))
		if err == nil {
			err = trainers.Check(p)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return Schedule{}, err
		}
		if err := held.add(p, k+1 < len(plan.Variants)); err != nil {
			return Schedule{}, err
		}
		entry := &Entry{Name: variant.Name, Set: variant.Set}
		for seed := range plan.Seeds {
			seeded := *p
			seeded.Settings.Seed += seed
			jobs[seed*len(plan.Variants)+k] = job{entry, &seeded}
		}
	}
	return Schedule{Plan: plan, jobs: jobs}, nil
}

// turn deals the jobs out like cards.
func (plan Plan) turn(jobs []job) (own []job) {
	for i := plan.Shard - 1; i < len(jobs); i += plan.Shards {
		own = append(own, jobs[i])
	}
	return own
}
