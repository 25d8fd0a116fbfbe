// Package outliers finds the rows of data that lie far out.
//
// It takes a problem whose data is loaded. Before training, [Screen] gives the rows that stand apart from the others. After it,
// [Find] gives those that are far from the model, for the noise that the rest show.
package outliers

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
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

// Has tells whether a row of a table is listed.
func (r Rows) Has(d *problems.Data, row int) bool {
	_, found := slices.BinarySearch(r[d.Name], row)
	return found
}

// Equal tells whether both list the same rows.
func (r Rows) Equal(other Rows) bool { return maps.EqualFunc(r, other, slices.Equal) }

// toLeaveOut drops the rows of tables that are not robust, and of those with half or more listed, whose other rows are no more
// to be believed.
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

// ToLeaveOut gives the rows that a fit should do without: those that are far, and any others that are given.
func ToLeaveOut(p *problems.Problem, far []Far, others Rows) Rows {
	ofTable, rows := map[*problems.Data][]int{}, Rows{}
	maps.Copy(rows, others)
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
		if term.Kind != problems.Observed || term.Data.IsDerived {
			continue
		}
		set := points.OfData(whole, term.Data)
		rows := fit.farRows(term, set, fit.Sizes.Terms[fit.Model.Problem.Terms[k]])
		if !analysis.HasPhysics(whole.Terms) { // a free curve can reach any row, and proves nothing by that
			rows = slices.Compact(slices.Sorted(slices.Values(append(rows, beyondAGap(term.Data.Observed[term.Quantity])...))))
		}
		for i, expected := range fit.Model.Evaluate(set.Pick(rows), term.Data.Fit[term.Quantity].Value)[0] {
			far = append(far, Far{term, rows[i], expected})
		}
	}
	return far
}

// farRows gives the rows that a fit to the bulk of the table does not predict. Without error bars the noise may be uneven, so a
// row must also stand out from the noise of its neighbours, and of the rows at which the model has a like value.
func (fit Fit) farRows(term *problems.Term, set points.Set, size float64) (far []int) {
	const rounding, neighbours, beyondNeighbours = 1e-6, 24, 5
	p, misfits := fit.Model.Problem, fit.Model.Residuals(term, set)[0]
	if !numbers.IsFinite(floats.Norm(misfits, 2)) {
		return nil
	}
	b := linearFit{misfits, fit.changes(term, set, misfits), term.Noise}.bulk()
	least := rounding * size
	if len(b.rows) < len(misfits) && term.Noise == 0 && !b.isNoise(p, set) { // it is the model's own error, which is no row's fault
		least = p.Tolerance() * size
	}
	var suspects []int
	for row := range misfits {
		if b.isFar(row, max(b.limit*b.noise, least)) {
			suspects = append(suspects, row)
		}
	}
	if term.Noise > 0 || suspects == nil {
		return suspects
	}
	levels := space{fit.Model.Evaluate(set, term.Data.Fit[term.Quantity].Value), []float64{1}}
	beside, alike := placesOf(p, set).nearest(suspects, neighbours), levels.nearest(suspects, neighbours)
	for i, row := range suspects {
		if math.Abs(b.residuals[row]) > beyondNeighbours*max(b.noiseAmong(beside[i]), b.noiseAmong(alike[i])) {
			far = append(far, row)
		}
	}
	return far
}

// changes has a column for each way in which the model can change that this term has a good share in settling. A mere shift stands
// in for them if they are not known, or are too many for the rows to check each other. In a long table no row has much pull.
func (fit Fit) changes(term *problems.Term, set points.Set, misfits []float64) *mat.Dense {
	const mostValues, share, rowsForEach, probe = 2e5, 0.2, 3, 1e-4
	n, directions := set.Len(), fit.Model.Directions
	shift := mat.NewDense(n, 1, slices.Repeat([]float64{1}, n))
	if len(directions) == 0 || n*len(directions) > mostValues {
		return shift
	}
	slopes := mat.NewDense(n, len(directions), nil)
	for d, direction := range directions {
		slopes.SetCol(d, fit.Model.Slopes(direction, probe, term.Rows...)(set)[0])
	}
	misfit, information := estimates.Misfit{Term: term, Fitted: fit.Fitted[term.Name]}, mat.NewSymDense(len(directions), nil)
	for row, value := range misfits {
		if !fit.LeftOut.Has(term.Data, row) {
			misfit.Rows, misfit.Squares = misfit.Rows+1, misfit.Squares+value*value
			information.SymRankOne(information, 1, slopes.RowView(row))
		}
	}
	var eigen mat.EigenSym
	if !numbers.IsFinite(mat.Sum(information)) || !eigen.Factorize(information, true) {
		return shift
	}
	settled := floats.Count(func(value float64) bool { return value > share*misfit.Variance() }, eigen.Values(nil))
	if settled == 0 || rowsForEach*settled > n {
		return shift
	}
	var axes, changes mat.Dense
	eigen.VectorsTo(&axes)
	changes.Mul(slopes, axes.Slice(0, len(directions), len(directions)-settled, len(directions)))
	return &changes
}

func (b bulk) isNoise(p *problems.Problem, set points.Set) bool {
	set.Columns = append(slices.Clip(set.Columns), b.residuals)
	set = residuals.Thinned(set.Pick(b.rows))
	return analysis.FindNeighbours(p, set).LooksLikeNoise(set.Columns[len(set.Columns)-1])
}

// noiseAmong is the standard deviation of a few rows' residuals. If they fall into the bulk and a tight cluster to one side,
// the step between is no noise.
func (b bulk) noiseAmong(rows []int) float64 {
	var within, beyond []float64
	for _, row := range rows {
		if _, isIn := slices.BinarySearch(b.rows, row); isIn {
			within = append(within, b.residuals[row])
		} else {
			beyond = append(beyond, b.residuals[row])
		}
	}
	all := pairwiseDeviation(slices.Concat(within, beyond))
	if beyond != nil && slices.Min(beyond) < 0 && slices.Max(beyond) > 0 {
		return all
	}
	return min(all, max(pairwiseDeviation(within), pairwiseDeviation(beyond)))
}

// pairwiseDeviation is Rousseeuw and Croux's Qn, a standard deviation that a minority cannot inflate.
func pairwiseDeviation(values []float64) float64 {
	const ofGaussian = 2.22
	distances := []float64{0}
	for i, a := range values {
		for _, b := range values[:i] {
			distances = append(distances, math.Abs(a-b))
		}
	}
	slices.Sort(distances)
	return ofGaussian * distances[len(distances)/4]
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
