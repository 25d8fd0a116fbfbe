package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"

	"github.com/dcpinn/dcpinn/internal/core/collapsed"
)

// dual is a collapsed.Device. Each of the engine's devices has a share of every batch.
type dual struct {
	collapsed.Layout
	engine *Engine
	spans  []networkBlocks[span] // of each network, among the parameters in the devices' order
	order  []int                 // the ansatz's number for each of those parameters
	rows   int

	derive, linearise, combine *graph.Graph
	system                     dampedSystem

	number   array   // of each device
	point    []array // the parameters and the passes' inputs
	jacobian []array
	gram     array
}

// NewDual compiles the steps of Gauss-Newton in its dual form.
func (e *Engine) NewDual(layout collapsed.Layout) (collapsed.Device, error) {
	if err := e.Backend.Load(); err != nil {
		return nil, err
	}
	d := &dual{Layout: layout, engine: e}
	d.arrange()
	for _, batch := range d.Batches {
		d.rows += batch.Points
	}
	return d, guard("compiling Gauss-Newton's dual step", func() {
		d.compile()
		d.number, d.system = e.deviceNumbers(), e.newDampedSystem(d.rows)
	})
}

// arrange cuts each layer into matrices [inputs, neurons].
func (d *dual) arrange() {
	cut := func(rows, columns int, position func(row, column int) int) span {
		s := span{len(d.order), rows, columns}
		for i := range rows * columns {
			d.order = append(d.order, position(i/columns, i%columns))
		}
		return s
	}
	for k, layers := range d.Ansatz.Layers() {
		var spans networkBlocks[span]
		weights := func(depth, from, count int) span {
			l := layers[depth]
			return cut(count, l.Out, func(input, neuron int) int { return l.Start + neuron*l.In + from + input })
		}
		own := d.Own[k]
		for f := range own.Features {
			spans.own = append(spans.own, weights(0, f*own.Coordinates, own.Coordinates))
		}
		spans.weights = []span{weights(0, own.Inputs(), layers[0].In-own.Inputs())}
		for depth := 1; depth < len(layers); depth++ {
			spans.weights = append(spans.weights, weights(depth, 0, layers[depth].In))
		}
		for _, l := range layers {
			spans.biases = append(spans.biases, cut(1, l.Out, func(_, neuron int) int { return l.Biases() + neuron }))
		}
		d.spans = append(d.spans, spans)
	}
	cut(1, len(d.Ansatz.UnknownScales), func(_, k int) int { return d.Ansatz.Weights() + k })
}

// passes takes the parameters and then each pass's inputs, and runs the passes of every batch.
func (d *dual) passes(b builder, point []node) [][]*collapsedPass {
	all, inputs := make([][]*collapsedPass, len(d.Batches)), point[1:]
	for i, batch := range d.Batches {
		all[i] = make([]*collapsedPass, len(batch.Passes))
		for k, pass := range batch.Passes {
			if pass == nil {
				continue
			}
			spans := d.spans[k]
			p := &collapsedPass{builder: b, Pass: pass, own: d.Own[k], inputs: inputs[0], points: inputs[0].Shape().Dim(1),
				weights: networkBlocks[node]{split(point[0], spans.own, nil), split(point[0], spans.weights, nil), split(point[0], spans.biases, nil)}}
			p.run(d.Ansatz.Networks[k])
			all[i][k], inputs = p, inputs[1:]
		}
	}
	return all
}

func (d *dual) compile() {
	e, unknowns := d.engine, len(d.Ansatz.UnknownScales)
	point, seeds := []shapes.Shape{e.shape(len(d.order))}, []shapes.Shape{}
	var points []int
	for _, batch := range d.Batches {
		share, count := batch.Points/e.devices(), unknowns
		for _, pass := range batch.Passes {
			if pass != nil {
				point, count = append(point, e.shape(len(pass.Inputs), share)), count+pass.Derivatives()
			}
		}
		seeds, points = append(seeds, e.shape(count, share)), append(points, batch.Points)
	}
	d.derive = e.compile("derivatives", point, func(b builder, in []node) (out []node) {
		for _, p := range slices.Concat(d.passes(b, in)...) {
			if p != nil {
				out = append(out, p.derivatives())
			}
		}
		return out
	})
	var blocks [][]jacobianBlock
	var kept []shapes.Shape
	number := shapes.Make(dtypes.Int32)
	d.linearise = e.compile("gram", slices.Concat(point, seeds, []shapes.Shape{number}), func(b builder, in []node) (out []node) {
		for i, passes := range d.passes(b, in) {
			blocks = append(blocks, d.blocks(b, passes, in[len(point)+i]))
		}
		for _, block := range slices.Concat(blocks...) {
			for _, x := range block.nodes() {
				if !slices.Contains(out, x) {
					out, kept = append(out, x), append(kept, x.Shape())
				}
			}
		}
		gram := b.gram(blocks, points, in[len(in)-1])
		return append(out, gram, b.diagonal(gram))
	})
	d.combine = e.compile("combination", append(kept, e.shape(d.rows), number), func(b builder, in []node) []node {
		return []node{d.combination(b, blocks, in[:len(kept)], in[len(kept)], in[len(kept)+1])}
	})
}

