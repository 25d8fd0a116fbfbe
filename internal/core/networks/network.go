// Package networks describes how fields are made of multilayer perceptrons, and evaluates them in float64.
package networks

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Network is the shape of a multilayer perceptron. Its last layer has no activation.
type Network struct {
	Inputs     []expr.Expr `json:"inputs"` // of the coordinates
	Hidden     []int       `json:"hidden"`
	Outputs    int         `json:"outputs"`
	Activation string      `json:"activation"`
	// Signs, if there are any, holds for each input the sign of its weights, or 0 for either. No later weight is then negative.
	Signs []int `json:"signs,omitempty"`
}

// Ansatz says how a problem's fields and unknowns follow from a vector of parameters. The vector holds each
// network's layers in turn, then the unknowns.
type Ansatz struct {
	Networks []Network   `json:"networks"`
	Fields   []expr.Expr `json:"fields"` // of outputs, which are numbered on through the networks
	// An unknown is its parameter times its scale.
	UnknownScales []float64 `json:"unknown_scales"`
	// Patches, if there are any, give the outputs, and there are no Networks.
	Patches *Patches `json:"patches,omitempty"`
	// Clamps keep fields within their bounds where Fields does not. They leave derivatives alone, which would otherwise
	// vanish wherever rounding takes a field past a bound that it touches.
	Clamps []Clamp `json:"clamps,omitempty"`
}

// Clamp is a field's lower or upper bound, as an expression of the coordinates.
type Clamp struct {
	Field   int       `json:"field"`
	IsUpper bool      `json:"upper"`
	Bound   expr.Expr `json:"bound"`
}

// Layer locates an affine map in the parameters: Out rows of In weights, then Out biases.
type Layer struct{ In, Out, Start int }

// Biases is the position of the first bias.
func (l Layer) Biases() int { return l.Start + l.In*l.Out }

// End is the position after the last bias.
func (l Layer) End() int { return l.Biases() + l.Out }

// Layers lists the layers of each network.
func (a *Ansatz) Layers() [][]Layer {
	layers, start := make([][]Layer, len(a.Networks)), 0
	for k, n := range a.Networks {
		in := len(n.Inputs)
		for _, out := range append(slices.Clone(n.Hidden), n.Outputs) {
			layer := Layer{in, out, start}
			layers[k], in, start = append(layers[k], layer), out, layer.End()
		}
	}
	return layers
}

// Weights counts the networks' parameters, which is also the position of the first unknown.
func (a *Ansatz) Weights() int {
	if a.Patches != nil {
		return a.Patches.Weights()
	}
	layers := slices.Concat(a.Layers()...)
	if len(layers) == 0 {
		return 0
	}
	return layers[len(layers)-1].End()
}

// Size counts all the parameters.
func (a *Ansatz) Size() int { return a.Weights() + len(a.UnknownScales) }

// networkOutputs counts the outputs of all the networks.
func (a *Ansatz) networkOutputs() (count int) {
	for _, n := range a.Networks {
		count += n.Outputs
	}
	return count
}

// Locate finds the network that gives an output, and the output's row in its last layer.
func (a *Ansatz) Locate(output int) (network, row int) {
	for network < len(a.Networks) && output >= a.Networks[network].Outputs {
		network, output = network+1, output-a.Networks[network].Outputs
	}
	return network, output
}

// Glorot draws each weight uniformly with variance 2/(in + out). Biases are 0, and unknowns are at their starts.
func (a *Ansatz) Glorot(random *rand.Rand, starts []float64) []float64 {
	parameters := make([]float64, a.Weights(), a.Size())
	for _, l := range slices.Concat(a.Layers()...) {
		limit := math.Sqrt(6 / float64(l.In+l.Out))
		for i := l.Start; i < l.Biases(); i++ {
			parameters[i] = limit * (2*random.Float64() - 1)
		}
	}
	for k, scale := range a.UnknownScales {
		parameters = append(parameters, starts[k]/scale)
	}
	a.Conform(parameters, EveryNeuron)
	return parameters
}

// Unknowns reads the unknowns, in the user's units, from the parameters.
func (a *Ansatz) Unknowns(parameters []float64) []float64 {
	values := slices.Clone(parameters[a.Weights():])
	for k, scale := range a.UnknownScales {
		values[k] *= scale
	}
	return values
}

// Lower rewrites an expression of fields and unknowns as one of outputs and of the unknowns' parameters.
func (a *Ansatz) Lower(e expr.Expr) expr.Expr {
	unknowns := make([]expr.Expr, len(a.UnknownScales))
	for k, scale := range a.UnknownScales {
		unknowns[k] = expr.Scale(scale, expr.Unknown(k))
	}
	for _, c := range a.Clamps {
		e = expr.Replace(e, func(leaf expr.Expr) expr.Expr {
			switch {
			case leaf.Op() != expr.OpField || leaf.ID() != c.Field || leaf.Index() != "":
				return leaf
			case c.IsUpper:
				return expr.Apply(expr.OpMin, leaf, c.Bound)
			}
			return expr.Apply(expr.OpMax, leaf, c.Bound)
		})
	}
	return expr.Substitute(e, a.Fields, unknowns)
}
