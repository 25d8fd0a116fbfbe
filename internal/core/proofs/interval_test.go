package proofs

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

const bits = 2400 // enough for the exact sum of any two float64s

func exact(x float64) *big.Float       { return new(big.Float).SetPrec(bits).SetFloat64(x) }
func plus(a, b *big.Float) *big.Float  { return new(big.Float).Add(a, b) }
func minus(a, b *big.Float) *big.Float { return new(big.Float).Sub(a, b) }
func times(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }
func over(a, b *big.Float) *big.Float  { return new(big.Float).Quo(a, b) }

func encloses(a interval, truth *big.Float) bool {
	return exact(a.lo).Cmp(truth) <= 0 && exact(a.hi).Cmp(truth) >= 0
}

func TestArithmeticRoundsOutward(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	draw := func() float64 {
		return oneOf(random, -1.0, 1) * oneOf(random, 0, 1, 3, magnitude(random, -2, 2), magnitude(random, -323, 308))
	}
	for range 10000 {
		a, b := draw(), draw()
		check := func(name string, got interval, truth func() *big.Float) {
			if got.known() && !encloses(got, truth()) {
				t.Fatalf("the %s of %g and %g is not in %v", name, a, b, got)
			}
		}
		check("sum", point(a).add(point(b)), func() *big.Float { return plus(exact(a), exact(b)) })
		check("product", point(a).mul(point(b)), func() *big.Float { return times(exact(a), exact(b)) })
		check("quotient", point(a).div(point(b)), func() *big.Float { return over(exact(a), exact(b)) })
		if root := exactRoot(math.Abs(a)); times(exact(root.lo), exact(root.lo)).Cmp(exact(math.Abs(a))) > 0 ||
			times(exact(root.hi), exact(root.hi)).Cmp(exact(math.Abs(a))) < 0 {
			t.Fatalf("the root of %g is not in %v", math.Abs(a), root)
		}
	}
	if got := (interval{0, 1}).square().sub(point(1)).mul(interval{0, 0.1}); got.hi != 0 {
		t.Errorf("an exact bound of 0 became %g", got.hi)
	}
}

// sumOf adds up first, first·ratio(1), first·ratio(1)·ratio(2)... until the terms no longer count.
func sumOf(first *big.Float, ratio func(k float64) *big.Float) *big.Float {
	sum, term := first, first
	for k := 1.0; term.Sign() != 0 && term.MantExp(nil) > sum.MantExp(nil)-500; k++ {
		term = times(term, ratio(k))
		sum = plus(sum, term)
	}
	return sum
}

func long(x float64) *big.Float { return new(big.Float).SetPrec(600).SetFloat64(x) }

func longExp(x *big.Float) *big.Float {
	return sumOf(long(1), func(k float64) *big.Float { return over(x, long(k)) })
}

// longAtan halves the angle twice, and then takes Euler's series.
func longAtan(x *big.Float) *big.Float {
	for range 2 {
		x = over(x, plus(long(1), new(big.Float).Sqrt(plus(long(1), times(x, x)))))
	}
	scale := plus(long(1), times(x, x))
	return times(long(4), sumOf(over(x, scale), func(k float64) *big.Float { return over(times(times(x, x), long(2*k)), times(scale, long(2*k+1))) }))
}

// longLog refines math.Log by Newton's method.
func longLog(x *big.Float) *big.Float {
	near, _ := x.Float64()
	y := long(math.Log(near))
	for range 3 {
		y = plus(y, minus(over(x, longExp(y)), long(1)))
	}
	return y
}

func TestFunctionsStayWithinTheirAllowance(t *testing.T) {
	one, rootPi := long(1), new(big.Float).Sqrt(times(long(4), longAtan(long(1))))
	harmonic := func(first *big.Float, offset, sign float64, x *big.Float) *big.Float {
		return sumOf(first, func(k float64) *big.Float { return over(times(x, x), long(sign*(2*k+offset)*(2*k+offset-1))) })
	}
	erf := func(x *big.Float) *big.Float {
		sum := sumOf(x, func(k float64) *big.Float { return over(times(x, x), long(k+0.5)) })
		return over(times(long(2), sum), times(rootPi, longExp(times(x, x))))
	}
	truths := map[expr.Op]func(*big.Float) *big.Float{
		expr.OpExp: longExp, expr.OpLog: longLog, expr.OpAtan: longAtan, expr.OpErf: erf,
		expr.OpErfc:     func(x *big.Float) *big.Float { return minus(one, erf(x)) },
		expr.OpSin:      func(x *big.Float) *big.Float { return harmonic(x, 1, -1, x) },
		expr.OpCos:      func(x *big.Float) *big.Float { return harmonic(one, 0, -1, x) },
		expr.OpSinh:     func(x *big.Float) *big.Float { return harmonic(x, 1, 1, x) },
		expr.OpCosh:     func(x *big.Float) *big.Float { return harmonic(one, 0, 1, x) },
		expr.OpTanh:     func(x *big.Float) *big.Float { return over(harmonic(x, 1, 1, x), harmonic(one, 0, 1, x)) },
		expr.OpSigmoid:  func(x *big.Float) *big.Float { return over(longExp(x), plus(one, longExp(x))) },
		expr.OpSoftplus: func(x *big.Float) *big.Float { return longLog(plus(one, longExp(x))) },
	}
	for op, truth := range truths {
		random := rand.New(rand.NewPCG(2, uint64(op)))
		for range 150 {
			x := oneOf(random, magnitude(random, -8, 0), between(random, 0, 3), between(random, 0, 14), math.Pi/2*float64(1+random.IntN(9)))
			if op != expr.OpLog {
				x *= oneOf(random, -1.0, 1)
			}
			if got := valueAt(op, x); !got.known() || !encloses(got, truth(long(x))) {
				t.Fatalf("%s(%v) is %.20g, which is not in %v", op, x, truth(long(x)), got)
			}
		}
	}
	if got := logarithm(0x1p-1070); !got.holds(-1070 * math.Ln2) {
		t.Errorf("the logarithm of a subnormal number is %v", got)
	}
}

// A longer series gives the coefficients that a shorter one only bounds.
func TestSeriesBoundTheTermsLeftOut(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	for range 20000 {
		op := oneOf(random, expr.OpExp, expr.OpSin, expr.OpCos, expr.OpSinh, expr.OpCosh, expr.OpDiv, expr.OpSqrt, expr.OpPow, expr.OpLog,
			expr.OpTanh, expr.OpSigmoid, expr.OpSoftplus, expr.OpAtan, expr.OpErf, expr.OpErfc)
		z, exponent, reach := magnitude(random, -2, 2.3), between(random, -30, 30), magnitude(random, -2, 1)
		if op != expr.OpSqrt && op != expr.OpPow && op != expr.OpLog {
			z *= oneOf(random, -1.0, 1)
		}
		order := 2 + random.IntN(14)
		short, longer := series{c: make([]ball, order+1)}, series{c: make([]ball, order+20)}
		short.expand(op, exponent, z, reach)
		longer.expand(op, exponent, z, reach)
		for j, c := range longer.c[order+1:] {
			if bound := short.lead / raised(short.radius, j); !(math.Abs(c.mid)-c.radius <= bound*safety) {
				t.Fatalf("%s at %g, order %d: coefficient %d is %g, above its bound %g", op, z, order, order+1+j, c.mid, bound)
			}
		}
	}
}
