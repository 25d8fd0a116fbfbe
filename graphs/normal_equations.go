package graphs

import (
	"fmt"
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"
	"github.com/gomlx/gomlx/pkg/core/tensors"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// normalWidth is the number of points that one call of a program takes. It is fixed, so that nothing is compiled again when
// points are added or an inequality becomes active.
const normalWidth = 4 * exactTerms

// normalPrograms are a Gauss-Newton step for networks of one shape. They are always in float64, on one device.
type normalPrograms struct {
	outputs, rows, zeros, times, transposedTimes *graph.Graph
	system                                       *deviceSystem
}

// normalMatrices are the Jacobian, in tiles [parameters, normalWidth], and JᵀJ. An engine holds only the latest.
type normalMatrices struct {
	tiles    []array
	heights  []int
	square   array
	diagonal []float64
	err      error // the first failure, which outlasts them
}

func (m *normalMatrices) free() {
	free(append(m.tiles, m.square)...)
	*m = normalMatrices{err: m.err}
}

// normal is a residuals.Device.
type normal struct {
	*normalPrograms
	*normalMatrices
	inputs           []expr.Expr // of each network, stream and input
	leaves           int
	weights, columns int
}

// NewNormal prepares Gauss-Newton's normal equations for rows that depend on the given output leaves.
func (e *Engine) NewNormal(ansatz *networks.Ansatz, leaves []expr.Expr) (residuals.Device, error) {
	if err := e.Backend.Load(); err != nil {
		return nil, err
	}
	if e.normals == nil {
		e.normals, e.matrices = map[string]*normalPrograms{}, &normalMatrices{}
	}
	streams, inputs, key := streamsOf(ansatz, leaves)
	n := &normal{normalMatrices: e.matrices, inputs: inputs, leaves: len(leaves), weights: ansatz.Weights(), columns: ansatz.Size()}
	key = fmt.Sprint(key, " ", n.columns)
	n.normalPrograms = e.normals[key]
	if n.normalPrograms != nil {
		return n, nil
	}
	return n, guard("compiling Gauss-Newton's step", func() {
		n.normalPrograms = e.compileNormal(ansatz, streams, leaves, len(inputs))
		e.normals[key] = n.normalPrograms
	})
}

func (e *Engine) compileNormal(ansatz *networks.Ansatz, streams [][]expr.Index, leaves []expr.Expr, inputs int) *normalPrograms {
	columns, seeded := ansatz.Size(), inputs+len(leaves)
	compile := func(name string, build func(builder, []node) []node, dimensions ...[]int) *graph.Graph {
		var all []shapes.Shape
		for _, each := range dimensions {
			all = append(all, shapes.Make(dtypes.Float64, each...))
		}
		return e.compileOn(1, dtypes.Float64, name, all, build)
	}
	outputs := func(b builder, in []node) []node {
		passes, values := b.plainPasses(ansatz, streams, in[0], in[1]), make([]node, len(leaves))
		for i, leaf := range leaves {
			network, r := ansatz.Locate(leaf.ID())
			values[i] = passes[network].output(r, leaf.Index())
		}
		return []node{b.stack(values, normalWidth)}
	}
	rows := func(b builder, in []node) []node {
		var parts []node
		for _, block := range b.jacobian(ansatz, streams, leaves, in[0], slice(in[1], 0, 0, seeded)) {
			parts = append(parts, graph.Reshape(block, -1, normalWidth))
		}
		if end := in[1].Shape().Dim(0); end > seeded {
			parts = append(parts, slice(in[1], 0, seeded, end)) // the unknowns' columns
		}
		tile := graph.Concatenate(parts, 0)
		square := contract(tile, 1, tile, 1)
		if !e.Backend.FastFloat64() {
			square = b.splitSquare(tile)
		}
		square = graph.Add(in[2], square)
		return []node{tile, square, b.diagonal(square)}
	}
	product := func(axis int) func(builder, []node) []node {
		return func(_ builder, in []node) []node { return []node{contract(in[0], axis, in[1], 0)} }
	}
	weights, tile := []int{ansatz.Weights()}, []int{columns, normalWidth}
	return &normalPrograms{
		outputs:         compile("outputs", outputs, weights, []int{inputs, normalWidth}),
		rows:            compile("rows", rows, weights, []int{seeded + len(ansatz.UnknownScales), normalWidth}, []int{columns, columns}),
		zeros:           compile("zeros", func(b builder, _ []node) []node { return []node{b.filled(0, columns, columns)} }),
		times:           compile("times", product(0), tile, []int{columns}),
		transposedTimes: compile("transposed_times", product(1), tile, []int{normalWidth}),
		system:          e.newDeviceSystem(dtypes.Float64, columns)}
}

func (p *normalPrograms) close() {
	for _, g := range []*graph.Graph{p.outputs, p.rows, p.zeros, p.times, p.transposedTimes} {
		g.Finalize()
	}
	p.system.close()
}

// do keeps the first failure, after which it does nothing.
func (n *normal) do(doing string, work func()) {
	if n.err == nil {
		n.err = guard(doing, work)
	}
}

func (n *normal) Err() error { return n.err }

// eachTile uploads the inputs' streams at some points, and then more columns, a tile at a time. Past the last point the
// streams repeat the first, so that they stay finite, and the others are 0.
func (n *normal) eachTile(parameters []float64, set points.Set, more [][]float64, visit func(from, count int, weights, tile array)) {
	columns, weights := append(set.Evaluate(n.inputs...), more...), array{vectorOf(dtypes.Float64, parameters[:n.weights])}
	defer free(weights)
	for from := 0; from < set.Len(); from += normalWidth {
		count, packed := min(normalWidth, set.Len()-from), make([]float64, len(columns)*normalWidth)
		for i, column := range columns {
			own := packed[i*normalWidth:][:normalWidth]
			copy(own, column[from:][:count])
			if i < len(n.inputs) {
				floats.AddConst(column[0], own[count:])
			}
		}
		tile := array{tensors.FromFlatDataAndDimensions(packed, len(columns), normalWidth)}
		visit(from, count, weights, tile)
		free(tile)
	}
}

// nans is what a failed device gives.
func nans(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func (n *normal) Outputs(parameters []float64, set points.Set) [][]float64 {
	columns := make([][]float64, n.leaves)
	for k := range columns {
		columns[k] = nans(set.Len())
	}
	n.do("taking the networks' outputs", func() {
		n.eachTile(parameters, set, nil, func(from, count int, weights, tile array) {
			values := fetch(n.outputs, weights, tile)
			for k, column := range columns {
				copy(column[from:], values[k*normalWidth:][:count])
			}
		})
	})
	return columns
}

func (n *normal) Clear() {
	n.free()
	n.diagonal = make([]float64, n.columns)
	n.do("clearing the normal matrix", func() { n.square = run(n.zeros)[0] })
}

func (n *normal) Append(parameters []float64, set points.Set, seeds [][]float64) {
	n.do("forming the normal matrix", func() {
		n.eachTile(parameters, set, seeds, func(_, count int, weights, tile array) {
			results := run(n.rows, weights, tile, n.square)
			defer free(n.square, results[2])
			n.tiles, n.heights, n.square, n.diagonal = append(n.tiles, results[0]), append(n.heights, count), results[1], download(results[2])
		})
	})
}

func (n *normal) Diagonal() []float64 { return n.diagonal }

func (n *normal) Times(v []float64) (product []float64) {
	vector := array{vectorOf(dtypes.Float64, v)}
	defer free(vector)
	for k, tile := range n.tiles {
		own := nans(normalWidth)
		n.do("multiplying by the Jacobian", func() { own = fetch(n.times, tile, vector) })
		product = append(product, own[:n.heights[k]]...)
	}
	return product
}

func (n *normal) TransposedTimes(r []float64) []float64 {
	product := make([]float64, n.columns)
	n.do("multiplying by the Jacobian", func() {
		for k, tile := range n.tiles {
			padded := make([]float64, normalWidth)
			r = r[copy(padded, r[:n.heights[k]]):]
			vector := array{vectorOf(dtypes.Float64, padded)}
			floats.Add(product, fetch(n.transposedTimes, tile, vector))
			free(vector)
		}
	})
	return product
}

func (n *normal) Damped(damping []float64) (_ leastsquares.Descent, factored bool) {
	n.do("factoring the normal matrix", func() { factored = n.system.factor(n.square, damping) })
	return func(gradient []float64) []float64 {
		step := nans(n.columns)
		n.do("solving for a step", func() { step = n.system.solve(gradient) })
		floats.Scale(-1, step)
		return step
	}, factored
}
