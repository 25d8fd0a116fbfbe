package trainers

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// newton trains one network by Gauss-Newton, in rounds. After each it looks at points that it has not trained on,
// and from them keeps the best model, balances the terms, moves the points, and grows or stops.
type newton struct {
	*run
	levenberg
	design design
	random *rand.Rand
	points movingPoints
	check  sample // fixed, so that scores can be compared
	sizes  sizes

	emphasis   []float64 // of each term, over 1/size
	misfits    []float64 // of each data term, at the last balancing
	neighbours map[*problems.Data]neighbours

	steps    int
	pace     pace // of a step
	best     *models.Model
	scores   []float64 // the best so far, after each round
	lawsMiss float64   // the equations' and conditions' part of the latest score
	// grownAt is the round at which the network last grew.
	grownAt int
}

const (
	stepsInRound     = 12
	fewestPoints     = 120
	rowsPerParameter = 1.3
	worthwhileGain   = 1.6 // in the score, over eight rounds
	widening         = 1.3
	overfitting      = 2.5 // the residual at unseen points over that at the training points
	// Estimating the error at the end costs about as much as this many steps.
	concludingSteps = 5
	// Past this many parameters a step takes seconds, and its matrices gigabytes.
	mostNewtonParameters = 3500
	// A score below this is at the limit of the normal equations in float64.
	finestScore   = 3e-9
	noisyEmphasis = 0.05
)

func (r *run) newNewton(start *models.Model, d design, random *rand.Rand) (*newton, error) {
	const checkPoints = 3000
	n := &newton{run: r, design: d, random: random, best: start, emphasis: slices.Repeat([]float64{1}, len(r.trained)),
		misfits: make([]float64, len(r.trained))}
	n.damping = 1e-2
	var err error
	if n.check, err = n.drawUnseen(checkPoints); err != nil {
		return nil, err
	}
	if err := n.adopt(start); err != nil {
		return nil, err
	}
	for k, term := range r.trained {
		if n.weights[k] = 1 / r.scales.terms[term]; term.Inequality && n.hasLaws() {
			n.slacks[k] = math.Inf(1)
		}
	}
	n.findNeighbours()
	return n, nil
}

func (n *newton) findNeighbours() {
	n.neighbours = map[*problems.Data]neighbours{}
	for _, term := range n.trained {
		if term.Data != nil && n.neighbours[term.Data] == nil {
			n.neighbours[term.Data] = findNeighbours(n.problem, *n.points.base[term])
		}
	}
}

// isLaw tells the terms that can be met exactly from observations and inequalities.
func isLaw(term *problems.Term) bool { return !term.Inequality && term.Data == nil }

func (n *newton) hasLaws() bool { return slices.ContainsFunc(n.trained, isLaw) }

// drawUnseen draws points that are shared among terms as the training points are, with the held-out data.
func (n *newton) drawUnseen(interior int) (sample, error) {
	drawn, err := drawFresh(n.problem, interior, points.Edged, n.random)
	return drawn.thinned(), err
}

// newtonPoints is the number of interior points that suits so many parameters.
func newtonPoints(trained []*problems.Term, parameters int) int {
	equations := 0
	for _, term := range trained {
		if term.Kind == problems.Equation {
			equations += len(term.Rows)
		}
	}
	return max(int(rowsPerParameter*float64(parameters))/max(equations, 1), fewestPoints)
}

// adopt goes on from a model, with points to suit its size.
func (n *newton) adopt(m *models.Model) error {
	old := n.system
	if err := n.drawBase(max(newtonPoints(n.trained, len(m.Parameters)), n.points.interior)); err != nil {
		return err
	}
	n.system, n.parameters = n.newSystem(m.Ansatz, n.trained, n.points.all()), m.Parameters
	if n.current = n.residuals(n.parameters); old != nil {
		n.weights, n.slacks = old.weights, old.slacks
	}
	return nil
}

func (n *newton) drawBase(interior int) error {
	base, err := drawTraining(n.problem, interior, points.Edged, n.random)
	n.points.base, n.points.interior = base.thinned(), interior
	return err
}

func (n *newton) model() *models.Model {
	return &models.Model{Problem: n.problem, Ansatz: n.ansatz, Parameters: n.parameters}
}

func (n *newton) score() float64 {
	if len(n.scores) == 0 {
		return math.Inf(1)
	}
	return n.scores[len(n.scores)-1]
}

// takeStep leaves the choice of the model, and of when to stop, to its caller, unless the step breaks down.
func (n *newton) takeStep() (_ state, outcome stepOutcome, err error) {
	n.pace.measure(n.run, func() { outcome, err = n.step() })
	if err != nil {
		return state{}, outcome, err
	}
	if outcome == notFinite {
		return state{model: n.best, steps: *n.taken, stop: brokeDown, broken: n.blame(n.parameters, n.current)}, outcome, nil
	}
	n.steps++
	*n.taken++
	s := state{steps: *n.taken, residuals: map[*problems.Term]float64{}, lambdas: map[*problems.Term]float64{}}
	for k, value := range n.rmses(n.current) {
		term := n.trained[k]
		s.residuals[term], s.lambdas[term] = value/n.scales.terms[term], square(n.weights[k]*n.scales.terms[term])
	}
	return s, outcome, nil
}

