package networks

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Signs gives the sign that each parameter must keep, or 0 for one that is free. It is nil if all are free.
func (a *Ansatz) Signs() []int {
	if !slices.ContainsFunc(a.Networks, func(n Network) bool { return n.Signs != nil }) {
		return nil
	}
	signs := make([]int, a.Size())
	for k, layers := range a.Layers() {
		ofInputs := a.Networks[k].Signs
		if ofInputs == nil {
			continue
		}
		for depth, l := range layers {
			for i := range l.In * l.Out {
				signs[l.Start+i] = 1
				if depth == 0 {
					signs[l.Start+i] = ofInputs[i%l.In]
				}
			}
		}
	}
	return signs
}

// Conform gives weights that were drawn at random the signs that they must have. In each layer it starts at the neuron
// that first names, so that the earlier ones may be trained already.
//
// Weights of one sign add up where others would cancel. So they are made smaller, and each bias takes off their sum at the
// middle of the domain, where the inputs are about 0.
func (a *Ansatz) Conform(parameters []float64, first func(network, depth int) int) {
	for k, layers := range a.Layers() {
		n := a.Networks[k]
		if n.Signs == nil {
			continue
		}
		middle := make([]float64, len(n.Inputs))
		for depth, l := range layers {
			next := make([]float64, l.Out)
			for neuron := range l.Out {
				weights, bias, isNew := parameters[l.Start+neuron*l.In:][:l.In], &parameters[l.Biases()+neuron], neuron >= first(k, depth)
				sum := 0.0
				for i, weight := range weights {
					switch {
					case isNew && depth > 0:
						weights[i] = math.Abs(weight) * min(2/math.Sqrt(float64(l.In)), 1)
					case isNew && n.Signs[i] != 0:
						weights[i] = math.Copysign(weight, float64(n.Signs[i]))
					}
					sum += weights[i] * middle[i]
				}
				if isNew {
					*bias -= sum
				}
				next[neuron], _ = n.Activate(expr.Const(*bias + sum)).Number()
			}
			middle = next
		}
	}
}

// EveryNeuron has Conform start each layer at its first neuron.
func EveryNeuron(int, int) int { return 0 }
