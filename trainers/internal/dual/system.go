package dual

import (
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/collapsed"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// system gives the residuals and the Jacobian of a step, for any parameters and points.
type system struct {
	solver.Task
	design
	terms   []*rows
	batches []collapsed.Batch
	inputs  [][]*collapsed.Evaluator // of each batch's passes
	rows    int
	bounds  leastsquares.Bounds
	device  collapsed.Device
}

// The rows of a step are few enough for many steps a second on a CPU. An accelerator would be idle with so few.
const rowsOnCPU, rowsOnAccelerator = 384, 2048

func rowsOfStep(task solver.Task) int {
	if task.Engine.Backend.Kind != "cpu" {
		return rowsOnAccelerator
	}
	return rowsOnCPU
}

// newSystem puts the terms of each order in one batch, the highest first.
func newSystem(task solver.Task, d design, total int) (s *system, err error) {
	s = &system{Task: task, design: d}
	byOrder, shares := map[int][]*rows{}, 0.0
	for _, term := range d.trained {
		r := newRows(task.Profile, d, term)
		order := expr.Order(r.residual)
		s.terms, byOrder[order], shares = append(s.terms, r), append(byOrder[order], r), shares+r.share()
	}
	for _, order := range slices.Backward(slices.Sorted(maps.Keys(byOrder))) {
		s.addBatch(byOrder[order], float64(total)/shares)
	}
	s.bounds = residuals.UnknownBounds(task.Problem, d.ansatz)
	s.device, err = s.Engine.NewDual(collapsed.Layout{Ansatz: s.ansatz, Own: s.own, Batches: s.batches})
	return s, err
}

// share is a term's part of the rows, beside the others'. Most rows of an inequality are 0.
func (r *rows) share() float64 {
	if r.term.Inequality {
		return 0.125
	}
	return 1
}

func (s *system) addBatch(terms []*rows, rowsPerShare float64) {
	const vector = 8
	var batch collapsed.Batch
	var all []expr.Expr
	for _, r := range terms {
		r.batch, r.first, r.offset = len(s.batches), batch.Points, s.rows+batch.Points
		r.count = max(int(r.share()*rowsPerShare/vector+0.5), 1) * vector
		batch.Points, all = batch.Points+r.count, append(all, r.residual)
	}
	devices := s.Engine.Backend.Devices
	spare := (devices - batch.Points%devices) % devices
	terms[len(terms)-1].count, batch.Points = terms[len(terms)-1].count+spare, batch.Points+spare
	evaluators := make([]*collapsed.Evaluator, len(s.ansatz.Networks))
	batch.Passes = make([]*collapsed.Pass, len(evaluators))
	for k, wanted := range s.ansatz.Wanted(all...) {
		if len(wanted) > 0 {
			batch.Passes[k] = collapsed.NewPass(s.ansatz.Networks[k], s.Problem.Fields[k].Of, s.own[k], wanted)
			evaluators[k] = batch.Passes[k].NewEvaluator(batch.Points)
		}
	}
	for _, r := range terms {
		r.locate(batch.Passes)
	}
	s.batches, s.inputs, s.rows = append(s.batches, batch), append(s.inputs, evaluators), s.rows+batch.Points
}

// sample holds the points of one step, for each term.
type sample []points.Set

// inputsAt gives what the device needs to know of some points. It holds until the next call.
func (s *system) inputsAt(drawn sample) [][]collapsed.Columns {
	inputs := make([][]collapsed.Columns, len(s.batches))
	linear.Share(len(s.batches), true, func(b int) {
		var sets []points.Set
		for k, r := range s.terms {
			if r.batch == b {
				sets = append(sets, points.Set{Coordinates: drawn[k].Coordinates})
			}
		}
		joined := points.Join(sets...)
		inputs[b] = make([]collapsed.Columns, len(s.inputs[b]))
		for k, evaluator := range s.inputs[b] {
			if evaluator != nil {
				inputs[b][k] = evaluator.Run(joined.Coordinates)
			}
		}
	})
	return inputs
}

// linearise gives the residuals, in units of their terms' scales, and the seeds of their Jacobian.
func (s *system) linearise(parameters []float64, drawn sample, inputs [][]collapsed.Columns) ([]float64, []collapsed.Seeds, error) {
	derivatives, err := s.device.Derivatives(parameters, inputs)
	if err != nil {
		return nil, nil, err
	}
	residuals, seeds, unknowns := make([]float64, s.rows), make([]collapsed.Seeds, len(s.batches)), parameters[s.ansatz.Weights():]
	for b, batch := range s.batches {
		seeds[b].Unknowns = numbers.Zeros(len(unknowns), batch.Points)
		for _, columns := range derivatives[b] {
			seeds[b].Networks = append(seeds[b].Networks, numbers.Zeros(len(columns), batch.Points))
		}
	}
	linear.Share(len(s.terms), true, func(k int) {
		r := s.terms[k]
		r.linearise(drawn[k], derivatives[r.batch], unknowns, s.Scales.Terms[r.term], residuals, seeds[r.batch])
	})
	return residuals, seeds, nil
}
