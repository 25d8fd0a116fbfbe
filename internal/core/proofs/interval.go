package proofs

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

const (
	roundoff = 0x1p-53
	// tiny covers whatever an operation loses to underflow.
	tiny = 0x1p-900
	// safety covers the rounding of a bound that is itself computed from millions of positive numbers or fewer.
	safety = 1 + 0x1p-28
)

// interval holds real numbers. Its operations round outward, and only where they are inexact, so a bound that holds
// by construction is met exactly.
type interval struct{ lo, hi float64 }

// unknown stands for values that may be infinite or not a number.
var unknown = interval{math.NaN(), math.NaN()}

func point(v float64) interval { return interval{v, v} }

func below(v float64) float64 { return math.Nextafter(v, math.Inf(-1)) }
func above(v float64) float64 { return math.Nextafter(v, math.Inf(1)) }

// rounded encloses a result, given the sign of what rounding left out of it.
func rounded(result, missing float64) interval {
	switch {
	case missing == 0:
		return point(result)
	case missing < 0:
		return interval{below(result), result}
	case missing > 0:
		return interval{result, above(result)}
	}
	return unknown
}

// underflowed encloses a product or quotient so small that its rounding error cannot be represented.
func underflowed(a, b, size float64) interval {
	if (a > 0) == (b > 0) {
		return interval{0, 2*size + tiny}
	}
	return interval{-2*size - tiny, 0}
}

// The conversions to float64 keep a compiler from fusing an operation with its neighbours.

func exactSum(a, b float64) interval {
	a, b = float64(a), float64(b)
	sum := a + b
	ofB := sum - a
	return rounded(sum, (a-(sum-ofB))+(b-ofB))
}

func exactProduct(a, b float64) interval {
	product := float64(a * b)
	if a != 0 && b != 0 && math.Abs(product) < tiny {
		return underflowed(a, b, 0)
	}
	return rounded(product, math.FMA(a, b, -product))
}

func exactQuotient(a, b float64) interval {
	quotient := a / b
	if a != 0 && min(math.Abs(a), math.Abs(quotient)) < tiny {
		return underflowed(a, b, math.Abs(quotient))
	}
	return rounded(quotient, math.Copysign(1, b)*math.FMA(-quotient, b, a))
}

func exactRoot(a float64) interval {
	root := math.Sqrt(a)
	if a > 0 && a < tiny {
		return interval{0, 2 * root}
	}
	return rounded(root, math.FMA(-root, root, a))
}

func (a interval) known() bool          { return numbers.IsFinite(a.lo) && numbers.IsFinite(a.hi) }
func (a interval) size() float64        { return max(-a.lo, a.hi) }
func (a interval) holds(v float64) bool { return a.lo <= v && v <= a.hi }

// ball returns a middle and a radius that reaches both ends.
func (a interval) ball() ball {
	middle := float64(a.lo/2) + float64(a.hi/2)
	return ball{middle, max(exactSum(a.hi, -middle).hi, exactSum(middle, -a.lo).hi)}
}

func (a interval) hull(b interval) interval { return interval{min(a.lo, b.lo), max(a.hi, b.hi)} }

// meet has lo > hi if a and b have nothing in common.
func (a interval) meet(b interval) interval { return interval{max(a.lo, b.lo), min(a.hi, b.hi)} }

func (a interval) neg() interval { return interval{-a.hi, -a.lo} }

func (a interval) abs() interval { return interval{max(a.lo, -a.hi, 0), a.size()} }

func (a interval) add(b interval) interval {
	return interval{exactSum(a.lo, b.lo).lo, exactSum(a.hi, b.hi).hi}
}

func (a interval) sub(b interval) interval { return a.add(b.neg()) }

func (a interval) scale(factor float64) interval {
	return exactProduct(a.lo, factor).hull(exactProduct(a.hi, factor))
}

func (a interval) mul(b interval) interval {
	if a.lo == a.hi {
		return b.scale(a.lo)
	}
	return a.scale(b.lo).hull(a.scale(b.hi))
}

func (a interval) square() interval {
	a = a.abs()
	return interval{exactProduct(a.lo, a.lo).lo, exactProduct(a.hi, a.hi).hi}
}

func (a interval) div(b interval) interval {
	if b.holds(0) {
		return unknown
	}
	return exactQuotient(a.lo, b.lo).hull(exactQuotient(a.lo, b.hi)).hull(exactQuotient(a.hi, b.lo)).hull(exactQuotient(a.hi, b.hi))
}

// ball is a number that is known to within a radius. It is quicker than an interval, and a little wider.
type ball struct{ mid, radius float64 }

func (a ball) size() float64 { return math.Abs(a.mid) + a.radius }

func (a ball) add(b ball) ball {
	sum := a.mid + b.mid
	return ball{sum, (a.radius + b.radius + roundoff*math.Abs(sum)) * safety}
}

func (a ball) mul(b ball) ball {
	product := float64(a.mid * b.mid)
	return ball{product, (a.radius*b.size()+math.Abs(a.mid)*b.radius+roundoff*math.Abs(product))*safety + tiny}
}

// times multiplies by a number that may itself have been rounded twice.
func (a ball) times(factor float64) ball {
	return a.mul(ball{factor, 2 * roundoff * math.Abs(factor)})
}
