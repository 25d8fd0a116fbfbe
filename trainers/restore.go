package trainers

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

var (
	errOtherOptimiser = errors.New("it is of another optimiser; resume it on the kind of device that wrote it")
	errUnfit          = errors.New("does not fit the problem")
)

// restorer reads the parts of a checkpoint, whose hash shows only that it is as it was written. It keeps the first
// part that does not fit, and what it has returned is not to be used after that.
type restorer struct {
	problem *problems.Problem
	err     error
}

func (r *restorer) need(fits bool, part string) bool {
	if !fits && r.err == nil {
		r.err = fmt.Errorf("its %s %w", part, errUnfit)
	}
	return fits
}

func allOfLength(length int, lists ...[]float64) bool {
	return !slices.ContainsFunc(lists, func(list []float64) bool { return len(list) != length })
}

func (r *restorer) model(s *savedModel) *models.Model {
	var ansatz *networks.Ansatz
	if !r.need(s != nil && json.Unmarshal([]byte(s.Ansatz), &ansatz) == nil, "network") {
		return nil
	}
	m := &models.Model{Problem: r.problem, Ansatz: ansatz, Parameters: s.Parameters}
	r.need(m.Check() == nil, "network")
	return m
}

func (r *restorer) optionalModel(s *savedModel) *models.Model {
	if s == nil {
		return nil
	}
	return r.model(s)
}

func (r *restorer) terms(positions []int) (terms []*problems.Term) {
	for _, k := range positions {
		if r.need(k >= 0 && k < len(r.problem.Terms), "list of terms") {
			terms = append(terms, r.problem.Terms[k])
		}
	}
	return terms
}

func (r *restorer) byTerm(values []float64) map[*problems.Term]float64 {
	byTerm := map[*problems.Term]float64{}
	if r.need(len(values) == len(r.problem.Terms), "list of terms") {
		for k, term := range r.problem.Terms {
			byTerm[term] = values[k]
		}
	}
	return byTerm
}

func (r *restorer) state(s savedState) state {
	loaded := state{model: r.optionalModel(s.Model), steps: s.Steps, stop: stop(s.Stop), broken: s.Broken, settled: s.Settled, plateau: s.Plateau}
	for reason, code := range savedStops {
		if code == s.Stop {
			loaded.stop = reason
		}
	}
	if e := s.Estimate; e != nil {
		r.need(len(e.Fields) == len(r.problem.Fields) && len(e.StandardErrors) == len(r.problem.Unknowns), "estimate")
		loaded.estimate = &estimate{e.Fields, e.StandardErrors, e.Unsettled, r.terms(e.Fights)}
	}
	return loaded
}

// sample wants at least so many points for each term.
func (r *restorer) sample(s savedSample, fewest int) sample {
	sets, drawn := make([]points.Set, len(s.Sets)), sample{}
	for k, saved := range s.Sets {
		sets[k] = points.Set(saved)
		columns := slices.DeleteFunc(slices.Clone(saved.Columns), func(column []float64) bool { return column == nil })
		r.need(len(saved.Coordinates) == len(r.problem.Coordinates) && sets[k].Len() >= fewest &&
			allOfLength(sets[k].Len(), slices.Concat(saved.Coordinates, columns)...), "set of points")
	}
	if r.need(len(s.Of) == len(r.problem.Terms), "set of points") {
		for k, set := range s.Of {
			if (set >= 0 || fewest > 0) && r.need(set >= 0 && set < len(sets), "set of points") {
				drawn[r.problem.Terms[k]] = &sets[set]
			}
		}
	}
	return drawn
}

func (r *restorer) history(saved map[string][]float64, into *History) {
	header := into.header()
	for k, column := range into.columns() {
		*column = slices.Clone(saved[header[k]])
		r.need(len(*column) > 0 && len(*column) == len(into.Steps), "history")
	}
}

