package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/core/collapsed"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// collapsedPass is a network of one output on a batch, in collapsed Taylor mode. Its streams are arrays
// [points, lanes, neurons], with one lane for what is the same along all.
//
// The k-th derivative of σ(z) along a lane is σ'·zₖ + Rₖ, where the remainder Rₖ holds only lower derivatives of z. So
// the output's is the sum of the remainders, and of the inputs' derivatives, each times the output's slope in it. The
// highest order needs no lanes at all, and any weighted sum of derivatives goes forward as one stream.
type collapsedPass struct {
	builder
	*collapsed.Pass
	own     collapsed.Own
	inputs  node // as collapsed.Pass lists them, [inputs, points]
	weights networkBlocks[node]
	points  int

	values, remainders []expr.Expr // of each order, in the columns that hold the streams of z
	slope              expr.Expr   // σ'
	layers             []collapsedLayer
}

// networkBlocks holds something for each matrix [inputs, neurons] that a network's parameters are cut into.
type networkBlocks[T any] struct {
	own             []T // of the first layer, for each own feature
	weights, biases []T // of each layer; the first weights are those of the other inputs
}

func (n networkBlocks[T]) all() []T { return slices.Concat(n.own, n.weights, n.biases) }

type collapsedLayer struct {
	*emitter
	h, z     []node // the streams after and before the activation, of every order but the highest
	ofH, ofZ node   // the output's slopes in their values
}

// ownInputs are the derivatives of one order of an own feature, [coordinates, points].
func (p *collapsedPass) ownInputs(order, feature int) node {
	from := p.firstInput(order) + feature*p.own.Coordinates
	return slice(p.inputs, 0, from, from+p.own.Coordinates)
}

// otherInputs are the derivatives of one order of the other inputs, [inputs, lanes, points].
func (p *collapsedPass) otherInputs(order int) node {
	return graph.Reshape(slice(p.inputs, 0, p.firstInput(order)+p.own.Inputs(), p.firstInput(order+1)), p.others(), -1, p.points)
}

func (p *collapsedPass) others() int { return p.weights.weights[0].Shape().Dim(0) }

func (p *collapsedPass) firstInput(order int) int {
	return order*p.own.Inputs() + p.others()*(min(order, 1)+max(order-1, 0)*len(p.Lanes))
}

// pointsFirst turns an array [n, lanes, points] into a stream.
func pointsFirst(x node) node { return graph.TransposeAllAxes(x, 2, 1, 0) }

// asLanes turns a matrix [lanes, points] into a stream of one neuron, and asNeurons a matrix [neurons, points] into one of one lane.
func asLanes(x node) node   { return graph.InsertAxes(transposed(x), -1) }
func asNeurons(x node) node { return graph.InsertAxes(transposed(x), 1) }

// through multiplies a stream by a matrix, summing over the given axis of the matrix.
func through(stream, matrix node, axis int) node {
	shape := stream.Shape()
	return graph.Reshape(contract(graph.Reshape(stream, -1, shape.Dim(2)), 1, matrix, axis), shape.Dim(0), shape.Dim(1), -1)
}

// sumAlong sums a stream over its lanes or its neurons. On a CPU, XLA's own reductions take several times as long as
// this product, both to compile and to run.
func (p *collapsedPass) sumAlong(stream node, axis int) node {
	ones := p.filled(1, p.points, stream.Shape().Dim(axis))
	return graph.InsertAxes(graph.DotGeneral(ones, []int{1}, []int{0}, stream, []int{axis}, []int{0}), axis)
}

// firstLayer gives a stream of the first layer before its activation.
func (p *collapsedPass) firstLayer(order int) node {
	z := through(pointsFirst(p.otherInputs(order)), p.weights.weights[0], 0)
	for f, weights := range p.weights.own {
		if own := p.ownInputs(order, f); order == 0 {
			z = graph.Add(z, through(asNeurons(own), weights, 0))
		} else {
			z = graph.Add(z, graph.Mul(asLanes(own), graph.InsertAxes(weights, 0)))
		}
	}
	return z
}

