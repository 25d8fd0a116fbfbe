package proofs

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// allowance is the relative error that a function of package math is trusted to stay within, its own rounding included.
const allowance = 0x1p-48

// library encloses the true value of a function that package math computed, and that keeps its sign.
func library(value float64) interval {
	if math.IsInf(value, 0) {
		return unknown
	}
	margin := float64(allowance*math.Abs(value)) + tiny
	if math.Signbit(value) {
		return interval{value - margin, min(value+margin, 0)}
	}
	return interval{max(value-margin, 0), value + margin}
}

// odd is library for a function that is 0 at 0.
func odd(f func(float64) float64, x float64) interval {
	if x == 0 {
		return point(0)
	}
	return library(f(x))
}

func exponential(x float64) interval {
	if x == 0 {
		return point(1)
	}
	return library(math.Exp(x))
}

func logarithm(x float64) interval {
	switch {
	case x == 1:
		return point(0)
	case x < tiny: // math.Log is wrong for subnormal numbers on some machines
		return library(math.Log(x*0x1p200) - 200*math.Ln2)
	}
	return library(math.Log(x))
}

// wave encloses a sine or cosine. Reducing the argument leaves an error that does not shrink near a zero.
func wave(op expr.Op, x float64) interval {
	value := math.Cos(x)
	switch {
	case op == expr.OpSin && math.Abs(x) < 1:
		return odd(math.Sin, x)
	case op == expr.OpSin:
		value = math.Sin(x)
	}
	return interval{max(value-allowance, -1), min(value+allowance, 1)}
}

// complement encloses erfc, whose relative error grows with the square of its argument.
func complement(x float64) interval {
	value := library(math.Erfc(x))
	margin := allowance * min(x*x, 1000)
	return value.mul(interval{1 - margin, 1 + margin}).meet(interval{0, 2})
}

// valueAt encloses a smooth function of one argument at a point.
func valueAt(op expr.Op, x float64) interval {
	one, signed := point(1), interval{-1, 1}
	switch op {
	case expr.OpSin, expr.OpCos:
		return wave(op, x)
	case expr.OpAtan:
		return odd(math.Atan, x)
	case expr.OpSinh:
		return odd(math.Sinh, x)
	case expr.OpCosh:
		return library(math.Cosh(x)).meet(interval{1, math.Inf(1)})
	case expr.OpTanh:
		return odd(math.Tanh, x).meet(signed)
	case expr.OpExp:
		return exponential(x)
	case expr.OpLog:
		return logarithm(x)
	case expr.OpSqrt:
		return exactRoot(x)
	case expr.OpErf:
		return odd(math.Erf, x).meet(signed)
	case expr.OpErfc:
		return complement(x)
	case expr.OpSigmoid:
		small := exponential(-math.Abs(x))
		if x < 0 {
			return small.div(one.add(small))
		}
		return one.div(one.add(small))
	case expr.OpSoftplus:
		small := exponential(-math.Abs(x))
		return point(max(x, 0)).add(odd(math.Log1p, small.lo).hull(odd(math.Log1p, small.hi)))
	}
	return unknown
}

// powerAt encloses a power that is not a whole number.
func powerAt(x, exponent float64) interval {
	if x == 0 && exponent > 0 {
		return point(0)
	}
	return image(expr.OpExp, 0, logarithm(x).scale(exponent))
}

// image encloses a smooth function's values over an interval. The exponent is that of a power.
func image(op expr.Op, exponent float64, a interval) interval {
	if !a.known() {
		return unknown
	}
	switch op {
	case expr.OpPow:
		return powerAt(a.lo, exponent).hull(powerAt(a.hi, exponent))
	case expr.OpCosh:
		a = a.abs()
	case expr.OpSin:
		return withCrests(wave(op, a.lo).hull(wave(op, a.hi)), a, 0.25)
	case expr.OpCos:
		return withCrests(wave(op, a.lo).hull(wave(op, a.hi)), a, 0)
	}
	return valueAt(op, a.lo).hull(valueAt(op, a.hi)) // the others are monotone
}

// withCrests widens a wave's values at the ends of a by any crest or trough between. A crest lies at phase turns.
func withCrests(ends, a interval, phase float64) interval {
	margin := allowance * (1 + a.size())
	passes := func(phase float64) bool {
		return math.Ceil(a.lo/(2*math.Pi)-phase-margin) <= a.hi/(2*math.Pi)-phase+margin
	}
	if passes(phase) {
		ends.hi = 1
	}
	if passes(phase + 0.5) {
		ends.lo = -1
	}
	return ends
}