// blocks are a batch's part of the Jacobian, in the order of the parameters.
func (d *dual) blocks(b builder, passes []*collapsedPass, seeds node) (blocks []jacobianBlock) {
	next := 0
	for k, p := range passes {
		if p == nil {
			blocks = append(blocks, make([]jacobianBlock, len(d.spans[k].all()))...)
			continue
		}
		for _, block := range p.jacobian(slice(seeds, 0, next, next+p.Derivatives())) {
			blocks = append(blocks, block.settled())
		}
		next += p.Derivatives()
	}
	if end := seeds.Shape().Dim(0); next < end {
		blocks = append(blocks, jacobianBlock{outers: [][2]node{{b.filled(1, seeds.Shape().Dim(1), 1), transposed(slice(seeds, 0, next, end))}}})
	}
	return blocks
}

// combination is Jᵀ·y. The blocks are those of the graph that made J, whose distinct nodes have become these inputs.
func (d *dual) combination(b builder, blocks [][]jacobianBlock, inputs []node, y, device node) node {
	given := map[node]node{}
	input := func(x node) node {
		if given[x] == nil {
			given[x] = inputs[len(given)]
		}
		return given[x]
	}
	var sums []node
	for _, spans := range d.spans {
		for _, s := range spans.all() {
			sums = append(sums, b.filled(0, s.rows*s.columns))
		}
	}
	if unknowns := len(d.Ansatz.UnknownScales); unknowns > 0 {
		sums = append(sums, b.filled(0, unknowns))
	}
	from := 0
	for i, batch := range d.Batches {
		share := b.tile(graph.Reshape(slice(y, 0, from, from+batch.Points), b.g.NumDevices(), -1, 1), device)
		for k, block := range blocks[i] {
			sums[k] = add(sums[k], block.mapped(input).combined(share))
		}
		from += batch.Points
	}
	return b.sumDevices(graph.Concatenate(sums, 0))
}

func (d *dual) Derivatives(parameters []float64, inputs [][]collapsed.Columns) (derivatives [][]collapsed.Columns, err error) {
	arranged := make([]float64, len(d.order))
	for i, position := range d.order {
		arranged[i] = parameters[position]
	}
	err = guard("taking derivatives", func() {
		free(d.point...)
		d.point = []array{d.engine.upload(arranged)}
		for _, columns := range slices.Concat(inputs...) {
			if columns != nil {
				d.point = append(d.point, d.engine.share(columns))
			}
		}
		results := run(d.derive, d.point...)
		defer free(results...)
		next := 0
		for _, batch := range d.Batches {
			own := make([]collapsed.Columns, len(batch.Passes))
			for k, pass := range batch.Passes {
				if pass != nil {
					own[k], next = collect(results[next]), next+1
				}
			}
			derivatives = append(derivatives, own)
		}
	})
	return derivatives, err
}

func (d *dual) Gram(seeds []collapsed.Seeds) (diagonal []float64, err error) {
	err = guard("forming the Gram matrix", func() {
		free(append(d.jacobian, d.gram)...)
		var shares []array
		for _, s := range seeds {
			shares = append(shares, d.engine.share(append(slices.Concat(s.Networks...), s.Unknowns...)))
		}
		results := run(d.linearise, slices.Concat(d.point, shares, []array{d.number})...)
		last := len(results) - 1
		d.jacobian, d.gram, diagonal = results[:last-1:last-1], results[last-1], download(results[last])
		free(append(shares, results[last])...)
	})
	return diagonal, err
}

func (d *dual) Solve(damping, residuals []float64) (y, step []float64, err error) {
	err = guard("solving for a step", func() {
		if !d.system.factor(d.gram, damping) {
			return
		}
		y = d.system.solve(residuals)
		copies := d.engine.upload(y)
		combined := run(d.combine, append(d.jacobian, copies, d.number)...)[0]
		step = make([]float64, len(d.order))
		for i, value := range download(combined) {
			step[d.order[i]] = value
		}
		free(copies, combined)
	})
	return y, step, err
}

func (d *dual) Close() {
	free(slices.Concat(d.point, d.jacobian, []array{d.gram, d.number})...)
	d.system.close()
	for _, g := range []*graph.Graph{d.derive, d.linearise, d.combine} {
		g.Finalize()
	}
}
