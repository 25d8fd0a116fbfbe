package laws

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// A law has more coefficients than noisy data can settle. So it has the prior of a smoothing spline: the mean squares of its
// second and third derivatives by each argument are penalised. The strengths are those that make the data most likely
// (the evidence, or marginal likelihood).

// penalty is one such mean square, as a quadratic form in a law's coefficients.
type penalty struct {
	law  int
	form [][]float64
}

// Smoothness has for each penalty the common logarithm of the size that the prior allows its derivative, with each range taken
// as 2.
type Smoothness []float64

// The limits on that, and the size that the prior allows any coefficient, in powers of ten of the law's size.
const smoothest, roughest, anySize = -3, 5, 3

func (f *Fitter) penaltiesOf(law int) (penalties []penalty) {
	l := f.problem.Laws[law]
	rule := legendre.Gauss(l.Highest() + 1)
	nodes, weights := make([][]float64, len(l.Ranges)), make([][]float64, len(l.Ranges))
	for c, r := range l.Ranges {
		for _, node := range rule.Nodes {
			nodes[c] = append(nodes[c], r.Min+(node+1)/2*r.Width())
		}
		weights[c] = rule.Weights
	}
	set, roots := points.Set{Coordinates: problems.Lattice(nodes...)}, problems.Lattice(weights...)
	for _, more := range roots[1:] {
		floats.Mul(roots[0], more)
	}
	for i, weight := range roots[0] {
		roots[0][i] = math.Sqrt(weight)
	}
	for c, r := range l.Ranges {
		for _, order := range []int{3, 2} {
			modes := l.Polynomials(false)
			for m, mode := range modes {
				modes[m] = expr.Scale(f.scales[l.First+m]*math.Pow(r.Width()/2, float64(order)), expr.Derive(mode, expr.IndexOf(slices.Repeat([]int{c}, order)...)))
			}
			columns, form := set.Evaluate(modes...), numbers.Zeros(len(modes), len(modes))
			for i, column := range columns {
				columns[i] = floats.MulTo(make([]float64, len(column)), column, roots[0])
				for j := range i + 1 {
					form[i][j] = floats.Dot(columns[i], columns[j])
					form[j][i] = form[i][j]
				}
			}
			penalties = append(penalties, penalty{law, form})
		}
	}
	return penalties
}

// Accepts tells a smoothness, read from a file, that fits the problem.
func (f *Fitter) Accepts(s Smoothness) bool {
	return len(s) == len(f.penalties) && numbers.IsFinite(floats.Sum(s))
}

// precision is the inverse of the prior's covariance, for one law.
func (f *Fitter) precision(law int, s Smoothness, size float64) [][]float64 {
	l := f.problem.Laws[law]
	form := numbers.Zeros(len(l.Modes), len(l.Modes))
	for m := range form {
		form[m][m] = numbers.Square(f.scales[l.First+m] / (math.Pow(10, anySize) * max(size, f.scales[l.First])))
	}
	for k, each := range f.penalties {
		for m := 0; each.law == law && m < len(form); m++ {
			floats.AddScaled(form[m], math.Pow(10, -2*s[k]), each.form[m])
		}
	}
	return form
}

// linearModel is the data's normal equations about some unknowns, with the laws' equalities.
type linearModel struct {
	*Fitter
	normal [][]float64
	at     []float64 // in units of the scales
	limits []row     // a few of those on a step, or a smoothness could be chosen that they rule out
	sizes  []float64 // of the laws
	rows   int       // of the data, if its noise is known only from its misfit
}

func (f *Fitter) linearModelAt(data [][]float64, unknowns []float64) linearModel {
	p := linearModel{Fitter: f, normal: cloned(data), at: floats.DivTo(make([]float64, len(unknowns)), unknowns, f.scales)}
	f.addEqualities(p.normal, unknowns)
	for k := range f.problem.Laws {
		p.sizes = append(p.sizes, f.size(k, unknowns))
	}
	return p
}

// withPrior gives the normal equations with the prior of a smoothness added, and the logarithm of the determinant of that
// prior's precision.
func (p linearModel) withPrior(s Smoothness) (normal [][]float64, logDeterminant float64) {
	normal, n := cloned(p.normal), len(p.at)
	for k, l := range p.problem.Laws {
		form, own := p.precision(k, s, p.sizes[k]), l.Coefficients(p.at)
		for m, row := range form {
			pull := floats.Dot(row, own)
			floats.Add(l.Coefficients(normal[l.First+m]), row)
			normal[l.First+m][n] += pull
			normal[n][l.First+m] += pull
			normal[n][n] += pull * own[m]
		}
		factors, ok := factored(form, len(form))
		if !ok {
			return normal, math.NaN()
		}
		logDeterminant += factors.LogDet()
	}
	return normal, logDeterminant
}

