package trainers

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// snapshot is the whole state of the run between two advances.
func (s *training) snapshot(last state, statement map[string]string) (saved savedRun, err error) {
	saved = savedRun{Statement: statement, Taken: *s.taken, Last: saveState(s.problem, last), Seconds: s.outcome.Result.Seconds.Train,
		History: map[string][]float64{}}
	header := s.outcome.History.header()
	for k, column := range s.outcome.History.columns() {
		saved.History[header[k]] = *column
	}
	if saved.Random, err = s.source.MarshalBinary(); err != nil {
		return saved, err
	}
	err = s.current.save(&saved.Optimiser)
	return saved, err
}

func saveModel(m *models.Model) *savedModel {
	if m == nil {
		return nil
	}
	ansatz, _ := json.Marshal(m.Ansatz) // only one that is not finite fails, and its run has nothing to resume
	return &savedModel{string(ansatz), m.Parameters}
}

func saveTerms(p *problems.Problem, terms []*problems.Term) (positions []int) {
	for _, term := range terms {
		positions = append(positions, slices.Index(p.Terms, term))
	}
	return positions
}

func saveByTerm(p *problems.Problem, values map[*problems.Term]float64) (saved []float64) {
	for _, term := range p.Terms {
		saved = append(saved, values[term])
	}
	return saved
}

func saveState(p *problems.Problem, s state) savedState {
	saved := savedState{Model: saveModel(s.model), Steps: s.steps, Stop: cmp.Or(savedStops[s.stop], string(s.stop)), Broken: s.broken,
		Settled: s.settled, Plateau: s.plateau}
	if e := s.estimate; e != nil {
		saved.Estimate = &savedEstimate{e.fields, e.standardErrors, e.unsettled, saveTerms(p, e.fights)}
	}
	return saved
}

func saveSample(p *problems.Problem, drawn sample) (saved savedSample) {
	var sets []*points.Set
	for _, term := range p.Terms {
		if set := drawn[term]; set != nil && !slices.Contains(sets, set) {
			sets, saved.Sets = append(sets, set), append(saved.Sets, savedSet(*set))
		}
		saved.Of = append(saved.Of, slices.Index(sets, drawn[term]))
	}
	return saved
}

func (a *adam) saveLoss(parameters []float64) *savedLoss {
	p, r := a.problem, a.origin
	return &savedLoss{saveModel(&models.Model{Ansatz: a.ansatz, Parameters: parameters}), saveTerms(p, r.trained),
		saveByTerm(p, r.scales.terms), saveSample(p, r.fixedPoints)}
}

func (a *adam) save(into *savedOptimiser) error {
	at, err := a.compiled.State()
	s := &savedAdam{Steps: at.Steps, Parameters: at.Parameters, Before: at.Before, FirstMoment: at.FirstMoment, SecondMoment: at.SecondMoment,
		BestParameters: a.best.parameters, BestScore: a.best.score, BestStep: a.best.step}
	for _, w := range a.balancer.terms {
		s.Lambdas, s.M, s.Mu = append(s.Lambdas, w.lambda), append(s.M, w.m), append(s.Mu, w.mu)
	}
	into.Loss, into.Adam = a.saveLoss(at.Parameters), s
	return err
}

func (l *lbfgs) save(into *savedOptimiser) error {
	s := &savedLBFGS{Steps: l.step}
	for _, at := range l.trail {
		s.Parameters, s.Gradients = append(s.Parameters, at.X), append(s.Gradients, at.Gradient)
	}
	into.Loss, into.LBFGS = l.saveLoss(l.at.X), s
	return nil
}

func (n *newton) save(into *savedOptimiser) error {
	p := n.problem
	s := &savedNewton{Model: saveModel(n.model()), Best: saveModel(n.best), Steps: n.steps, Damping: n.damping, Ridge: n.ridge,
		Trained: saveTerms(p, n.trained), Weights: n.weights, Slacks: n.slacks, Emphasis: n.emphasis, Misfits: n.misfits,
		Spreads: n.sizes.spreads, Sizes: saveByTerm(p, n.sizes.terms), Scores: n.scores, LawsMiss: n.lawsMiss, GrownAt: n.grownAt,
		Interior: n.points.interior, Base: saveSample(p, n.points.base), Check: saveSample(p, n.check)}
	for _, generation := range n.points.followed {
		s.Followed = append(s.Followed, saveSample(p, generation))
	}
	into.Newton = s
	return nil
}

func (m *marcher) save(into *savedOptimiser) error {
	into.Marcher = &savedMarcher{From: m.from, Length: m.length, Finished: saveModel(m.finished), Doubts: m.doubts, Squares: m.squares}
	if m.last != nil {
		into.Marcher.Last = saveModel(m.last.model)
	}
	if m.isOver() {
		return nil
	}
	return m.window.save(into)
}

func (s *search) save(into *savedOptimiser) error {
	all := slices.Clone(s.tried)
	if !slices.Contains(all, s.current) {
		all = append(all, s.current)
	}
	into.Search = &savedSearch{Attempts: make([]savedAttempt, len(all)), Tried: len(s.tried), Current: slices.Index(all, s.current), Decided: s.decided}
	for k, a := range all {
		saved := &into.Search.Attempts[k]
		saved.State, saved.Error = saveState(s.problem, a.state), a.error
		if err := a.save(&saved.Optimiser); err != nil {
			return err
		}
	}
	return nil
}
