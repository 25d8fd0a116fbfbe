package proofs

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// series is a function's Taylor series about a point, to some order K. Of the coefficients that are left out, the
// (K+1+j)-th is at most lead/radius^j in size. If the function has no series there, lead is not a number.
type series struct {
	c            []ball
	lead, radius float64
}

// expand sets s to a function's series about z, for use within reach of z. The exponent is that of a power.
func (s *series) expand(op expr.Op, exponent, z, reach float64) {
	s.lead, s.radius = math.NaN(), math.NaN()
	switch op {
	case expr.OpExp:
		s.exponential(z)
	case expr.OpSin:
		s.harmonic(wave(op, z), wave(expr.OpCos, z), -1)
	case expr.OpCos:
		s.harmonic(wave(op, z), wave(expr.OpSin, z).neg(), -1)
	case expr.OpSinh:
		s.harmonic(valueAt(op, z), valueAt(expr.OpCosh, z), 1)
	case expr.OpCosh:
		s.harmonic(valueAt(op, z), valueAt(expr.OpSinh, z), 1)
	case expr.OpDiv:
		s.power(z, -1, point(1).div(point(z)))
	case expr.OpSqrt:
		s.power(z, 0.5, exactRoot(z))
	case expr.OpPow:
		s.power(z, exponent, powerAt(z, exponent))
	case expr.OpLog:
		s.integral(logarithm(z), func(slope *series) { slope.expand(expr.OpDiv, 0, z, reach) })
	case expr.OpTanh:
		s.tanh(z, reach)
	case expr.OpSigmoid:
		s.sigmoid(z, reach)
	case expr.OpSoftplus:
		s.integral(valueAt(op, z), func(slope *series) { slope.sigmoid(z, reach) })
	case expr.OpAtan:
		s.integral(valueAt(op, z), func(slope *series) { slope.lorentzian(z) })
	case expr.OpErf:
		s.integral(valueAt(op, z), func(slope *series) { slope.gaussian(z, 2/math.SqrtPi) })
	case expr.OpErfc:
		s.integral(valueAt(op, z), func(slope *series) { slope.gaussian(z, -2/math.SqrtPi) })
	}
	if !numbers.IsFinite(s.c[0].mid) {
		s.lead = math.NaN()
	}
}

func (s *series) order() int { return len(s.c) - 1 }

func raised(x float64, n int) float64 {
	power := 1.0
	for range n {
		power *= x
	}
	return power
}

func (s *series) integral(value interval, expandSlope func(*series)) {
	slope := series{c: s.c[1:]}
	expandSlope(&slope)
	for k := 2; k < len(s.c); k++ {
		s.c[k] = s.c[k].times(1 / float64(k))
	}
	s.c[0], s.lead, s.radius = value.ball(), slope.lead/float64(len(s.c)), slope.radius
}

func (s *series) exponential(z float64) {
	order := s.order()
	s.c[0] = exponential(z).ball()
	for k := 1; k <= order; k++ {
		s.c[k] = s.c[k-1].times(1 / float64(k))
	}
	s.lead, s.radius = s.c[order].size()/float64(order+1), float64(order+2)
	if -z > 8*s.radius { // Cauchy's estimate reaches further
		s.radius = -z / 2
		s.lead = math.Exp(z/2)*raised(1/s.radius, order+1) + tiny
	}
}

// harmonic solves f″ = sign·f.
func (s *series) harmonic(value, slope interval, sign float64) {
	order := s.order()
	s.c[0], s.c[1] = value.ball(), slope.ball()
	s.lead, s.radius = max(value.size(), slope.size())/float64(order+1), float64(order+2)
	for k := 2; k <= order; k++ {
		s.c[k], s.lead = s.c[k-2].times(sign/float64(k*(k-1))), s.lead/float64(k)
	}
}

func (s *series) power(z, exponent float64, value interval) {
	order, inverse := s.order(), point(1).div(point(z)).ball()
	ratio := func(k int) float64 { return (exponent - float64(k)) / float64(k+1) }
	s.c[0] = value.ball()
	for k := range order {
		s.c[k+1] = s.c[k].mul(inverse).times(ratio(k))
	}
	s.lead = s.c[order].mul(inverse).times(ratio(order)).size()
	s.radius = math.Abs(z) / max(1, math.Abs(ratio(order+1)))
}

