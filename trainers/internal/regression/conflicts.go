package regression

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// contradicted names the inequalities that the data contradicts. The evidence is a fit without them, which breaks them and
// predicts left-out rows better than chance would allow. The answer's own linearisation cannot show that, as the prior has
// switched off the neurons that would follow the data.
func (s *search) contradicted(sizes analysis.Sizes) (names []string, err error) {
	const leastGain = 15 // in the logarithm of the likelihood
	p := s.task.Problem
	if !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool { return term.Inequality }) {
		return nil, nil
	}
	apart, d := newSearch(s.task), design{deep, 5}
	apart.takeRows(residuals.FirstStage(firstRows, s.answer.Rows))
	apart.begin(newCandidate(s.task, d, d.draw(s.task.Profile, apart.random)))
	free, reached := apart.current, goingOn
	free.isFree = true
	for free.weigh(); reached == goingOn && err == nil; {
		reached, err = free.advance(math.Inf(1), apart.random)
	}
	gain := 0.0
	for k, term := range p.Terms {
		if own := s.answer.LeftOut[k]; reached == finished && own > p.Tolerance()*sizes.Terms[term] {
			gain += float64(apart.tables[term].Len()) * math.Log(own/free.LeftOut[k])
		}
	}
	// On a share of a long table, the two RMSEs also differ by chance.
	allowed := leastGain + free.Fitted
	if apart.Rows < s.answer.Rows {
		allowed += 3 * math.Sqrt(float64(apart.Rows*len(apart.tables)))
	}
	for k, miss := range free.system.MeanMisses(free.Current) {
		if term := p.Terms[k]; term.Inequality && gain > allowed && miss > p.Tolerance()*sizes.Terms[term] {
			names = append(names, term.Name)
		}
	}
	return names, err
}
