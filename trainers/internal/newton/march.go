package newton

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// march solves an initial-value problem over one window of time after another, each with a network of its own
// that starts where the last one ended. A window is an ordinary problem.
type march struct {
	task    solver.Task
	shared  *shared
	from    float64 // where the current window starts
	length  float64
	window  window
	network *network // of that window
	opened  time.Time

	finished *models.Model // the windows so far, joined
	last     *lastWindow   // nil before the first has ended, or if the latest could not be linearised
	doubts   [][]float64   // about its parameters, with all that earlier windows handed on
	squares  []float64     // each field's squared relative error, summed over time
}

// lastWindow is the latest that has ended, with the means to differentiate it.
type lastWindow struct {
	model  *models.Model
	system *residuals.System
}

const (
	firstWindows, mostWindows = 8, 100
	// A window is done at the first of these scores, or when it slows or has had its share of the time. It is halved if
	// it has not reached the second.
	fineWindow, fairWindow = 2e-7, 3e-4
)

func startMarch(task solver.Task, shared *shared) (approach, error) {
	m := &march{task: task, shared: shared, squares: make([]float64, len(task.Problem.Fields))}
	m.from, m.length = m.span().Min, m.span().Width()/firstWindows
	return m, m.open()
}

func (m *march) span() problems.Coordinate { return m.task.Problem.Coordinates[m.task.Problem.Time()] }

// open starts on the window that begins at from.
func (m *march) open() error {
	m.window = m.planWindow()
	task, err := m.taskOf(&m.window)
	if err != nil {
		return err
	}
	var hard analysis.HardForms
	if m.last == nil {
		hard = harmlessHardForms(task.Profile)
	}
	m.opened = time.Now()
	m.network, err = startNetwork(task, m.shared, hard, smoothDesign(task.Problem))
	return err
}

func (m *march) advance(deadline time.Time) (_ solver.State, stalled bool, _ error) {
	s, _, err := m.network.advance(deadline)
	if err != nil {
		return s, false, err
	}
	own, score := s.Model, m.network.score()
	s.Model, s.Done = m.joined(own), (m.from-m.span().Min)/m.span().Width()
	overdue := s.Record && time.Since(m.opened).Seconds() > 0.8*time.Until(deadline).Seconds()*m.length/(m.span().Max-m.from)
	switch {
	case s.Stop.IsFinal():
	case s.Stop == "" && score > fineWindow && !s.Settled && (!overdue || score > fairWindow):
	case score > fairWindow && m.length > 2*m.span().Width()/mostWindows:
		m.length, s.Stop = m.length/2, ""
		err = m.open()
	case score > 10*fairWindow:
		s.Stop = stops.Reason(fmt.Sprintf("could not march past t = %.4g", m.from))
	default:
		s.Stop, s.Estimate, err = m.endWindow(own, s.Model)
	}
	return s, false, err
}

// endWindow takes the window's own model and that of all so far, and opens the next window if there is one.
func (m *march) endWindow(own, joined *models.Model) (stops.Reason, *estimates.Estimate, error) {
	if err := m.carryDoubts(own); err != nil {
		return "", nil, err
	}
	m.finished, m.from = joined, m.window.to
	if !m.isOver() {
		return "", nil, m.open()
	}
	if m.last == nil {
		return stops.MarchedToTheEnd, nil, nil
	}
	e := &estimates.Estimate{}
	for _, sum := range m.squares {
		e.Fields = append(e.Fields, math.Sqrt(sum/m.span().Width()))
	}
	return stops.MarchedToTheEnd, e, nil
}

// isOver tells whether the march has reached the end, or cannot go on because the last window could not be linearised.
func (m *march) isOver() bool { return m.from >= m.span().Max || m.finished != nil && m.last == nil }

func (m *march) joined(own *models.Model) *models.Model {
	p := m.task.Problem
	if m.finished == nil {
		return &models.Model{Problem: p, Ansatz: own.Ansatz, Parameters: own.Parameters}
	}
	past := expr.Sub(expr.Coord(p.Time()), expr.Const(m.from))
	return &models.Model{Problem: p, Ansatz: m.finished.Ansatz.Then(past, own.Ansatz), Parameters: slices.Concat(m.finished.Parameters, own.Parameters)}
}

// carryDoubts estimates a window's error from doubts, which are random draws of the error in its parameters. Each doubt about the
// last window shifts this one's starting conditions, so errors grow from window to window as they do in the problem itself.
func (m *march) carryDoubts(own *models.Model) error {
	system, l, err := m.network.training(m.network.sizes).Linearise(own, m.shared.random)
	if err != nil {
		return err
	}
	posterior := estimates.NewPosterior(l, own, m.network.task.Scales)
	if posterior == nil {
		m.last = nil
		return nil
	}
	pushes, err := m.pushes(system, l)
	if err != nil {
		return err
	}
	correction := posterior.Correction()
	m.last, m.doubts = &lastWindow{own, system}, posterior.Doubts(pushes, m.shared.random)
	for _, doubt := range m.doubts {
		floats.Add(doubt, correction)
	}
	errors, err := posterior.FieldErrors(m.doubts)
	for k, value := range errors {
		m.squares[k] += value * value * (m.window.to - m.from)
	}
	return err
}

// pushes gives, for each doubt about the last window, how far it moves each row of this one.
func (m *march) pushes(system *residuals.System, l *residuals.Linearisation) ([][]float64, error) {
	pushes := numbers.Zeros(estimates.DoubtDraws, len(l.Entries))
	for k, t := range system.Terms {
		quantity, handed := m.window.handedOn[t.Term]
		if !handed {
			continue
		}
		j, err := m.last.system.Sensitivity(m.last.model.Parameters, []expr.Expr{quantity}, system.Batches[t.Batch].Points)
		if err != nil {
			return nil, err
		}
		for d, doubt := range m.doubts {
			shifts := j.Times(doubt)
			for row, e := range l.Entries {
				if e.Term == k {
					pushes[d][row] = -e.Weight * shifts[e.Point]
				}
			}
		}
	}
	return pushes, nil
}

// assess gives the largest estimated error of a field, which is infinite until the march has reached the end.
func (m *march) assess(s solver.State) (float64, *estimates.Estimate, error) {
	if s.Estimate == nil {
		return math.Inf(1), nil, nil
	}
	return numbers.PositiveOr(slices.Max(s.Estimate.Fields), math.Inf(1)), s.Estimate, nil
}

// estimate takes all the windows at once. Conditions are hard in the first at most, so all count as trained.
func (m *march) estimate(joined *models.Model, sizes analysis.Sizes) (*estimates.Estimate, error) {
	return estimates.Training{Profile: m.task.Profile, Trained: m.task.Problem.Terms, Sizes: sizes, Machine: m.task.Machine()}.Estimate(joined)
}

// mend gives nil: the windows are not trained together, so a march cannot be trained further.
func (*march) mend(solver.State, solver.Demands) solver.Stepper { return nil }