// surprise is -2 times the logarithm of the evidence, but for a constant. Noise that is not known is taken to be what the step
// would leave, or a law that is too smooth could pass its own misfit off as noise.
func (p linearModel) surprise(s Smoothness) float64 {
	n := len(p.at)
	normal, ofPrior := p.withPrior(s)
	factors, ok := factored(normal, n)
	if !ok {
		return math.Inf(1)
	}
	// The least is summed from its parts, as the prior's value before the step may be vast.
	step := append(descend(factors, normal[n][:n], p.limits), 1)
	total := square(p.normal, step)
	for k, l := range p.problem.Laws {
		total += square(p.precision(k, s, p.sizes[k]), floats.AddTo(make([]float64, len(l.Modes)), l.Coefficients(p.at), l.Coefficients(step)))
	}
	if p.rows > 0 {
		const mostFall = 0.01 // that a linearisation is trusted to foresee
		share := max(total/float64(p.rows), mostFall)
		total = total/share + float64(p.rows)*math.Log(share)
	}
	total += factors.LogDet() - ofPrior
	if math.IsNaN(total) {
		return math.Inf(1)
	}
	return total
}

func square(form [][]float64, vector []float64) (sum float64) {
	for i, row := range form {
		sum += vector[i] * floats.Dot(row, vector)
	}
	return sum
}

// span gives the limits of one penalty's smoothness.
func (p linearModel) span(penalty int) (low, high float64) {
	size := math.Log10(p.sizes[p.penalties[penalty].law])
	return size + smoothest, size + roughest
}

// Choose gives the smoothness with the most evidence, and the smoother of two that the data cannot tell apart. The data's
// normal equations are in units of its noise, and their last row and column are those of the misfit. Rows counts
// the observations, or is 0 if error bars give their noise.
func (f *Fitter) Choose(data [][]float64, rows int, unknowns []float64) Smoothness {
	const leaning, finest = 0.02, 1.0 / 32
	p, best := f.linearModelAt(data, unknowns), make(Smoothness, len(f.penalties))
	p.rows, p.limits = rows, f.fewLimits(unknowns)
	for k := range best {
		_, high := p.span(k)
		best[k] = high - roughest + 1
	}
	cost := func(s Smoothness) float64 { return p.surprise(s) + leaning*floats.Sum(s) }
	least := cost(best)
	try := func(k int, value float64) bool {
		low, high := p.span(k)
		other := slices.Clone(best)
		other[k] = min(max(value, low), high)
		own := cost(other)
		if !(own < least-1e-6) {
			return false
		}
		best, least = other, own
		return true
	}
	for range 2 { // the evidence is level over wide spans, which a local search would not cross
		for k := range best {
			for value, high := p.span(k); value < high+0.5; value++ {
				try(k, value)
			}
		}
	}
	for stride := 0.5; stride >= finest; stride /= 2 {
		for k := range best {
			for try(k, best[k]+stride) || try(k, best[k]-stride) { //nolint:revive // each try that gains has moved it
			}
		}
	}
	return best
}

// Loosest is the roughest prior that the data does not speak against. Errors are told with it, so that a bend of which the
// data says nothing is not taken to be absent.
func (f *Fitter) Loosest(data [][]float64, unknowns []float64, s Smoothness) Smoothness {
	const allowed, stride = 1, 0.125 // one standard deviation
	p, s := f.linearModelAt(data, unknowns), slices.Clone(s)
	p.limits = f.fewLimits(unknowns)
	for k := range s {
		limit, other := p.surprise(s)+allowed, slices.Clone(s)
		for _, high := p.span(k); other[k] < high && p.surprise(other) <= limit; other[k] += stride {
			s[k] = other[k]
		}
	}
	return s
}

// Regularised adds the prior and the laws' equalities to the data's normal equations. Its last number is what a fit makes least.
func (f *Fitter) Regularised(data [][]float64, unknowns []float64, s Smoothness) [][]float64 {
	normal, _ := f.linearModelAt(data, unknowns).withPrior(s)
	return normal
}

// ForErrors is Regularised with a prior that says nothing of a law's overall factor. The prior's strength was fitted to the law as it
// stands, so it would else seem to settle a factor that the data leaves open, as in a*k(u).
func (f *Fitter) ForErrors(data [][]float64, unknowns []float64, s Smoothness) [][]float64 {
	const kept = 1e-9
	p := f.linearModelAt(data, unknowns)
	normal, _ := p.withPrior(s)
	for k, l := range f.problem.Laws {
		var pull []float64
		for _, row := range f.precision(k, s, p.sizes[k]) {
			pull = append(pull, floats.Dot(row, l.Coefficients(p.at)))
		}
		for m, whole := 0, floats.Dot(pull, l.Coefficients(p.at)); m < len(pull) && whole > 0; m++ {
			floats.AddScaled(l.Coefficients(normal[l.First+m]), -(1-kept)*pull[m]/whole, pull)
		}
	}
	return normal
}

// Freedom is the number of unknowns that a part of the data settles, in effect.
func Freedom(part, regularised [][]float64) (count float64) {
	n := len(part) - 1
	factors, ok := factored(regularised, n)
	for k := 0; ok && k < n; k++ {
		count += solved(factors, part[k][:n])[k]
	}
	return count
}
