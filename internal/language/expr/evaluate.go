package expr

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

var unary = [...]func(float64) float64{
	OpNeg: func(a float64) float64 { return -a }, OpSin: math.Sin, OpCos: math.Cos, OpTan: math.Tan, OpAsin: math.Asin,
	OpAcos: math.Acos, OpAtan: math.Atan, OpSinh: math.Sinh, OpCosh: math.Cosh, OpTanh: math.Tanh, OpExp: math.Exp,
	OpLog: math.Log, OpSqrt: math.Sqrt, OpAbs: math.Abs, OpErf: math.Erf, OpErfc: math.Erfc, OpSign: sign,
	OpSoftplus: func(a float64) float64 { return max(a, 0) + math.Log1p(math.Exp(-math.Abs(a))) },
	OpSigmoid:  func(a float64) float64 { return 1 / (1 + math.Exp(-a)) },
}

func sign(a float64) float64 {
	if a == 0 || math.IsNaN(a) {
		return a
	}
	return math.Copysign(1, a)
}

func compute(op Op, a, b, c float64) float64 {
	switch op {
	case OpAdd:
		return a + b
	case OpSub:
		return a - b
	case OpMul:
		return a * b
	case OpDiv:
		return a / b
	case OpPow:
		if b == 2 {
			return a * a // the same number, many times sooner
		}
		return math.Pow(a, b)
	case OpMin:
		return min(a, b)
	case OpMax:
		return max(a, b)
	case OpSelect:
		if a > 0 {
			return b
		}
		return c
	}
	return unary[op](a)
}

// Program evaluates expressions in float64 at many points at once. It reuses its memory, so it serves one
// goroutine.
type Program struct {
	steps      []step
	roots      []int
	operations []int // the steps that are neither leaves nor constants
	hasCalls   bool
	values     [][]float64
}

type step struct {
	part    Expr
	op      Op
	args    [3]int
	isWhole bool // it has a value for every point at once, as a leaf and a root have
}

func (s step) isLeaf() bool { return s.op != OpConst && s.op.Arity() == 0 }

// Compile prepares roots for evaluation.
func Compile(roots ...Expr) *Program {
	p, position := &Program{}, map[Expr]int{}
	for i, part := range Sorted(roots...) {
		position[part] = i
		s := step{part: part, op: part.Op()}
		for k, arg := range part.Args() {
			s.args[k] = position[arg]
		}
		if s.op.Arity() > 0 {
			p.operations = append(p.operations, i)
		}
		s.isWhole, p.hasCalls = s.isLeaf(), p.hasCalls || s.op == OpCall
		p.steps = append(p.steps, s)
	}
	for _, root := range roots {
		p.roots, p.steps[position[root]].isWhole = append(p.roots, position[root]), true
	}
	p.values = make([][]float64, len(p.steps))
	return p
}

// MostPoints is as many as Run can take with 128 MiB for the values of all the parts.
func (p *Program) MostPoints() int { return max((1<<24)/max(len(p.steps), 1), 1) }

// Run gives each root's values at n points, from the n values that leaf gives for each leaf but the constants.
// The result is good until the next Run.
func (p *Program) Run(n int, leaf func(Expr) []float64) [][]float64 {
	// The parts between the leaves and the roots are kept for only a block of points, which stays in the nearest cache.
	block := min(n, 256)
	if p.hasCalls { // which may share their points among the cores
		block = n
	}
	for i, s := range p.steps {
		size := block
		if s.isWhole {
			size = n
		}
		switch {
		case s.isLeaf():
			p.values[i] = leaf(s.part)[:n]
		case cap(p.values[i]) >= size:
			p.values[i] = p.values[i][:size]
		case s.op == OpConst:
			value, _ := s.part.Number()
			p.values[i] = slices.Repeat([]float64{value}, size)[:size:size]
		default:
			p.values[i] = make([]float64, size)
		}
	}
	for from := 0; from < n; from += block {
		p.runBlock(from, min(block, n-from))
	}
	results := make([][]float64, len(p.roots))
	for i, root := range p.roots {
		results[i] = p.values[root]
	}
	return results
}

func (p *Program) runBlock(from, n int) {
	of := func(i int) []float64 {
		if p.steps[i].isWhole {
			return p.values[i][from:][:n]
		}
		return p.values[i][:n]
	}
	for _, i := range p.operations {
		s := &p.steps[i]
		if s.op == OpCall {
			f, orders := s.part.Function()
			f.Evaluate(of(i), orders, [3][]float64{of(s.args[0]), of(s.args[1]), of(s.args[2])})
		} else {
			apply(s.op, of(i), of(s.args[0]), of(s.args[1]), of(s.args[2]))
		}
	}
}

// RunAll is Run for any number of points. It takes a large set in chunks, as a program holds every part's value at every point.
func (p *Program) RunAll(n int, leaf func(Expr) []float64) [][]float64 {
	chunk := p.MostPoints()
	if n <= chunk {
		return p.Run(n, leaf)
	}
	leaves, results := map[Expr][]float64{}, make([][]float64, len(p.roots))
	for from := 0; from < n; from += chunk {
		for k, column := range p.Run(min(chunk, n-from), func(e Expr) []float64 {
			if leaves[e] == nil {
				leaves[e] = leaf(e)
			}
			return leaves[e][from:]
		}) {
			results[k] = append(results[k], column...)
		}
	}
	return results
}

func apply(op Op, out, a, b, c []float64) {
	a, b, c = a[:len(out)], b[:len(out)], c[:len(out)]
	switch op {
	case OpAdd:
		linear.Add(out, a, b)
	case OpSub:
		linear.Subtract(out, a, b)
	case OpMul:
		linear.Multiply(out, a, b)
	case OpTanh:
		linear.Tanh(out, a)
	case OpNeg:
		for j := range out {
			out[j] = -a[j]
		}
	default:
		for j := range out {
			out[j] = compute(op, a[j], b[j], c[j])
		}
	}
}

// At evaluates expressions of the coordinates alone at one point.
func (p *Program) At(point []float64) []float64 {
	columns := p.Run(1, func(leaf Expr) []float64 { return point[leaf.ID():] })
	values := make([]float64, len(columns))
	for i, column := range columns {
		values[i] = column[0]
	}
	return values
}
