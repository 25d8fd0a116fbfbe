package variational

import (
	"math"
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// role is what a row is for.
type role int

const (
	cost       role = iota // part of the objective
	summand                // the body of an integral
	watched                // no part of the merit. Its factors are set from outside.
	stabiliser             // an equality that has only a mild penalty
	anchor                 // a mild penalty on the change within a stage
	equality
	inequality
)

func (r role) isConstraint() bool { return r >= stabiliser }

// row is an expression at each point of a site, with its first and second derivatives by the leaves.
type row struct {
	role          role
	value         expr.Expr
	name          string // of the term or the bound that it stands for, if it is an equality or an inequality
	isBound       bool   // on a pointwise field
	leastSoftness float64
	size          float64 // or 0, to be measured

	leaves []int // that it has a slope by
	bends  []int // the pairs that it has a second derivative by
	// products has for a constraint the pair of each two of its leaves.
	products [][]int

	values          []float64
	slopes, seconds [][]float64
	factors         []float64 // of its slopes, in the latest gradient
	number, first   int       // its place among the rows, and that of its multipliers if it is a constraint
}

// pair is two leaves, the lower first.
type pair [2]int

// formulas evaluate a site's rows. In their programs the l-th leaf is the unknown l, the parts that no variable changes are
// columns, and the width by which kinks are rounded is the coordinate 0.
type formulas struct {
	rows   []*row
	leaves []expr.Expr
	pairs  []pair // in which the Hessian is not 0

	kinks   []*kink
	ofKinks []expr.Expr // the argument and the radius of each

	known                       []expr.Expr
	columns                     [][]float64
	ofValues, ofDerivatives     *sync.Pool
	values, derivatives         [][]float64
	valueCount, derivativeCount int
}

var rounding = expr.Coord(0)

func (pr *Programme) newFormulas(rows []*row) formulas {
	f := formulas{rows: rows}
	var values, derivatives []expr.Expr
	for _, r := range rows {
		values = append(values, f.rewritten(r.value))
	}
	for k, r := range rows {
		value := values[k]
		if r.role == cost || r.role == summand {
			values[k], value = pr.rounded(value, &f)
		}
		var seconds []expr.Expr
		slopes := expr.Gradient(value, expr.OpUnknown)
		for _, s := range slopes {
			r.leaves, derivatives = append(r.leaves, s.Leaf.ID()), append(derivatives, s.Slope)
			for _, second := range expr.Gradient(s.Slope, expr.OpUnknown) {
				if second.Leaf.ID() >= s.Leaf.ID() {
					r.bends, seconds = append(r.bends, f.pairOf(s.Leaf.ID(), second.Leaf.ID())), append(seconds, second.Slope)
				}
			}
		}
		derivatives = append(derivatives, seconds...)
		for k := 0; r.role.isConstraint() && k < len(r.leaves); k++ {
			r.products = append(r.products, nil)
			for _, other := range r.leaves[:k+1] {
				r.products[k] = append(r.products[k], f.pairOf(r.leaves[k], other))
			}
		}
	}
	values = append(values, f.ofKinks...)
	f.ofValues, f.valueCount = &sync.Pool{New: func() any { return expr.Compile(values...) }}, len(values)
	f.ofDerivatives, f.derivativeCount = &sync.Pool{New: func() any { return expr.Compile(derivatives...) }}, len(derivatives)
	return f
}

func (f *formulas) pairOf(a, b int) int { return indexIn(&f.pairs, pair{min(a, b), max(a, b)}) }

// indexIn gives the index of an item in a list, and first appends the item if the list lacks it.
func indexIn[T comparable](list *[]T, item T) int {
	if k := slices.Index(*list, item); k >= 0 {
		return k
	}
	*list = append(*list, item)
	return len(*list) - 1
}

func (f *formulas) rewritten(e expr.Expr) expr.Expr {
	varying := map[expr.Expr]expr.Expr{}
	written := func(part expr.Expr) expr.Expr {
		if varying[part].Exists() {
			return varying[part]
		}
		if part.Op() == expr.OpConst {
			return part
		}
		return expr.Column(indexIn(&f.known, part))
	}
	for _, part := range expr.Sorted(e) {
		args := part.Args()
		if len(args) == 0 && expr.Uses(part, expr.OpField, expr.OpUnknown) {
			varying[part] = expr.Unknown(indexIn(&f.leaves, part))
		} else if slices.ContainsFunc(args, func(arg expr.Expr) bool { return varying[arg].Exists() }) {
			for i, arg := range args {
				args[i] = written(arg)
			}
			varying[part] = part.With(args...)
		}
	}
	return written(e)
}

// prepare works out what is known at the points, and makes room for the rest.
func (f *formulas) prepare(set points.Set) {
	f.columns = set.Evaluate(f.known...)
	f.values, f.derivatives = numbers.Zeros(f.valueCount, set.Len()), numbers.Zeros(f.derivativeCount, set.Len())
	f.prepareKinks(f.values[len(f.rows):], set.Len())
	left := f.derivatives
	for k, r := range f.rows {
		r.values, r.slopes, r.seconds = f.values[k], left[:len(r.leaves)], left[len(r.leaves):][:len(r.bends)]
		left, r.factors = left[len(r.leaves)+len(r.bends):], make([]float64, set.Len())
	}
}

func (f *formulas) evaluate(inputs [][]float64, width float64) {
	f.run(f.ofValues, f.values, inputs, width)
}

// differentiate gives the rows their derivatives at the latest evaluation. It gives 0 for a derivative that is not finite, as
// that of a length is where the vector is 0.
func (f *formulas) differentiate(inputs [][]float64, width float64, multipliers []float64) {
	for _, k := range f.kinks {
		k.linearise(multipliers)
	}
	f.run(f.ofDerivatives, f.derivatives, inputs, width)
	for _, column := range f.derivatives {
		for i, value := range column {
			if !(math.Abs(value) <= math.MaxFloat64) {
				column[i] = 0
			}
		}
	}
}

func (f *formulas) run(programs *sync.Pool, outputs, inputs [][]float64, width float64) {
	const chunk = 1024 // points, whose parts then stay in the cache
	if len(outputs) == 0 {
		return
	}
	count := len(outputs[0])
	widths := slices.Repeat([]float64{width}, min(count, chunk))
	linear.Share((count+chunk-1)/chunk, count > 4*chunk, func(k int) {
		program, from := programs.Get().(*expr.Program), k*chunk
		defer programs.Put(program)
		for j, column := range program.Run(min(chunk, count-from), func(leaf expr.Expr) []float64 {
			switch leaf.Op() {
			case expr.OpUnknown:
				return inputs[leaf.ID()][from:]
			case expr.OpColumn:
				return f.columns[leaf.ID()][from:]
			}
			return widths
		}) {
			copy(outputs[j][from:], column)
		}
	})
}
