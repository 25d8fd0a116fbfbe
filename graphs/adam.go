package graphs

import (
	"math"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"

	"github.com/dcpinn/dcpinn/internal/core/networks"
)

// Schedule holds Adam's settings. The rate after k steps is Rate·DecayRate^(k/DecaySteps).
type Schedule struct {
	Rate, DecayRate float64
	DecaySteps      int
	Plan
	WeightDecay float64   // decoupled from the gradient; it spares the unknowns
	Low, High   []float64 // bounds of the unknowns' parameters
}

// Adam takes many steps in one compiled call, and keeps its state on the device between calls.
type Adam struct {
	loss     *loss
	schedule Schedule
	graphs   map[aim]*graph.Graph
	later    aim // of the graph for all but the first steps
	points   []array
	weights  []array
	remote   []array // the points of each remote
	starts   []array // of the parameters' spans, on a CPU
	state    []array // the parameters and the two moments
	before   array   // the parameters at which the latest gradient was taken
	steps    int
}

// The state of the compiled loop. Each batch's residuals follow.
const (
	parametersState = iota
	firstMomentState
	secondMomentState
	beforeState
	olderState
	gradientState
	stepState
	residualsState
)

// NewAdam prepares the training step for the batches, and starts at the given parameters.
func (e *Engine) NewAdam(ansatz *networks.Ansatz, batches []Batch, schedule Schedule, parameters []float64) (*Adam, error) {
	if err := e.Backend.Load(); err != nil {
		return nil, err
	}
	a := &Adam{loss: e.newLoss(ansatz, batches), schedule: schedule, graphs: map[aim]*graph.Graph{}}
	if err := a.loss.layRemotes(parameters[ansatz.Weights():]); err != nil {
		return nil, err
	}
	a.later = a.loss.aimFor(schedule.Plan)
	err := guard("preparing the training step", func() {
		if e.aim() != anyForm {
			for _, s := range parameterSpans(ansatz) {
				a.starts = append(a.starts, e.uploadCount(s.start))
			}
		}
		for _, t := range a.loss.tilings {
			a.points = append(a.points, t.packPoints(e))
		}
		for _, r := range a.loss.remotes {
			a.remote = append(a.remote, e.upload(r.packed))
		}
		zeros := make([]float64, len(parameters))
		a.state = []array{e.upload(parameters), e.upload(zeros), e.upload(zeros)}
	})
	return a, err
}

func (a *Adam) compiled() *graph.Graph {
	e, aim := a.loss.engine, a.later
	if a.steps < FirstSteps && !a.schedule.GradientsOnly {
		aim = e.aim()
	}
	if a.graphs[aim] == nil {
		size, count := e.shape(a.loss.ansatz.Size()), shapes.Make(dtypes.Int32)
		inputs := []shapes.Shape{size, size, size, count, count}
		for _, t := range a.loss.tilings {
			inputs = append(inputs, e.shape(t.tiles, len(t.leaves), t.width), e.shape(t.tiles, 2*len(t.Rows), t.width), count)
		}
		for _, r := range a.loss.remotes {
			inputs = append(inputs, e.shape(len(r.packed)))
		}
		inputs = append(inputs, slices.Repeat([]shapes.Shape{count}, len(a.starts))...)
		a.graphs[aim] = e.compile("adam", inputs, func(b builder, in []node) []node {
			b.aim = aim
			return a.build(b, in)
		})
	}
	return a.graphs[aim]
}

