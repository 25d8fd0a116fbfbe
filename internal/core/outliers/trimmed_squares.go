package outliers

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// An outlier draws a fit toward itself, and so can hide. The misfits are therefore fitted again, by the changes that the model could
// make, with a method that a minority cannot move: least trimmed squares (Rousseeuw and Van Driessen, 2006). Its rows then take in
// all others that they predict, as in the forward search.

// linearFit is some misfits, and for each of them a row of what the model could change in it.
type linearFit struct {
	misfits []float64
	changes *mat.Dense
	bar     float64 // the noise, if it is known
}

// bulk is the fit to the rows that agree with each other.
type bulk struct {
	rows      []int
	residuals []float64 // of all the rows
	leverages []float64 // the variance of the fit at each, over that of the noise
	noise     float64
	limit     float64 // in standard deviations: Gaussian noise passes it in one table of a hundred
}

// isFar tells a row that the others do not predict, allowing for their own uncertainty there.
func (b bulk) isFar(row int, deviation float64) bool {
	return math.Abs(b.residuals[row]) > deviation*math.Sqrt(1+b.leverages[row])
}

func (f linearFit) bulk() bulk {
	const mostRounds = 30
	b := f.over(f.core())
	for range mostRounds {
		var rows []int
		for row := range f.misfits {
			if _, isIn := slices.BinarySearch(b.rows, row); isIn || !b.isFar(row, b.limit*b.noise) {
				rows = append(rows, row)
			}
		}
		if len(rows) == len(b.rows) {
			break
		}
		b = f.over(rows)
	}
	return b
}

// over is the fit to some rows. It corrects their noise for their being the rows nearest to the fit.
func (f linearFit) over(rows []int) bulk {
	const chance = 0.01
	n, columns := f.changes.Dims()
	coefficients, covariance := f.solve(rows)
	b := bulk{rows: rows, residuals: f.residuals(coefficients), leverages: make([]float64, n)}
	for row := range n {
		own := f.changes.RowView(row)
		b.leverages[row] = mat.Inner(own, covariance, own)
	}
	freedom, tail := float64(max(len(rows)-columns, 1)), 1-chance/2/float64(n)
	b.noise = floats.Norm(numbers.Pick(b.residuals, rows), 2) / math.Sqrt(freedom*trimmedVariance(float64(len(rows))/float64(n)))
	b.limit = studentsQuantile(tail, freedom)
	if f.bar > 0 && b.noise < tooSmallBar*f.bar {
		b.noise, b.limit = f.bar, distuv.UnitNormal.Quantile(tail)
	}
	return b
}

// studentsQuantile takes Cornish and Fisher's expansion for many degrees of freedom, where gonum's search fails far out in the tail.
func studentsQuantile(share, freedom float64) float64 {
	const many = 200
	if freedom < many {
		return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(share)
	}
	z := distuv.UnitNormal.Quantile(share)
	return z + (z*z*z+z)/(4*freedom)
}

// tooSmallBar is how many times an error bar the bulk's noise must be to overrule it.
const tooSmallBar = 2

// trimmedVariance is the variance of the share of standard normal numbers that are nearest to 0.
func trimmedVariance(share float64) float64 {
	if share >= 1 {
		return 1
	}
	edge := distuv.UnitNormal.Quantile((1 + share) / 2)
	return 1 - 2*edge*distuv.UnitNormal.Prob(edge)/share
}

// core gives the 60% or so of the rows that can be fitted best. It starts from the model as it is, and from fits to a few
// random rows.
func (f linearFit) core() []int {
	const share, starts, steps, mostRows = 0.6, 40, 6, 400
	n, columns := f.changes.Dims()
	random := rand.New(rand.NewPCG(uint64(n), 0))
	size := func(n int) int { return min(columns+int(math.Ceil(share*float64(n-columns))), n) }
	some := linearFit{changes: mat.NewDense(min(n, mostRows), columns, nil)}
	for i, row := range random.Perm(n)[:min(n, mostRows)] {
		some.misfits = append(some.misfits, f.misfits[row])
		some.changes.SetRow(i, f.changes.RawRowView(row))
	}
	best, least := mat.NewVecDense(columns, nil), math.Inf(1)
	for start := range starts {
		coefficients := mat.NewVecDense(columns, nil)
		if start > 0 {
			coefficients, _ = some.solve(random.Perm(len(some.misfits))[:min(columns+1, n)])
		}
		var rows []int
		for range steps {
			rows = smallest(some.residuals(coefficients), size(len(some.misfits)))
			coefficients, _ = some.solve(rows)
		}
		if norm := floats.Norm(numbers.Pick(some.residuals(coefficients), rows), 2); norm < least {
			best, least = coefficients, norm
		}
	}
	return smallest(f.residuals(best), size(n))
}

// solve is least squares on some rows. What they leave free stays as it is, and has a large variance.
func (f linearFit) solve(rows []int) (coefficients *mat.VecDense, covariance *mat.SymDense) {
	const ridge = 1e-9
	_, columns := f.changes.Dims()
	normal, pull := mat.NewSymDense(columns, nil), mat.NewVecDense(columns, nil)
	for _, row := range rows {
		normal.SymRankOne(normal, 1, f.changes.RowView(row))
		pull.AddScaledVec(pull, f.misfits[row], f.changes.RowView(row))
	}
	damping := ridge * numbers.PositiveOr(mat.Trace(normal), 1)
	for k := range columns {
		normal.SetSym(k, k, normal.At(k, k)+damping)
	}
	var factors mat.Cholesky
	if factors.Factorize(normal) {
		_ = factors.SolveVecTo(pull, pull) // these only warn of the condition
		_ = factors.InverseTo(normal)
	}
	return pull, normal
}

func (f linearFit) residuals(coefficients *mat.VecDense) []float64 {
	var fitted mat.VecDense
	fitted.MulVec(f.changes, coefficients)
	return floats.SubTo(fitted.RawVector().Data, f.misfits, fitted.RawVector().Data)
}

// smallest gives the rows of the count smallest residuals, in rising order. It overwrites the residuals.
func smallest(residuals []float64, count int) []int {
	rows := make([]int, len(residuals))
	for row, residual := range residuals {
		residuals[row] = math.Abs(residual)
	}
	floats.Argsort(residuals, rows)
	slices.Sort(rows[:count])
	return rows[:count]
}
