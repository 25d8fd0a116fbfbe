package proofs

import (
	"cmp"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// enclosure is what is known of a step over a box: both a Taylor model and an interval. If the interval is unknown,
// the model is void, and its doubt only says what is to blame.
type enclosure struct {
	taylor
	span interval
	// fork, if it exists, is an assumption that would settle a branch within the step. So would its opposite.
	fork assumption
}

// machine encloses a tape's steps on demand, so that a branch that is not taken costs nothing. It serves one goroutine.
type machine struct {
	*algebra
	tape *tape
	leaf func(out *enclosure, leaf expr.Expr)
	// A machine with a guide is analytic: its errors are power series, which can be differentiated. It cannot fall back
	// on intervals, and takes the branches that the guide finds on the same tape.
	guide *machine
	// patient makes the machine give up on a jump that the coordinates alone place, and ask for a fork.
	patient bool

	slots       []slot
	round       uint64
	assumptions []assumption
	empty       bool // no point of the box meets the assumptions
	inverse     taylor
}

type slot struct {
	enclosure
	round   uint64
	own     signs // before any assumption on this step
	refused signs // by the assumptions
}

func newMachine(t *tape, g *algebra, leaf func(*enclosure, expr.Expr)) *machine {
	return &machine{algebra: g, tape: t, leaf: leaf, slots: make([]slot, len(t.steps)), inverse: g.newTaylor()}
}

func (m *machine) isAnalytic() bool { return m.guide != nil }

// start forgets the last box.
func (m *machine) start(assumptions []assumption) {
	for _, a := range m.assumptions {
		m.slots[a.step].refused = 0
	}
	for _, a := range assumptions {
		m.slots[a.step].refused |= anySign &^ a.signs
	}
	m.round, m.assumptions, m.empty = m.round+1, assumptions, false
}

func (m *machine) enclosure(number int) *enclosure {
	s := &m.slots[number]
	out := &s.enclosure
	if s.round == m.round {
		return out
	}
	if s.c == nil {
		s.taylor = m.newTaylor()
	}
	s.round, out.fork = m.round, assumption{}
	m.compute(out, &m.tape.steps[number])
	if m.isAnalytic() {
		return out
	}
	if out.span.known() {
		if span := m.enclose(&out.taylor); span.known() {
			out.span = out.span.meet(span)
		}
		m.empty = m.empty || out.span.lo > out.span.hi
	}
	s.own = signsOf(out.span)
	if s.refused != 0 {
		m.empty = m.empty || s.own.within(s.refused)
		if s.refused&negative != 0 {
			out.span.lo = max(out.span.lo, 0)
		}
		if s.refused&positive != 0 {
			out.span.hi = min(out.span.hi, 0)
		}
	}
	return out
}

func (m *machine) compute(out *enclosure, s *step) {
	switch s.op {
	case expr.OpConst:
		m.setConstant(out, s.number)
		return
	case expr.OpSelect, expr.OpMin, expr.OpMax, expr.OpAbs, expr.OpSign:
		m.branch(out, s)
		return
	case expr.OpCall:
		m.lookUp(out, s)
		return
	}
	if s.leaf.Exists() {
		m.leaf(out, s.leaf)
		return
	}
	a := m.enclosure(s.args[0])
	b := a
	if s.op.Arity() == 2 && s.op != expr.OpPow {
		b = m.enclosure(s.args[1])
	}
	if m.inheritsUnknown(out, a) || m.inheritsUnknown(out, b) {
		return
	}
	out.fork = cmp.Or(a.fork, b.fork)
	modelled := m.model(&out.taylor, s, &a.taylor, &b.taylor)
	if m.isAnalytic() {
		out.span = point(0) // it only has to be known
	} else {
		out.span = spanOf(s, a.span, b.span)
	}
	if modelled && out.span.known() && (m.isAnalytic() || out.doubt.total() <= out.span.hi-out.span.lo) {
		return
	}
	blame := m.blame(&b.taylor)
	if modelled && out.span.known() {
		blame = out.doubt
	} else if s.op != expr.OpDiv {
		ofA := m.blame(&a.taylor)
		blame.add(1, &ofA)
	}
	m.flatten(out, out.span, blame)
}

// lookUp encloses a call of a table or a shape, of which it knows no more than an interval.
func (m *machine) lookUp(out *enclosure, s *step) {
	var low, high [3]float64
	var blame doubt
	for k, number := range s.args {
		arg := m.enclosure(number)
		if m.inheritsUnknown(out, arg) {
			return
		}
		own := m.blame(&arg.taylor)
		blame.add(1, &own)
		low[k], high[k], out.fork = arg.span.lo, arg.span.hi, cmp.Or(out.fork, arg.fork)
	}
	span := unknown
	if f, orders := s.call.Function(); !m.isAnalytic() && low[0] <= high[0] && low[1] <= high[1] && low[2] <= high[2] {
		span.lo, span.hi = f.Enclose(orders, low, high)
	}
	m.flatten(out, span, blame)
}

func (m *machine) model(out *taylor, s *step, a, b *taylor) bool {
	switch s.op {
	case expr.OpNeg:
		m.combine(out, -1, a, 0, a)
	case expr.OpAdd:
		m.combine(out, 1, a, 1, b)
	case expr.OpSub:
		m.combine(out, 1, a, -1, b)
	case expr.OpMul:
		m.mul(out, a, b)
	case expr.OpDiv:
		if !m.compose(&m.inverse, s.op, 0, b) {
			return false
		}
		m.mul(out, a, &m.inverse)
	default:
		return m.compose(out, s.op, s.number, a)
	}
	return out.isFinite()
}

func spanOf(s *step, a, b interval) interval {
	switch s.op {
	case expr.OpNeg:
		return a.neg()
	case expr.OpAdd:
		return a.add(b)
	case expr.OpSub:
		return a.sub(b)
	case expr.OpMul:
		if s.args[0] == s.args[1] {
			return a.square()
		}
		return a.mul(b)
	case expr.OpDiv:
		return a.div(b)
	}
	return image(s.op, s.number, a)
}

func (m *machine) setConstant(out *enclosure, value float64) {
	m.reset(&out.taylor, 0)
	out.c[0], out.span = value, point(value)
	if !numbers.IsFinite(value) {
		m.flatten(out, unknown, doubt{})
	}
}

// setAxis makes out a coordinate that runs over around as the axis runs over [-1, 1].
func (m *machine) setAxis(out *enclosure, axis int, around ball, span interval) {
	m.reset(&out.taylor, 1)
	out.c[0], out.c[1+axis], out.span = around.mid, around.radius, span
}

// flatten makes out no more than an interval.
func (m *machine) flatten(out *enclosure, span interval, blame doubt) {
	m.reset(&out.taylor, 0)
	if around := span.ball(); !m.isAnalytic() && numbers.IsFinite(around.size()) {
		out.c[0], out.span = around.mid, span
		out.doubt.charge(around.radius+tiny, &blame)
	} else {
		out.span = unknown
		out.doubt.charge(1, &blame)
	}
}

func (out *enclosure) copy(a *enclosure) {
	out.c = append(out.c[:0], a.c...)
	out.degree, out.doubt, out.span, out.fork = a.degree, a.doubt, a.span, a.fork
}

func (m *machine) inheritsUnknown(out, a *enclosure) bool {
	if a.span.known() {
		return false
	}
	out.copy(a)
	return true
}
