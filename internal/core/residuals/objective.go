package residuals

import (
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Objective is the terms that are trained on, grouped into batches by the points that they share.
type Objective struct {
	Problem *problems.Problem
	Ansatz  *networks.Ansatz
	Batches []Batch
	Terms   []PlacedTerm
}

// PlacedTerm says where a term's rows lie among the batches.
type PlacedTerm struct {
	*problems.Term
	Batch, FirstRow int
}

// Shape makes the residual to train on from one of a term's rows, as by scaling it or by a hinge.
type Shape func(term *problems.Term, row expr.Expr) expr.Expr

// NewObjective writes the terms' rows in the ansatz's outputs, and shapes them.
func NewObjective(p *problems.Problem, ansatz *networks.Ansatz, terms []*problems.Term, drawn Sample, shape Shape) *Objective {
	o := &Objective{Problem: p, Ansatz: ansatz}
	var sets []*points.Set
	for _, term := range terms {
		k := slices.Index(sets, drawn[term])
		if k < 0 {
			k, sets = len(sets), append(sets, drawn[term])
			o.Batches = append(o.Batches, Batch{Points: *drawn[term]})
			if term.Region != nil {
				for _, move := range term.Region.Moves {
					move.Value = ansatz.Lower(move.Value)
					o.Batches[k].Moves = append(o.Batches[k].Moves, move)
				}
			}
		}
		o.Terms = append(o.Terms, PlacedTerm{term, k, len(o.Batches[k].Rows)})
		for _, row := range term.Rows {
			o.Batches[k].Rows = append(o.Batches[k].Rows, shape(term, ansatz.Lower(row)))
		}
	}
	return o
}

// In gives the term's part of values, a list for each of its rows.
func (t PlacedTerm) In(values Values) [][]float64 {
	return values[t.Batch][t.FirstRow:][:len(t.Rows)]
}

// ByTerm gives each term's values as one vector.
func (o *Objective) ByTerm(values Values) [][]float64 {
	vectors := make([][]float64, len(o.Terms))
	for k, t := range o.Terms {
		vectors[k] = slices.Concat(t.In(values)...)
	}
	return vectors
}

// Bounds are those of the unknowns' parameters, which come last.
func (o *Objective) Bounds() leastsquares.Bounds { return UnknownBounds(o.Problem, o.Ansatz) }

// UnknownBounds turns the bounds of a problem's unknowns into those of their parameters in an ansatz.
func UnknownBounds(p *problems.Problem, ansatz *networks.Ansatz) (bounds leastsquares.Bounds) {
	for k, u := range p.Unknowns {
		bounds = append(bounds, leastsquares.Interval{Low: u.Min / ansatz.UnknownScales[k], High: u.Max / ansatz.UnknownScales[k]})
	}
	return bounds
}

// Blame names the term and the point at which training broke down: the first where a residual or one of its
// derivatives is not finite, or else where the residual is largest.
func (o *Objective) Blame(parameters []float64, residuals Values) string {
	culprit, worst := "", -1.0
	for _, t := range o.Terms {
		batch := o.Batches[t.Batch]
		set := batch.Points.Moved(batch.Moves, parameters[o.Ansatz.Weights():])
		for r, values := range t.In(residuals) {
			var slopes []expr.Expr
			for _, s := range batch.Sensitivities(batch.Rows[t.FirstRow+r]) {
				slopes = append(slopes, s.Slope)
			}
			ofSlopes := o.Ansatz.EvaluateLowered(parameters, set, slopes...)
			for i, value := range values {
				what, size := "overflows", min(math.Abs(value), math.MaxFloat32)
				if !numbers.IsFinite(value) {
					what, size = fmt.Sprint("is ", value), math.Inf(1)
				} else if value != 0 && slices.ContainsFunc(ofSlopes, func(slope []float64) bool { return !numbers.IsFinite(slope[i]) }) {
					what, size = "has a NaN or infinite slope", math.MaxFloat64
				}
				if size > worst {
					culprit, worst = fmt.Sprintf("the term %q %s at %s", t.Name, what, set.Describe(o.Problem, i)), size
				}
			}
		}
	}
	return culprit
}