// build takes the parameters, the moments, the first and the last step, and each batch's inputs. The loop ends
// early at a gradient that is not finite.
func (a *Adam) build(b builder, in []node) []node {
	state := []node{in[0], in[1], in[2], in[0], in[0], b.filled(0, in[0].Shape().Size()), in[3]}
	for _, t := range a.loss.tilings {
		state = append(state, b.filled(0, t.tiles, len(t.Rows), t.width))
	}
	return b.while(state, in[4:], func(state, fixed []node) node {
		finite := graph.IsFinite(contract(state[gradientState], 0, state[gradientState], 0))
		return graph.LogicalAnd(finite, graph.LessThan(state[stepState], fixed[0]))
	}, func(state, fixed []node) []node {
		state[olderState], state[beforeState] = state[beforeState], state[parametersState]
		state[gradientState] = a.loss.build(b, state[parametersState], fixed[1:], state[residualsState:])
		a.update(b, state)
		return state
	})
}

// update is one step of Adam (Kingma and Ba), with decoupled weight decay (Loshchilov and Hutter).
func (a *Adam) update(b builder, state []node) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-8
	s, gradient, done := a.schedule, state[gradientState], graph.ConvertDType(state[stepState], b.dtype)
	average := func(beta float64, moment int, sample node) node {
		state[moment] = graph.Add(b.scale(beta, state[moment]), b.scale(1-beta, sample))
		bias := graph.Neg(graph.Expm1(b.scale(math.Log(beta), graph.Add(done, b.number(1)))))
		return graph.Mul(state[moment], graph.Div(b.number(1), bias))
	}
	mean, square := average(beta1, firstMomentState, gradient), average(beta2, secondMomentState, graph.Mul(gradient, gradient))
	decays := append(slices.Repeat([]float64{s.WeightDecay}, a.loss.ansatz.Weights()), make([]float64, len(s.Low))...)
	direction := graph.Add(graph.Div(mean, graph.Add(graph.Sqrt(square), b.number(epsilon))),
		graph.Mul(b.vector(decays), state[parametersState]))
	rate := b.scale(s.Rate, graph.Exp(b.scale(math.Log(s.DecayRate)/float64(s.DecaySteps), done)))
	// The step is projected: an unknown stays within its bounds, and a weight that has a sign stops at 0.
	limits := func(side int, ofUnknowns []float64) node {
		each := slices.Repeat([]float64{float64(side) * math.MaxFloat32}, a.loss.ansatz.Weights())
		for i, sign := range a.loss.ansatz.Signs() {
			if sign == -side {
				each[i] = 0
			}
		}
		return b.vector(append(each, ofUnknowns...))
	}
	state[parametersState] = graph.Clamp(limits(-1, s.Low), graph.Sub(state[parametersState], graph.Mul(rate, direction)), limits(1, s.High))
	state[stepState] = graph.Add(state[stepState], b.integer(1))
}

// SetWeights sets the loss that Run lowers.
func (a *Adam) SetWeights(w Weights) error {
	return guard("setting the weights", func() {
		free(a.weights...)
		a.weights = a.uploadWeights(w)
	})
}

func (a *Adam) uploadWeights(w Weights) []array {
	arrays := make([]array, len(a.loss.tilings))
	for k, t := range a.loss.tilings {
		arrays[k] = t.pack(a.loss.engine, slices.Concat(w.Quadratic[k], w.Linear[k]), false)
	}
	return arrays
}

// call runs the compiled loop for some steps. It passes over the batches for which visits is false.
func (a *Adam) call(parameters array, steps int, weights []array, visits func(batch int) bool) []array {
	var counts []array
	count := func(n int) array {
		counts = append(counts, a.loss.engine.uploadCount(n))
		return counts[len(counts)-1]
	}
	defer func() { free(counts...) }()
	inputs := []array{parameters, a.state[firstMomentState], a.state[secondMomentState], count(a.steps), count(a.steps + steps)}
	for k, t := range a.loss.tilings {
		tiles := 0
		if visits(k) {
			tiles = t.tiles
		}
		inputs = append(inputs, a.points[k], weights[k], count(tiles))
	}
	return run(a.compiled(), slices.Concat(inputs, a.remote, a.starts)...)
}

func (a *Adam) residuals(out []array) Values {
	var values Values
	for k, t := range a.loss.tilings {
		values = append(values, t.unpack(out[residualsState+k]))
	}
	return values
}

