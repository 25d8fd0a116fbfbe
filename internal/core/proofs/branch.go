package proofs

import (
	"cmp"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// branch encloses a step that chooses by the sign of a condition.
func (m *machine) branch(out *enclosure, s *step) {
	judge := cmp.Or(m.guide, m)
	test := judge.enclosure(s.condition.step)
	state := &judge.slots[s.condition.step]
	possible := (state.own &^ state.refused).of(s.condition)
	if s.op != expr.OpSelect && !test.span.known() {
		out.copy(test)
		return
	}
	first, second := positive, anySign&^positive
	switch {
	case s.op == expr.OpSign || s.op == expr.OpAbs && m.isAnalytic(): // at 0, the slope of abs is that of neither side
		second = negative
	case s.op != expr.OpSelect && !m.isAnalytic(): // at a tie, either side has the value
		first |= zero
	}
	switch {
	case s.op == expr.OpSign && (possible == positive || possible == negative):
		m.setConstant(out, signRange(possible).lo)
	case (s.op == expr.OpSign || s.op == expr.OpAbs) && possible == zero:
		m.setConstant(out, 0)
	case s.op != expr.OpSign && possible.within(first):
		m.take(out, s, 0)
	case s.op != expr.OpSign && possible.within(second):
		m.take(out, s, 1)
	default:
		m.straddle(out, s, test, possible)
	}
}

func signRange(possible signs) interval {
	span := interval{1, -1}
	for i, sign := range []signs{negative, zero, positive} {
		if possible&sign != 0 {
			span = span.hull(point(float64(i - 1)))
		}
	}
	return span
}

func (m *machine) take(out *enclosure, s *step, arg int) {
	out.copy(m.enclosure(s.args[arg]))
	if s.op != expr.OpSelect && !m.isAnalytic() {
		out.span = out.span.meet(m.spanOfKink(s))
	}
}

func (m *machine) spanOfKink(s *step) interval {
	a, b := m.enclosure(s.args[0]).span, m.enclosure(s.args[1]).span
	switch s.op {
	case expr.OpMin:
		return interval{min(a.lo, b.lo), min(a.hi, b.hi)}
	case expr.OpMax:
		return interval{max(a.lo, b.lo), max(a.hi, b.hi)}
	}
	return a.abs()
}

// straddle encloses both sides of a branch, and names the fork that would part them.
func (m *machine) straddle(out *enclosure, s *step, test *enclosure, possible signs) {
	fork := test.fork
	if test.span.known() {
		side := positive
		if possible&positive == 0 {
			side = zero
		}
		fork = cmp.Or(fork, assume(s.condition, side))
	}
	span, blame := unknown, m.blame(&test.taylor)
	switch {
	case m.isAnalytic():
	case s.op == expr.OpSign:
		span = signRange(possible)
	case s.op != expr.OpSelect:
		span = m.spanOfKink(s)
	case !m.patient || !fork.exists() || m.tape.steps[s.condition.step].learnt:
		a, b := m.enclosure(s.args[0]), m.enclosure(s.args[1])
		if m.inheritsUnknown(out, a) || m.inheritsUnknown(out, b) {
			out.fork = cmp.Or(fork, out.fork)
			return
		}
		span = a.span.hull(b.span)
	}
	m.flatten(out, span, blame)
	out.fork = fork
}
