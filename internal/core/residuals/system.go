// Package residuals turns a problem's terms into rows of numbers.
//
// It takes the terms and an ansatz. It draws each term's collocation points ([Sample]), groups the terms that share
// points ([Objective]), and gives their residuals and Jacobian on the host as a least-squares problem ([System]).
package residuals

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// System is an objective as least squares in float64. A term with N residuals r adds Σ (weight·r)²/N to the cost;
// for an inequality, r is what passes its slack. It is a leastsquares.Problem.
type System struct {
	*Objective
	Weights, Slacks []float64 // of each term

	machine    Machine
	evaluators []batchEvaluator // one for each batch
	placement  *placement
	latest     *leastsquares.Dense // whose memory the next linearisation takes
}

// batchEvaluator gives a batch's rows and their slopes.
type batchEvaluator struct {
	values, slopes *networks.Evaluator
	sensitivities  [][]expr.Sensitivity
}

func newBatchEvaluator(ansatz *networks.Ansatz, batch Batch) batchEvaluator {
	b := batchEvaluator{values: ansatz.NewEvaluator(batch.Rows...)}
	var slopes []expr.Expr
	for _, row := range batch.Rows {
		b.sensitivities = append(b.sensitivities, batch.Sensitivities(row))
		for _, s := range b.sensitivities[len(b.sensitivities)-1] {
			slopes = append(slopes, s.Slope)
		}
	}
	b.slopes = ansatz.NewEvaluator(slopes...)
	return b
}

// NewSystem starts with weights of 1 and no slack.
func NewSystem(o *Objective, machine Machine) *System {
	s := &System{Objective: o, Weights: slices.Repeat([]float64{1}, len(o.Terms)), Slacks: make([]float64, len(o.Terms)),
		machine: machine, latest: &leastsquares.Dense{}}
	for _, batch := range s.Batches {
		s.evaluators = append(s.evaluators, newBatchEvaluator(o.Ansatz, batch))
	}
	return s
}

// At returns the same system on other points. Terms that share a batch must share those too.
func (s *System) At(drawn Sample) *System {
	moved, o := *s, *s.Objective
	moved.Objective, o.Batches = &o, slices.Clone(o.Batches)
	for _, t := range s.Terms {
		o.Batches[t.Batch].Points = *drawn[t.Term]
	}
	return &moved
}

// Evaluate gives every row at every point, unweighted and with no hinge.
func (s *System) Evaluate(parameters []float64) Values {
	values := make(Values, len(s.Batches))
	for k, batch := range s.Batches {
		set := batch.Points.Moved(batch.Moves, parameters[s.Ansatz.Weights():])
		if p := s.placed(); p != nil && p.err == nil {
			values[k] = p.evaluate(parameters, set, batch.Rows)
		} else {
			values[k] = s.evaluators[k].values.Run(parameters, set)
		}
	}
	return values
}

// Entry is one residual of the least-squares problem: Weight·(row - shift) at a point of a batch.
type Entry struct {
	Term, Batch, Point int
	Weight             float64
	row                int
	shift              float64
}

// In is the entry's value in an evaluation.
func (e Entry) In(values Values) float64 {
	return e.Weight * (values[e.Batch][e.row][e.Point] - e.shift)
}

// Active yields each entry but those of inequalities that hold, which would be rows of zeros.
func (s *System) Active(values Values) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for k, t := range s.Terms {
			rows := t.In(values)
			e := Entry{Term: k, Batch: t.Batch, Weight: s.Weights[k] / math.Sqrt(float64(len(rows)*len(rows[0]))), shift: s.Slacks[k]}
			for r, row := range rows {
				for i, value := range row {
					e.row, e.Point = t.FirstRow+r, i
					if holds := t.Inequality && value <= e.shift; !holds && !yield(e) {
						return
					}
				}
			}
		}
	}
}

// Cost is the sum of the active entries' squares.
func (s *System) Cost(values Values) (total float64) {
	for e := range s.Active(values) {
		total += e.In(values) * e.In(values)
	}
	return total
}

// RMSEs gives each term's RMSE in the user's units, with no slack.
func (s *System) RMSEs(values Values) []float64 {
	each := make([]float64, len(s.Terms))
	for k, own := range s.ByTerm(values) {
		each[k] = numbers.RMS(MissesOf(s.Terms[k].Term, own))
	}
	return each
}

// MeanMisses is like RMSEs, but for each term but the data gives the mean size. Beside a singular point, squares
// have no steady mean.
func (s *System) MeanMisses(values Values) []float64 {
	each := s.RMSEs(values)
	for k, own := range s.ByTerm(values) {
		if s.Terms[k].Data == nil {
			each[k] = floats.Norm(MissesOf(s.Terms[k].Term, own), 1) / float64(len(own))
		} else if s.Terms[k].IsPrior() {
			each[k] = 0 // a model is no worse for having learnt from the data
		}
	}
	return each
}
