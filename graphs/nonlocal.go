package graphs

import (
	"maps"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// remote gives some nonlocal leaves of a tiling, from points of its own: those at which a field is taken, or the nodes of an
// integral. They are one tile, of which each device has a copy. Its values are gathered into the tiling's points before
// those are visited, and their cotangents are scattered back afterwards.
type remote struct {
	*tiling
	given  []expr.Expr // the leaves, one for each row
	sums   int         // of an integral
	packed []float64   // its columns; for an integral, then each node's weight and the number of its sum
}

// mostRemotePoints bounds the points of all remotes together, as each holds its streams at every layer.
const mostRemotePoints = 1 << 20

// layRemotes fixes the nodes of each integral, as they lie for these values of the unknowns' parameters.
func (l *loss) layRemotes(unknowns []float64) error {
	gatherer, total := &points.Gatherer{Unknowns: unknowns, IsCoarse: true}, 0
	var lay func(t *tiling)
	lay = func(t *tiling) {
		t.owners = map[expr.Expr][]float64{}
		for _, leaves := range groupByPoint(t.gathered) {
			if total > mostRemotePoints {
				return
			}
			r, more := l.newRemote(gatherer, t, leaves)
			r.tiles, r.width, r.devices, total = 1, ceilDiv(r.Points.Len(), 8)*8, 1, total+r.Points.Len()
			lay(r.tiling)
			for k, column := range append(r.columns(), more...) {
				padding := 0.0 // of the weights
				if k < len(r.leaves) {
					padding = column[0]
				}
				r.packed = append(append(r.packed, column...), slices.Repeat([]float64{padding}, r.width-len(column))...)
			}
			t.remotes, l.remotes = append(t.remotes, r), append(l.remotes, r)
		}
	}
	for _, t := range l.tilings {
		lay(t)
	}
	if total > mostRemotePoints {
		return faults.New("the integrals would take the network at over %d points in each step; lower train.points, or leave the optimiser to auto", mostRemotePoints)
	}
	return nil
}

// groupByPoint puts together the fields that are taken at one point, which share a pass through the networks.
func groupByPoint(leaves []expr.Expr) (groups [][]expr.Expr) {
	for _, leaf := range leaves {
		field, point := leaf.At()
		k := slices.IndexFunc(groups, func(group []expr.Expr) bool {
			otherField, other := group[0].At()
			return leaf.Op() == expr.OpAt && field.Of() == otherField.Of() && maps.Equal(point, other)
		})
		if k < 0 {
			k, groups = len(groups), append(groups, nil)
		}
		groups[k] = append(groups[k], leaf)
	}
	return groups
}

// newRemote lays out the points from which some nonlocal leaves take their values, and notes the parent's owners. For an integral
// it also gives two more columns: each node's weight, and the number of its sum.
func (l *loss) newRemote(gatherer *points.Gatherer, parent *tiling, leaves []expr.Expr) (r *remote, more [][]float64) {
	moves := expr.Point{}
	for _, move := range parent.Moves {
		moves[move.Coordinate] = move.Value
	}
	r = &remote{given: leaves}
	var batch Batch
	first := expr.Moved(leaves[0], moves)
	distinct, owners := gatherer.Reached(first, parent.Points)
	switch _, point := first.At(); {
	case first.Op() == expr.OpIntegral:
		rule := gatherer.Rule(first, distinct)
		if rule.Nodes.Len() == 0 { // all lie in holes
			rule = points.Quadrature{Body: expr.Const(0), Nodes: distinct.Slice(0, 1), Weights: []float64{0}, Sums: []int{0}}
		}
		batch, r.sums, more = Batch{Points: rule.Nodes, Rows: []expr.Expr{rule.Body}}, distinct.Len(), [][]float64{rule.Weights, asFloats(rule.Sums)}
	case expr.Uses(first, expr.OpUnknown):
		batch.Points = parent.Points
		for i := range owners {
			owners[i] = i
		}
		for _, c := range slices.Sorted(maps.Keys(point)) {
			batch.Moves = append(batch.Moves, problems.Pin{Coordinate: c, Value: point[c]})
		}
	default:
		batch.Points = distinct
	}
	for _, leaf := range leaves {
		parent.owners[leaf] = asFloats(owners)
		if r.sums == 0 {
			field, _ := leaf.At()
			batch.Rows = append(batch.Rows, field)
		}
	}
	// What a leaf owes to the unknowns is among the sensitivities of the term's own rows.
	r.tiling = tilingBy(batch, l.ansatz, func(row expr.Expr) []expr.Sensitivity { return expr.Sensitivities(row, expr.OpOutput) }, true)
	return r, more
}

func asFloats(numbers []int) []float64 {
	values := make([]float64, len(numbers))
	for i, number := range numbers {
		values[i] = float64(number)
	}
	return values
}

// reach builds the remotes of one loss.
type reach struct {
	builder
	*loss
	parameters []node
	inputs     []node // the packed columns of each remote
}

func (l *loss) newReach(b builder, parameters, turned, inputs []node) reach {
	b.turned = map[node]node{}
	for j, part := range parameters {
		b.turned[part] = turned[j]
	}
	return reach{b, l, parameters, inputs}
}

// gather takes a tiling's points [tiles, leaves, width], and puts each gathered leaf's values in place of its owners. Unless there
// are none, it also gives the function that takes their cotangents [tiles, gathered, width] to gradients by the split parameters.
func (r reach) gather(t *tiling, tiles node) (filled node, scatter func(cotangents node) []node) {
	if len(t.gathered) == 0 {
		return tiles, nil
	}
	first := len(t.leaves) - len(t.gathered)
	of := func(all node, offset int, leaf expr.Expr) node {
		k := offset + slices.Index(t.gathered, leaf)
		return slice(all, 1, k, k+1)
	}
	columns, sizes := make([]node, len(t.gathered)), map[expr.Expr]int{}
	var pulls []func(ofValues []node) []node
	for _, own := range t.remotes {
		values, pull := r.valuesOf(own)
		for k, leaf := range own.given {
			columns[slices.Index(t.gathered, leaf)], sizes[leaf] = take(values[k], of(tiles, first, leaf)), values[k].Shape().Size()
		}
		pulls = append(pulls, pull)
	}
	return graph.Concatenate(append([]node{slice(tiles, 1, 0, first)}, columns...), 1), func(cotangents node) (gradients []node) {
		for k, own := range t.remotes {
			var ofValues []node
			for _, leaf := range own.given {
				ofValues = append(ofValues, r.sumInto(sizes[leaf], of(tiles, first, leaf), of(cotangents, 0, leaf)))
			}
			gradients = addAll(gradients, pulls[k](ofValues))
		}
		return gradients
	}
}

// valuesOf gives a vector for each of a remote's leaves, and the function that takes their cotangents to gradients.
func (r reach) valuesOf(own *remote) (values []node, pull func(ofValues []node) []node) {
	packed := graph.Reshape(r.inputs[slices.Index(r.remotes, own)], len(own.packed)/own.width, own.width)
	filled, scatter := r.gather(own.tiling, graph.InsertAxes(slice(packed, 0, 0, len(own.leaves)), 0))
	v := r.engine.evaluate(r.builder, r.ansatz, own.tiling, r.parameters, graph.Reshape(filled, len(own.leaves), own.width))
	rows := v.residuals()
	for k := range own.Rows {
		values = append(values, graph.Reshape(row(rows, k), own.width))
	}
	weights := func() node { return row(packed, len(own.leaves)) }
	sums := func() node { return row(packed, len(own.leaves)+1) }
	if own.sums > 0 {
		values[0] = r.sumInto(own.sums, sums(), graph.Mul(weights(), rows))
	}
	return values, func(ofValues []node) []node {
		for k, vector := range ofValues {
			ofValues[k] = graph.InsertAxes(vector, 0)
			if own.sums > 0 {
				ofValues[k] = graph.Mul(weights(), take(vector, sums()))
			}
		}
		gradients := v.gradient(r.stack(ofValues, own.width))
		if scatter != nil {
			gradients = addAll(gradients, scatter(graph.InsertAxes(v.cotangentsOfGathered(), 0)))
		}
		return gradients
	}
}

// sumInto adds each value to the element of a vector of zeros whose number stands at the same place.
func (b builder) sumInto(size int, numbers, values node) node {
	return graph.ScatterSum(b.filled(0, size), asIndices(numbers), graph.Reshape(values, values.Shape().Size()), false, false)
}

// cotangentsOfGathered is the matrix [gathered, width].
func (v *evaluation) cotangentsOfGathered() node {
	rows := make([]node, len(v.tiling.gathered))
	for k, leaf := range v.tiling.gathered {
		rows[k] = v.ofGathered[leaf]
	}
	return v.stack(rows, v.tiling.width)
}

// addAll adds two lists of gradients, of which the first may be nil.
func addAll(sums, more []node) []node {
	more = slices.Clone(more)
	for j, sum := range sums {
		more[j] = add(sum, more[j])
	}
	return more
}
