package estimates

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Misfit is what a fit leaves of the observations of one term.
type Misfit struct {
	Term    *problems.Term
	Squares float64 // the sum over its rows
	Rows    int
	Fitted  float64 // the effective number of parameters that those have settled
}

// Freedom is the number of degrees of freedom that are left.
func (m Misfit) Freedom() float64 { return max(float64(m.Rows)-m.Fitted, 1) }

// ChiSquare is the reduced χ² of a term with error bars.
func (m Misfit) ChiSquare() float64 { return m.Squares / m.Freedom() / numbers.Square(m.Term.Noise) }

// RefutesBars tells a misfit that the error bars would give less than once in a thousand times.
func (m Misfit) RefutesBars() bool {
	const chance = 1e-3
	sum := m.ChiSquare() * m.Freedom()
	return !m.Term.IsPrior() && (!numbers.IsFinite(sum) || distuv.ChiSquared{K: m.Freedom()}.Survival(sum) < chance)
}

// Variance is that of a row's noise: as the error bars say, or as the misfit does if there are none or it refutes them. Few rows
// tell it only roughly, so it is then the variance of Student's t, which keeps a 95% interval at about two standard errors.
func (m Misfit) Variance() float64 {
	if m.Term.Noise > 0 && !m.RefutesBars() {
		return numbers.Square(m.Term.Noise)
	}
	return m.Squares / max(m.Freedom()-2, m.Freedom()/4)
}

// span is the rows of one term.
type span struct {
	term     *problems.Term
	from, to int
}

func (s span) of(rows []float64) []float64 { return rows[s.from:s.to] }

// measured lists the terms that are observations or priors.
func measured(l Linearisation) (spans []span) {
	for row := range l.Residuals() {
		switch term := l.TermOf(row); {
		case term.Data == nil:
		case len(spans) > 0 && spans[len(spans)-1].term == term:
			spans[len(spans)-1].to++
		default:
			spans = append(spans, span{term, row, row + 1})
		}
	}
	return spans
}

// measureNoise gives the observations of each term one level of noise. If there are no error bars, and the misfit is plainly
// larger in some places than in others, each row keeps the size of its own: that is the sandwich form.
func (p *Posterior) measureNoise(random *rand.Rand) (fitted map[string]float64) {
	fitted = p.countFitted(random)
	for _, s := range measured(p) {
		own, weight := s.of(p.Residuals()), p.WeightOf(s.from)
		misfit := Misfit{s.term, floats.Dot(own, own) / (weight * weight), len(own), fitted[s.term.Name]}
		isUneven := s.term.Noise == 0 && analysis.LooksUneven(p.PointsOf(s.from), own)
		for i, value := range own {
			s.of(p.deviations)[i] = weight * math.Sqrt(misfit.Variance())
			if isUneven {
				s.of(p.deviations)[i] = value * math.Sqrt(float64(len(own))*misfit.Variance()/misfit.Squares)
			}
		}
	}
	return fitted
}

// countFitted is the trace of each term's part of the hat matrix, by Hutchinson's estimate.
func (p *Posterior) countFitted(random *rand.Rand) map[string]float64 {
	const probes = 8
	spans, fitted := measured(p), map[string]float64{}
	if len(spans) == 0 {
		return fitted
	}
	pushes := numbers.Zeros(probes, len(p.Residuals()))
	for _, push := range pushes {
		for _, s := range spans {
			copy(s.of(push), randomSigns(s.to-s.from, random))
		}
	}
	for probe, followed := range leastsquares.TimesEach(p.Linearisation, p.descent.Each(leastsquares.TransposedTimesEach(p.Linearisation, pushes))) {
		for _, s := range spans {
			fitted[s.term.Name] -= floats.Dot(s.of(pushes[probe]), s.of(followed)) / probes
		}
	}
	return fitted
}

// randomSigns draws n numbers that are each 1 or -1.
func randomSigns(n int, random *rand.Rand) []float64 {
	each := make([]float64, n)
	for i := range each {
		each[i] = float64(2*random.IntN(2) - 1)
	}
	return each
}
