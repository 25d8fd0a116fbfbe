package analysis

import (
	"maps"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// byExperiment lists the problem's terms with their probe points. A term that pools the data of experiments is split into one
// for each, which sizes just that experiment's fields.
func byExperiment(p *problems.Problem, probe residuals.Sample) (terms []*problems.Term, _ residuals.Sample) {
	probe = maps.Clone(probe)
	for _, term := range p.Terms {
		if term.Data == nil || !term.Data.IsPooled() {
			terms = append(terms, term)
			continue
		}
		for k := range p.Experiments.Labels {
			own, all := *term, probe[term]
			own.Rows = append(own.Rows[:0:0], p.InExperiment(term.Rows[0], k))
			if set := all.Where(func(i int) bool { return all.Columns[p.PieceColumn()][i] == float64(k) }); set.Len() > 0 {
				terms, probe[&own] = append(terms, &own), &set
			}
		}
	}
	return terms, probe
}
