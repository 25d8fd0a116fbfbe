package problems

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// MaxCurvePoints bounds the points of a curve.
const MaxCurvePoints = 1000

// curve is a function of one argument through given points. Beyond them it goes on in a straight line.
type curve struct {
	knots []float64
	// There is a piece before each knot and one after the last: a cubic in the distance from its start.
	starts       []float64
	coefficients [4][]float64
}

func (p *Problem) readCurves(root *entry) error {
	for _, e := range root.get("curves").list() {
		if err := e.table("{ x = [0, 1, 2], y = [0, 1, 4] }", "x", "y", "smooth"); err != nil {
			return err
		}
		if hasName(functionNames(), e.key) {
			return e.fault("%q is a function already; choose another name", e.key)
		}
		x, y := e.get("x").numbers(), e.get("y").numbers()
		if len(x) != len(y) || len(x) < 2 || len(x) > MaxCurvePoints {
			return e.fault("expected x and y to be lists of 2 to %d plain numbers, and of one length", MaxCurvePoints)
		}
		for i := range len(x) - 1 {
			if x[i] >= x[i+1] {
				return e.get("x").fault("%g follows %g; put the points in rising order, each once", x[i+1], x[i])
			}
		}
		var smooth, ok bool
		if given := e.get("smooth"); given != nil {
			if smooth, ok = given.value.(bool); !ok {
				return given.fault("expected true or false, without quotes")
			}
		}
		p.lookUp(e.key).curve = newCurve(x, y, smooth)
	}
	return nil
}

// numbers is nil unless e is a list of finite numbers.
func (e *entry) numbers() []float64 {
	if e == nil {
		return nil
	}
	items, _ := e.value.([]any)
	numbers := make([]float64, len(items))
	for i, item := range items {
		if whole, ok := item.(int64); ok {
			item = float64(whole)
		}
		number, ok := item.(float64)
		if !ok || math.IsNaN(number) || math.IsInf(number, 0) {
			return nil
		}
		numbers[i] = number
	}
	return numbers
}

// newCurve joins points by lines or, if smooth, by Fritsch and Butland's cubics, which rise wherever the points do.
func newCurve(x, y []float64, smooth bool) *curve {
	c, last := &curve{knots: x}, len(x)-1
	add := func(i int, linear, square, cubic float64) {
		c.starts = append(c.starts, x[i])
		for power, value := range []float64{y[i], linear, square, cubic} {
			c.coefficients[power] = append(c.coefficients[power], value)
		}
	}
	secant := func(i int) float64 { return (y[i+1] - y[i]) / (x[i+1] - x[i]) }
	var spline interp.FritschButland
	_ = spline.Fit(x, y) // it has no error to return
	slope := func(i int) float64 {
		if i == 0 || i == last {
			return secant(min(i, last-1))
		}
		return spline.PredictDerivative(x[i])
	}
	add(0, slope(0), 0, 0)
	for i := range last {
		if a, b, width := slope(i), slope(i+1), x[i+1]-x[i]; smooth {
			add(i, a, (3*secant(i)-2*a-b)/width, (a+b-2*secant(i))/(width*width))
		} else {
			add(i, secant(i), 0, 0)
		}
	}
	add(last, slope(last), 0, 0)
	return c
}

func (c *curve) at(x expr.Expr) expr.Expr {
	distance, value := expr.Sub(x, ofPiece(x, c.knots, c.starts)), expr.Const(0)
	for _, coefficients := range slices.Backward(c.coefficients[:]) {
		value = expr.Add(ofPiece(x, c.knots, coefficients), expr.Mul(distance, value))
	}
	return value
}

// ofPiece is values[k], where k knots lie below x.
func ofPiece(x expr.Expr, knots, values []float64) expr.Expr {
	if len(knots) == 0 {
		return expr.Const(values[0])
	}
	half := len(knots) / 2
	return expr.Select(expr.Sub(x, expr.Const(knots[half])), ofPiece(x, knots[half+1:], values[half+1:]), ofPiece(x, knots[:half], values[:half+1]))
}
