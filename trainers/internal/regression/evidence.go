package regression

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// This file is MacKay's evidence framework (1992). Each weight has a Gaussian prior, whose precision is its ridge. With the
// fit linearised, the precisions and the noise are moved toward those that make the data most probable.

// groupsOf lists the weights that share a precision. Those of each input are a group, so that an input which explains nothing
// is switched off: automatic relevance determination. The last biases are in no group.
func groupsOf(a *networks.Ansatz) (groups [][]int) {
	add := func(from, to, stride int) {
		var group []int
		for i := from; i < to; i += stride {
			group = append(group, i)
		}
		groups = append(groups, group)
	}
	for _, layers := range a.Layers() {
		for depth, l := range layers {
			for input := 0; depth == 0 && input < l.In; input++ {
				add(l.Start+input, l.Biases(), l.In)
			}
			if depth > 0 {
				add(l.Start, l.Biases(), 1)
			}
			if depth < len(layers)-1 {
				add(l.Biases(), l.End(), 1)
			}
		}
	}
	return groups
}

// posterior is the Laplace approximation about a fit.
type posterior struct {
	*residuals.Linearisation
	leastsquares.Covariance
	settled []float64 // the share of each weight that the data settles, and not its prior
}

// newPosterior gives the Laplace approximation, with the weights that rest on their bound of 0 held still. It returns nil if
// the fit is not finite.
func (f *fit) newPosterior() (*posterior, error) {
	const held, rounding = 1e100, 1e-14
	// Which inequalities press at which points is chance, and must not move the evidence.
	free := *f.system
	free.Slacks = slices.Clone(free.Slacks)
	for k, t := range free.Terms {
		if t.Inequality {
			free.Slacks[k] = math.Inf(1)
		}
	}
	l, err := free.LineariseIn(nil, f.Parameters, f.Current)
	if err != nil {
		return nil, err
	}
	dampings := l.Diagonal()
	for i, diagonal := range dampings {
		dampings[i] = max(rounding*diagonal, math.SmallestNonzeroFloat32)
		if i < len(f.Ridges) {
			dampings[i] = max(dampings[i], f.Ridges[i])
		}
		if f.Signs != nil && f.Signs[i] != 0 && f.Parameters[i] == 0 {
			dampings[i] = held
		}
	}
	for range 10 {
		if c, ok := l.Covariance(dampings); ok {
			p := &posterior{Linearisation: l, Covariance: c}
			for i, damping := range dampings[:len(f.Ridges)] {
				p.settled, p.LogDeterminant = append(p.settled, max(1-damping*c.Variances[i], 0)), p.LogDeterminant-math.Log(damping)
			}
			return p, nil
		}
		for i := range dampings {
			dampings[i] *= 4
		}
	}
	return nil, nil
}

// assess measures the fit by its evidence, and by how it would predict each row if that were left out.
func (f *fit) assess(p *posterior) (misfits []estimates.Misfit) {
	const mostLeverage = 0.99
	misfits = make([]estimates.Misfit, len(f.system.Terms))
	f.LeftOut, f.Evidence, f.Fitted = make([]float64, len(misfits)), -(f.Cost(f.system)+p.LogDeterminant)/2, 0
	for row, value := range p.Residuals() {
		if k, term := p.Entries[row].Term, p.TermOf(row); term.Kind == problems.Observed {
			m, leverage := &misfits[k], p.Leverages[row]
			value /= p.WeightOf(row)
			m.Term, m.Rows, m.Squares, m.Fitted = term, m.Rows+1, m.Squares+value*value, m.Fitted+leverage
			f.LeftOut[k] += numbers.Square(value / (1 - min(leverage, mostLeverage)))
		}
	}
	predictive := 0.0
	for k, m := range misfits {
		if rows := float64(m.Rows); rows > 0 {
			f.LeftOut[k] = max(math.Sqrt(f.LeftOut[k]/rows), f.leastNoise(m.Term))
			f.Evidence, f.Fitted, predictive = f.Evidence-rows*math.Log(f.Noises[k]), f.Fitted+m.Fitted, predictive-rows*(math.Log(f.LeftOut[k])+0.5)
		}
	}
	// The evidence is too fond of small networks, and a linearised fit with a row left out too fond of large ones.
	f.Score = (f.Evidence + predictive) / 2
	return misfits
}

// leastNoise is the least noise that the normal equations can resolve in float64.
func (f *fit) leastNoise(term *problems.Term) float64 { return 1e-8 * f.task.Scales.Terms[term] }

// reestimate moves the ridges and the noise. No move is large, as the fit must keep up.
//
// A weight's prior is Student's t about its group's scale, and not a Gaussian. So a neuron can attend to a few inputs, or one of
// many can make a sharp bend, without loosening the rest.
func (f *fit) reestimate(p *posterior, misfits []estimates.Misfit) {
	const leastPrecision, mostPrecision, mostChange, groupsShare = 1e-3, 1e5, 4, 0.3
	toward := func(from, to float64) float64 { return min(max(to, from/mostChange), from*mostChange) }
	f.Ridges = slices.Clone(f.Ridges)
	for _, group := range groupsOf(f.system.Ansatz) {
		var settled, squares float64
		for _, i := range group {
			settled, squares = settled+p.settled[i], squares+numbers.Square(f.Parameters[i])
		}
		shared := min(max(numbers.PositiveOr(settled/squares, mostPrecision), leastPrecision), mostPrecision)
		for _, i := range group {
			f.Ridges[i] = toward(f.Ridges[i], min((p.settled[i]+1)/(numbers.Square(f.Parameters[i])+groupsShare/shared), mostPrecision))
		}
	}
	for k, m := range misfits {
		if m.Term != nil {
			f.Noises[k] = max(toward(f.Noises[k], math.Sqrt(m.Variance())), f.leastNoise(m.Term))
		}
	}
}
