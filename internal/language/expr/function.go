package expr

import (
	"fmt"
	"slices"
)

// Function is a table or a shape: a function of up to three numbers that is too large to write out. Its values must be
// comparable, and safe to use from many goroutines.
type Function interface {
	// Name is that in the problem, by which a model's file finds it again.
	Name() string
	// Evaluate gives a derivative at as many points as out holds.
	Evaluate(out []float64, orders Orders, args [3][]float64)
	// Vanishes tells a derivative that is 0 wherever it exists.
	Vanishes(Orders) bool
	// Enclose bounds all that Evaluate gives over a box. The bounds may be infinite.
	Enclose(orders Orders, low, high [3]float64) (least, most float64)
	// Breaks lists, in rising order, the values of an argument at which the function changes its form.
	Breaks(argument int) []float64
}

// Orders counts the derivatives by each argument of a Function.
type Orders [3]int

const mostOrder = 255

// Call is a function of one to three arguments.
func Call(f Function, args ...Expr) Expr {
	return call(f, Orders{}, slices.Concat(args, Constants(make([]float64, 3-len(args)))))
}

func call(f Function, orders Orders, args []Expr) Expr {
	if f.Vanishes(orders) {
		return Const(0)
	}
	var numbers [3][]float64
	for i, arg := range args {
		number, ok := arg.Number()
		if !ok {
			return callNode(f, orders, args)
		}
		numbers[i] = []float64{number}
	}
	value := []float64{0}
	f.Evaluate(value, orders, numbers)
	return Const(value[0])
}

func callNode(f Function, orders Orders, args []Expr) Expr {
	return intern(node{op: OpCall, function: f, bits: uint64(orders[0] | orders[1]<<8 | orders[2]<<16), args: [3]Expr(args)})
}

// Function gives what a call calls, and which derivative of it. It is nil for any other operation.
func (e Expr) Function() (Function, Orders) {
	n := e.handle.Value()
	return n.function, Orders{int(n.bits & mostOrder), int(n.bits >> 8 & mostOrder), int(n.bits >> 16 & mostOrder)}
}

// unbound stands for a function that has been read from a file by its name.
type unbound struct {
	Function
	name string
}

func (u unbound) Name() string { return u.name }

// Bind gives the calls in an expression that was read from a file their functions. find gives nil for a name that it lacks.
func Bind(e Expr, find func(name string) Function) (Expr, error) {
	if !e.Exists() || !Uses(e, OpCall) {
		return e, nil
	}
	rebuilt := map[Expr]Expr{}
	for _, part := range Sorted(e) {
		args := part.Args()
		for i, arg := range args {
			args[i] = rebuilt[arg]
		}
		switch f, orders := part.Function(); {
		case len(args) == 0:
			rebuilt[part] = part
		case f == nil:
			rebuilt[part] = part.With(args...)
		case find(f.Name()) == nil:
			return e, fmt.Errorf("an expression uses the table %q, which does not exist", f.Name())
		default:
			rebuilt[part] = call(find(f.Name()), orders, args)
		}
	}
	return rebuilt[e], nil
}
