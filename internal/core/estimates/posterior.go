package estimates

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Linearisation is a problem's terms about a model, weighted, with a column for each parameter. The unknowns come last.
type Linearisation interface {
	leastsquares.Linearisation
	// TermOf is the term that a row belongs to.
	TermOf(row int) *problems.Term
	// WeightOf is the factor from that term's residual to the row.
	WeightOf(row int) float64
	// PointsOf are those of that term.
	PointsOf(row int) points.Set
	// Sensitivity is the Jacobian of quantities at points, one quantity after another.
	Sensitivity(quantities []expr.Expr, set points.Set) (leastsquares.Operator, error)
	// Without gives the linearisation that no longer tries to cancel some rows.
	Without(rows []int) (leastsquares.Linearisation, error)
}

// Posterior is the Laplace approximation about a model.
//
// A small residual does not make a small error: the terms may hardly feel some change of the solution. So two things
// are asked of the linearised problem. The correction is the step that would cancel the residual. The doubts are random
// steps that the residual is too large to rule out: draws from a Gaussian in which the residuals are the noise, and each
// parameter is free to change by about its freedom.
type Posterior struct {
	Linearisation
	model      *models.Model
	scales     analysis.Scales
	ridgePull  []float64 // the gradient of any ridges that training had
	freedoms   []float64
	deviations []float64 // the noise of each row, with either sign
	factored
}

// factored is a linearisation's normal matrix with the prior on its diagonal.
type factored struct {
	noise    float64 // the variance of a row
	dampings []float64
	descent  leastsquares.Descent
}

// NewPosterior returns nil if the linearisation is empty or not finite.
func NewPosterior(l Linearisation, m *models.Model, scales analysis.Scales) *Posterior {
	values := l.Residuals()
	gradient := l.TransposedTimes(values)
	if !numbers.IsFinite(floats.Sum(gradient)) || len(values) == 0 {
		return nil
	}
	p := &Posterior{Linearisation: l, model: m, scales: scales, freedoms: slices.Repeat([]float64{1}, len(gradient))}
	// The unknowns are all but free: nothing but the terms should settle them.
	for back := 1; back <= len(m.Problem.Unknowns); back++ {
		p.freedoms[len(gradient)-back] = 10 * max(1, math.Abs(m.Parameters[len(m.Parameters)-back]))
	}
	p.deviations = slices.Clone(values)
	for row := range values {
		if noise := l.TermOf(row).Noise; noise > 0 {
			p.deviations[row] = noise * l.WeightOf(row)
		}
	}
	p.factored = p.factor(l, max(floats.Dot(p.deviations, p.deviations)/float64(len(values)), 1e-16*leastsquares.Largest(l), math.SmallestNonzeroFloat32))
	return p
}

// factor factors the normal matrix with the prior on its diagonal. It raises the noise until rounding allows that.
func (p *Posterior) factor(l leastsquares.Linearisation, noise float64) factored {
	diagonal := l.Diagonal()
	for ; ; noise *= 4 {
		dampings := make([]float64, len(diagonal))
		for i, freedom := range p.freedoms {
			// A wide one stays above rounding, which would else settle what the terms leave free.
			dampings[i] = noise / numbers.Square(freedom)
			if freedom > 1 {
				dampings[i] = max(dampings[i], 1e-13*diagonal[i])
			}
		}
		if descent, ok := l.Damped(dampings); ok || !numbers.IsFinite(noise) {
			return factored{noise, dampings, descent}
		}
	}
}

// takeRidges gives each weight the freedom that its ridge implies.
func (p *Posterior) takeRidges(ridges []float64) {
	variance, rows := 0.0, 0.0
	for _, s := range measured(p) {
		variance, rows = variance+floats.Dot(s.of(p.deviations), s.of(p.deviations)), rows+float64(s.to-s.from)
	}
	variance = numbers.PositiveOr(variance/rows, p.noise)
	for i, ridge := range ridges[:p.model.Ansatz.Weights()] {
		p.freedoms[i] = numbers.PositiveOr(math.Sqrt(variance/ridge), 1)
	}
	p.ridgePull, p.factored = floats.MulTo(make([]float64, len(ridges)), ridges, p.model.Parameters), p.factor(p, variance)
}

// Correction is the step that would cancel the residual.
func (p *Posterior) Correction() []float64 {
	gradient := p.TransposedTimes(p.Residuals())
	floats.Add(gradient[:len(p.ridgePull)], p.ridgePull)
	return p.descent(gradient)
}

// DoubtDraws is the number of doubts.
const DoubtDraws = 24

// Doubts draws random errors of the parameters from the posterior. It gives the rows' noise random signs, so that each keeps its
// own size. If there are pushes, each draw also has its rows shifted by one of them.
func (p *Posterior) Doubts(pushes [][]float64, random *rand.Rand) [][]float64 {
	noises, ofPrior := make([][]float64, DoubtDraws), numbers.Zeros(DoubtDraws, len(p.dampings))
	for d := range noises {
		noises[d] = randomSigns(len(p.deviations), random)
		floats.Mul(noises[d], p.deviations)
		if pushes != nil {
			floats.Add(noises[d], pushes[d])
		}
		for i := range ofPrior[d] {
			ofPrior[d][i] = p.dampings[i] * p.freedoms[i] * random.NormFloat64()
		}
	}
	pulls := leastsquares.TransposedTimesEach(p.Linearisation, noises)
	for d, pull := range pulls {
		floats.Add(pull, ofPrior[d])
	}
	return p.descent.Each(pulls)
}
