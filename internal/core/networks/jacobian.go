package networks

import (
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// Jacobian differentiates by the weights, at each point on its own, a combination of the outputs' derivatives.
// It is graphs.Jacobian with nothing to compile.
type Jacobian struct {
	ansatz *Ansatz
	leaves []expr.Expr
	width  int
	tapes  sync.Pool // of one for each network
}

// NewJacobian prepares the Jacobian of Σ seed·leaf over the given output leaves, in tiles of a width.
func (a *Ansatz) NewJacobian(leaves []expr.Expr, width int) *Jacobian {
	return &Jacobian{a, leaves, width, sync.Pool{New: func() any {
		var tapes []*tape
		for k, p := range a.passes(leaves) {
			tapes = append(tapes, newTape(a.Networks[k], p))
		}
		return &tapes
	}}}
}

// Tile writes the matrix [weights, width] into out, for at most that many points with a column of seeds for each
// leaf. The leaves must include each network's value. Tiles may be asked for from many goroutines.
func (j *Jacobian) Tile(out, weights []float64, set points.Set, seeds [][]float64) error {
	const chunk = 64 // points, whose streams at every layer should stay in the cache
	tapes := j.tapes.Get().(*[]*tape)
	defer j.tapes.Put(tapes)
	for from := 0; from < set.Len(); from += chunk {
		n := min(chunk, set.Len()-from)
		for _, t := range *tapes {
			t.forward(weights, set.Slice(from, from+n))
		}
		for i, leaf := range j.leaves {
			network, row := j.ansatz.Locate(leaf.ID())
			t := (*tapes)[network]
			copy(t.cotangents[slices.Index(t.streams, leaf.Index())][row*n:][:n], seeds[i][from:])
		}
		for _, t := range *tapes {
			t.reverse(weights, n, func(weight int) []float64 { return out[weight*j.width+from:][:n] })
		}
	}
	for row := range slices.Chunk(out[:len(weights)*j.width], j.width) {
		clear(row[set.Len():])
	}
	return nil
}

// tape is a pass that keeps what the reverse pass needs of each layer.
type tape struct {
	*pass
	jet        *expr.Program // the streams of σ(z), then those of σ'(z)
	pull       *expr.Program // the cotangents of z, from the streams of σ'(z) and then the cotangents of σ(z)
	in, slopes [][][]float64 // of each layer
	cotangents [][]float64   // of the streams after the affine map of the layer in hand
}

func newTape(network Network, p *pass) *tape {
	count := len(p.streams)
	t := &tape{pass: p, cotangents: make([][]float64, count)}
	jet := network.NewJet(p.streams, func(int) bool { return false })
	activated, pulled := make([]expr.Expr, 2*count), slices.Repeat([]expr.Expr{expr.Const(0)}, count)
	for s, index := range p.streams {
		activated[s], activated[count+s] = jet.Value(index), jet.Slope(index)
		for _, split := range index.Splits() {
			target, slope := slices.Index(p.streams, split.Left), expr.Column(slices.Index(p.streams, split.Right))
			pulled[target] = expr.Add(pulled[target], expr.Scale(split.Count, expr.Mul(slope, expr.Column(count+s))))
		}
	}
	for range p.layers {
		t.in, t.slopes = append(t.in, make([][]float64, count)), append(t.slopes, make([][]float64, count))
	}
	t.jet, t.pull = expr.Compile(activated...), expr.Compile(pulled...)
	return t
}

// forward leaves the last layer's cotangents at zero.
func (t *tape) forward(weights []float64, set points.Set) {
	n, count := set.Len(), len(t.streams)
	t.in[0] = t.inputStreams(set)
	for depth, l := range t.layers[:len(t.layers)-1] {
		t.affine(l, weights, t.in[depth], n)
		streams := t.jet.Run(l.Out*n, func(leaf expr.Expr) []float64 { return t.z[leaf.ID()] })
		for s := range count {
			t.in[depth+1][s] = append(t.in[depth+1][s][:0], streams[s]...)
			t.slopes[depth][s] = append(t.slopes[depth][s][:0], streams[count+s]...)
		}
	}
	for s := range t.cotangents {
		t.cotangents[s] = zeroed(t.cotangents[s], t.layers[len(t.layers)-1].Out*n)
	}
}

// reverse writes each weight's derivatives at the n points where rowOf says.
func (t *tape) reverse(weights []float64, n int, rowOf func(weight int) []float64) {
	cotangents := t.cotangents
	for depth, l := range slices.Backward(t.layers) {
		for neuron := range l.Out {
			copy(rowOf(l.Biases()+neuron), cotangents[0][neuron*n:])
			for i := range l.In {
				row := rowOf(l.Start + neuron*l.In + i)
				linear.Multiply(row, cotangents[0][neuron*n:], t.in[depth][0][i*n:])
				for s := 1; s < len(cotangents); s++ {
					linear.Accumulate(row, cotangents[s][neuron*n:], t.in[depth][s][i*n:])
				}
			}
		}
		if depth > 0 {
			t.multiply(l.matrix(weights).T(), cotangents, n)
			columns := slices.Concat(t.slopes[depth-1], t.z)
			cotangents = t.pull.Run(l.In*n, func(leaf expr.Expr) []float64 { return columns[leaf.ID()] })
		}
	}
}
