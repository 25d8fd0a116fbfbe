package trainers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// marcher solves an initial-value problem over one window of time after another, each with a network of its own
// that starts where the last one ended. A window is an ordinary problem.
type marcher struct {
	*run
	random   *rand.Rand
	from     float64 // where the current window starts
	length   float64
	window   *newton
	opened   time.Time
	handOver map[*problems.Term]expr.Expr // the window's starting conditions, and the quantity that each sets

	finished *models.Model // the windows so far, joined
	last     *linearised   // the latest of them
	doubts   [][]float64   // about its parameters, with all that earlier windows handed on
	squares  []float64     // each field's squared relative error, summed over time
}

const (
	firstWindows, mostWindows = 8, 100
	// A window is done at the first of these scores or when it slows or has had its share of the time, and is halved if it has not reached the second.
	fineWindow, fairWindow = 2e-7, 3e-4
)

func isInitial(p *problems.Problem, term *problems.Term) (all, some bool) {
	all = true
	for _, piece := range term.Region.Pieces {
		pin, fixed := piece.Pinned(p.Time())
		all, some = all && fixed && pin.Value.Is(p.Coordinates[p.Time()].Min), some || fixed
	}
	return all, some
}

// canMarch tells whether all that is given at a fixed time is given at the start.
func canMarch(p *problems.Problem) bool {
	if t := p.Time(); t < 0 || p.Coordinates[t].Periodic || len(p.Unknowns)+len(p.Data) > 0 ||
		slices.ContainsFunc(p.Fields, func(f problems.Field) bool { return !f.Of.Has(t) }) {
		return false
	}
	started := false
	for _, term := range p.Terms {
		all, some := isInitial(p, term)
		varies := func(piece problems.Piece) bool {
			return piece.Filter.Test.Exists() && expr.DependsOn(piece.Filter.Test, p.Time())
		}
		if some && !all || slices.ContainsFunc(term.Region.Pieces, varies) {
			return false
		}
		started = started || all
	}
	return started
}

func (r *run) newMarcher(random *rand.Rand) (*marcher, error) {
	t := r.problem.Coordinates[r.problem.Time()]
	m := &marcher{run: r, random: random, from: t.Min, length: t.Width() / firstWindows, squares: make([]float64, len(r.problem.Fields))}
	return m, m.open()
}

func (m *marcher) span() problems.Coordinate { return m.problem.Coordinates[m.problem.Time()] }

// open starts on the window that begins at from.
func (m *marcher) open() error {
	p, t := *m.problem, m.problem.Time()
	p.Coordinates, p.Settings.Accuracy = slices.Clone(p.Coordinates), 0 // later windows magnify this one's error
	if p.Coordinates[t].Min = m.from; m.from+1.25*m.length < m.span().Max {
		p.Coordinates[t].Max = m.from + m.length
	}
	if m.last != nil {
		p.Terms = slices.DeleteFunc(slices.Clone(p.Terms), func(term *problems.Term) bool { all, _ := isInitial(m.problem, term); return all })
		p.Terms = append(p.Terms, m.startingConditions()...)
	}
	r, err := m.forWindow(&p, m.last == nil)
	if err != nil {
		return err
	}
	d := smoothDesign(&p)
	m.opened = time.Now()
	m.window, err = r.newNewton(r.newModel(d, m.random), d, m.random)
	return err
}

// startingConditions set each field, and its time derivatives below the highest in the equations.
func (m *marcher) startingConditions() []*problems.Term {
	p, t := m.problem, m.problem.Time()
	orders := slices.Repeat([]int{1}, len(p.Fields))
	for _, term := range p.Terms {
		for _, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
			if term.Kind == problems.Equation {
				orders[leaf.ID()] = max(orders[leaf.ID()], orderAlong(t, leaf))
			}
		}
	}
	start := &problems.Region{Pieces: []problems.Piece{{Pins: []problems.Pin{{Coordinate: t, Value: expr.Const(m.from)}}}}}
	before := m.last.ansatz.Written(m.last.model.Parameters)
	var terms []*problems.Term
	m.handOver = map[*problems.Term]expr.Expr{}
	for k := range p.Fields {
		for quantity := p.FieldValue(k); quantity.Index().Order() < orders[k]; quantity = expr.Derive(quantity, expr.IndexOf(t)) {
			value := pinned(expr.Substitute(quantity, before, nil), t, m.from)
			term := &problems.Term{Name: fmt.Sprintf("%s at t = %g", p.LeafName(quantity), m.from), Kind: problems.Condition,
				Rows: []expr.Expr{expr.Sub(quantity, value)}, Region: start}
			terms, m.handOver[term] = append(terms, term), quantity
		}
	}
	return terms
}

