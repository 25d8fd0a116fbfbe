package adam

import (
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// LBFGSKind is L-BFGS on Adam's loss.
var LBFGSKind = solver.Kind{Name: lbfgsName, Optimizer: lbfgsName, Compiles: true, Start: startLBFGS, Resume: resumeLBFGS, Footprint: lbfgsFootprint,
	DefaultSteps: defaultSteps, EstimateTime: Kind.EstimateTime}

const lbfgsName = "lbfgs"

func lbfgsFootprint(p *problems.Problem) solver.Footprint {
	f := footprint(p)
	f.BytesPerParameter = 3000 // in the past steps that it remembers
	return f
}

// lbfgs is gonum's L-BFGS on Adam's compiled loss. Its memory of the curvature would not survive a change of the
// weights, so the terms keep those of their scales, unless they are tied.
type lbfgs struct {
	*Adam
	fixed     graphs.Weights
	memory    optimize.LBFGS
	at        optimize.Location
	residuals residuals.Values
	direction []float64
	length    float64             // of the first trial along direction
	trail     []optimize.Location // the places that the method remembers, the latest last
}

func startLBFGS(task solver.Task) (solver.Solver, *models.Model, error) {
	l, first, err := newLoss(task)
	if err != nil {
		return nil, nil, err
	}
	o, err := l.newLBFGS(first)
	return o, first, err
}

// FirstGradient gives the loss and its gradient at the start of training, as the task's device computes them.
func FirstGradient(task solver.Task) (value float64, gradient []float64, err error) {
	l, first, err := newLoss(task)
	if err != nil {
		return 0, nil, err
	}
	o, err := l.newLBFGS(first)
	if err != nil {
		return 0, nil, err
	}
	defer o.Close()
	return o.at.F, o.at.Gradient, nil
}

func (l loss) newLBFGS(first *models.Model) (*lbfgs, error) {
	const remembered = 50
	a, err := l.newAdam(first, stepLimit(l.task.Problem))
	if err != nil {
		return nil, err
	}
	o := &lbfgs{Adam: a, fixed: a.coefficients(wholeLoss), memory: optimize.LBFGS{Store: remembered}, direction: make([]float64, len(first.Parameters))}
	if o.at, o.residuals, err = o.evaluate(first.Parameters); err != nil {
		return nil, err
	}
	o.restart()
	return o, nil
}

// restart forgets the curvature, and turns to the steepest descent.
func (l *lbfgs) restart() {
	l.length, l.trail = l.memory.InitDirection(&l.at, l.direction), []optimize.Location{l.at}
}

// learn adds the latest step to the memory of the curvature, and finds the next direction.
func (l *lbfgs) learn() {
	l.length, l.trail = l.memory.NextDirection(&l.at, l.direction), append(l.trail[max(len(l.trail)-l.memory.Store, 0):], l.at)
}

// evaluate clamps the unknowns and the weights that have signs, so the loss is flat past their bounds.
func (l *lbfgs) evaluate(x []float64) (optimize.Location, residuals.Values, error) {
	bounds := l.objective.Bounds()
	inside, signs := bounds.Clamp(x), l.objective.Ansatz.Signs()
	leastsquares.KeepSigns(inside, signs)
	gradient, values, err := l.compiled.Gradient(inside, l.fixed)
	if err != nil {
		return optimize.Location{}, nil, err
	}
	at := optimize.Location{X: inside, Gradient: gradient}
	for k, rows := range values {
		for r, row := range rows {
			at.F += floats.Dot(floats.MulTo(make([]float64, len(row)), row, row), l.fixed.Quadratic[k][r]) + floats.Dot(row, l.fixed.Linear[k][r])
		}
	}
	for k, b := range bounds {
		if i := len(x) - len(bounds) + k; b.Blocks(inside[i], gradient[i]) {
			gradient[i] = 0
		}
	}
	for i, sign := range signs {
		if leastsquares.IsPressed(sign, inside[i], gradient[i]) {
			gradient[i] = 0
		}
	}
	return at, values, nil
}

// lineSearch bisects for a step that meets the weak Wolfe conditions, which also copes with kinks and with NaN.
func (l *lbfgs) lineSearch() (moved bool, err error) {
	const trials, decrease, curvature = 30, 1e-4, 0.9
	slope, short, long, length := floats.Dot(l.at.Gradient, l.direction), 0.0, 0.0, l.length
	if !(slope < 0) {
		return false, nil
	}
	for range trials {
		at, values, err := l.evaluate(floats.AddScaledTo(make([]float64, len(l.direction)), l.at.X, length, l.direction))
		if err != nil {
			return false, err
		}
		switch slopeThere := floats.Dot(at.Gradient, l.direction); {
		case !optimize.ArmijoConditionMet(at.F, l.at.F, slope, length, decrease) || !numbers.IsFinite(slopeThere):
			long = length
		case slopeThere < curvature*slope:
			short = length
		default:
			l.at, l.residuals = at, values
			return true, nil
		}
		if long > 0 {
			length = (short + long) / 2
		} else {
			length *= 2
		}
	}
	return false, nil
}

// Advance takes one step, or forgets its curvature if it finds none.
func (l *lbfgs) Advance(time.Time) (solver.State, error) {
	moved, err := l.lineSearch()
	if err != nil {
		return solver.State{}, err
	}
	if moved {
		l.step++
		l.learn()
	}
	if !moved || l.step%tieEvery == 0 {
		changed, err := l.retie()
		if err != nil {
			return solver.State{}, err
		}
		moved = moved || changed
	}
	s := l.stateAt(l.at.X, l.objective.ByTerm(l.residuals))
	if moved {
		return s, nil
	}
	s.Record = false
	switch {
	case !numbers.IsFinite(l.at.F + floats.Sum(l.at.Gradient)):
		s.Stop, s.Broken = stops.BrokeDown, l.objective.Blame(l.at.X, l.residuals)
	case len(l.trail) == 1:
		s.Stop = stops.FoundNoStep
	default:
		l.restart()
	}
	return s, nil
}
