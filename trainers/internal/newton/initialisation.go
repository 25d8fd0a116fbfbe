package newton

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// design is a way to start a small network for Gauss-Newton.
type design struct {
	activation string
	sharpness  float64 // the size of the first layer's weights
	reduced    bool    // the unknowns move only between rounds
	layers     []int   // nil for startingLayers
}

func smoothDesign(p *problems.Problem) design {
	return design{activation: p.Settings.Activation, sharpness: 1.5}
}

// wavyDesign suits a solution that oscillates at a rate that the problem does not state: its first layer is Fourier
// features whose frequencies are learnt.
var wavyDesign = design{activation: "sin", sharpness: 8}

// deepDesign suits fine detail in three coordinates or more. For as many weights it leaves about half the error of a shallow
// network on the wake, but several times more on a smooth solution, so it is not the first choice.
func deepDesign(p *problems.Problem) design {
	d := smoothDesign(p)
	d.layers = slices.Repeat([]int{12}, 12)
	return d
}

func suitsDepth(p *problems.Problem) bool {
	return len(p.Coordinates) >= 3 && p.Settings.Layers == nil && analysis.HasPhysics(p.Terms) &&
		analysis.PlainAnsatz(p, deepDesign(p).layers).Size() <= MostParameters
}

// startingLayers is a network of a few hundred weights: a step's cost grows with the cube of their number.
func startingLayers(p *problems.Problem) []int {
	if p.Settings.Layers != nil {
		return p.Settings.Layers
	}
	return [][]int{{10, 10, 10}, {14, 14, 14}, {14, 14, 14, 14, 14}, {20, 20, 20}}[min(len(p.Coordinates), 4)-1]
}

// harmlessHardForms gives the conditions to build into the network. It takes only those that cannot do harm, and none unless the
// user has left every choice to the solver.
func harmlessHardForms(profile *analysis.Profile) analysis.HardForms {
	p := profile.Problem
	s := p.Settings
	switch {
	case s.Optimizer != "auto" || s.Method != "dc-pinn" || s.Hard != "distance" || s.Output != "identity":
	case len(profile.Features(analysis.Inputs(p, p.Fields[0].Of))) > 0: // dividing by a distance would spoil a feature
	case analysis.ShortOfConditions(p): // a form that happens to solve it would hide the other solutions from the estimate
	default:
		if hard := profile.SmoothHardForms(); len(hard.Met) < len(p.Terms) {
			return hard
		}
	}
	return analysis.HardForms{}
}

// newModel spreads the first layer's transitions over the domain, and starts every field near its offset.
func newModel(profile *analysis.Profile, hard analysis.HardForms, d design, random *rand.Rand) *models.Model {
	p := profile.Problem
	if d.layers == nil {
		d.layers = startingLayers(p)
	}
	ansatz := analysis.NewAnsatz(p, d.layers, profile.Scales, hard)
	for k := range ansatz.Networks {
		if n := &ansatz.Networks[k]; n.Signs == nil {
			n.Activation = d.activation
		}
	}
	profile.AddFeatures(ansatz)
	parameters := ansatz.Glorot(random, p.Starts())
	for _, layers := range ansatz.Layers() {
		for depth, l := range layers {
			for neuron := range l.Out {
				drawNeuron(parameters, l, neuron, d.gain(depth, len(layers)), random)
			}
		}
	}
	ansatz.Conform(parameters, networks.EveryNeuron)
	return &models.Model{Problem: p, Ansatz: ansatz, Parameters: parameters}
}

// gain is the size of a neuron's input, for inputs of size 1.
func (d design) gain(depth, layers int) float64 {
	switch depth {
	case layers - 1:
		return 0.3
	case 0:
		return d.sharpness
	}
	return 1
}

func drawNeuron(parameters []float64, l networks.Layer, neuron int, gain float64, random *rand.Rand) {
	for i := range l.In {
		parameters[l.Start+neuron*l.In+i] = gain * math.Sqrt(3/float64(l.In)) * (2*random.Float64() - 1)
	}
	parameters[l.Biases()+neuron] = gain * 0.7 * (2*random.Float64() - 1)
}

// widened gives a model more neurons in every hidden layer and the same values: nothing listens to the new ones yet.
func widened(m *models.Model, factor float64, d design, random *rand.Rand) *models.Model {
	wide := *m.Ansatz
	wide.Networks = slices.Clone(wide.Networks)
	for k := range wide.Networks {
		hidden := slices.Clone(wide.Networks[k].Hidden)
		for i, width := range hidden {
			hidden[i] = int(math.Ceil(factor * float64(width)))
		}
		wide.Networks[k].Hidden = hidden
	}
	parameters := append(make([]float64, wide.Weights()), m.Parameters[m.Ansatz.Weights():]...)
	for k, layers := range wide.Layers() {
		for depth, l := range layers {
			old := m.Ansatz.Layers()[k][depth]
			for neuron := range l.Out {
				if neuron >= old.Out {
					drawNeuron(parameters, l, neuron, d.gain(depth, len(layers)), random)
					continue
				}
				copy(parameters[l.Start+neuron*l.In:], m.Parameters[old.Start+neuron*old.In:][:old.In])
				parameters[l.Biases()+neuron] = m.Parameters[old.Biases()+neuron]
			}
		}
	}
	wide.Conform(parameters, func(network, depth int) int { return m.Ansatz.Layers()[network][depth].Out })
	return &models.Model{Problem: m.Problem, Ansatz: &wide, Parameters: parameters}
}