// restore makes the optimiser, and puts it and the run where they stood.
func (s *training) restore(saved *savedRun) (state, error) {
	r := &restorer{problem: s.problem}
	last := r.state(saved.Last)
	r.need(last.model != nil && last.steps >= 0 && saved.Taken >= 0 && isFinite(saved.Seconds), "last step")
	r.need(saved.Optimiser.Adam == nil || saved.Optimiser.Adam.Steps == last.steps || last.stop == brokeDown, "last step")
	r.history(saved.History, s.outcome.History)
	var start *models.Model
	if loss := saved.Optimiser.Loss; loss != nil {
		start, s.fixedPoints, s.scales.terms, s.trained = r.model(loss.Model), r.sample(loss.Points, 1), r.byTerm(loss.Scales), r.terms(loss.Trained)
		r.need(len(s.trained) > 0, "list of terms")
	}
	if r.err != nil {
		return last, r.err
	}
	if _, err := s.begin(start); err != nil {
		return last, err
	}
	*s.taken, s.outcome.Result.Seconds.Train = saved.Taken, saved.Seconds
	if err := s.current.load(&saved.Optimiser); err != nil {
		return last, err
	}
	r.need(s.source.UnmarshalBinary(saved.Random) == nil, "random state")
	return last, r.err
}

func (a *adam) load(from *savedOptimiser) error {
	s, r := from.Adam, &restorer{}
	if s == nil {
		return errOtherOptimiser
	}
	size, terms := len(a.parameters), len(a.balancer.terms)
	r.need(allOfLength(size, s.Parameters, s.FirstMoment, s.SecondMoment) && (s.Before == nil || len(s.Before) == size) &&
		(s.BestStep == 0 || len(s.BestParameters) == size), "state of Adam")
	if r.need(len(s.Lambdas) == terms && len(s.M) == terms && len(s.Mu) == terms, "weighting") {
		for k, w := range a.balancer.terms {
			r.need(allOfLength(len(w.m), s.M[k], s.Mu[k]), "weighting")
			w.lambda, w.m, w.mu = s.Lambdas[k], s.M[k], s.Mu[k]
		}
	}
	if r.err != nil {
		return r.err
	}
	a.step, a.parameters, a.best = s.Steps, s.Parameters, finalist{s.BestParameters, s.BestScore, s.BestStep}
	at := graphs.AdamState{Steps: s.Steps, Parameters: s.Parameters, Before: s.Before, FirstMoment: s.FirstMoment, SecondMoment: s.SecondMoment}
	return errors.Join(a.compiled.SetState(at), a.compiled.SetWeights(a.weights(wholeLoss)))
}

func (l *lbfgs) load(from *savedOptimiser) (err error) {
	s, r := from.LBFGS, &restorer{}
	if s == nil {
		return errOtherOptimiser
	}
	if !r.need(len(s.Parameters) > 0 && len(s.Gradients) == len(s.Parameters) && s.Steps >= 0 &&
		allOfLength(len(l.direction), slices.Concat(s.Parameters, s.Gradients)...), "state of L-BFGS") {
		return r.err
	}
	for k, x := range s.Parameters {
		if l.at = (optimize.Location{X: x, Gradient: s.Gradients[k]}); k == 0 {
			l.restart()
		} else {
			l.learn()
		}
	}
	l.step = s.Steps
	l.at, l.residuals, err = l.evaluate(l.at.X)
	return err
}