func (m *marcher) advance(deadline time.Time) (state, error) {
	s, err := m.window.advance(deadline)
	if err != nil {
		return s, err
	}
	own, score := s.model, m.window.score()
	s.model, s.done, s.plateau = m.joined(own), (m.from-m.span().Min)/m.span().Width(), false
	overdue := s.record && time.Since(m.opened).Seconds() > 0.8*time.Until(deadline).Seconds()*m.length/(m.span().Max-m.from)
	switch {
	case s.stop.isFinal():
		return s, nil
	case s.stop == "" && score > fineWindow && !s.settled && (!overdue || score > fairWindow):
		return s, nil
	case score > fairWindow && m.length > 2*m.span().Width()/mostWindows:
		m.length, s.stop = m.length/2, ""
		return s, m.open()
	case score > 10*fairWindow:
		s.stop = stop(fmt.Sprintf("could not march past t = %.4g", m.from))
		return s, nil
	}
	if err := m.carryDoubts(own); err != nil {
		return s, err
	}
	m.finished, m.from, s.stop = s.model, own.Problem.Coordinates[m.problem.Time()].Max, ""
	if !m.isOver() {
		return s, m.open()
	}
	if s.stop = marchedToTheEnd; m.last != nil {
		s.estimate = &estimate{}
		for _, sum := range m.squares {
			s.estimate.fields = append(s.estimate.fields, math.Sqrt(sum/m.span().Width()))
		}
	}
	return s, nil
}

// isOver is also true if the last window could not be linearised, as there is then nothing to hand on.
func (m *marcher) isOver() bool { return m.from >= m.span().Max || m.finished != nil && m.last == nil }

func (m *marcher) joined(own *models.Model) *models.Model {
	if m.finished == nil {
		return &models.Model{Problem: m.problem, Ansatz: own.Ansatz, Parameters: own.Parameters}
	}
	past := expr.Sub(expr.Coord(m.problem.Time()), expr.Const(m.from))
	return &models.Model{Problem: m.problem, Ansatz: m.finished.Ansatz.Then(past, own.Ansatz), Parameters: slices.Concat(m.finished.Parameters, own.Parameters)}
}

// carryDoubts estimates a window's error. Each doubt about the last window shifts this one's starting conditions,
// so errors grow from window to window as they do in the problem itself.
func (m *marcher) carryDoubts(own *models.Model) error {
	l, err := m.window.lineariseAbout(own, m.window.sizes, m.window, m.random)
	if l == nil {
		m.last = nil
		return err
	}
	pushed := zeros(doubtDraws, len(l.entries))
	for k, t := range l.terms {
		if quantity, handed := m.handOver[t.Term]; handed {
			j, err := m.last.sensitivity([]expr.Expr{quantity}, l.batches[t.batch].Points)
			if err != nil {
				return err
			}
			for d, doubt := range m.doubts {
				shifts := j.times(doubt)
				for i, e := range l.entries {
					if e.term == k {
						pushed[d][i] = -e.weight * shifts[e.point]
					}
				}
			}
		}
	}
	correction := l.correction()
	m.last, m.doubts = l, l.doubts(pushed, m.random)
	for _, doubt := range m.doubts {
		floats.Add(doubt, correction)
	}
	fields, _, err := l.errors(make([]float64, len(correction)), m.doubts)
	for k, value := range fields {
		m.squares[k] += value * value * own.Problem.Coordinates[m.problem.Time()].Width()
	}
	return err
}

func (*marcher) close() {}
