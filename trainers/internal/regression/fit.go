package regression

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// candidate is a model with its prior.
type candidate struct {
	record
	model  *models.Model
	ridges []float64 // the precision of each weight
}

// record says how well a candidate predicts. Its lists follow the problem's terms, and its tags are those of checkpoints.
type record struct {
	Design   design    `cbor:"design"`
	Rows     int       `cbor:"rows"`     // the most of a table that it was fitted to
	Noises   []float64 `cbor:"noises"`   // the standard deviation of a table's rows; for any other term, its emphasis
	LeftOut  []float64 `cbor:"left_out"` // the RMS of the rows' residuals, each as if the fit had not seen it
	Fitted   float64   `cbor:"fitted"`   // the effective number of parameters
	Evidence float64   `cbor:"evidence"` // its logarithm
	Score    float64   `cbor:"score"`    // in the same unit; the higher the better
}

func newCandidate(task solver.Task, d design, m *models.Model) candidate {
	// The noise starts small, or the ridges would grow before the fit has found what there is to follow.
	const firstNoise, firstRidge = 0.1, 0.5
	c := candidate{record{Design: d, LeftOut: make([]float64, len(task.Problem.Terms))}, m, slices.Repeat([]float64{firstRidge}, m.Ansatz.Weights())}
	for _, term := range task.Problem.Terms {
		switch {
		case term.IsPrior():
			c.Noises = append(c.Noises, term.Noise)
		case term.Data != nil:
			c.Noises = append(c.Noises, firstNoise*task.Scales.Terms[term])
		default:
			c.Noises = append(c.Noises, 1)
		}
	}
	return c
}

// fit trains a candidate in rounds: a few steps of Gauss-Newton, and then one of the ridges and the noise. Its cost is twice the
// negative logarithm of the posterior.
type fit struct {
	record
	leastsquares.LevenbergMarquardt[residuals.Values]
	task   solver.Task
	system *residuals.System
	points residuals.Sample
	ofData float64 // the weight of all the data, for residuals over their sizes
	isFree bool    // of the inequalities
	steps  int
	calm   int // rounds in a row that changed little
}

func newFit(task solver.Task, c candidate, drawn residuals.Sample) *fit {
	p := task.Problem
	f := &fit{record: c.record, task: task, points: drawn,
		system: residuals.NewSystem(residuals.NewObjective(p, c.model.Ansatz, p.Terms, drawn, task.Shaped), residuals.Machine{Context: task.Context})}
	f.Noises = slices.Clone(c.Noises)
	f.Parameters, f.Ridges, f.Bounds, f.Signs = c.model.Parameters, c.ridges, f.system.Bounds(), c.model.Ansatz.Signs()
	f.Current = f.system.Evaluate(f.Parameters)
	f.weigh()
	f.Damping = 1e-2 * numbers.Square(f.ofData)
	return f
}

// weigh divides each row of data by its noise. Any other term counts, over its size, as much as all the data times its
// emphasis.
func (f *fit) weigh() {
	s, sizes, ofData := f.system, f.task.Scales.Terms, 0.0
	for k, t := range s.Terms {
		if t.Data != nil {
			s.Weights[k] = math.Sqrt(float64(len(t.Rows)*f.points[t.Term].Len())) / f.Noises[k]
		}
		if t.Kind == problems.Observed {
			ofData = math.Hypot(ofData, s.Weights[k]*sizes[t.Term])
		}
	}
	for k, t := range s.Terms {
		if t.Data == nil {
			s.Weights[k] = f.Noises[k] * ofData / sizes[t.Term]
		}
		switch {
		case t.Inequality && f.isFree:
			s.Slacks[k] = math.Inf(1)
		case t.Inequality:
			s.Slacks[k] = -f.margin() * sizes[t.Term]
		}
	}
	f.ofData = ofData
}

