package trainers

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/sampleuv"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// movingPoints are an even base, and more points that follow the residual.
type movingPoints struct {
	base     sample
	followed []sample // the oldest first
	interior int      // points of the base inside the domain
}

// The points that follow the residual come in generations, each this share of the base.
const (
	generations     = 4
	generationShare = 0.15
)

// follow adds a generation, picked from candidates with chance in proportion to the weighted residual there.
func (m *movingPoints) follow(s *system, candidates sample, residuals graphs.Values, random *rand.Rand, kept int) {
	chances := make([][]float64, len(s.batches))
	for k, batch := range s.batches {
		chances[k] = make([]float64, batch.Points.Len())
	}
	s.active(residuals, func(e entry) {
		if value := e.value(residuals); isFinite(value) {
			chances[e.batch][e.point] += value * value
		}
	})
	picked, byBatch := sample{}, map[int]*points.Set{}
	for _, t := range s.terms {
		if byBatch[t.batch] == nil {
			var numbers []int
			for i, chance := range chances[t.batch] {
				chances[t.batch][i] = math.Sqrt(chance)
			}
			if t.Data == nil {
				urn := sampleuv.NewWeighted(chances[t.batch], random)
				for range int(generationShare * float64(m.base[t.Term].Len())) {
					if i, ok := urn.Take(); ok {
						numbers = append(numbers, i)
					}
				}
			}
			byBatch[t.batch] = new(candidates[t.Term].Pick(numbers))
		}
		picked[t.Term] = byBatch[t.batch]
	}
	m.followed = append(m.followed[max(len(m.followed)-kept+1, 0):], picked)
}

// all joins the base and the generations.
func (m *movingPoints) all() sample {
	joined, byBase := sample{}, map[*points.Set]*points.Set{}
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
