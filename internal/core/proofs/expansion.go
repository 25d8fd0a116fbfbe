package proofs

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// network is one of a model's networks, made ready for a tape.
type network struct {
	inputs     []int // steps
	layers     []layer
	activation expr.Op // one with no series leaves the network unbounded
	gated      bool    // the activation is multiplied by its argument
}

type layer struct {
	weights, sizes linear.Matrix // sizes are the weights' absolute values
	biases         []float64
}

// expansion is the power series of a network's outputs about the middle of a box. It holds in every part of that
// box too, and never changes.
type expansion struct {
	around  [MaxCoordinates]ball // each variable's centre and unit
	used    perAxis              // the share of each unit that the box takes up
	outputs []taylor
	// If there are no outputs, these say why.
	blame doubt
	fork  assumption
}

// expander expands networks, for one goroutine.
type expander struct {
	*algebra
	neurons []taylor
	gate    taylor
	// A layer's values before and after its affine map, with a row for each neuron.
	coefficients, doubts [2][]float64
}

func (x *expander) room(side, neurons int) (coefficients, doubts linear.Matrix) {
	resized := func(buffer *[]float64, columns int) linear.Matrix {
		*buffer = append((*buffer)[:0], make([]float64, neurons*columns)...)
		return linear.Dense(neurons, columns, *buffer)
	}
	return resized(&x.coefficients[side], x.size()), resized(&x.doubts[side], len(doubt{}))
}

func row(m linear.Matrix, i int) []float64 { return m.Data[i*m.Columns:][:m.Columns] }

// expand fills in e, given an analytic machine that has been started on e's variables.
func (x *expander) expand(e *expansion, n *network, inputs *machine) {
	h, doubtsOfH := x.room(0, len(n.inputs))
	for i, step := range n.inputs {
		input := inputs.enclosure(step)
		if !input.span.known() {
			e.blame, e.fork = input.doubt, input.fork
			return
		}
		copy(row(h, i), input.c)
		copy(row(doubtsOfH, i), input.doubt[:])
	}
	for depth, l := range n.layers {
		neurons := x.affine(l, h, doubtsOfH)
		if depth == len(n.layers)-1 {
			for _, output := range neurons {
				output.c = slices.Clone(output.c)
				e.outputs = append(e.outputs, output)
			}
			return
		}
		h, doubtsOfH = x.room(0, len(neurons))
		for first := 0; first < len(neurons); first += lanes {
			some := neurons[first:min(first+lanes, len(neurons))]
			var activated [lanes]taylor
			for k := range some {
				x.trim(&some[k])
				activated[k].c = row(h, first+k)
			}
			if failed := x.composeEach(activated[:len(some)], n.activation, 0, some); failed >= 0 {
				e.blame = x.blame(&some[failed])
				return
			}
			for k := range some {
				if n.gated {
					x.gate = taylor{append(x.gate.c[:0], activated[k].c...), activated[k].degree, activated[k].doubt}
					x.mul(&activated[k], &some[k], &x.gate)
				}
				copy(row(doubtsOfH, first+k), activated[k].doubt[:])
			}
		}
	}
}

// affine applies a layer's weights and biases. The result is good until the next call.
func (x *expander) affine(l layer, h, doubtsOfH linear.Matrix) []taylor {
	for i := range h.Rows { // the product's rounding is in proportion to what goes into it
		row(doubtsOfH, i)[fromRounding] += float64(h.Rows+1) * roundoff * total(row(h, i))
	}
	z, doubtsOfZ := x.room(1, len(l.biases))
	linear.AddProduct(z, 1, l.weights, h)
	linear.AddProduct(doubtsOfZ, safety, l.sizes, doubtsOfH)
	x.neurons = x.neurons[:0]
	for i, bias := range l.biases {
		neuron := taylor{row(z, i), x.order, doubt(row(doubtsOfZ, i))}
		neuron.c[0] += bias
		neuron.doubt[fromRounding] += roundoff*math.Abs(neuron.c[0])*safety + tiny
		x.neurons = append(x.neurons, neuron)
	}
	return x.neurons
}

// derivative sets out to a derivative of one of e's outputs, over a box that lies within e's.
func (x *expander) derivative(out *taylor, e *expansion, output int, orders powers, box [MaxCoordinates]ball) {
	f, scale, growth := &e.outputs[output], 1.0, 1.0
	for c := range x.axes {
		scale /= raised(e.around[c].radius, orders[c])
		growth *= steepestMonomial(orders[c], e.used[c])
	}
	x.reset(out, x.order)
	if first, ok := x.position[orders]; ok {
		for i, position := range x.products[first] {
			factor := scale
			for c := range x.axes {
				factor *= falling(x.monomials[position][c], orders[c])
			}
			out.c[i] = factor * f.c[position]
		}
	}
	// A shorter unit makes the series closer, but a derivative along it larger.
	var blame doubt
	truncation := total(f.doubt[:MaxCoordinates])
	for c := range x.axes {
		blame[fromNetworks+c] = max(f.doubt[c]-truncation*float64(orders[c])/float64(x.order+1), f.doubt[c]/1000)
	}
	out.doubt.charge(truncation*scale*growth, &blame)
	rounding := float64(orders.degree()+2*x.axes+1) * roundoff * total(out.c)
	out.doubt[fromRounding] += (f.doubt[fromRounding]*scale*growth+rounding)*safety + tiny
	for c := range x.axes {
		if unit := e.around[c].radius; unit > 0 && box[c] != e.around[c] {
			x.shift(out, c, (box[c].mid-e.around[c].mid)/unit, box[c].radius/unit)
		}
	}
	x.trim(out)
}

// falling is the falling factorial n(n - 1)...(n - k + 1).
func falling(n, k int) float64 {
	product := 1.0
	for i := range k {
		product *= float64(n - i)
	}
	return product
}

// steepestMonomial bounds the k-th derivative of every power of ξ, for |ξ| ≤ used < 1. A series whose coefficients'
// sizes add up to 1 is a mean of such powers, so it bounds that series' derivative too.
func steepestMonomial(k int, used float64) float64 {
	steepest := falling(k, k)
	for n := k + 1; k > 0 && used*float64(n) > float64(n-k); n++ {
		steepest *= used * float64(n) / float64(n-k)
	}
	return steepest
}
