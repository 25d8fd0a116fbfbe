// Package networks describes how fields are made of multilayer perceptrons, and evaluates them in float64.
package networks

import (
	"errors"
	"fmt"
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

// Check refuses an ansatz, read from a file, that could not be evaluated with so many coordinates.
func (a *Ansatz) Check(coordinates int) error {
	const widest = 1 << 16
	limits := map[expr.Op]int{expr.OpConst: 1, expr.OpCoord: coordinates}
	switch {
	case a.Patches == nil && len(a.Networks) == 0:
		return errors.New("it holds no network")
	case a.Patches != nil && len(a.Networks) > 0:
		return errors.New("it holds both networks and patches")
	case a.Patches != nil:
		if err := a.Patches.check(coordinates); err != nil {
			return err
		}
		if err := checkLeaves(a.Patches.Sides, limits); err != nil {
			return err
		}
		limits[expr.OpOutput] = a.Patches.Outputs
	}
	for _, n := range a.Networks {
		widths := append([]int{len(n.Inputs), n.Outputs}, n.Hidden...)
		if _, known := activations[n.Activation]; !known || slices.Min(widths) < 1 || slices.Max(widths) > widest {
			return fmt.Errorf("a network has activation %q and widths %v", n.Activation, widths)
		}
		if n.Signs != nil && len(n.Signs) != len(n.Inputs) {
			return fmt.Errorf("a network has %d inputs and %d signs", len(n.Inputs), len(n.Signs))
		}
		if err := checkLeaves(n.Inputs, limits); err != nil {
			return err
		}
	}
	limits[expr.OpOutput] += a.networkOutputs()
	limits[expr.OpUnknown] = len(a.UnknownScales)
	roots := slices.Clone(a.Fields)
	for _, c := range a.Clamps {
		roots = append(roots, c.Bound)
	}
	return checkLeaves(roots, limits)
}

func checkLeaves(roots []expr.Expr, limits map[expr.Op]int) error {
	if slices.Contains(roots, expr.Expr{}) {
		return errors.New("an expression is missing")
	}
	for _, e := range expr.Sorted(roots...) {
		if e.Op().Arity() == 0 && (e.ID() >= limits[e.Op()] || e.Index() != "") {
			return fmt.Errorf("an expression uses %s %d, which does not exist", e.Op(), e.ID())
		}
	}
	return nil
}

// Written gives the fields with the networks written out in full, as expressions of the coordinates alone.
func (a *Ansatz) Written(parameters []float64) []expr.Expr {
	var outputs []expr.Expr
	for k, layers := range a.Layers() {
		h := a.Networks[k].Inputs
		for depth, l := range layers {
			next := make([]expr.Expr, l.Out)
			for neuron := range next {
				parts := []expr.Expr{expr.Const(parameters[l.Biases()+neuron])}
				for i, input := range h {
					parts = append(parts, expr.Scale(parameters[l.Start+neuron*l.In+i], input))
				}
				next[neuron] = expr.Fold(expr.OpAdd, parts...)
				if depth < len(layers)-1 {
					next[neuron] = a.Networks[k].Activate(next[neuron])
				}
			}
			h = next
		}
		outputs = append(outputs, h...)
	}
	return a.withOutputs(func(leaf expr.Expr) expr.Expr { return outputs[leaf.ID()] })
}

func (a *Ansatz) withOutputs(replace func(expr.Expr) expr.Expr) []expr.Expr {
	fields := make([]expr.Expr, len(a.Fields))
	for k, field := range a.Fields {
		fields[k] = expr.Replace(field, func(leaf expr.Expr) expr.Expr {
			if leaf.Op() == expr.OpOutput {
				return replace(leaf)
			}
			return leaf
		})
	}
	return fields
}

// fieldsAfter gives the fields, with their outputs numbered on from those of an earlier ansatz.
func (a *Ansatz) fieldsAfter(earlier *Ansatz) []expr.Expr {
	first := earlier.networkOutputs()
	return a.withOutputs(func(leaf expr.Expr) expr.Expr { return expr.Output(first+leaf.ID(), leaf.Of()) })
}

// Then is the ansatz that follows a until past turns positive, and later from there on. Neither may have unknowns;
// its parameters are those of a, then those of later.
func (a *Ansatz) Then(past expr.Expr, later *Ansatz) *Ansatz {
	fields := later.fieldsAfter(a)
	for k := range fields {
		fields[k] = expr.Select(past, fields[k], a.Fields[k])
	}
	return &Ansatz{Networks: slices.Concat(a.Networks, later.Networks), Fields: fields, UnknownScales: a.UnknownScales}
}

// Sum is the ansatz whose fields are weighted sums of those of others. None may have unknowns; its parameters are theirs in turn.
func Sum(members []*Ansatz, weights []float64) *Ansatz {
	sum := &Ansatz{Fields: slices.Repeat([]expr.Expr{expr.Const(0)}, len(members[0].Fields)), UnknownScales: members[0].UnknownScales}
	for m, member := range members {
		for k, field := range member.fieldsAfter(sum) {
			sum.Fields[k] = expr.Add(sum.Fields[k], expr.Scale(weights[m], field))
		}
		sum.Networks = append(sum.Networks, member.Networks...)
	}
	return sum
}
