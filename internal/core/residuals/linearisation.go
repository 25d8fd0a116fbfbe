package residuals

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Linearisation is a system about some parameters, with a row for each active entry. It is a leastsquares.Local.
type Linearisation struct {
	*leastsquares.Dense
	activeRows
	only []int // the parameters that have a column, or nil for all
}

// activeRows are those of a linearisation, wherever its Jacobian is.
type activeRows struct {
	Entries []Entry // of each row

	system     *System
	parameters []float64
	values     Values
}

// Linearise builds the Jacobian about some parameters, on the device if there is one. It takes the memory of the system's last
// linearisation, which is not to be used afterwards.
func (s *System) Linearise(parameters []float64, values Values) (leastsquares.Local[Values], error) {
	if p := s.placed(); p != nil {
		return p.linearise(activeRows{system: s, parameters: parameters, values: values})
	}
	return s.LineariseIn(nil, parameters, values)
}

// LineariseIn is Linearise with columns only for the listed parameters, or for all if there is no list.
func (s *System) LineariseIn(only []int, parameters []float64, values Values) (*Linearisation, error) {
	l := &Linearisation{s.latest, activeRows{slices.Collect(s.Active(values)), s, parameters, values}, only}
	j, err := s.differentiate(parameters, l.Entries, only, s.latest.Jacobian)
	if err != nil {
		return nil, err
	}
	// A few blocks at a time, as JᵀJ may take seconds.
	left := l.ResidualsIn(values)
	l.Reset(leastsquares.Jacobian{Columns: j.Columns}, nil)
	for blocks := range slices.Chunk(j.Blocks, 4) {
		if err := s.machine.halted(); err != nil {
			return nil, err
		}
		some := leastsquares.Jacobian{Columns: j.Columns, Blocks: blocks}
		l.Append(some, left[:some.Height()])
		left = left[some.Height():]
	}
	return l, nil
}

// JacobianHeight counts the rows of the latest linearisation, as a measure of what a step costs.
func (s *System) JacobianHeight() int {
	if s.placement != nil {
		return s.placement.height
	}
	return s.latest.Height()
}

// TermOf is the term that a row belongs to.
func (l *activeRows) TermOf(row int) *problems.Term {
	return l.system.Terms[l.Entries[row].Term].Term
}

// ResidualsIn gives the rows' values in another evaluation.
func (l *activeRows) ResidualsIn(values Values) []float64 { return valuesOf(l.Entries, values) }

func valuesOf(entries []Entry, values Values) []float64 {
	each := make([]float64, len(entries))
	for i, e := range entries {
		each[i] = e.In(values)
	}
	return each
}

// brokenBy lists the inequalities that held and that a trial breaks, if they add at least so much to its cost.
func (l *activeRows) brokenBy(trial Values, cost float64) []Entry {
	listed := map[Entry]bool{}
	for row, e := range l.Entries {
		if l.TermOf(row).Inequality {
			listed[e] = true
		}
	}
	var broken []Entry
	for e := range l.system.Active(trial) {
		if l.system.Terms[e.Term].Inequality && !listed[e] {
			broken, cost = append(broken, e), cost-e.In(trial)*e.In(trial)
		}
	}
	if !(cost <= 0) {
		return nil
	}
	return broken
}

// Widen adds rows for the inequalities that held and that a trial breaks, if they add at least so much to its cost.
func (l *Linearisation) Widen(trial Values, cost float64) (bool, error) {
	broken := l.brokenBy(trial, cost)
	if len(broken) == 0 {
		return false, nil
	}
	j, err := l.system.differentiate(l.parameters, broken, l.only, leastsquares.Jacobian{})
	if err != nil {
		return false, err
	}
	l.Entries = append(l.Entries, broken...)
	l.Append(j, valuesOf(broken, l.values))
	return true, nil
}

// Without gives the linearisation that no longer tries to cancel some rows, and leaves this one as it is.
func (l *Linearisation) Without(rows []int) (leastsquares.Linearisation, error) {
	entries := make([]Entry, len(rows))
	for i, row := range rows {
		entries[i] = l.Entries[row]
	}
	j, err := l.system.differentiate(l.parameters, entries, l.only, leastsquares.Jacobian{})
	if err != nil {
		return nil, err
	}
	return l.Dense.Without(rows, j), nil
}

// Sensitivity is the Jacobian of quantities at points, one quantity after another, with the same columns.
func (l *Linearisation) Sensitivity(quantities []expr.Expr, set points.Set) (leastsquares.Operator, error) {
	return l.system.sensitivity(l.only, l.parameters, quantities, set)
}

// Sensitivity is the Jacobian of quantities at points, one quantity after another.
func (s *System) Sensitivity(parameters []float64, quantities []expr.Expr, set points.Set) (leastsquares.Operator, error) {
	return s.sensitivity(nil, parameters, quantities, set)
}

func (s *System) sensitivity(only []int, parameters []float64, quantities []expr.Expr, set points.Set) (leastsquares.Operator, error) {
	batch := Batch{Points: set}
	var entries []Entry
	for row, quantity := range quantities {
		batch.Rows = append(batch.Rows, s.Ansatz.Lower(quantity))
		for i := range set.Len() {
			entries = append(entries, Entry{Batch: len(s.Batches), row: row, Point: i, Weight: 1})
		}
	}
	// The terms' batches stay, so that a graph that was compiled for them serves again.
	wider, o := *s, *s.Objective
	wider.Objective, o.Batches = &o, append(slices.Clone(o.Batches), batch)
	wider.evaluators = append(slices.Clone(s.evaluators), newBatchEvaluator(s.Ansatz, batch))
	j, err := wider.differentiate(parameters, entries, only, leastsquares.Jacobian{})
	return &j, err
}

// WeightOf is the factor from a term's residual to a row.
func (l *activeRows) WeightOf(row int) float64 { return l.Entries[row].Weight }

// PointsOf gives the points of a row's term.
func (l *activeRows) PointsOf(row int) points.Set {
	return l.system.Batches[l.Entries[row].Batch].Points
}

// InAllParameters is a step with 0 for each parameter that has no column.
func (l *Linearisation) InAllParameters(step []float64) []float64 {
	if l.only == nil {
		return step
	}
	all := make([]float64, len(l.parameters))
	for column, parameter := range l.only {
		all[parameter] = step[column]
	}
	return all
}
