package expr

import (
	"math"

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
	steps  []step
	roots  []int
	values [][]float64
}

type step struct {
	part Expr
	op   Op
	args [3]int
}

// Compile prepares roots for evaluation.
func Compile(roots ...Expr) *Program {
	p, position := &Program{}, map[Expr]int{}
	for i, part := range Sorted(roots...) {
		position[part] = i
		s := step{part: part, op: part.Op()}
		for k, arg := range part.Args() {
			s.args[k] = position[arg]
		}
		p.steps = append(p.steps, s)
	}
	for _, root := range roots {
		p.roots = append(p.roots, position[root])
	}
	p.values = make([][]float64, len(p.steps))
	return p
}

// MostPoints is as many as Run can take with 128 MiB for the values of all the parts.
func (p *Program) MostPoints() int { return max((1<<24)/max(len(p.steps), 1), 1) }

// Run gives each root's values at n points, from the n values that leaf gives for each leaf but the constants.
// The result is good until the next Run.
func (p *Program) Run(n int, leaf func(Expr) []float64) [][]float64 {
	for i, s := range p.steps {
		if s.op != OpConst && s.op.Arity() == 0 {
			p.values[i] = leaf(s.part)[:n]
			continue
		}
		fresh := cap(p.values[i]) < n
		if fresh {
			p.values[i] = make([]float64, n)
		}
		out := p.values[i][:n]
		p.values[i] = out
		switch {
		case s.op == OpCall:
			f, orders := s.part.Function()
			f.Evaluate(out, orders, [3][]float64{p.values[s.args[0]], p.values[s.args[1]], p.values[s.args[2]]})
		case s.op != OpConst:
			apply(s.op, out, p.values[s.args[0]], p.values[s.args[1]], p.values[s.args[2]])
		case fresh:
			value, _ := s.part.Number()
			for j := range out {
				out[j] = value
			}
		}
	}
	results := make([][]float64, len(p.roots))
	for i, root := range p.roots {
		results[i] = p.values[root]
	}
	return results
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
