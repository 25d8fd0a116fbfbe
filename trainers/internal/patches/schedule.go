package patches

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// schedule gives the degree and the tolerance of each pass. The tolerance is the roughness that a patch may keep. It falls
// about as fast as a smooth solution's roughness does with the degree, so a later pass splits mainly where the solution is
// singular.
type schedule struct {
	degree, rise       float64
	inTime, riseInTime float64 // of a march
	digits, gained     float64
}

// scheduleFor rises more slowly where a patch's matrix grows faster with the degree. A window's cost grows with the cube of
// its degree in time, so with two coordinates of space that is kept low.
func scheduleFor(p *problems.Problem, marches bool) schedule {
	s := schedule{8, 3, 8, 3, 3.2, 2.4}
	switch {
	case len(p.Coordinates) == 3 && marches:
		s = schedule{6, 1, 2.5, 0.5, 2, 0.65}
	case len(p.Coordinates) == 3:
		s = schedule{4, 1, 0, 0, 2, 0.65}
	case len(p.Coordinates) == 2 && len(p.Fields) > 1:
		s = schedule{6, 2, 6, 2, 1.6, 1.6}
	}
	for _, term := range p.Terms {
		s.degree = max(s.degree, float64(expr.Order(term.Rows...)+2))
		if marches {
			s.inTime = max(s.inTime, float64(2*analysis.OrderAlong(p.Time(), expr.Leaves(expr.OpField, term.Rows...)...)))
		}
	}
	return s
}

func (r *run) degrees() (degrees legendre.Orders) {
	for c := range r.task.Problem.Coordinates {
		first, rise := r.schedule.degree, r.schedule.rise
		if c == r.time {
			first, rise = r.schedule.inTime, r.schedule.riseInTime
		}
		degrees[c] = int(first + rise*r.level())
	}
	return degrees
}

func (r *run) tolerance() float64 {
	return math.Pow(10, -r.schedule.digits-r.schedule.gained*r.level())
}

// level is how far the schedule has come, in whole strides.
func (r *run) level() float64 { return float64(r.Pass) - r.Behind }

// passStride is the share of the schedule's rise that a pass takes.
func (r *run) passStride() float64 { return math.Exp2(-float64(r.Halvings)) }

// isTooCostly tells a march that is on its way to cost tens of times the last, as where a kink moves through the domain, and
// whose stride can still be halved. It takes the share of the time that is marched.
func (r *run) isTooCostly(marched float64) bool {
	const spent, foreseen, fewestDigits, slight = 10, 50, 0.5, 2e9
	work := r.Work - r.WorkBefore
	canHalve := r.previous != nil && r.schedule.gained*r.passStride()/2 >= fewestDigits
	return canHalve && work >= max(spent*r.LastWork, slight) && work >= marched*foreseen*r.LastWork
}

// halveStride makes this pass a smaller step from the last. The pass must then begin again.
func (r *run) halveStride() {
	r.Halvings++
	r.Behind, r.WorkBefore, r.Tally = r.Behind+r.passStride(), r.Work, r.newTally()
}