func (n *newton) advance(deadline time.Time) (state, error) {
	s, outcome, err := n.takeStep()
	if err != nil || s.stop != "" {
		return s, err
	}
	if time.Until(deadline) < concludingSteps*n.pace.mean {
		s.stop = ranOutOfTime
	}
	if most := n.problem.Settings.Steps; most > 0 && *n.taken >= most {
		s.stop = tookAllSteps
	}
	if s.record = n.steps%stepsInRound == 0 || outcome == stuck; s.stop != "" {
		n.review()
	} else if s.record {
		grownAt := n.grownAt
		if s.stop, s.estimate, err = n.endRound(deadline); err != nil {
			return state{}, err
		}
		s.stalled = n.grownAt != grownAt || n.gainedLessThan(worthwhileGain)
	}
	s.plateau, s.settled = n.grownAt > 0 && n.score() > 0.9*n.scores[n.grownAt], n.isSettled()
	if s.model = n.best; len(n.scores) == 0 {
		s.model = n.model()
	}
	s.done = min(max(math.Log(n.score())/math.Log(max(finestScore, n.problem.Settings.Accuracy)), 0), 1)
	return s, nil
}

// review scores the model on the check points, keeps it if it is the best, and returns each term's mean miss there
// relative to its size.
func (n *newton) review() []float64 {
	n.sizes = measureSizes(n.model(), n.probe, n.scales)
	checking := n.at(n.check)
	relative := n.relative(checking.meanMisses(checking.residuals(n.parameters)))
	// Noise sets a floor under the data's part, so the parts are added unsquared, or the others would not show.
	score := n.pooled(relative, func(t *problems.Term) bool { return t.Data == nil }) + n.pooled(relative, func(t *problems.Term) bool { return t.Data != nil })
	n.lawsMiss = n.pooled(relative, isLaw)
	// A tie goes to the later model, whose weights have settled. A few held-out rows cannot tell close models apart.
	tie := 1.02
	for k, term := range n.trained {
		if term.Data != nil {
			tie = max(tie, 1+1.5*relative[k]/score/math.Sqrt(float64(n.check[term].Len())))
		}
	}
	if score <= tie*n.score() {
		n.best = n.model()
	}
	if !isFinite(score) {
		score = math.MaxFloat64
	}
	n.scores = append(n.scores, min(score, n.score()))
	return relative
}

func (n *newton) relative(rmses []float64) []float64 {
	for k, term := range n.trained {
		rmses[k] /= n.sizes.terms[term]
	}
	return rmses
}

// pooled is the root of the summed squares of the chosen terms' values.
func (n *newton) pooled(values []float64, chosen func(*problems.Term) bool) (total float64) {
	for k, term := range n.trained {
		if chosen(term) {
			total = math.Hypot(total, values[k])
		}
	}
	return total
}

// endRound also gives the estimate of the error, if that is why it stops.
func (n *newton) endRound(deadline time.Time) (stop, *estimate, error) {
	unseen := n.review()
	seen := n.relative(n.meanMisses(n.current))
	if n.score() < finestScore {
		return converged, nil, nil
	}
	if e, reached, err := n.reachesAccuracy(); reached || err != nil {
		return accurateEnough, e, err
	}
	n.balance(seen, unseen)
	if n.gainedLessThan(worthwhileGain) {
		why := n.cannotGrow(deadline)
		if why == "" {
			n.grownAt = len(n.scores) - 1
			return "", nil, n.adopt(widened(n.model(), widening, n.design, n.random))
		}
		if n.gainedLessThan(1.1) {
			return why, nil, nil
		}
	}
	return "", nil, n.movePoints(n.pooled(unseen, isLaw) > overfitting*n.pooled(seen, isLaw))
}

// movePoints adds to the base if the model fits its points much better than others, and follows the residual.
func (n *newton) movePoints(overfits bool) error {
	const candidatesPerPoint, mostPerParameter = 4, 8
	if s := n.problem.Settings; s.Sampling != "auto" || s.ConstraintSampling != "auto" || s.ConstraintPoints > 0 {
		return nil
	}
	if overfits && n.points.interior < mostPerParameter*len(n.parameters) && len(n.points.followed) >= generations {
		if err := n.drawBase(n.points.interior * 5 / 4); err != nil {
			return err
		}
	}
	candidates, err := n.drawUnseen(candidatesPerPoint * n.points.interior)
	if err != nil {
		return err
	}
	looking := n.at(candidates)
	n.points.follow(looking, candidates, looking.residuals(n.parameters), n.random, n.generationsKept())
	n.system = n.at(n.points.all())
	n.current = n.residuals(n.parameters)
	return nil
}

// generationsKept is more where data has most of the rows, so that more points cost little. A network that is paid
// for following stray observations breaks the laws again as soon as the points there are dropped.
func (n *newton) generationsKept() int {
	observed := 0
	for _, term := range n.trained {
		if term.Data != nil {
			observed += n.points.base[term].Len()
		}
	}
	if !n.hasLaws() {
		return generations
	}
	return generations + min(observed/n.points.interior, 2*generations)
}

func (*newton) close() {}
