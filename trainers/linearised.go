package trainers

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// A small residual does not make a small error: the terms may hardly feel some change of the solution. So the
// problem is linearised about the model, on fresh points, and two things are asked of it. The correction is the step
// that would cancel the residual. The doubts are random steps that the residual is too large to rule out: draws from
// the Laplace approximation, in which the residuals are the noise and each parameter is free to change by about 1.

// linearised is the problem about a model.
type linearised struct {
	*system
	model     *models.Model
	residuals graphs.Values
	entries   []entry
	values    []float64
	jacobian  *jacobian
	normal    normal
	damping   float64
	guessed   scales
}

func (r *run) lineariseAbout(m *models.Model, s sizes, trainer *newton, random *rand.Rand) (*linearised, error) {
	const rowsPerColumn = 2
	// Of a larger network a random part serves, which spans nearly the same functions.
	spare, columns := &jacobian{}, len(m.Parameters)
	if columns > mostEstimateColumns && r.optimiser != newtonName {
		spare.only, columns = someColumns(m, mostEstimateColumns, random), mostEstimateColumns
	}
	drawn, err := drawTraining(r.problem.WithDefaultPoints(), max(rowsPerColumn*columns, fewestEstimatePoints), points.Even, random)
	if err != nil {
		return nil, err
	}
	terms := slices.DeleteFunc(slices.Clone(r.problem.Terms), func(t *problems.Term) bool { return slices.Contains(r.hard.met, t) })
	l := &linearised{system: r.newSystem(m.Ansatz, terms, drawn.thinned()), model: m, guessed: r.scales}
	l.residuals = l.system.residuals(m.Parameters)
	l.weigh(s, trainer)
	if l.entries, l.values, l.jacobian, err = l.linearise(m.Parameters, l.residuals, spare); err != nil {
		return nil, err
	}
	if !isFinite(floats.Sum(l.jacobian.transposedTimes(l.values))) || len(l.entries) == 0 {
		return nil, nil
	}
	l.normal.set(l.jacobian)
	l.damping = max(floats.Dot(l.values, l.values)/float64(len(l.values)), 1e-16*l.normal.largest(), math.SmallestNonzeroFloat32)
	l.factor()
	return l, nil
}

// weigh gives each term one over its size, but observations that are mostly noise less, as training does.
func (l *linearised) weigh(s sizes, trainer *newton) {
	hasLaws := slices.ContainsFunc(l.problem.Terms, isLaw)
	for k, values := range l.byTerm(l.residuals) {
		t := l.terms[k]
		if t.Inequality && !hasLaws {
			l.slacks[k] = -2 * margin * s.terms[t.Term] // what rests on the margin is pressing, though not broken
		}
		if l.weights[k] = 1 / s.terms[t.Term]; trainer.trustOf(t.Term) > 0 {
			l.weights[k] *= trainer.trustOf(t.Term)
		} else if t.Data != nil && hasLaws && findNeighbours(l.problem, l.batches[t.batch].Points).looksLikeNoise(values) {
			l.weights[k] *= noisyEmphasis
		}
	}
}

func (l *linearised) factor() {
	for !l.normal.damp(l.dampingOf) && isFinite(l.damping) {
		l.damping *= 4
	}
}

// freedom is how far a parameter may be from where it is. The unknowns, which come last, are all but free: nothing but
// the terms should settle them.
func (l *linearised) freedom(i int) float64 {
	if k := i - (l.jacobian.columns - len(l.problem.Unknowns)); k >= 0 {
		return 10 * max(1, math.Abs(l.model.Parameters[l.ansatz.Weights()+k]))
	}
	return 1
}

// dampingOf keeps an unknown's above rounding, which would else settle one that the terms leave free.
func (l *linearised) dampingOf(i int) float64 {
	if freedom := l.freedom(i); freedom > 1 {
		return max(l.damping/square(freedom), 1e-13*l.normal.diagonal(i))
	}
	return l.damping
}

// someColumns picks n parameters: every unknown, much of each last layer, and others at random.
func someColumns(m *models.Model, n int, random *rand.Rand) []int {
	chances := make([]float64, len(m.Parameters))
	for i := range chances {
		if chances[i] = random.Float64(); i >= m.Ansatz.Weights() {
			chances[i] = -1
		}
	}
	for _, layers := range m.Ansatz.Layers() {
		last := layers[len(layers)-1]
		floats.Scale(0.05, chances[last.Start:last.End()])
		chances[last.End()-1] = 0
	}
	order := make([]int, len(chances))
	floats.Argsort(chances, order)
	return slices.Sorted(slices.Values(order[:n]))
}

func (l *linearised) correction() []float64 {
	return l.normal.descent(l.jacobian.transposedTimes(l.values))
}

// doubts gives the residuals random signs, so that each keeps its own size. Each draw may also have the entries
// pushed by a given amount.
func (l *linearised) doubts(pushed [][]float64, random *rand.Rand) [][]float64 {
	draws := make([][]float64, doubtDraws)
	for d := range draws {
		noise := slices.Clone(l.values)
		for i := range noise {
			noise[i] *= float64(2*random.IntN(2) - 1)
		}
		if pushed != nil {
			floats.Add(noise, pushed[d])
		}
		pull := l.jacobian.transposedTimes(noise)
		for i := range pull {
			pull[i] += l.dampingOf(i) * l.freedom(i) * random.NormFloat64()
		}
		draws[d] = l.normal.descent(pull)
	}
	return draws
}

// sensitivity is the Jacobian of quantities, one after another, at points.
func (l *linearised) sensitivity(quantities []expr.Expr, set points.Set) (*jacobian, error) {
	batch := graphs.Batch{Points: set}
	var entries []entry
	for row, quantity := range quantities {
		batch.Rows = append(batch.Rows, l.ansatz.Lower(quantity))
		for i := range set.Len() {
			entries = append(entries, entry{batch: len(l.batches), row: row, point: i, weight: 1})
		}
	}
	// The terms' batches stay, so that the graph compiled for them serves again.
	wider, o := *l.system, *l.objective
	wider.objective, o.batches, wider.blocks = &o, append(slices.Clone(o.batches), batch), append(slices.Clone(l.blocks), newBlock(l.ansatz, batch))
	return wider.differentiate(l.model.Parameters, entries, &jacobian{only: l.jacobian.only})
}