// run carries the lanes forward through the hidden layers, and the output's slopes back.
func (p *collapsedPass) run(network networks.Network) {
	streams := make([]expr.Index, p.Order+1)
	for k := range streams {
		streams[k] = repeated(lane, k)
	}
	jet := network.NewJet(streams, func(int) bool { return false })
	for k, index := range streams {
		p.values = append(p.values, jet.Value(index))
		p.remainders = append(p.remainders, network.NewJet(streams, func(s int) bool { return s == k }).Value(index))
	}
	p.slope, p.layers = jet.Slope(""), make([]collapsedLayer, len(network.Hidden))
	for depth := range p.layers {
		l := &p.layers[depth]
		for k := range max(p.Order, 1) {
			if depth == 0 {
				l.z = append(l.z, p.firstLayer(k))
			} else {
				l.z = append(l.z, through(p.layers[depth-1].h[k], p.weights.weights[depth], 0))
			}
		}
		l.z[0] = graph.Add(l.z[0], graph.InsertAxes(p.weights.biases[depth], 0))
		l.emitter = p.emitter(func(leaf expr.Expr) node { return l.z[leaf.ID()] })
		for k := range l.z {
			l.h = append(l.h, l.emit(p.values[k]))
		}
	}
	slopes := graph.Reshape(p.weights.weights[len(p.layers)], 1, 1, -1)
	for depth := len(p.layers) - 1; depth >= 0; depth-- {
		l := &p.layers[depth]
		l.ofH, l.ofZ = slopes, graph.Mul(slopes, l.emit(p.slope))
		slopes = through(l.ofZ, p.weights.weights[depth], 1)
	}
}

// derivatives is the matrix [derivatives, points].
func (p *collapsedPass) derivatives() node {
	last, ofFirst := len(p.layers), graph.Reshape(p.layers[0].ofZ, p.points, -1)
	value := through(p.layers[last-1].h[0], p.weights.weights[last], 0)
	rows := []node{graph.Add(graph.Reshape(value, 1, -1), p.weights.biases[last])}
	for k := 1; k <= p.Order; k++ {
		sum := graph.ReduceSum(graph.Mul(graph.InsertAxes(contract(p.weights.weights[0], 1, ofFirst, 1), 1), p.otherInputs(k)), 0)
		for f, weights := range p.weights.own {
			sum = graph.Add(sum, graph.Mul(contract(weights, 1, ofFirst, 1), p.ownInputs(k, f)))
		}
		for _, l := range p.layers {
			if k > 1 {
				sum = graph.Add(sum, transposed(flatten(p.sumAlong(graph.Mul(l.ofH, l.emit(p.remainders[k])), 2))))
			}
		}
		rows = append(rows, sum)
	}
	return graph.Concatenate(rows, 0)
}

// weighted is Σ seed·derivative over every order from 1 and every lane, for each own feature and for the other inputs.
func (p *collapsedPass) weighted(seeds []node) (own []node, others node) {
	own = make([]node, p.own.Features)
	for k := 1; k <= p.Order; k++ {
		others = add(others, graph.ReduceSum(graph.Mul(p.otherInputs(k), graph.InsertAxes(seeds[k], 0)), 1))
		for f := range own {
			own[f] = add(own[f], graph.Mul(p.ownInputs(k, f), seeds[k]))
		}
	}
	return own, others
}

