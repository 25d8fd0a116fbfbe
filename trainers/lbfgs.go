package trainers

import (
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// lbfgs is gonum's L-BFGS on Adam's compiled loss. Its memory of the curvature would not survive a change of the
// weights, so the terms keep those of their scales.
type lbfgs struct {
	*adam
	loss      graphs.Weights
	method    optimize.LBFGS
	at        optimize.Location
	residuals graphs.Values
	direction []float64
	length    float64             // of the first trial along direction
	trail     []optimize.Location // the places that the method remembers, the latest last
}

func (r *run) newLBFGS(start *models.Model) (*lbfgs, error) {
	const memory = 50
	a, err := r.newAdam(start, stepLimit(r.problem))
	if err != nil {
		return nil, err
	}
	l := &lbfgs{adam: a, loss: a.weights(wholeLoss), method: optimize.LBFGS{Store: memory}, direction: make([]float64, len(start.Parameters))}
	if l.at, l.residuals, err = l.evaluate(start.Parameters); err == nil {
		l.restart()
	}
	return l, err
}

func (l *lbfgs) restart() {
	l.length, l.trail = l.method.InitDirection(&l.at, l.direction), []optimize.Location{l.at}
}

func (l *lbfgs) learn() {
	l.length, l.trail = l.method.NextDirection(&l.at, l.direction), append(l.trail[max(len(l.trail)-l.method.Store, 0):], l.at)
}

// evaluate clamps the unknowns, so the loss is flat past their bounds.
func (l *lbfgs) evaluate(x []float64) (optimize.Location, graphs.Values, error) {
	inside := withinBounds(l.problem, l.ansatz, x)
	gradient, residuals, err := l.compiled.Gradient(inside, l.loss)
	at := optimize.Location{X: inside, Gradient: gradient}
	for k, rows := range residuals {
		for r, values := range rows {
			at.F += floats.Dot(floats.MulTo(make([]float64, len(values)), values, values), l.loss.Quadratic[k][r])
		}
	}
	for i := l.ansatz.Weights(); i < len(gradient); i++ {
		if low, high := unknownBounds(l.problem, l.ansatz, i-l.ansatz.Weights()); inside[i] <= low && gradient[i] > 0 || inside[i] >= high && gradient[i] < 0 {
			gradient[i] = 0
		}
	}
	return at, residuals, err
}

// search bisects for a step that meets the weak Wolfe conditions, which also copes with kinks and with NaN.
func (l *lbfgs) search() (moved bool, err error) {
	const trials, decrease, curvature = 30, 1e-4, 0.9
	slope, short, long, length := floats.Dot(l.at.Gradient, l.direction), 0.0, 0.0, l.length
	for range trials {
		if !(slope < 0) {
			break
		}
		at, residuals, err := l.evaluate(floats.AddScaledTo(make([]float64, len(l.direction)), l.at.X, length, l.direction))
		switch slopeThere := floats.Dot(at.Gradient, l.direction[:len(at.Gradient)]); {
		case err != nil:
			return false, err
		case !optimize.ArmijoConditionMet(at.F, l.at.F, slope, length, decrease) || !isFinite(slopeThere):
			long = length
		case slopeThere < curvature*slope:
			short = length
		default:
			l.at, l.residuals = at, residuals
			return true, nil
		}
		if length *= 2; long > 0 {
			length = (short + long) / 2
		}
	}
	return false, nil
}

func (l *lbfgs) advance(time.Time) (state, error) {
	s := state{residuals: map[*problems.Term]float64{}, lambdas: map[*problems.Term]float64{}}
	moved, err := l.search()
	switch {
	case err != nil:
		return s, err
	case moved:
		l.step++
		l.learn()
	case !isFinite(l.at.F + floats.Sum(l.at.Gradient)):
		s.stop, s.broken = brokeDown, l.blame(l.at.X, l.residuals)
	case len(l.trail) == 1:
		s.stop = foundNoStep
	default:
		l.restart()
	}
	if l.step == l.settings.Steps {
		s.stop = tookAllSteps
	}
	s.model, s.steps = &models.Model{Problem: l.problem, Ansatz: l.ansatz, Parameters: l.at.X}, l.step
	s.done, s.record = float64(l.step)/float64(l.settings.Steps), moved && l.step%l.recordEvery() == 0
	for k, values := range l.byTerm(l.residuals) {
		s.residuals[l.objective.terms[k].Term], s.lambdas[l.objective.terms[k].Term] = rms(values), 1
	}
	return s, nil
}
