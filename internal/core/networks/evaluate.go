package networks

import (
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// Evaluate gives expressions of fields and unknowns at points, in float64 and on every core.
func (a *Ansatz) Evaluate(parameters []float64, set points.Set, values ...expr.Expr) [][]float64 {
	lowered := make([]expr.Expr, len(values))
	for k, value := range values {
		lowered[k] = a.Lower(value)
	}
	return a.EvaluateLowered(parameters, set, lowered...)
}

// EvaluateLowered is Evaluate for expressions that Lower has rewritten.
func (a *Ansatz) EvaluateLowered(parameters []float64, set points.Set, lowered ...expr.Expr) [][]float64 {
	return a.NewEvaluator(lowered...).Run(parameters, set)
}

// Evaluator gives the same lowered expressions again and again, for any parameters and points.
type Evaluator struct {
	ansatz  *Ansatz
	count   int
	chunk   int // of points
	workers sync.Pool
	// The nonlocal leaves are gathered first, into the columns from firstColumn on.
	nonlocal    []expr.Expr
	firstColumn int
	ofLeaves    sync.Map // an Evaluator for each output's derivative that they reach
}

type worker struct {
	program *expr.Program
	passes  []*pass
}

// NewEvaluator prepares expressions that Lower has rewritten.
func (a *Ansatz) NewEvaluator(lowered ...expr.Expr) *Evaluator {
	// A layer's streams should stay in the cache, and those of the widest networks within the memory.
	const usual, mostFloats = 72, 1 << 22
	lowered, nonlocal, firstColumn := points.AsColumns(lowered)
	floats := 1
	for k, wanted := range a.Wanted(lowered...) {
		n := a.Networks[k]
		floats += len(Streams(wanted)) * slices.Max(append([]int{len(n.Inputs), n.Outputs}, n.Hidden...))
	}
	return &Evaluator{ansatz: a, count: len(lowered), chunk: min(max(mostFloats/floats, 1), usual), nonlocal: nonlocal, firstColumn: firstColumn,
		workers: sync.Pool{New: func() any { return &worker{expr.Compile(lowered...), a.passes(lowered)} }}}
}

// Run gives a column for each expression, in float64 and on every core.
func (e *Evaluator) Run(parameters []float64, set points.Set) [][]float64 {
	if len(e.nonlocal) > 0 {
		set = e.Gatherer(parameters).WithColumns(set, e.nonlocal, e.firstColumn)
	}
	chunk := e.chunk
	results, unknowns := make([][]float64, e.count), parameters[e.ansatz.Weights():]
	for k := range results {
		results[k] = make([]float64, set.Len())
	}
	linear.Share((set.Len()+chunk-1)/chunk, true, func(i int) {
		w, part := e.workers.Get().(*worker), set.Slice(i*chunk, min((i+1)*chunk, set.Len()))
		defer e.workers.Put(w)
		for _, p := range w.passes {
			p.run(parameters, part)
		}
		others := e.ansatz.leaves(w.passes, part)
		for k, column := range w.program.Run(part.Len(), func(leaf expr.Expr) []float64 {
			if leaf.Op() == expr.OpUnknown {
				return slices.Repeat(unknowns[leaf.ID():][:1], part.Len())
			}
			return others(leaf)
		}) {
			copy(results[k][i*chunk:], column)
		}
	})
	return results
}

// Gatherer takes the outputs at other points, for these parameters.
func (e *Evaluator) Gatherer(parameters []float64) *points.Gatherer {
	return &points.Gatherer{Unknowns: parameters[e.ansatz.Weights():], Fields: func(leaf expr.Expr, set points.Set) []float64 {
		own, ok := e.ofLeaves.Load(leaf)
		if !ok {
			own, _ = e.ofLeaves.LoadOrStore(leaf, e.ansatz.NewEvaluator(leaf))
		}
		return own.(*Evaluator).Run(parameters, set)[0]
	}}
}

func (a *Ansatz) leaves(passes []*pass, part points.Set) func(expr.Expr) []float64 {
	return func(leaf expr.Expr) []float64 {
		if leaf.Op() != expr.OpOutput {
			return part.Leaf(leaf)
		}
		network, row := a.Locate(leaf.ID())
		p := passes[network]
		return p.z[p.position[leaf.Index()]][row*part.Len():]
	}
}
