package trainers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// system is an objective as least squares in float64. A term with N residuals r adds Σ (weight·r)²/N to the cost;
// for an inequality, r is what passes its slack.
type system struct {
	*objective
	engine          *graphs.Engine
	blocks          []block // one for each batch
	weights, slacks []float64
}

// block evaluates a batch's rows and their slopes.
type block struct {
	values, slopes *networks.Evaluator
	sensitivities  [][]expr.Sensitivity
}

func newBlock(ansatz *networks.Ansatz, batch graphs.Batch) block {
	b := block{values: ansatz.NewEvaluator(batch.Rows...)}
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

func (r *run) newSystem(ansatz *networks.Ansatz, terms []*problems.Term, drawn sample) *system {
	s := &system{objective: newObjective(r.problem, ansatz, terms, drawn, r.smoothed),
		engine: r.engine, weights: slices.Repeat([]float64{1}, len(terms)), slacks: make([]float64, len(terms))}
	for _, batch := range s.batches {
		s.blocks = append(s.blocks, newBlock(ansatz, batch))
	}
	return s
}

// smoothed rewrites a complementarity equation, min(a, b) = 0, with the Fischer-Burmeister function a + b - √(a² + b²).
// That has the same zeros, but its square has no kink for a step to stall on.
func (r *run) smoothed(term *problems.Term, row expr.Expr) expr.Expr {
	sides, ok := r.scales.sides[term]
	if !ok || row.Op() != term.Rows[0].Op() {
		return row
	}
	sign := map[expr.Op]float64{expr.OpMin: 1, expr.OpMax: -1}[row.Op()]
	a, b := expr.Scale(sign/sides[0], row.Args()[0]), expr.Scale(sign/sides[1], row.Args()[1])
	length := expr.Apply(expr.OpSqrt, expr.Affine(1e-200, 1, expr.Add(expr.Square(a), expr.Square(b))))
	return expr.Scale(sign*r.scales.terms[term], expr.Sub(expr.Add(a, b), length))
}

// at returns the same system on other points. Terms that share a batch must share those too.
func (s *system) at(drawn sample) *system {
	moved, o := *s, *s.objective
	moved.objective, o.batches = &o, slices.Clone(o.batches)
	for _, t := range s.terms {
		o.batches[t.batch].Points = *drawn[t.Term]
	}
	return &moved
}

// residuals gives every row at every point, unweighted and with no hinge.
func (s *system) residuals(parameters []float64) graphs.Values {
	values := make(graphs.Values, len(s.batches))
	for k, batch := range s.batches {
		values[k] = s.blocks[k].values.Run(parameters, batch.Points.Moved(batch.Moves, parameters[s.ansatz.Weights():]))
	}
	return values
}

// entry is one residual of the least-squares problem: weight·(row - shift) at a point.
type entry struct {
	term, batch, row, point int
	weight, shift           float64
}

func (e entry) value(residuals graphs.Values) float64 {
	return e.weight * (residuals[e.batch][e.row][e.point] - e.shift)
}

// active calls visit for each residual but those of inequalities that hold, which would be rows of zeros.
func (s *system) active(residuals graphs.Values, visit func(entry)) {
	for k, t := range s.terms {
		rows := t.rows(residuals)
		e := entry{term: k, batch: t.batch, weight: s.weights[k] / math.Sqrt(float64(len(rows)*len(rows[0]))), shift: s.slacks[k]}
		for r, values := range rows {
			for i, value := range values {
				if e.row, e.point = t.firstRow+r, i; !t.Inequality || !(value <= e.shift) {
					visit(e)
				}
			}
		}
	}
}

func (s *system) cost(residuals graphs.Values) (total float64) {
	s.active(residuals, func(e entry) { total += e.value(residuals) * e.value(residuals) })
	return total
}

// rmses gives each term's RMSE in the user's units, with no slack.
func (s *system) rmses(residuals graphs.Values) []float64 {
	each := make([]float64, len(s.terms))
	for k, values := range s.byTerm(residuals) {
		each[k] = rms(missesOf(s.terms[k].Term, values))
	}
	return each
}

// meanMisses is like rmses, but for each term but the data gives the mean size. Beside a singular point, squares
// have no steady mean.
func (s *system) meanMisses(residuals graphs.Values) []float64 {
	each := s.rmses(residuals)
	for k, values := range s.byTerm(residuals) {
		if s.terms[k].Data == nil {
			each[k] = floats.Norm(missesOf(s.terms[k].Term, values), 1) / float64(len(values))
		}
	}
	return each
}

// linearise returns the active entries, their values and their Jacobian, which may reuse the memory of spare.
func (s *system) linearise(parameters []float64, residuals graphs.Values, spare *jacobian) ([]entry, []float64, *jacobian, error) {
	var entries []entry
	var values []float64
	s.active(residuals, func(e entry) { entries, values = append(entries, e), append(values, e.value(residuals)) })
	j, err := s.differentiate(parameters, entries, spare)
	return entries, values, j, err
}