// tanh solves f′ = 1 - f².
func (s *series) tanh(z, reach float64) {
	order, small := s.order(), math.Exp(-2*math.Abs(z))
	value, slope := math.Tanh(z), 4*small/((1+small)*(1+small))
	s.c[0], s.c[1] = ball{value, allowance*math.Abs(value) + tiny}, ball{slope, 3*allowance*slope + tiny}
	for k := 1; k < order; k++ {
		var sum, size, radius float64
		for i := range k + 1 {
			a, b := s.c[i], s.c[k-i]
			sum, size, radius = sum+a.mid*b.mid, size+math.Abs(a.mid*b.mid), radius+a.radius*(math.Abs(b.mid)+b.size())
		}
		s.c[k+1] = ball{-sum / float64(k+1), (radius+float64(k+2)*roundoff*size)/float64(k+1)*safety + tiny}
	}
	// The k-th coefficient is a sum over the poles, at ±iπ(n + ½), of (pole - z)^-(k+1).
	s.radius = math.Sqrt(z*z + math.Pi*math.Pi/4)
	half := float64(order+2) / 2
	further := min(s.radius*s.radius/(half*math.Pi*math.Pi), s.radius/(2*math.Sqrt(half)))
	s.lead = 2*(1+further)*raised(1/s.radius, order+2) + tiny
	// Away from the poles tanh is all but constant, and Cauchy's estimate is far less.
	if radius := min(0.99*math.Abs(z)-1, max(2*reach, half)); radius > 1.2*reach && radius > 1 {
		if lead := 2.4*math.Exp(-2*below(math.Abs(z)-radius))*raised(1/radius, order+1) + tiny; lead < s.lead {
			s.lead, s.radius = lead, radius
		}
	}
}

// sigmoid is (1 + tanh(z/2))/2.
func (s *series) sigmoid(z, reach float64) {
	s.tanh(z/2, reach/2)
	factor := 0.5
	for k := range s.c {
		s.c[k], factor = s.c[k].mul(ball{factor, 0}), factor/2
	}
	s.c[0], s.lead, s.radius = valueAt(expr.OpSigmoid, z).ball(), s.lead*factor, 2*s.radius
}

// lorentzian is 1/(1 + z²), the imaginary part of 1/(z - i).
func (s *series) lorentzian(z float64) {
	value := point(1).div(point(1).add(point(z).square())).ball()
	s.c[0] = value
	before := ball{}
	for k := 1; k < len(s.c); k++ {
		s.c[k], before = s.c[k-1].times(2*z).add(before).mul(value).times(-1), s.c[k-1]
	}
	s.radius = math.Sqrt(1 + z*z)
	s.lead = raised(1/s.radius, s.order()+2) + tiny
}

// gaussian is factor·exp(-z²). Its recurrence cannot grow by more than the rate from the last two coefficients on.
func (s *series) gaussian(z, factor float64) {
	order := s.order()
	s.c[0] = image(expr.OpExp, 0, point(z).square().neg()).ball().times(factor)
	before := ball{}
	for k := 1; k <= order; k++ {
		s.c[k], before = s.c[k-1].times(z).add(before).times(-2/float64(k)), s.c[k-1]
	}
	rate := 2*math.Abs(z)/float64(order+1) + math.Sqrt(2/float64(order+1))
	s.lead, s.radius = max(s.c[order].size(), before.size()*rate)*rate, 1/rate
}

// tail bounds the terms that are left out, within reach of the centre.
func (s *series) tail(reach float64) float64 {
	tail := s.lead / (1 - reach/s.radius)
	for range s.c {
		tail *= reach // one factor at a time, as the power alone could underflow
	}
	return tail
}

// steepest bounds the slope within reach of the centre, term by term.
func (s *series) steepest(reach float64) float64 {
	order, ratio := s.order(), reach/s.radius
	slope := s.lead * (float64(order+1) + ratio/(1-ratio)) / (1 - ratio)
	for k := order; k > 0; k-- {
		slope = slope*reach + float64(k)*s.c[k].size()
	}
	return slope
}

// converges tells whether tail and steepest hold, with room to spare for their own rounding.
func (s *series) converges(reach float64) bool {
	return numbers.IsFinite(s.lead) && reach <= 0.9*s.radius
}
