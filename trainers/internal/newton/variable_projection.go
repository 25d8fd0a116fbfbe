package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// The reduced way is variable projection. The steps hold the unknowns still and weigh the data lightly, so the network solves the
// equations as they stand. Between rounds the unknowns take a step for which only the data counts. That is slower than moving all
// at once, but an unknown cannot run away to where the equations are merely easier.

func reducedDesign(p *problems.Problem) design {
	d := smoothDesign(p)
	d.reduced = true
	return d
}

// canReduce tells whether the unknowns can be fitted by variable projection. That needs data, and a condition too, as equations
// alone give the network nothing to solve.
func canReduce(p *problems.Problem) bool {
	return len(p.Unknowns) > 0 && len(p.Data) > 0 && slices.ContainsFunc(p.Terms, func(term *problems.Term) bool { return term.Kind == problems.Condition })
}

// bounds are those of the unknowns' parameters in a step. Under variable projection they hold each unknown still.
func (n *network) bounds() leastsquares.Bounds {
	bounds := n.system.Bounds()
	if n.design.reduced {
		for k, value := range n.Parameters[n.system.Ansatz.Weights():] {
			bounds[k] = leastsquares.Interval{Low: value, High: value}
		}
	}
	return bounds
}

// stepUnknowns takes a Gauss-Newton step in the unknowns, for the data's misfit alone. It changes none by more than a share of its size.
func (n *network) stepUnknowns() error {
	const mostShare = 0.5
	l, err := n.system.LineariseIn(nil, n.Parameters, n.Current)
	if err != nil {
		return err
	}
	first := n.system.Ansatz.Weights()
	r := estimates.Reduce(l, slices.Repeat([]float64{n.Damping + n.Ridge}, len(n.Parameters)), len(n.Parameters)-first)
	if r == nil || floats.HasNaN(r.Step) {
		return nil
	}
	length := 1.0
	for k, change := range r.Step {
		size := math.Abs(n.Parameters[first+k])
		if u := n.task.Problem.Unknowns[k]; u.Min < 0 && u.Max > 0 || size == 0 {
			size = max(size, 1) // it may have to pass through 0
		}
		length = min(length, mostShare*size/math.Abs(change))
	}
	// The weights' own move is linear, and is left out if it does harm.
	followed := n.system.Bounds().Clamp(floats.AddScaledTo(make([]float64, len(n.Parameters)), n.Parameters, length, r.Move(r.Step)))
	leastsquares.KeepSigns(followed, n.Signs)
	n.Parameters = slices.Concat(n.Parameters[:first], followed[first:])
	n.Current, n.Bounds = n.system.Evaluate(n.Parameters), n.bounds()
	if there := n.system.Evaluate(followed); n.system.Cost(there) < n.system.Cost(n.Current) {
		n.Parameters, n.Current = followed, there
	}
	return nil
}