// margin is the room by which an inequality is to be met, over its size, so that it holds between the points too. It is never
// more than the noise, or it would bend the fit of exact data.
func (f *fit) margin() float64 {
	margin := estimates.Margin
	for k, t := range f.system.Terms {
		if t.Kind == problems.Observed {
			margin = min(margin, f.Noises[k]/f.task.Scales.Terms[t.Term])
		}
	}
	return margin
}

// latest is the candidate as it stands.
func (f *fit) latest() candidate {
	c := candidate{f.record, &models.Model{Problem: f.task.Problem, Ansatz: f.system.Ansatz, Parameters: f.Parameters}, f.Ridges}
	c.Noises = slices.Clone(c.Noises)
	return c
}

// progress says where a fit stands after a step.
type progress int

const (
	goingOn progress = iota
	finished
	brokenDown
)

// advance takes a step. A fit that is slow to settle goes on only if its score is above the best of the others.
func (f *fit) advance(best float64, random *rand.Rand) (progress, error) {
	const stepsInRound, usualSteps, mostSteps, calmRounds = 4, 100, 1500, 2
	outcome, err := f.Step(f.system)
	f.steps++
	if err != nil || outcome == leastsquares.Improved && f.steps%stepsInRound != 0 {
		return goingOn, err
	}
	p, err := f.newPosterior()
	if p == nil || outcome == leastsquares.NotFinite {
		return brokenDown, err
	}
	before, little := f.Evidence, 0.3
	misfits := f.assess(p)
	if !numbers.IsFinite(f.Score) {
		return brokenDown, nil
	}
	if f.Rows > mostSearchRows {
		little = max(little, f.Fitted/10) // which moves the fit by a small part of its standard error
	}
	if f.steps > usualSteps {
		little = max(little, 0.003*float64(len(p.Leverages))) // so the noise falls by less than 0.3% a round
	}
	f.calm++
	if math.Abs(f.Evidence-before) > little {
		f.calm = 0
	}
	if f.calm >= calmRounds || f.steps >= usualSteps && f.Score < best || f.steps >= mostSteps {
		return finished, nil
	}
	f.reestimate(p, misfits)
	f.tighten(random)
	f.weigh()
	return goingOn, nil
}

// tighten raises the emphasis of each condition and inequality that is missed, and takes in fresh points that break an inequality.
func (f *fit) tighten(random *rand.Rand) {
	const mostAdded, rise = 30, 1.5
	terms := f.task.Problem.Terms
	for k, miss := range f.system.MeanMisses(f.Current) {
		if term := terms[k]; term.Data == nil && miss > 0 && (term.Inequality || miss > f.margin()*f.task.Scales.Terms[term]) {
			f.Noises[k] = min(rise*f.Noises[k], solver.MostEmphasis)
		}
	}
	for _, term := range terms {
		if !term.Inequality || f.isFree {
			continue
		}
		fresh := collocationPoints(f.task.Problem, term, random)
		rows, own := f.latest().model.Residuals(term, fresh), f.points[term]
		broken := fresh.Where(func(i int) bool { return slices.ContainsFunc(rows, func(row []float64) bool { return row[i] > 0 }) })
		if broken.Len() > 0 {
			*own = points.Join(*own, broken.Pick(random.Perm(broken.Len())[:min(broken.Len(), mostAdded)]))
			f.system = f.system.At(f.points)
			f.Current, f.calm = f.system.Evaluate(f.Parameters), 0
		}
	}
}

// interiorPoints is the number of points at which an inequality is first enforced.
func interiorPoints(p *problems.Problem) int { return min(200*len(p.Coordinates), 1000) }

// collocationPoints draws fresh points for a condition or an inequality.
func collocationPoints(p *problems.Problem, term *problems.Term, random *rand.Rand) points.Set {
	each := max(interiorPoints(p)/len(term.Region.Pieces), 2)
	return points.Sampler{Problem: p, Random: random}.Draw(term.Region, points.Edged, points.Each(each))
}
