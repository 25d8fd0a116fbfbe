package patches

import (
	"context"
	"errors"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/models"
)

const (
	mostIterations = 12   // on one mesh; half as many on a window, which can be shortened
	mostChords     = 12   // further steps with one factorisation
	shortestStep   = 0.03 // as a share of Newton's
	// Iteration ends when the next correction is this share of the tolerance.
	closeEnough = 0.02
	// The lengths of a correction that rounding may cause, that Newton's method is not lost at, and that no mesh excuses.
	rounding, nearby, roughest = 1e-9, 1e-3, 0.1
)

// solved is some coefficients, with the linearisation that led to them.
type solved struct {
	*elements.Linearisation
	coefficients []float64
	residuals    elements.Residuals
	correction   []float64 // that the same linearisation would make next
	distance     float64   // its length
	rough        elements.Roughness
}

func solvedAt(l *elements.Linearisation, coefficients []float64) *solved {
	s := &solved{Linearisation: l, coefficients: coefficients, residuals: l.Residuals(coefficients)}
	s.correction = l.Step(s.residuals)
	s.distance = l.Length(s.correction)
	return s
}

// moved adds a share of the correction, and keeps the unknowns within their bounds.
func (r *run) moved(s *solved, share float64) []float64 {
	coefficients := floats.AddScaledTo(make([]float64, len(s.correction)), s.coefficients, share, s.correction)
	unknowns := s.Unknowns(coefficients)
	for k, u := range r.task.Problem.Unknowns {
		unknowns[k] = min(max(unknowns[k], u.Min), u.Max)
	}
	return coefficients
}

// moveTo starts Newton's method on another mesh.
func (r *run) moveTo(mesh elements.Mesh) { r.mesh, r.laidOut, r.Iterations = mesh, nil, 0 }

// step factors the linearised problem once, and acts on what comes of it. If it fails, it has changed nothing.
func (r *run) step(ctx context.Context, pause time.Time) error {
	const (
		overheadOfCoefficient = 2e4 // in operations
		bytesOfCoefficient    = 100 // with its copies in models, files and garbage
		mostCoefficients      = 3e7 // that a model's file can hold
	)
	if r.mesh.Patches() == 0 {
		return r.task.Problem.Fault(0, "the holes leave too little of the box for patches to find; shrink the box, or use --set train.model=network")
	}
	if r.laidOut == nil {
		var before *models.Model
		if len(r.windows) > 0 {
			before = r.system.Model(r.windows[len(r.windows)-1])
		}
		laidOut, err := r.system.Discretise(ctx, r.mesh, before)
		if err != nil {
			return err
		}
		laidOut.Remember(r.windows)
		r.laidOut = laidOut
	}
	coefficients := r.mesh.Coefficients()
	posing := elements.Posing{Scales: r.Scales, Strength: r.Strength, Damping: r.damping(), Slack: r.tolerance(), Data: r.dataWeights(),
		Orthogonal: r.Orthogonal, Held: slices.Repeat([]bool{r.Strength == 0 || fitsUnknowns(r.task.Problem)}, len(r.task.Problem.Unknowns))}
	l := r.laidOut.Linearise(coefficients, posing)
	cost, kept := l.Cost(), float64(len(coefficients)+r.Kept)
	if fitsUnknowns(r.task.Problem) { // each has a sensitivity to every unknown
		kept *= float64(2 + len(r.task.Problem.Unknowns))
	}
	switch {
	case cost.Bytes+bytesOfCoefficient*kept > r.allowed || kept > mostCoefficients:
		r.Stop = outOfMemory
		return nil
	case r.hasWorkedEnough():
		r.Stop = workedLong
		return nil
	}
	var from *solved
	err := l.Factor(ctx, pause)
	if err == nil {
		from, err = r.withinBounds(ctx, solvedAt(l, coefficients))
	}
	if errors.Is(err, dissection.ErrIllConditioned) {
		r.Orthogonal = true
		return nil
	}
	if err != nil {
		return err
	}
	r.Steps, r.Iterations, r.Work = r.Steps+1, r.Iterations+1, r.Work+cost.Operations+overheadOfCoefficient*float64(len(coefficients))
	s, outcome := r.iterate(from)
	r.mesh = r.mesh.With(s.coefficients)
	isRescaled := r.rescaleStart(s)
	switch {
	case isRescaled || outcome == underway:
	case outcome == converged && fitsUnknowns(r.task.Problem) && from.distance > nearby && r.Iterations < mostIterations:
		// Sensitivities need the Jacobian at the solution.
	case outcome == failed && r.time >= 0:
		r.retryWindow()
	case outcome == failed:
		r.retryContinuation()
	case r.time >= 0:
		r.judgeWindow(s)
	default:
		r.judgeMesh(s)
	}
	return nil
}