func (n *newton) load(from *savedOptimiser) error {
	const mostInterior = 1 << 20 // far more than a network of any allowed size is given
	s, r := from.Newton, &restorer{problem: n.problem}
	if !r.need(s != nil, "state of Gauss-Newton") {
		return r.err
	}
	n.points, n.check = movingPoints{base: r.sample(s.Base, 1), interior: s.Interior}, r.sample(s.Check, 1)
	for _, generation := range s.Followed {
		n.points.followed = append(n.points.followed, r.sample(generation, 0))
	}
	m := r.model(s.Model)
	n.best, n.sizes = r.model(s.Best), sizes{s.Spreads, r.byTerm(s.Sizes)}
	r.need(slices.Equal(r.terms(s.Trained), n.trained) && allOfLength(len(n.trained), s.Weights, s.Slacks, s.Emphasis, s.Misfits), "weighting")
	r.need(s.Interior > 0 && s.Interior <= mostInterior && s.GrownAt >= 0 && s.GrownAt < max(len(s.Scores), 1) && s.Steps >= 0 &&
		(len(s.Scores) == 0 || len(s.Spreads) == len(n.problem.Fields)), "state of Gauss-Newton")
	if r.err != nil {
		return r.err
	}
	n.system, n.parameters = n.newSystem(m.Ansatz, n.trained, n.points.all()), m.Parameters
	n.damping, n.ridge, n.lawsMiss, n.steps, n.grownAt = s.Damping, s.Ridge, s.LawsMiss, s.Steps, s.GrownAt
	n.weights, n.slacks, n.emphasis, n.scores = s.Weights, s.Slacks, s.Emphasis, s.Scores
	n.current, n.misfits = n.residuals(n.parameters), s.Misfits
	n.findNeighbours()
	return nil
}

func (m *marcher) load(from *savedOptimiser) error {
	s, r := from.Marcher, &restorer{problem: m.problem}
	if !r.need(s != nil && s.From >= m.span().Min && s.From+s.Length > s.From && len(s.Squares) == len(m.squares), "march") {
		return r.err
	}
	m.from, m.length, m.finished, m.doubts, m.squares = s.From, s.Length, r.optionalModel(s.Finished), s.Doubts, s.Squares
	last := r.optionalModel(s.Last)
	if r.need(last == nil || len(s.Doubts) == doubtDraws && allOfLength(len(last.Parameters), s.Doubts...), "march"); r.err != nil {
		return r.err
	}
	if last != nil {
		m.last = &linearised{system: m.newSystem(last.Ansatz, nil, nil), model: last, jacobian: &jacobian{}}
	}
	if m.isOver() {
		return nil
	}
	if err := m.open(); err != nil {
		return err
	}
	return m.window.load(from)
}

func (s *search) load(from *savedOptimiser) error {
	saved, r := from.Search, &restorer{problem: s.problem}
	if saved == nil {
		return errOtherOptimiser
	}
	if n := len(saved.Attempts); !r.need(n <= 1+len(s.untried) && saved.Tried >= 0 && saved.Tried <= n && saved.Current >= 0 && saved.Current < n, "search") {
		return r.err
	}
	var all []*attempt
	for k, each := range saved.Attempts {
		a := &attempt{s.current.optimiser, r.state(each.State), each.Error}
		if r.need(a.state.model != nil || k >= saved.Tried && a.state.stop == "", "search"); r.err != nil {
			return r.err
		}
		if k > 0 {
			var err error
			if a.optimiser, err = s.untried[0].start(); err != nil {
				return err
			}
			s.untried = s.untried[1:]
		}
		if err := a.load(&each.Optimiser); err != nil {
			return err
		}
		all = append(all, a)
	}
	s.tried, s.current, s.decided = all[:saved.Tried:saved.Tried], all[saved.Current], saved.Decided
	return nil
}

// load hands over if the run had done so, or has fewer steps now and is past its warm-up.
func (r *relay) load(from *savedOptimiser) error {
	warmUp := r.optimiser.(*adam)
	if from.Search == nil {
		if err := warmUp.load(from); err != nil || warmUp.step < warmUp.settings.Steps {
			return err
		}
	}
	err := r.handOver(state{model: &models.Model{Problem: r.problem, Ansatz: warmUp.ansatz, Parameters: warmUp.parameters},
		steps: max(warmUp.step, *warmUp.origin.taken)})
	if err != nil || from.Search == nil {
		return err
	}
	return r.optimiser.load(from)
}
