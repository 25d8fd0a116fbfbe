package dual

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/collapsed"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// design holds what is decided before the first step.
type design struct {
	ansatz  *networks.Ansatz
	own     []collapsed.Own // of each network
	trained []*problems.Term
	// relative tells that the field is a multiple of its start, and that each row is divided by its size at its point.
	relative bool
}

func layersOf(p *problems.Problem) []int {
	if p.Settings.Layers != nil {
		return p.Settings.Layers
	}
	// XLA unrolls loops over 32 neurons or fewer, which then take longer both to compile and to run.
	return []int{40, 40}
}

// scalesOf widens the spread of a field whose values no term gives. It was guessed from derivatives, as if the field changed
// fully along every coordinate at once, which makes it too small in proportion to their number.
func scalesOf(profile *analysis.Profile) analysis.Scales {
	const few = 4
	p, scales := profile.Problem, profile.Scales
	scales.Fields = slices.Clone(scales.Fields)
	for k, f := range p.Fields {
		givesValues := func(term *problems.Term) bool {
			return term.Kind != problems.Equation && !term.Inequality && analysis.OrderOf(term) == 0 && analysis.UsesField(term, k)
		}
		if p.Settings.Scale == "auto" && !slices.ContainsFunc(p.Terms, givesValues) {
			scales.Fields[k].Spread *= max(float64(f.Of.Order())/few, 1)
		}
	}
	return scales
}

// newDesign gives each field a network of its own, since a collapsed stream serves one output.
func newDesign(task solver.Task) (d design, err error) {
	p := task.Problem
	same, mixed := exchangeable(p), hasMixedDerivatives(p)
	shared := analysis.NewAnsatz(p, layersOf(p), scalesOf(task.Profile), analysis.HardForms{})
	d.ansatz = &networks.Ansatz{UnknownScales: shared.UnknownScales}
	for k, f := range p.Fields {
		seen, own := inputs(task.Profile, f.Of, same, mixed)
		d.own = append(d.own, own)
		d.ansatz.Networks = append(d.ansatz.Networks, networks.Network{Inputs: seen, Hidden: layersOf(p), Outputs: 1, Activation: p.Settings.Activation})
		d.ansatz.Fields = append(d.ansatz.Fields, expr.Replace(shared.Fields[k], func(leaf expr.Expr) expr.Expr {
			if leaf.Op() == expr.OpOutput {
				return expr.Output(k, f.Of)
			}
			return leaf
		}))
	}
	var hard analysis.HardForms
	if field, met := multipleOfStart(task.Profile); field.Exists() {
		d.ansatz.Fields[0], hard.Met, d.relative = field, met, true
	}
	d.trained, err = task.TermsToTrain(hard)
	return d, err
}

// draw gives starting parameters, with which each field is near its offset plus shift times its spread.
func (d design) draw(p *problems.Problem, shift float64, random *rand.Rand) []float64 {
	// Weights that start at random on many inputs take many steps to forget, so those start small.
	const ofBiases, ofManyInputs, ofLastLayer = 0.5, 0.1, 0.3
	parameters := d.ansatz.Glorot(random, p.Starts())
	for k, layers := range d.ansatz.Layers() {
		for depth, l := range layers {
			few := l.In // the last inputs
			if depth == 0 {
				few = min(l.In-d.own[k].Inputs(), 2*manyCoordinates)
			}
			for i := range l.In * l.Out {
				parameters[l.Start+i] = random.NormFloat64() / math.Sqrt(float64(few))
				if i%l.In < l.In-few {
					parameters[l.Start+i] *= ofManyInputs
				}
			}
			for i := range l.Out {
				parameters[l.Biases()+i] = ofBiases * random.NormFloat64()
			}
		}
		last := layers[len(layers)-1]
		floats.Scale(ofLastLayer, parameters[last.Start:last.Biases()])
		parameters[last.Biases()] = shift
	}
	return parameters
}