// damping is too weak to slow Newton's method within the tolerance. While that is coarse, it is strong enough for the normal
// equations.
func (r *run) damping() float64 { return max(r.tolerance()/1000, min(r.tolerance()/10, 3e-5)) }

type outcome int

const (
	underway outcome = iota
	converged
	failed
)

// iterate takes a damped step, and then more with the same factors while they gain fast.
func (r *run) iterate(from *solved) (*solved, outcome) {
	at, share := r.lineSearch(from, closeEnough*r.tolerance())
	if !numbers.IsFinite(at.distance) {
		return from, failed
	}
	_, worst := at.Roughness(at.coefficients, at.residuals).Worst(-1)
	last := from.distance
	for range mostChords {
		if share < 1 || at.distance <= r.target(worst) || at.distance >= last/2 {
			break
		}
		next := solvedAt(at.Linearisation, r.moved(at, 1))
		if !(next.distance < at.distance) {
			break
		}
		last, at = at.distance, next
	}
	at.rough = at.Roughness(at.coefficients, at.residuals)
	_, worst = at.rough.Worst(-1)
	allowed, left := max(min(worst, roughest), r.tolerance()), max(at.distance, at.Overlooked(at.residuals))
	switch {
	case left <= r.target(worst):
		at.coefficients = r.moved(at, 1)
		return at, converged
	case from.distance < max(rounding, allowed) && left > from.distance/2: // at the limit of rounding, or at a kink
		return at, converged
	case share > 0 && r.Iterations < mostIterations && (r.time < 0 || r.Iterations < mostIterations/2):
		return at, underway
	case left <= max(allowed, nearby) || r.system.IsLinear(): // a finer mesh is the remedy, if there is one
		return at, converged
	}
	return at, failed
}

// target is how short the next correction must be. It is loose on a mesh that is too rough to be kept.
func (r *run) target(roughness float64) float64 {
	const roughShare = 0.2
	if roughness > r.tolerance() {
		return roughShare * roughness
	}
	return closeEnough * r.tolerance()
}

// lineSearch halves Newton's step until it lowers the residuals, or else the next correction, which is Deuflhard's test and
// does not depend on the rows' weights. It gives the share that it took, or 0.
func (r *run) lineSearch(from *solved, negligible float64) (*solved, float64) {
	for share := 1.0; share > shortestStep; share /= 2 {
		at := solvedAt(from.Linearisation, r.moved(from, share))
		if at.residuals.Norm() < from.residuals.Norm() || at.distance < max((1-share/2)*from.distance, negligible) {
			return at, share
		}
	}
	return from, 0
}

// withinBounds linearises again while the correction would take an unknown that lies on a bound beyond it, with that one held.
func (r *run) withinBounds(ctx context.Context, s *solved) (*solved, error) {
	posing := s.Posing
	posing.Held = slices.Clone(s.Held)
	for k, u := range r.task.Problem.Unknowns {
		value, change := s.Unknowns(s.coefficients)[k], s.Unknowns(s.correction)[k]
		posing.Held[k] = posing.Held[k] || value <= u.Min && change < 0 || value >= u.Max && change > 0
	}
	if slices.Equal(posing.Held, s.Held) {
		return s, nil
	}
	l := s.Linearise(s.coefficients, posing)
	never, _ := ctx.Deadline() // after a pause the first factors would be made again, and displace these
	if err := l.Factor(ctx, never.Add(time.Second)); err != nil {
		return nil, err
	}
	return r.withinBounds(ctx, solvedAt(l, s.coefficients))
}
