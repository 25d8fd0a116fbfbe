package main

import (
	"cmp"
	"context"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// step is the compiled step of the method pinn-ineq, whose loss is the sum of the terms' mean squares.
type step struct {
	problem    *problems.Problem
	ansatz     *networks.Ansatz
	parameters []float64 // at the start
	batches    []graphs.Batch
	terms      [][]string // of each batch, a row each
	adam       *graphs.Adam
}

func newStep(backend *backends.Backend, name string) *step {
	p := loadPaper(name, map[string]string{"train.method": "pinn-ineq"})
	planned := p.Settings.Steps
	p.Settings.Steps = 1
	if p.Settings.Scale == "auto" {
		p.Settings.Scale = "inputs" // the peers know no other scales; they are constant factors, and cost nothing
	}
	// One step of the trainer gives the very network that it trains.
	model := must.M1(trainers.Train(context.Background(), p, trainers.Options{Backend: backend, NoEstimate: true})).Model
	s := &step{problem: p, ansatz: model.Ansatz, parameters: model.Parameters}
	s.gatherBatches()

	set := p.Settings
	schedule := graphs.Schedule{Rate: set.LearningRate, DecayRate: set.DecayRate, DecaySteps: set.DecaySteps, Plan: graphs.Plan{Steps: planned}, WeightDecay: set.WeightDecay,
		Low: slices.Repeat([]float64{-math.MaxFloat32}, len(p.Unknowns)), High: slices.Repeat([]float64{math.MaxFloat32}, len(p.Unknowns))}
	s.adam = must.M1((&graphs.Engine{Backend: backend}).NewAdam(s.ansatz, s.batches, schedule, s.parameters))
	weights := graphs.Weights{Quadratic: graphs.NewValues(s.batches), Linear: graphs.NewValues(s.batches)}
	for _, row := range slices.Concat(weights.Quadratic...) {
		floats.AddConst(1/float64(len(row)), row)
	}
	must.M(s.adam.SetWeights(weights))
	return s
}

// source says where a term's points come from. Terms of one source share a batch, as they do in training.
type source struct {
	data   *problems.Data
	region *problems.Region
	rule   points.Rule
	count  int // on each piece
}

func sourceOf(p *problems.Problem, term *problems.Term) source {
	set := p.Settings
	s := source{region: term.Region, rule: points.Rule(set.Sampling), count: set.Points}
	switch {
	case term.Data != nil || set.Sampling == "data":
		return source{data: p.Data[0]}
	case term.Kind == problems.Constraint && set.ConstraintSampling != "auto":
		s.rule, s.count = points.Rule(set.ConstraintSampling), cmp.Or(set.ConstraintPoints, set.Points)
	case term.Kind == problems.Condition:
		s.count = set.EdgePoints
		if _, initial := term.Region.Pieces[0].Pinned(p.Time()); initial {
			s.count = set.InitialPoints
		}
	}
	return s
}

func (s *step) gatherBatches() {
	p, sources := s.problem, []source{}
	sampler := points.Sampler{Problem: p, Random: rand.New(rand.NewPCG(0, 0))}
	for _, term := range p.Terms {
		from := sourceOf(p, term)
		if !slices.Contains(sources, from) {
			var batch graphs.Batch
			if from.data != nil {
				batch.Points = points.OfData(p, from.data)
			} else {
				batch.Points = sampler.Draw(from.region, from.rule, points.Each(from.count))
			}
			sources, s.batches, s.terms = append(sources, from), append(s.batches, batch), append(s.terms, nil)
		}
		k, row := slices.Index(sources, from), s.ansatz.Lower(term.Rows[0])
		if term.Inequality {
			row = graphs.Hinge(p.Settings.Hinge, p.Settings.HingeWidth, row)
		}
		s.batches[k].Rows, s.terms[k] = append(s.batches[k].Rows, row), append(s.terms[k], term.Name)
	}
}

func (s *step) points() int {
	count := 0
	for _, batch := range s.batches {
		count += batch.Points.Len()
	}
	return count
}

// flops counts plain Taylor mode's products between hidden layers: for each derivative, one forward and two backward.
func (s *step) flops() float64 {
	hidden, weights, streams := s.ansatz.Networks[0].Hidden, 0, 0
	for k, width := range hidden[1:] {
		weights += hidden[k] * width
	}
	for _, batch := range s.batches {
		streams += batch.Points.Len() * len(networks.Streams(s.ansatz.Wanted(batch.Rows...)[0]))
	}
	return 3 * 2 * float64(weights) * float64(streams)
}

func (s *step) run(steps int) graphs.Stretch {
	stretch := must.M1(s.adam.Run(steps))
	if stretch.Broken {
		log.Fatalf("%s: training broke down", s.problem.Name)
	}
	return stretch
}

// loss takes steps, and gives the loss that the last of them saw.
func (s *step) loss(steps int) float64 {
	loss := 0.0
	for _, row := range slices.Concat(s.run(steps).Residuals...) {
		loss += floats.Dot(row, row) / float64(len(row))
	}
	return loss
}

// warm goes on to the graph that takes all but the first steps of a long run.
func (s *step) warm() { s.run(graphs.FirstSteps + 1) }

func (s *step) seconds(steps int) float64 {
	start := time.Now()
	s.run(steps)
	return time.Since(start).Seconds()
}
