package newton

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// window is the problem that a march solves over one range of time.
type window struct {
	to     float64
	terms  []*problems.Term // those of the whole problem that hold in it
	starts []handOver
	// handedOn holds the conditions made of the starts, and the quantity that each sets.
	handedOn map[*problems.Term]expr.Expr
}

// handOver is a condition that sets a field, or its time derivative of some order, to where the last window ended.
type handOver struct {
	Name  string `cbor:"name"`
	Field int    `cbor:"field"`
	Order int    `cbor:"order"`
}

func (h handOver) quantity(p *problems.Problem) expr.Expr {
	return expr.Derive(p.FieldValue(h.Field), expr.IndexOf(slices.Repeat([]int{p.Time()}, h.Order)...))
}

// planWindow leaves no sliver of time for a last window. After the first, it hands over each field and its time
// derivatives below the highest in the equations.
func (m *march) planWindow() window {
	p := m.task.Problem
	w := window{to: m.span().Max, terms: p.Terms}
	if m.from+1.25*m.length < w.to {
		w.to = m.from + m.length
	}
	if m.last == nil {
		return w
	}
	w.terms = slices.DeleteFunc(slices.Clone(p.Terms), func(term *problems.Term) bool { all, _ := analysis.IsInitial(p, term); return all })
	for field, orders := range analysis.OrdersInTime(p) {
		for order := range max(orders, 1) {
			h := handOver{Field: field, Order: order}
			h.Name = fmt.Sprintf("%s at t = %g", p.LeafName(h.quantity(p)), m.from)
			w.starts = append(w.starts, h)
		}
	}
	return w
}

// taskOf states a window as a problem, and fills in its handedOn.
func (m *march) taskOf(w *window) (_ solver.Task, err error) {
	p, t := *m.task.Problem, m.task.Problem.Time()
	p.Coordinates, p.Terms = slices.Clone(p.Coordinates), slices.Clone(w.terms)
	p.Coordinates[t].Min, p.Coordinates[t].Max = m.from, w.to
	p.Settings.Accuracy = 0 // later windows magnify this one's error
	w.handedOn = map[*problems.Term]expr.Expr{}
	if len(w.starts) > 0 {
		opening := &problems.Region{Pieces: []problems.Piece{{Pins: []problems.Pin{{Coordinate: t, Value: expr.Const(m.from)}}}}}
		before := m.last.model.Ansatz.Written(m.last.model.Parameters)
		for _, h := range w.starts {
			quantity := h.quantity(&p)
			value := analysis.Pinned(expr.Substitute(quantity, before, nil), t, m.from)
			term := &problems.Term{Name: h.Name, Kind: problems.Condition, Rows: []expr.Expr{expr.Sub(quantity, value)}, Region: opening}
			p.Terms, w.handedOn[term] = append(p.Terms, term), quantity
		}
	}
	task := m.task
	task.Profile, err = analysis.NewProfile(&p)
	return task, err
}
