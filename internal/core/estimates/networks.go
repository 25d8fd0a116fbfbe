package estimates

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// MostColumns is the most parameters that an estimate linearises in, unless every parameter is asked for.
const MostColumns = 1000

// InteriorPoints is the number of collocation points that suits a Jacobian of so many columns. A system of many equations needs no
// more rows than one of a few.
func InteriorPoints(p *problems.Problem, columns int) int {
	const rowsPerColumn, usual, fewEquations, fewest = 2, 2000, 4, 100
	return max(int(float64(max(rowsPerColumn*columns, usual))*min(fewEquations/residuals.RowsPerPoint(p, p.Terms), 1)), fewest)
}

// MostStreams is the number of derivatives past which a Jacobian takes too long to build.
const MostStreams = 40

// NoisyEmphasis is the weight, beside the physics, of observations whose misfit is mostly noise.
const NoisyEmphasis = 0.05

// Margin is how far inside its bound an inequality is kept when there is only data to fit, relative to its size.
// That keeps it between the points too.
const Margin = 1e-3

// CanEstimate tells whether the Jacobian is within reach. One block of it has a column for every parameter.
func CanEstimate(m *models.Model) bool {
	const mostParameters = 200_000
	return m.Ansatz.Patches != nil || analysis.CountStreams(m.Problem) <= MostStreams && m.Ansatz.Size() <= mostParameters
}

// Training is what an estimate needs to know of how networks were trained.
type Training struct {
	Profile *analysis.Profile
	// Trained lists the terms in the loss. A condition that is not among them holds by construction.
	Trained []*problems.Term
	Sizes   analysis.Sizes
	// Emphasis multiplies the weights of the data terms that training has weighed.
	Emphasis map[*problems.Term]float64
	// Ridges has for each parameter the factor of its square in the cost, if training chose them. It needs EveryParameter.
	Ridges []float64
	// Rows is the most of a table that the model was fitted to, or 0 for residuals.MostRows.
	Rows int
	// EveryParameter asks for a column for each, however many they are.
	EveryParameter bool
	// Reduced tells that the unknowns were fitted by [Reduce], and not with the weights.
	Reduced bool
	Machine residuals.Machine
}

// Estimate linearises the terms about a model, and estimates its error. It returns nil where the Jacobian is out of reach or not finite.
func (t Training) Estimate(m *models.Model) (*Estimate, error) {
	if !CanEstimate(m) {
		return nil, nil
	}
	random := residuals.NewRandom(m.Problem, residuals.EstimateStream)
	_, l, err := t.Linearise(m, random)
	if err != nil {
		return nil, err
	}
	posterior := NewPosterior(l, m, t.Profile.Scales)
	if posterior == nil {
		return nil, nil
	}
	if t.Ridges != nil {
		posterior.takeRidges(t.Ridges)
	}
	e, err := posterior.Estimate(t.Reduced, random)
	if err != nil {
		return nil, err
	}
	for d, direction := range e.Directions {
		e.Directions[d] = l.InAllParameters(direction)
	}
	return e, nil
}

// Linearise takes the terms about a model on fresh points.
func (t Training) Linearise(m *models.Model, random *rand.Rand) (*residuals.System, *residuals.Linearisation, error) {
	p := t.Profile.Problem
	var only []int
	if len(m.Parameters) > MostColumns && !t.EveryParameter {
		only = someColumns(m, MostColumns, random) // which span nearly the same functions
	}
	drawn, err := residuals.DrawTraining(p.WithDefaultPoints(), InteriorPoints(p, cmp.Or(len(only), len(m.Parameters))), points.Edged, random)
	if err != nil {
		return nil, nil, err
	}
	terms := slices.DeleteFunc(slices.Clone(p.Terms), func(term *problems.Term) bool {
		return term.Kind == problems.Condition && !term.Inequality && !slices.Contains(t.Trained, term)
	})
	s := residuals.NewSystem(residuals.NewObjective(p, m.Ansatz, terms, drawn.ThinnedTo(cmp.Or(t.Rows, residuals.MostRows)), t.Profile.Shaped), t.Machine)
	values := s.Evaluate(m.Parameters)
	t.weigh(s, values)
	l, err := s.LineariseIn(only, m.Parameters, values)
	return s, l, err
}

// weigh gives each term one over its size, but observations that are mostly noise less, as training does.
func (t Training) weigh(s *residuals.System, values residuals.Values) {
	hasPhysics := analysis.HasPhysics(s.Problem.Terms)
	for k, own := range s.ByTerm(values) {
		term := s.Terms[k]
		if term.Inequality && !hasPhysics {
			s.Slacks[k] = -2 * Margin * t.Sizes.Terms[term.Term] // what rests on the margin is pressing, though not broken
		}
		s.Weights[k] = 1 / t.Sizes.Terms[term.Term]
		if emphasis := t.Emphasis[term.Term]; emphasis > 0 {
			s.Weights[k] *= emphasis
		} else if term.Kind == problems.Observed && hasPhysics && analysis.FindNeighbours(s.Problem, s.Batches[term.Batch].Points).LooksLikeNoise(own) {
			s.Weights[k] *= NoisyEmphasis
		}
	}
	s.Balance(values)
}

// someColumns picks n parameters: every unknown, much of each last layer, and others at random.
func someColumns(m *models.Model, n int, random *rand.Rand) []int {
	chances := make([]float64, len(m.Parameters))
	for i := range chances {
		chances[i] = random.Float64()
		if i >= m.Ansatz.Weights() {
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
