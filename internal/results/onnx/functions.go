package onnx

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// functions are those that ONNX lacks, or that its runtimes have only in float32. Each is built from the operators, to
// about the precision of float64.
var functions = map[expr.Op]func(*graph, tensor) tensor{
	expr.OpCos: (*graph).cos, expr.OpTan: (*graph).tan, expr.OpAsin: (*graph).asin, expr.OpAcos: (*graph).acos,
	expr.OpAtan: (*graph).atan, expr.OpSinh: (*graph).sinh, expr.OpCosh: (*graph).cosh, expr.OpErf: (*graph).erf,
	expr.OpErfc: (*graph).erfc, expr.OpSoftplus: (*graph).softplus, expr.OpSigmoid: (*graph).sigmoid,
}

func (g *graph) onePlus(x tensor) tensor  { return g.add(g.number(1), x) }
func (g *graph) oneMinus(x tensor) tensor { return g.sub(g.number(1), x) }
func (g *graph) inverse(x tensor) tensor  { return g.op("Reciprocal", x) }

// cos adds back what rounding takes from π/2, which keeps the digits beside the first zero, and so those of tan.
func (g *graph) cos(x tensor) tensor {
	const rounded float64 = math.Pi / 2
	const lost = math.Pi/2 - 0x1.921fb54442d18p0
	return g.op("Sin", g.add(g.sub(g.number(rounded), g.op("Abs", x)), g.number(lost)))
}

func (g *graph) tan(x tensor) tensor { return g.div(g.op("Sin", x), g.cos(x)) }

// atan brings its argument below 1, and halves the angle twice, after which Taylor's series converges fast.
func (g *graph) atan(x tensor) tensor {
	size, one := g.op("Abs", x), g.number(1)
	t := g.ifAbove(size, one, g.inverse(size), size)
	for range 2 {
		t = g.div(t, g.onePlus(g.op("Sqrt", g.onePlus(g.mul(t, t)))))
	}
	angle := g.oddSeries(t, func(k int) float64 { return 4 / float64(2*k+1) })
	return g.mul(g.op("Sign", x), g.ifAbove(size, one, g.sub(g.number(math.Pi/2), angle), angle))
}

// oddSeries is Σ (-1)ᵏ size(k) x²ᵏ⁺¹, with enough terms for its uses here.
func (g *graph) oddSeries(x tensor, size func(k int) float64) tensor {
	const terms = 12
	square, sum := g.mul(x, x), g.number(size(terms-1))
	for k := terms - 2; k >= 0; k-- {
		sum = g.sub(g.number(size(k)), g.mul(square, sum))
	}
	return g.mul(x, sum)
}

func (g *graph) asin(x tensor) tensor {
	return g.atan(g.div(x, g.op("Sqrt", g.mul(g.oneMinus(x), g.onePlus(x)))))
}

func (g *graph) acos(x tensor) tensor {
	return g.scale(2, g.atan(g.op("Sqrt", g.div(g.oneMinus(x), g.onePlus(x)))))
}

func (g *graph) cosh(x tensor) tensor {
	grown := g.op("Exp", g.op("Abs", x))
	return g.scale(0.5, g.add(grown, g.inverse(grown)))
}

// sinh does not subtract two exponentials, which would cancel near 0.
func (g *graph) sinh(x tensor) tensor { return g.mul(g.op("Tanh", x), g.cosh(x)) }

func (g *graph) sigmoid(x tensor) tensor { return g.inverse(g.onePlus(g.op("Exp", g.op("Neg", x)))) }

// softplus takes log(1 + y) as y·log(u)/(u - 1), in which the rounding of u = 1 + y cancels.
func (g *graph) softplus(x tensor) tensor {
	y, one := g.op("Exp", g.op("Neg", g.op("Abs", x))), g.number(1)
	u := g.onePlus(y)
	return g.add(g.op("Max", x, g.number(0)), g.ifAbove(u, one, g.mul(y, g.div(g.op("Log", u), g.sub(u, one))), y))
}

func (g *graph) erf(x tensor) tensor {
	size := g.op("Abs", x)
	near := g.oddSeries(x, func(k int) float64 { return 2 / math.SqrtPi / math.Gamma(float64(k+1)) / float64(2*k+1) })
	return g.ifAbove(size, g.number(0.5), g.mul(g.op("Sign", x), g.oneMinus(g.tail(size))), near)
}

func (g *graph) erfc(x tensor) tensor {
	tail := g.tail(g.op("Abs", x))
	return g.ifAbove(x, g.number(0), tail, g.sub(g.number(2), tail))
}

// tail is erfc for x ≥ 0. The factor (1 + 2x)·exp(x²)·erfc(x) hardly changes, and is a short Chebyshev series in
// x/(x + tailScale). Past tailEnd the function underflows.
func (g *graph) tail(x tensor) tensor {
	held := g.op("Min", x, g.number(tailEnd))
	t := g.sub(g.scale(tailStretch, g.div(held, g.add(held, g.number(tailScale)))), g.number(1))
	twice, later, last := g.add(t, t), g.number(0), g.number(0)
	series := tailSeries()
	for _, coefficient := range slices.Backward(series[1:]) { // Clenshaw's recurrence
		later, last = last, g.add(g.sub(g.number(coefficient), later), g.mul(twice, last))
	}
	factor := g.add(g.sub(g.number(series[0]), later), g.mul(t, last))
	return g.mul(g.div(factor, g.onePlus(g.add(x, x))), g.op("Exp", g.op("Neg", g.mul(x, x))))
}

const (
	tailScale, tailEnd = 4.0, 26.0
	tailStretch        = 2 * (tailEnd + tailScale) / tailEnd
)

// tailSeries interpolates that factor at Chebyshev's points.
func tailSeries() []float64 {
	const terms = 24
	series := make([]float64, terms)
	for j := range terms {
		angle := math.Pi * (float64(j) + 0.5) / terms
		share := (math.Cos(angle) + 1) / tailStretch
		x := tailScale * share / (1 - share)
		square := float64(x * x)
		factor := (1 + 2*x) * math.Erfc(x) * math.Exp(square) * (1 + math.FMA(x, x, -square))
		for k := range series {
			series[k] += 2 * factor * math.Cos(float64(k)*angle) / terms
		}
	}
	series[0] /= 2
	return series
}
