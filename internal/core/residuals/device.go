package residuals

import (
	"cmp"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// Device takes the networks' part of a Gauss-Newton step: their outputs, the Jacobian J, JᵀJ and its factors. Those
// matrices never leave it. The host is left with the terms' formulas, and with vectors.
type Device interface {
	leastsquares.Operator
	// Outputs gives a column for each of the leaves that it was made for.
	Outputs(parameters []float64, set points.Set) [][]float64
	// Clear leaves J with no rows.
	Clear()
	// Append adds a row for each point, from its slopes in each leaf and then in each unknown.
	Append(parameters []float64, set points.Set, seeds [][]float64)
	// Diagonal and Damped are those of a leastsquares.Linearisation.
	Diagonal() []float64
	Damped(damping []float64) (leastsquares.Descent, bool)
	// Err is the first failure. What the device has given since then means nothing.
	Err() error
}

// placement is a system's part on a device. It is made when it is first needed.
type placement struct {
	Device
	leaves          []expr.Expr
	weights, height int // of the networks, and of the latest Jacobian
	err             error
}

// placed gives the system's device, or nil if its work stays on the host: a row that reaches other points has no one
// point to be differentiated at, and a device would have to hold the whole Jacobian of a long table.
func (s *System) placed() *placement {
	isLongTable := func(t PlacedTerm) bool { return t.Data != nil && s.Batches[t.Batch].Points.Len() > MostRows }
	if s.placement == nil && s.machine.Device != nil && !slices.ContainsFunc(s.Terms, isLongTable) && !slices.ContainsFunc(s.Batches, Batch.IsNonlocal) {
		all := s.outputLeaves()
		for _, batch := range s.Batches {
			all = append(all, batch.Rows...)
		}
		s.placement = &placement{leaves: expr.Leaves(expr.OpOutput, all...), weights: s.Ansatz.Weights()}
		s.placement.Device, s.placement.err = s.machine.Device(s.Ansatz, s.placement.leaves)
	}
	return s.placement
}

// evaluate gives lowered expressions at points.
func (p *placement) evaluate(parameters []float64, set points.Set, lowered []expr.Expr) [][]float64 {
	var outputs [][]float64
	if len(expr.Leaves(expr.OpOutput, lowered...)) > 0 {
		outputs = p.Outputs(parameters, set)
	}
	return expr.Compile(lowered...).Run(set.Len(), func(leaf expr.Expr) []float64 {
		switch leaf.Op() {
		case expr.OpOutput:
			return outputs[slices.Index(p.leaves, leaf)]
		case expr.OpUnknown:
			return slices.Repeat([]float64{parameters[p.weights+leaf.ID()]}, set.Len())
		}
		return set.Leaf(leaf)
	})
}

// onDevice is the leastsquares.Local whose Jacobian is on a device.
type onDevice struct {
	*placement
	activeRows
	residuals []float64
}

func (p *placement) linearise(rows activeRows) (*onDevice, error) {
	if p.err != nil {
		return nil, p.err
	}
	p.Clear()
	l := &onDevice{placement: p, activeRows: rows}
	return l, l.add(slices.Collect(rows.system.Active(rows.values)))
}

func (l *onDevice) add(entries []Entry) error {
	s, leaves := l.system, slices.Clone(l.leaves)
	for k := range s.Ansatz.UnknownScales {
		leaves = append(leaves, expr.Unknown(k))
	}
	set, seeds := s.seeds(l.parameters, entries, leaves, func(k int, set points.Set) [][]float64 {
		var slopes []expr.Expr
		for _, each := range slices.Concat(s.evaluators[k].sensitivities...) {
			slopes = append(slopes, each.Slope)
		}
		return l.evaluate(l.parameters, set, slopes)
	})
	l.Append(l.parameters, set, seeds)
	l.Entries, l.residuals = append(l.Entries, entries...), append(l.residuals, valuesOf(entries, l.values)...)
	l.height = len(l.Entries)
	return cmp.Or(l.Err(), s.machine.halted())
}

func (l *onDevice) Residuals() []float64 { return l.residuals }

func (l *onDevice) Widen(trial Values, cost float64) (bool, error) {
	broken := l.brokenBy(trial, cost)
	if len(broken) == 0 {
		return false, l.Err()
	}
	return true, l.add(broken)
}