// Stretch is what one call of Run did.
type Stretch struct {
	Steps      int       // taken in this call
	Parameters []float64 // after the last step
	Before     []float64 // before it
	Residuals  Values    // at Before
	// Broken says that the gradient at Before is not finite. Parameters are then the last that had a finite one,
	// and Adam cannot go on.
	Broken bool
}

// Run takes so many steps, or fewer if a gradient is not finite. The first of a run have a graph of their own: see [FirstSteps].
func (a *Adam) Run(steps int) (Stretch, error) {
	first := FirstSteps - a.steps
	if first <= 0 || first >= steps {
		return a.stretch(steps)
	}
	s, err := a.stretch(first)
	if err == nil && !s.Broken {
		s, err = a.stretch(steps - first)
		s.Steps += first
	}
	return s, err
}

func (a *Adam) stretch(steps int) (s Stretch, err error) {
	err = guard("training", func() {
		out := a.call(a.state[parametersState], steps, a.weights, func(int) bool { return true })
		s.Steps = downloadCount(out[stepState]) - a.steps
		s.Parameters, s.Before, s.Residuals = download(out[parametersState]), download(out[beforeState]), a.residuals(out)
		s.Broken = s.Steps < steps || !allFinite(download(out[secondMomentState]))
		if s.Broken {
			s.Parameters = download(out[olderState])
			if s.Steps == 1 && a.before != nil {
				s.Parameters = download(a.before)
			}
		}
		free(slices.Concat(a.state, []array{a.before}, out[olderState:])...)
		a.state, a.before, a.steps = out[:beforeState], out[beforeState], a.steps+s.Steps
	})
	return s, err
}

// Gradient differentiates a loss with other weights at the given parameters, and leaves Adam's state as it is.
// Batches that have no weight cost nothing, and their residuals are not to be used.
func (a *Adam) Gradient(parameters []float64, w Weights) (gradient []float64, residuals Values, err error) {
	err = guard("taking a gradient", func() {
		at, weights := a.loss.engine.upload(parameters), a.uploadWeights(w)
		out := a.call(at, 1, weights, func(k int) bool {
			weighs := func(row []float64) bool { return slices.ContainsFunc(row, func(w float64) bool { return w != 0 }) }
			return slices.ContainsFunc(w.Quadratic[k], weighs) || slices.ContainsFunc(w.Linear[k], weighs)
		})
		gradient, residuals = download(out[gradientState]), a.residuals(out)
		free(slices.Concat(out, weights, []array{at})...)
	})
	return gradient, residuals, err
}

// AdamState is all that Adam carries from one call to the next.
type AdamState struct {
	Parameters, FirstMoment, SecondMoment, Before []float64
	Steps                                         int
}

// State copies the state from the device.
func (a *Adam) State() (s AdamState, err error) {
	err = guard("reading the state", func() {
		s = AdamState{Parameters: download(a.state[parametersState]), FirstMoment: download(a.state[firstMomentState]), SecondMoment: download(a.state[secondMomentState]), Steps: a.steps}
		if a.before != nil {
			s.Before = download(a.before)
		}
	})
	return s, err
}

// SetState goes on from what State gave.
func (a *Adam) SetState(s AdamState) error {
	return guard("setting the state", func() {
		free(append(a.state, a.before)...)
		upload := a.loss.engine.upload
		a.state, a.before, a.steps = []array{upload(s.Parameters), upload(s.FirstMoment), upload(s.SecondMoment)}, nil, s.Steps
		if s.Before != nil {
			a.before = upload(s.Before)
		}
	})
}

// Close frees the compiled step and its arrays.
func (a *Adam) Close() {
	free(slices.Concat(a.points, a.weights, a.remote, a.starts, a.state, []array{a.before})...)
	for _, g := range a.graphs {
		g.Finalize()
	}
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
