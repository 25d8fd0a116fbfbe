package trainers

import (
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// objective is the terms that are trained on, grouped into batches by the points that they share.
type objective struct {
	problem *problems.Problem
	ansatz  *networks.Ansatz
	batches []graphs.Batch
	terms   []placedTerm
}

// placedTerm says where a term's rows lie among the batches.
type placedTerm struct {
	*problems.Term
	batch, firstRow int
}

// newObjective takes the residual to train on from shape, which is given each of a term's rows.
func newObjective(p *problems.Problem, ansatz *networks.Ansatz, terms []*problems.Term, drawn sample,
	shape func(*problems.Term, expr.Expr) expr.Expr) *objective {
	o := &objective{problem: p, ansatz: ansatz}
	var sets []*points.Set
	for _, term := range terms {
		k := slices.Index(sets, drawn[term])
		if k < 0 {
			k, sets = len(sets), append(sets, drawn[term])
			o.batches = append(o.batches, graphs.Batch{Points: *drawn[term]})
			if term.Region != nil {
				for _, move := range term.Region.Moves {
					move.Value = ansatz.Lower(move.Value)
					o.batches[k].Moves = append(o.batches[k].Moves, move)
				}
			}
		}
		o.terms = append(o.terms, placedTerm{term, k, len(o.batches[k].Rows)})
		for _, row := range term.Rows {
			o.batches[k].Rows = append(o.batches[k].Rows, shape(term, ansatz.Lower(row)))
		}
	}
	return o
}

// rows are the term's part of values.
func (t placedTerm) rows(values graphs.Values) [][]float64 {
	return values[t.batch][t.firstRow:][:len(t.Rows)]
}

// byTerm gives each term's values as one vector.
func (o *objective) byTerm(values graphs.Values) [][]float64 {
	vectors := make([][]float64, len(o.terms))
	for k, t := range o.terms {
		vectors[k] = slices.Concat(t.rows(values)...)
	}
	return vectors
}

// blame names the term and the point at which training broke down: the first where a residual or one of its
// derivatives is not finite, or else where the residual is largest.
func (o *objective) blame(parameters []float64, residuals graphs.Values) string {
	culprit, worst := "", -1.0
	for _, t := range o.terms {
		batch := o.batches[t.batch]
		set := batch.Points.Moved(batch.Moves, parameters[o.ansatz.Weights():])
		for r, values := range t.rows(residuals) {
			var slopes []expr.Expr
			for _, s := range batch.Sensitivities(batch.Rows[t.firstRow+r]) {
				slopes = append(slopes, s.Slope)
			}
			ofSlopes := o.ansatz.EvaluateLowered(parameters, set, slopes...)
			for i, value := range values {
				what, size := "overflows", min(math.Abs(value), math.MaxFloat32)
				if !isFinite(value) {
					what, size = fmt.Sprint("is ", value), math.Inf(1)
				} else if value != 0 && slices.ContainsFunc(ofSlopes, func(slope []float64) bool { return !isFinite(slope[i]) }) {
					what, size = "has a NaN or infinite slope", math.MaxFloat64
				}
				if size > worst {
					culprit, worst = fmt.Sprintf("the term %q %s at %s", t.Name, what, set.Describe(o.problem, i)), size
				}
			}
		}
	}
	return culprit
}
