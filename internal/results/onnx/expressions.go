package onnx

import (
	"fmt"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// operators are the operations that ONNX Runtime has in float64.
var operators = map[expr.Op]string{
	expr.OpNeg: "Neg", expr.OpSin: "Sin", expr.OpTanh: "Tanh", expr.OpExp: "Exp", expr.OpLog: "Log", expr.OpSqrt: "Sqrt",
	expr.OpAbs: "Abs", expr.OpSign: "Sign", expr.OpAdd: "Add", expr.OpSub: "Sub", expr.OpMul: "Mul", expr.OpDiv: "Div",
	expr.OpPow: "Pow", expr.OpMin: "Min", expr.OpMax: "Max",
}

// leaves gives the tensor of a leaf that is no constant, or "" for one that it does not know.
type leaves func(expr.Expr) (tensor, error)

// emit gives a tensor for each root. It refuses by name an operation that it does not know.
func (g *graph) emit(leaf leaves, roots ...expr.Expr) ([]tensor, error) {
	done := map[expr.Expr]tensor{}
	for _, e := range expr.Sorted(roots...) {
		var args []tensor
		for _, arg := range e.Args() {
			args = append(args, done[arg])
		}
		var err error
		if done[e], err = g.emitOne(e, args, leaf); err != nil {
			return nil, err
		} else if done[e] == "" {
			return nil, fmt.Errorf("it holds the operation %q, which has no form in ONNX here", e.Op())
		}
	}
	results := make([]tensor, len(roots))
	for k, root := range roots {
		results[k] = done[root]
		if root.Op() == expr.OpConst {
			results[k] = g.spread(results[k])
		}
	}
	return results, nil
}

func (g *graph) emitOne(e expr.Expr, args []tensor, leaf leaves) (tensor, error) {
	value, isNumber := e.Number()
	switch op := e.Op(); {
	case isNumber:
		return g.number(value), nil
	case len(args) == 0:
		return leaf(e)
	case operators[op] != "":
		return g.op(operators[op], args...), nil
	case functions[op] != nil:
		return functions[op](g, args[0]), nil
	case op == expr.OpCall:
		return g.call(e, args)
	case op == expr.OpSelect:
		return g.ifAbove(args[0], g.number(0), args[1], args[2]), nil
	}
	return "", nil
}

// only gives the leaves of one kind from a list.
func only(kind expr.Op, list []tensor) leaves {
	return func(leaf expr.Expr) (tensor, error) {
		if leaf.Op() != kind {
			return "", nil
		}
		return list[leaf.ID()], nil
	}
}

// formulas gives expressions of the coordinates alone.
func (g *graph) formulas(at []tensor, roots ...expr.Expr) ([]tensor, error) {
	return g.emit(only(expr.OpCoord, at), roots...)
}

// solution writes what gives a model's outputs: its networks or its patches.
type solution struct {
	*graph
	ansatz     *networks.Ansatz
	parameters []float64
}

// evaluate gives expressions that Ansatz.Lower has rewritten, at points with a column for each coordinate. Their
// Column leaves stand for what was gathered from other points.
func (s solution) evaluate(at, gathered []tensor, lowered ...expr.Expr) (_ []tensor, err error) {
	var output func(expr.Expr) tensor
	if s.ansatz.Patches != nil {
		output, err = s.patchOutputs(at)
	} else {
		output, err = s.networkOutputs(at, lowered)
	}
	if err != nil {
		return nil, err
	}
	return s.emit(func(leaf expr.Expr) (tensor, error) {
		switch leaf.Op() {
		case expr.OpOutput:
			return output(leaf), nil
		case expr.OpColumn:
			return gathered[leaf.ID()], nil
		}
		return only(expr.OpCoord, at)(leaf)
	}, lowered...)
}
