// Package outliers finds the rows of data that lie far out.
//
// It takes a problem whose data is loaded. Before training, [Screen] gives the rows that stand apart from the others. After it,
// [Find] gives those that are far from the model, for the noise that the rest show.
package outliers

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Rows has the numbers of some rows, in rising order, under the name of each table that has any.
type Rows map[string][]int

func (r Rows) add(d *problems.Data, rows ...int) {
	if len(rows) > 0 {
		r[d.Name] = slices.Compact(slices.Sorted(slices.Values(append(rows, r[d.Name]...))))
	}
}

// Has tells whether a row is among them.
func (r Rows) Has(d *problems.Data, row int) bool {
	_, found := slices.BinarySearch(r[d.Name], row)
	return found
}

// Equal tells the same rows.
func (r Rows) Equal(other Rows) bool { return maps.EqualFunc(r, other, slices.Equal) }

// toLeaveOut keeps those of the robust tables. Where half a table is far out, the rest is no more to be believed.
func (r Rows) toLeaveOut(p *problems.Problem) Rows {
	for _, d := range p.Data {
		if !d.Robust || 2*len(r[d.Name]) >= d.Rows() {
			delete(r, d.Name)
		}
	}
	return r
}

// Far is an observation that lies far from the model.
type Far struct {
	Term     *problems.Term
	Row      int
	Expected float64 // by the model
}

// ToLeaveOut gives the rows that a fit should do without.
func ToLeaveOut(p *problems.Problem, far []Far) Rows {
	ofTable, rows := map[*problems.Data][]int{}, Rows{}
	for _, each := range far {
		ofTable[each.Term.Data] = append(ofTable[each.Term.Data], each.Row)
	}
	for d, own := range ofTable {
		rows.add(d, own...)
	}
	return rows.toLeaveOut(p)
}

// Fit is a model of a problem less some of its rows.
type Fit struct {
	Model   *models.Model
	LeftOut Rows
	Sizes   analysis.Sizes
	Fitted  map[string]float64 // the number of parameters that each term has settled
}

// Find looks at every row of the whole problem, also at those that the fit left out.
func Find(whole *problems.Problem, fit Fit) (far []Far) {
	for k, term := range whole.Terms {
		if term.Kind != problems.Observed {
			continue
		}
		set := points.OfData(whole, term.Data)
		rows := fit.farRows(term, set, fit.Sizes.Terms[fit.Model.Problem.Terms[k]])
		if !slices.ContainsFunc(whole.Terms, analysis.IsLaw) { // a free curve can reach any row, and proves nothing by that
			rows = slices.Compact(slices.Sorted(slices.Values(append(rows, beyondAGap(term.Data.Observed[term.Quantity])...))))
		}
		for i, expected := range fit.Model.Evaluate(set.Pick(rows), term.Data.Fit[term.Quantity].Value)[0] {
			far = append(far, Far{term, rows[i], expected})
		}
	}
	return far
}

// farRows gives those whose misfit Gaussian noise would reach in one table of a hundred. The noise is the largest of the error
// bar, that of the bulk of the rows, and that of the row's neighbours. A row that was left out also has the model's own
// uncertainty allowed for, as nothing drew the model to it.
func (fit Fit) farRows(term *problems.Term, set points.Set, size float64) (far []int) {
	const chance, rounding = 0.01, 1e-6
	const returning = 0.9 // of the limit, so that a row near it does not go out and in by turns
	p, misfits := fit.Model.Problem, fit.Model.Residuals(term, set)[0]
	bulk := bulkOf(misfits, fit.Fitted[term.Name])
	if !numbers.IsFinite(bulk.centre + bulk.deviation) {
		return nil
	}
	tail := 1 - chance/2/float64(len(misfits))
	limit := distuv.StudentsT{Sigma: 1, Nu: bulk.freedom}.Quantile(tail)
	if term.Noise > 0 {
		limit = distuv.UnitNormal.Quantile(tail)
	}
	least, noise := rounding*size, max(term.Noise, bulk.deviation)
	if term.Noise == 0 && !bulk.isNoise(p, set, misfits) { // it is the model's own error, which is no row's fault
		least = p.Tolerance() * size
	}
	isFar := func(row int, noise float64) bool {
		distance := min(math.Abs(misfits[row]-bulk.centre), math.Abs(misfits[row]))
		if fit.LeftOut.Has(term.Data, row) {
			distance /= returning
		}
		return distance > max(limit*noise, least)
	}
	var suspects []int
	for row := range misfits {
		if isFar(row, noise) {
			suspects = append(suspects, row)
		}
	}
	doubts, beside := fit.doubts(term, set, suspects), nearest(p, set, suspects)
	for i, row := range suspects {
		own := noise
		if _, local := medianAndDeviation(at(misfits, beside[i])); term.Noise == 0 {
			own = max(own, local)
		}
		if isFar(row, math.Hypot(own, doubts[i])) {
			far = append(far, row)
		}
	}
	return far
}

// doubts gives the standard error of the model at each of some rows that it was fitted without, and 0 at the others.
func (fit Fit) doubts(term *problems.Term, set points.Set, rows []int) []float64 {
	const many = 1000 // so that no one of them matters
	doubts := make([]float64, len(rows))
	if len(fit.LeftOut[term.Data.Name]) == 0 || len(rows) == 0 || len(rows) > many {
		return doubts
	}
	for i, doubt := range fit.Model.StandardErrors(term.Rows...)(set.Pick(rows))[0] {
		if fit.LeftOut.Has(term.Data, rows[i]) {
			doubts[i] = numbers.PositiveOr(doubt, 0)
		}
	}
	return doubts
}

// bulk describes the misfits that are not far out.
type bulk struct{ centre, deviation, freedom float64 }

// inBulk is a number of standard deviations.
const inBulk = 3

// bulkOf starts from the median and its deviation, which outliers cannot move, and then takes the more exact mean square of the
// misfits that are near.
func bulkOf(misfits []float64, fitted float64) bulk {
	const rounds, kept = 3, 0.9733 // the variance of a standard normal number within inBulk
	var b bulk
	b.centre, b.deviation = medianAndDeviation(misfits)
	for range rounds {
		squares, count := 0.0, 0.0
		for _, misfit := range misfits {
			if math.Abs(misfit-b.centre) <= inBulk*b.deviation {
				squares, count = squares+numbers.Square(misfit-b.centre), count+1
			}
		}
		b.freedom = max(count-fitted, 1)
		b.deviation = math.Sqrt(squares / b.freedom / kept)
	}
	return b
}

func (b bulk) isNoise(p *problems.Problem, set points.Set, misfits []float64) bool {
	set.Columns = [][]float64{misfits}
	set = residuals.Thinned(set.Where(func(row int) bool { return math.Abs(misfits[row]-b.centre) <= inBulk*b.deviation }))
	return set.Len() > 0 && analysis.FindNeighbours(p, set).LooksLikeNoise(set.Columns[0])
}

// medianAndDeviation scales the median absolute deviation to be the standard deviation of Gaussian values.
func medianAndDeviation(values []float64) (centre, deviation float64) {
	const ofGaussian = 1.4826
	centre = median(values)
	distances := make([]float64, len(values))
	for i, value := range values {
		distances[i] = math.Abs(value - centre)
	}
	return centre, ofGaussian * median(distances)
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

func at(values []float64, rows []int) []float64 {
	picked := make([]float64, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}
