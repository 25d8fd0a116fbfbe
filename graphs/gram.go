package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"
)

// jacobianBlock holds, for each point, the slopes of its row in one matrix of parameters [inputs, neurons]. They are
// kept as a few outer products where they can be, since the product of two such rows costs inputs + neurons, and not
// inputs × neurons. The zero value is a block of zeros.
type jacobianBlock struct {
	outers [][2]node // [points, inputs] and [points, neurons]
	rest   node      // [points, inputs, neurons], or nil
}

// addOuter adds the sum over the lanes of the outer products of two streams. A nil one stands for zero.
func (j *jacobianBlock) addOuter(in, out node) {
	switch {
	case in == nil:
	case in.Shape().Dim(1) == 1:
		j.outers = append(j.outers, [2]node{flatten(in), flatten(out)})
	default:
		j.rest = add(j.rest, graph.DotGeneral(in, []int{1}, []int{0}, out, []int{1}, []int{0}))
	}
}

// writtenOut is the block with no outer products, and with its rest as a matrix of a row for each point.
func (j jacobianBlock) writtenOut() jacobianBlock {
	sum := j.rest
	if sum != nil && sum.Rank() == 2 {
		return j
	}
	for _, pair := range j.outers {
		sum = add(sum, graph.Mul(graph.InsertAxes(pair[0], -1), graph.InsertAxes(pair[1], 1)))
	}
	return jacobianBlock{rest: flatten(sum)}
}

// settled has only outer products, or only a matrix.
func (j jacobianBlock) settled() jacobianBlock {
	if j.rest == nil {
		return j
	}
	return j.writtenOut()
}

// nodes lists the parts of a settled block.
func (j jacobianBlock) nodes() (all []node) {
	if j.rest != nil {
		return []node{j.rest}
	}
	for _, pair := range j.outers {
		all = append(all, pair[:]...)
	}
	return all
}

// mapped changes each of the nodes, in the order of that list.
func (j jacobianBlock) mapped(change func(node) node) jacobianBlock {
	if j.rest != nil {
		return jacobianBlock{rest: change(j.rest)}
	}
	outers := slices.Clone(j.outers)
	for k, pair := range outers {
		outers[k] = [2]node{change(pair[0]), change(pair[1])}
	}
	return jacobianBlock{outers: outers}
}

// times is j·otherᵀ for two settled blocks, or nil if that is zero.
func (j jacobianBlock) times(other jacobianBlock) (product node) {
	if len(j.nodes()) == 0 || len(other.nodes()) == 0 {
		return nil
	}
	if j.rest != nil || other.rest != nil {
		return contract(j.writtenOut().rest, 1, other.writtenOut().rest, 1)
	}
	for _, a := range j.outers {
		for _, b := range other.outers {
			product = add(product, graph.Mul(contract(a[0], 1, b[0], 1), contract(a[1], 1, b[1], 1)))
		}
	}
	return product
}

// combined is the sum of a settled block's rows, each times an element of y [points, 1], as a vector, or nil if that is zero.
func (j jacobianBlock) combined(y node) (sum node) {
	if j.rest != nil {
		return graph.Reshape(contract(y, 0, j.rest, 0), -1)
	}
	for _, pair := range j.outers {
		sum = add(sum, graph.Reshape(contract(pair[0], 0, graph.Mul(y, pair[1]), 0), -1))
	}
	return sum
}

// gram is the upper triangle of J·Jᵀ, from each batch's settled blocks at this device's share of its points.
func (b builder) gram(batches [][]jacobianBlock, points []int, device node) node {
	whole := make([][]jacobianBlock, len(batches))
	for k, blocks := range batches {
		for _, block := range blocks {
			whole[k] = append(whole[k], block.mapped(func(x node) node { return b.gather(x, device) }))
		}
	}
	var strips []node
	for k, own := range batches {
		var parts []node
		for other, blocks := range whole {
			part := b.filled(0, points[k]/b.g.NumDevices(), points[other])
			for i, block := range blocks {
				if other >= k {
					part = add(part, own[i].times(block))
				}
			}
			parts = append(parts, part)
		}
		strips = append(strips, b.gather(graph.Concatenate(parts, 1), device))
	}
	return graph.Concatenate(strips, 0)
}
