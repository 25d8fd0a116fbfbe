package trainers

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// demands are what refuted constraints ask of further training.
type demands map[*problems.Term]*demand

// demand keeps a constraint below its slack by some room, so that it also holds beside the points that broke it.
type demand struct {
	witnesses   points.Set
	slack, room float64
	refutations int
}

// raise takes in a refutation. The first sets the room, which is no larger than the model's own miss.
func (all demands) raise(term *problems.Term, witnesses points.Set, slack, miss float64) {
	if all[term] == nil {
		all[term] = &demand{slack: slack, room: max(slack/2, positiveOr(miss, 0))}
	}
	d := all[term]
	d.witnesses, d.refutations = points.Join(d.witnesses, witnesses), d.refutations+1
}

// ceiling is what the constraint is trained to stay below. The room grows with each refutation, up to tenfold.
func (d *demand) ceiling() float64 {
	return d.slack - d.room*min(math.Pow(1.25, float64(d.refutations-1)), 10)
}

// emphasis multiplies the constraint's weight.
func (d *demand) emphasis() float64 { return min(math.Pow(2, float64(d.refutations)), mostEmphasis) }

// joined is a sample with the witnesses added. Terms that shared points still do.
func (all demands) joined(p *problems.Problem, drawn sample) sample {
	joined, byOwn := sample{}, map[*points.Set]*points.Set{}
	for _, term := range p.Terms {
		own := drawn[term]
		if byOwn[own] == nil {
			byOwn[own] = new(*own)
		}
		switch joined[term] = byOwn[own]; {
		case all[term] == nil:
		case sharesWithData(p, drawn, term): // a witness has no observation
			joined[term] = new(points.Join(*own, all[term].witnesses))
		default:
			*joined[term] = points.Join(*joined[term], all[term].witnesses)
		}
	}
	return joined
}

func sharesWithData(p *problems.Problem, drawn sample, term *problems.Term) bool {
	return slices.ContainsFunc(p.Terms, func(other *problems.Term) bool { return other.Data != nil && drawn[other] == drawn[term] })
}

// mender goes on from where an optimiser ended. It is nil for a march, whose windows are not trained together.
func mender(o optimiser, from state, d demands) (optimiser, error) {
	switch o := holder(o, from.model).(type) {
	case *newton:
		return newNewtonMender(o, unmended{slices.Clone(o.weights), o.total(o.parameters, o.current)}, from, d), nil
	case *newtonMender:
		return newNewtonMender(o.newton, o.unmended, from, d), nil
	case *lbfgs:
		return o.mender(from, d)
	case *adam:
		return o.mender(from, d)
	}
	return nil, nil
}

// newtonMender takes Gauss-Newton steps until the refuted constraints hold at their points, and the other terms are
// met about as well as before or gain no more.
type newtonMender struct {
	*newton
	unmended unmended
	demands  demands
	left     int
}

// unmended is how things stood at the end of training.
type unmended struct {
	weights []float64
	cost    float64
}

const mended stop = "was mended"

func newNewtonMender(n *newton, was unmended, from state, d demands) *newtonMender {
	const mostSteps = 40
	slacks := n.slacks
	n.system, n.parameters = n.newSystem(from.model.Ansatz, n.trained, d.joined(n.problem, n.points.all())), from.model.Parameters
	n.weights, n.slacks, n.current = slices.Clone(was.weights), slacks, n.residuals(n.parameters)
	for k, term := range n.trained {
		if d[term] != nil {
			if n.weights[k] *= d[term].emphasis(); term.Inequality {
				n.slacks[k] = min(n.slacks[k], d[term].ceiling())
			}
		}
	}
	return &newtonMender{n, was, d, mostSteps}
}

func (m *newtonMender) advance(time.Time) (state, error) {
	before := m.total(m.parameters, m.current)
	s, outcome, err := m.takeStep()
	if err != nil || s.stop != "" {
		return s, err
	}
	cost := m.total(m.parameters, m.current)
	holds, slow := true, cost > 0.998*before
	for k, rows := range m.byTerm(m.current) {
		if d := m.demands[m.trained[k]]; d != nil && floats.Max(rows) > (d.slack+d.ceiling())/2 {
			if holds = false; slow && floats.Max(rows) > d.slack {
				m.weights[k] *= 1.5
			}
		}
	}
	m.left--
	if s.model, s.done = m.model(), 1; holds && (slow || cost < 1.05*m.unmended.cost) || m.left == 0 || outcome == stuck {
		s.stop, s.record = mended, true
	}
	return s, nil
}

// mender is a short run of Adam at the present λ, whose rate falls far enough to still the jitter of its steps.
func (a *adam) mender(from state, d demands) (optimiser, error) {
	const steps, fall = 1000, 0.01
	settings := a.origin.problem.Settings
	settings.LearningRate *= 0.3 * math.Pow(settings.DecayRate, float64(min(from.steps, cmp.Or(settings.Steps, defaultAdamSteps)))/float64(settings.DecaySteps))
	settings.Optimizer, settings.Steps, settings.DecayRate, settings.DecaySteps = adamName, steps, fall, steps
	next, err := a.origin.compileAdam(from.model, balancer{settings: settings}, d)
	if err != nil {
		return nil, err
	}
	next.earlier = from.steps
	for k, w := range next.balancer.terms {
		old := a.balancer.terms[k]
		if w.lambda = old.lambda; d[w.term] != nil {
			w.lambda = max(old.lambda, square(d[w.term].emphasis())*a.lawsLambda())
		}
	}
	return next, next.compiled.SetWeights(next.weights(wholeLoss))
}

// lawsLambda is the least λ of a term that is no constraint, or 1.
func (a *adam) lawsLambda() float64 {
	least := math.Inf(1)
	for _, w := range a.balancer.terms {
		if w.term.Kind != problems.Constraint {
			least = min(least, w.lambda)
		}
	}
	return positiveOr(least, 1)
}
