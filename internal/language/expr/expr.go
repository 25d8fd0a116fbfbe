// Package expr holds mathematical expressions. From one expression come its derivatives, its float64 value and,
// in other packages, its compiled graph.
//
// Expressions are immutable and interned: two that are built alike are ==, so they serve as map keys and
// whatever they share is computed once.
package expr

import (
	"math"
	"unique"
)

// Op says what an expression does.
type Op uint8

// Leaves come first, then functions of one argument, of two, and of three.
const (
	OpConst    Op = iota
	OpCoord       // a coordinate of the point
	OpUnknown     // a number to learn
	OpColumn      // a number that comes with each point: an observation or part of a normal
	OpField       // a derivative of one of the problem's fields
	OpOutput      // a derivative of one of a network's outputs
	OpVariable    // what an integral runs over
	OpAt          // a derivative of a field or an output, at another point
	OpIntegral    // the mean of an expression as some variables run from 0 to 1
	OpNeg
	OpSin
	OpCos
	OpTan
	OpAsin
	OpAcos
	OpAtan
	OpSinh
	OpCosh
	OpTanh
	OpExp
	OpLog
	OpSqrt
	OpAbs
	OpErf
	OpErfc
	OpSign
	OpSoftplus
	OpSigmoid
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpPow
	OpMin
	OpMax
	OpSelect // the second argument where the first is positive, else the third
	OpCall   // a Function, with 0 for the arguments that it does not take
	OpCount  // is no operation: it counts them
)

var opNames = [OpCount]string{"const", "coord", "unknown", "column", "field", "output", "variable", "at", "integral", "neg", "sin", "cos", "tan", "asin",
	"acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "abs", "erf", "erfc", "sign", "softplus", "sigmoid", "add", "sub",
	"mul", "div", "pow", "min", "max", "select", "call"}

func (op Op) String() string { return opNames[op] }

// Arity is the number of arguments that op takes.
func (op Op) Arity() int {
	switch {
	case op < OpNeg:
		return 0
	case op < OpAdd:
		return 1
	case op < OpSelect:
		return 2
	}
	return 3
}

// Expr is an expression. The zero Expr stands for "none".
type Expr struct{ handle unique.Handle[node] }

type node struct {
	op        Op
	id        int
	bits      uint64 // a constant, whose NaN would never equal itself; an integral's count of variables; a call's orders
	of, index Index
	args      [3]Expr // those of a leaf are hidden from walks
	function  Function
}

func intern(n node) Expr { return Expr{unique.Make(n)} }

// Const is a number.
func Const(value float64) Expr {
	if value == 0 {
		value = 0 // drops the sign of -0
	}
	return intern(node{op: OpConst, bits: math.Float64bits(value)})
}

// Coord is the id-th coordinate.
func Coord(id int) Expr { return intern(node{op: OpCoord, id: id}) }

// Unknown is the id-th number to learn.
func Unknown(id int) Expr { return intern(node{op: OpUnknown, id: id}) }

// Column is the id-th number that comes with each point.
func Column(id int) Expr { return intern(node{op: OpColumn, id: id}) }

// Field is the id-th field, a function of the coordinates in of.
func Field(id int, of Index) Expr { return intern(node{op: OpField, id: id, of: of}) }

// Output is the id-th network output, a function of the coordinates in of.
func Output(id int, of Index) Expr { return intern(node{op: OpOutput, id: id, of: of}) }

// Exists tells e from the zero Expr.
func (e Expr) Exists() bool { return e != Expr{} }

// Op is what e does.
func (e Expr) Op() Op { return e.handle.Value().op }

// ID is the number of the coordinate, unknown, column, field or output that the leaf e stands for.
func (e Expr) ID() int { return e.handle.Value().id }

// Index is the derivative that a field or output leaf stands for.
func (e Expr) Index() Index { return e.handle.Value().index }

// Of lists the coordinates that a field, an output or a nonlocal leaf depends on.
func (e Expr) Of() Index { return e.handle.Value().of }

// Args returns e's arguments.
func (e Expr) Args() []Expr {
	args := e.handle.Value().args
	return args[:e.Op().Arity()]
}

// Number returns e's value, if e is a constant.
func (e Expr) Number() (float64, bool) {
	n := e.handle.Value()
	return math.Float64frombits(n.bits), n.op == OpConst
}

// Is tells whether e is the given constant.
func (e Expr) Is(value float64) bool {
	number, ok := e.Number()
	return ok && number == value
}