// jacobian differentiates Σ seed·derivative by the parameters, at each point on its own. The seeds are [derivatives, points].
func (p *collapsedPass) jacobian(all node) []jacobianBlock {
	last, seeds := len(p.layers), []node{row(all, 0)}
	// What the activations' remainders add to the collapsed stream, with the seeds in the columns after those of z.
	remainder, seedColumn := expr.Const(0), func(k int) expr.Expr { return expr.Column(p.Order + 1 + k) }
	for k := 1; k <= p.Order; k++ {
		seeds = append(seeds, slice(all, 0, 1+(k-1)*len(p.Lanes), 1+k*len(p.Lanes)))
		remainder = expr.Add(remainder, expr.Mul(seedColumn(k), p.remainders[k]))
	}
	// The collapsed stream as each layer takes it in, and before each activation.
	ownSums, otherSums := p.weighted(seeds)
	sums, before := make([]node, last+1), make([]node, last)
	for depth, l := range p.layers {
		if p.Order == 0 {
			break
		}
		if depth == 0 {
			sums[0] = asNeurons(otherSums)
			for f, weights := range p.weights.own {
				before[0] = add(before[0], through(asNeurons(ownSums[f]), weights, 0))
			}
		}
		before[depth] = add(before[depth], through(sums[depth], p.weights.weights[depth], 0))
		sums[depth+1] = graph.Mul(l.emit(p.slope), before[depth])
		for k := 1; k <= p.Order; k++ {
			l.emitted[seedColumn(k)] = asLanes(seeds[k])
		}
		if p.Order > 1 {
			sums[depth+1] = graph.Add(sums[depth+1], p.sumAlong(l.emit(remainder), 1))
		}
	}
	blocks := networkBlocks[jacobianBlock]{make([]jacobianBlock, p.own.Features), make([]jacobianBlock, last+1), make([]jacobianBlock, last+1)}
	ones, ofValue := p.filled(1, p.points, 1, 1), asLanes(seeds[0])
	blocks.weights[last].addOuter(add(graph.Mul(ofValue, p.layers[last-1].h[0]), sums[last]), ones)
	blocks.biases[last].addOuter(ones, ofValue)
	cotangents := []node{graph.Mul(ofValue, p.layers[last-1].ofH)}
	for depth, l := range slices.Backward(p.layers) {
		cotangents = p.pullBack(l, cotangents, remainder, before[depth])
		blocks.biases[depth].addOuter(ones, cotangents[0])
		blocks.weights[depth].addOuter(sums[depth], l.ofZ)
		for k, cotangent := range cotangents {
			if depth > 0 {
				blocks.weights[depth].addOuter(p.layers[depth-1].h[k], cotangent)
				cotangents[k] = through(cotangent, p.weights.weights[depth], 1)
			} else {
				blocks.weights[0].addOuter(pointsFirst(p.otherInputs(k)), cotangent)
			}
		}
	}
	for f := range blocks.own {
		blocks.own[f].addOuter(asNeurons(p.ownInputs(0, f)), cotangents[0])
		if p.Order > 0 {
			blocks.own[f].addOuter(asNeurons(ownSums[f]), p.layers[0].ofZ)
		}
		for k := 1; k < p.Order; k++ {
			blocks.own[f].rest = add(blocks.own[f].rest, graph.Mul(asLanes(p.ownInputs(k, f)), cotangents[k]))
		}
	}
	return blocks.all()
}

// pullBack turns the cotangents of a layer's streams after its activation into those before it. The collapsed stream,
// which is given as it stands before the activation, has the output's slopes for its cotangent.
func (p *collapsedPass) pullBack(l collapsedLayer, after []node, remainder expr.Expr, sum node) []node {
	next := 2*p.Order + 2
	column := func(x node) expr.Expr {
		next++
		l.emitted[expr.Column(next)] = x
		return expr.Column(next)
	}
	ofH := column(l.ofH)
	once, onLanes := expr.Mul(column(after[0]), p.values[0]), expr.Mul(ofH, remainder)
	if sum != nil {
		once = expr.Add(once, expr.Mul(expr.Mul(ofH, column(sum)), p.slope))
	}
	for k := 1; k < len(after); k++ {
		onLanes = expr.Add(onLanes, expr.Mul(column(after[k]), p.values[k]))
	}
	before := []node{l.emit(expr.Partial(once, expr.Column(0)))}
	for k := 1; k < p.Order; k++ {
		before = append(before, l.emit(expr.Partial(onLanes, expr.Column(k))))
	}
	if p.Order > 1 {
		before[0] = graph.Add(before[0], p.sumAlong(l.emit(expr.Partial(onLanes, expr.Column(0))), 1))
	}
	return before
}
