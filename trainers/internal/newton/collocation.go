package newton

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/sampleuv"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// movingPoints are the collocation points: an even base, and more points that follow the residual.
type movingPoints struct {
	base     residuals.Sample
	followed []residuals.Sample // the oldest first
	interior int                // points of the base inside the domain
}

// The points that follow the residual come in generations, each this share of the base.
const (
	generations     = 4
	generationShare = 0.15
)

// follow adds a generation, picked from candidates with chance in proportion to the weighted residual there.
func (m *movingPoints) follow(s *residuals.System, candidates residuals.Sample, values residuals.Values, random *rand.Rand, kept int) {
	chances := make([][]float64, len(s.Batches))
	for k, batch := range s.Batches {
		chances[k] = make([]float64, batch.Points.Len())
	}
	for e := range s.Active(values) {
		if value := e.In(values); numbers.IsFinite(value) {
			chances[e.Batch][e.Point] += value * value
		}
	}
	picked, byBatch := residuals.Sample{}, map[int]*points.Set{}
	for _, t := range s.Terms {
		if byBatch[t.Batch] == nil {
			var chosen []int
			for i, chance := range chances[t.Batch] {
				chances[t.Batch][i] = math.Sqrt(chance)
			}
			if t.Data == nil {
				urn := sampleuv.NewWeighted(chances[t.Batch], random)
				for range int(generationShare * float64(m.base[t.Term].Len())) {
					if i, ok := urn.Take(); ok {
						chosen = append(chosen, i)
					}
				}
			}
			byBatch[t.Batch] = new(candidates[t.Term].Pick(chosen))
		}
		picked[t.Term] = byBatch[t.Batch]
	}
	m.followed = append(m.followed[max(len(m.followed)-kept+1, 0):], picked)
}

// all joins the base and the generations.
func (m *movingPoints) all() residuals.Sample {
	joined, byBase := residuals.Sample{}, map[*points.Set]*points.Set{}
	for term, base := range m.base {
		sets := []points.Set{*base}
		for _, generation := range m.followed {
			if generation[term] != nil {
				sets = append(sets, *generation[term])
			}
		}
		// A term that is not trained has no generations, and must not stand for those that share its points.
		if byBase[base] == nil {
			byBase[base] = &points.Set{}
		}
		if all := points.Join(sets...); all.Len() > byBase[base].Len() {
			*byBase[base] = all
		}
		joined[term] = byBase[base]
	}
	return joined
}

// interiorPoints is the number that suits so many parameters.
func interiorPoints(p *problems.Problem, trained []*problems.Term, parameters int) int {
	const fewest, rowsPerParameter = 120, 1.3
	return max(int(math.Floor(rowsPerParameter*float64(parameters))/residuals.RowsPerPoint(p, trained)), fewest)
}

func (n *network) drawBase(interior int) error {
	base, err := residuals.DrawTraining(n.task.Problem, interior, points.Edged, n.random)
	n.points.base, n.points.interior = base.Thinned(), interior
	return err
}

// drawUnseen draws points that are shared among terms as the training points are, with the held-out data.
func (n *network) drawUnseen(interior int) (residuals.Sample, error) {
	drawn, err := residuals.DrawFresh(n.task.Problem, interior, points.Edged, n.random)
	return drawn.Thinned(), err
}

// movePoints adds to the base if the model fits its points much better than others, and follows the residual.
func (n *network) movePoints(overfits bool) error {
	const candidatesPerPoint, mostPerParameter = 4, 8
	if s := n.task.Problem.Settings; s.Sampling != "auto" || s.ConstraintSampling != "auto" || s.ConstraintPoints > 0 {
		return nil
	}
	if overfits && n.points.interior < mostPerParameter*len(n.Parameters) && len(n.points.followed) >= generations {
		if err := n.drawBase(n.points.interior * 5 / 4); err != nil {
			return err
		}
	}
	candidates, err := n.drawUnseen(candidatesPerPoint * n.points.interior)
	if err != nil {
		return err
	}
	looking := n.system.At(candidates)
	n.points.follow(looking, candidates, looking.Evaluate(n.Parameters), n.random, n.generationsKept())
	n.system = n.system.At(n.points.all())
	n.Current = n.system.Evaluate(n.Parameters)
	return nil
}

// generationsKept counts the generations of points to keep. It is more where data has most of the rows, so that more points cost
// little: a network that gains by following stray observations breaks the equations again as soon as the points there are dropped.
func (n *network) generationsKept() int {
	if !n.hasPhysics() {
		return generations
	}
	observed := 0
	for _, term := range n.trained {
		if term.Data != nil {
			observed += n.points.base[term].Len()
		}
	}
	return generations + min(observed/n.points.interior, 2*generations)
}
