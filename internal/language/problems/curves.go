package problems

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/grids"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// MaxCurvePoints bounds the points of a curve.
const MaxCurvePoints = 1000

// callable is an entry of the curves table.
type callable struct {
	arguments []string
	at        func(args ...expr.Expr) expr.Expr
}

// curve is a function of one argument through given points. Beyond them it goes on in a straight line.
type curve struct {
	knots []float64
	// There is a piece before each knot and one after the last: a cubic in the distance from its start.
	starts       []float64
	coefficients [4][]float64
}

// readCurves reads the curves. It uses no coordinate, as the domain's ranges may use a curve.
func (p *Problem) readCurves(root *entry) error {
	for _, e := range root.get("curves").list() {
		if err := e.table("{ x = [0, 1, 2], y = [0, 1, 4] }", "x", "y", "file", "of", "columns", "smooth", "nearest"); err != nil {
			return err
		}
		if firstFunctions[syntax.Fold(e.key)] != nil {
			return e.fault("%q is a function already; choose another name", e.key)
		}
		method, err := readMethod(e)
		if err != nil {
			return err
		}
		read := p.readPoints
		if e.get("file") != nil || e.get("of") != nil {
			read = p.readGrid
		}
		if p.lookUp(e.key).curve, err = read(e, method); err != nil {
			return e.blame(err)
		}
	}
	return nil
}

func readMethod(e *entry) (grids.Method, error) {
	smooth, notSmooth := e.get("smooth").flag()
	nearest, notNearest := e.get("nearest").flag()
	switch err := cmp.Or(notSmooth, notNearest); {
	case smooth && nearest:
		return 0, e.fault("a curve cannot be both smooth and nearest; remove one")
	case smooth:
		return grids.Smooth, err
	case nearest:
		return grids.Nearest, err
	default:
		return grids.Linear, err
	}
}

func (p *Problem) readPoints(e *entry, method grids.Method) (*callable, error) {
	x, y := e.get("x").numbers(), e.get("y").numbers()
	if len(x) != len(y) || len(x) < 2 || len(x) > MaxCurvePoints || e.get("columns") != nil {
		return nil, fmt.Errorf(`expected x and y to be lists of 2 to %d plain numbers, and of one length; or file = "k.csv", of = ["x"]`, MaxCurvePoints)
	}
	for i := range len(x) - 1 {
		if x[i] >= x[i+1] {
			return nil, e.get("x").fault("%g follows %g; put the points in rising order, each once", x[i+1], x[i])
		}
	}
	if method == grids.Nearest {
		return p.tabulate(e, []string{"x"}, grids.Grid{Axes: [][]float64{x}, Values: y}, method), nil
	}
	c := newCurve(x, y, method == grids.Smooth)
	return &callable{[]string{"x"}, func(args ...expr.Expr) expr.Expr { return c.at(args[0]) }}, nil
}

func (s *scope) callCurve(n *syntax.Node, symbol *symbol) (value, error) {
	if symbol.curve == nil {
		return value{}, fmt.Errorf("%s, from [curves], has no value here; use numbers and constants", n.Text)
	}
	if names := symbol.curve.arguments; len(n.Args) != len(names) {
		return value{}, fmt.Errorf("%s takes %s, not %d, as in %[1]s(%[4]s)", n.Text, []string{"one argument", "two arguments", "three arguments"}[len(names)-1],
			len(n.Args), strings.Join(names, ", "))
	}
	args, err := s.values(n.Args)
	if err != nil {
		return value{}, err
	}
	return realValue(symbol.curve.at(args...)), nil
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
	slopes := grids.MonotoneSlopes(x, y)
	add(0, slopes[0], 0, 0)
	for i := range last {
		if a, b, width := slopes[i], slopes[i+1], x[i+1]-x[i]; smooth {
			add(i, a, (3*secant(i)-2*a-b)/width, (a+b-2*secant(i))/(width*width))
		} else {
			add(i, secant(i), 0, 0)
		}
	}
	add(last, slopes[last], 0, 0)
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
