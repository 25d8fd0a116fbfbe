package main

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/collapsed"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// dualStep is Gauss-Newton's dual step for Δu = 1 in [-1, 1]ⁿ with u = 0 on the walls. It has the solver's rows and layers,
// and inputs for each coordinate, as where no two can change places. peers/jax_dual.py takes the same step.
type dualStep struct {
	layout     collapsed.Layout
	device     collapsed.Device
	start      []float64
	points     []collapsed.Columns // inside, and on the walls
	evaluators []*collapsed.Evaluator
}

const dualRows, dualDamping = 192, 1e-2 // of each term; of the mean diagonal

func newDualStep(backend *backends.Backend, n int) *dualStep {
	random, network := rand.New(rand.NewPCG(0, 0)), networks.Network{Hidden: []int{40, 40}, Outputs: 1, Activation: "tanh"}
	var coordinates []int
	var squares []expr.Expr
	var second []expr.Index
	for c := range n {
		coordinates, second = append(coordinates, c), append(second, expr.IndexOf(c, c))
		network.Inputs, squares = append(network.Inputs, expr.Coord(c)), append(squares, expr.Square(expr.Coord(c)))
	}
	network.Inputs = slices.Concat(network.Inputs, squares, []expr.Expr{expr.Scale(1/float64(n), expr.Fold(expr.OpAdd, network.Inputs...))})
	s := &dualStep{layout: collapsed.Layout{Ansatz: &networks.Ansatz{Networks: []networks.Network{network}}, Own: []collapsed.Own{{Features: 2, Coordinates: n}}}}
	s.start = s.layout.Ansatz.Glorot(random, nil)
	for _, wanted := range [][]expr.Index{second, {""}} {
		pass, points := collapsed.NewPass(network, expr.IndexOf(coordinates...), s.layout.Own[0], wanted), numbers.Zeros(n, dualRows)
		for i := range dualRows {
			for _, column := range points {
				column[i] = 2*random.Float64() - 1
			}
			if face := points[random.IntN(n)]; pass.Order == 0 {
				face[i] = math.Copysign(1, face[i])
			}
		}
		s.layout.Batches = append(s.layout.Batches, collapsed.Batch{Points: dualRows, Passes: []*collapsed.Pass{pass}})
		s.points, s.evaluators = append(s.points, points), append(s.evaluators, pass.NewEvaluator(dualRows))
	}
	s.device = must.M1((&graphs.Engine{Backend: backend}).NewDual(s.layout))
	return s
}

// take moves the parameters, and gives the mean square of the residuals before that.
func (s *dualStep) take(parameters []float64) float64 {
	n := len(s.points[0])
	derivatives := must.M1(s.device.Derivatives(parameters, [][]collapsed.Columns{{s.evaluators[0].Run(s.points[0])}, {s.evaluators[1].Run(s.points[1])}}))
	inside, ones := slices.Repeat([]float64{-1}, dualRows), slices.Repeat([]float64{1}, dualRows)
	for _, second := range derivatives[0][0][1+n:] {
		floats.Add(inside, second)
	}
	seeds := append(numbers.Zeros(1+n, dualRows), slices.Repeat([][]float64{ones}, n)...)
	diagonal := must.M1(s.device.Gram([]collapsed.Seeds{{Networks: []collapsed.Columns{seeds}}, {Networks: []collapsed.Columns{{ones}}}}))
	residuals, damping := slices.Concat(inside, derivatives[1][0][0]), dualDamping*floats.Sum(diagonal)/float64(len(diagonal))
	_, step := must.M2(s.device.Solve(slices.Repeat([]float64{damping}, len(diagonal)), residuals))
	floats.Sub(parameters, step)
	return numbers.Square(numbers.RMS(residuals))
}

// turn takes some steps from the start.
func (s *dualStep) turn(steps int) turn {
	parameters, began, losses := slices.Clone(s.start), time.Now(), []float64{}
	for range steps {
		losses = append(losses, s.take(parameters))
	}
	return turn{Seconds: time.Since(began).Seconds(), Losses: [2]float64{losses[0], losses[1]}}
}

// dual times the step beside JAX's, and then in ten times as many coordinates, each in a fresh process.
func (b *bench) dual(string) []row {
	sizes, steps := []int{b.unlessQuick(100, 12), b.unlessQuick(1000, 120)}, b.unlessQuick(10, 2)
	s := newDualStep(b.backend(), sizes[0])
	defer s.device.Close()
	job := map[string]any{"layers": describeLayers(s.layout.Ansatz, s.start), "inside": s.points[0], "walls": s.points[1],
		"damping": dualDamping, "steps": steps, "later_step": 2}
	ours := &runner{library: "dcpinn", losses: s.turn(2).Losses, seconds: func() float64 { return s.turn(steps).Seconds }}
	runners := []*runner{ours}
	for _, setUp := range []xlaSetUp{{}, {ourFlags: true}} {
		p := startPeer(setUp.around(keepingPrograms(b.script("jax_dual.py"))), job)
		defer p.close()
		runners = append(runners, &runner{library: "JAX", way: "jit" + setUp.String(), losses: p.turn("").Losses, seconds: func() float64 { return p.turn("").Seconds }})
		checkLosses(ours, runners[len(runners)-1])
	}
	for range b.unlessQuick(15, 1) {
		for _, r := range runners {
			r.milliseconds = append(r.milliseconds, 1000*r.seconds()/float64(steps))
		}
	}
	theirs := fastest(runners, "JAX")
	var times, memory [2]samples
	for range b.unlessQuick(3, 1) {
		for k, n := range sizes {
			u, milliseconds := watch(asRole(dualScaler, strconv.Itoa(n), strconv.Itoa(steps*sizes[1]/n))...), 0.0
			must.M(json.Unmarshal([]byte(u.Output), &milliseconds))
			times[k], memory[k] = append(times[k], milliseconds), append(memory[k], u.Megabytes)
		}
	}
	printDetails(fmt.Sprintf("dual: %d parameters at n = %d, %d rows, float32", len(s.start), sizes[0], 2*dualRows), []string{"\tms a step\tpeak MB",
		fmt.Sprintf("dcpinn\t%s\t", ours.milliseconds), fmt.Sprintf("%s\t%s\t", theirs, theirs.milliseconds),
		fmt.Sprintf("alone, n = %d\t%s\t%.0f", sizes[0], times[0], memory[0].median()), fmt.Sprintf("alone, n = %d\t%s\t%.0f", sizes[1], times[1], memory[1].median())})
	few := fmt.Sprint("n = ", sizes[0])
	return []row{
		{"The dual step, " + few, figure{ours.milliseconds.median(), "ms"}, figure{theirs.milliseconds.median(), "ms"}, theirs.String(), false},
		{fmt.Sprint("The dual step, n = ", sizes[1]), figure{times[1].median(), "ms"}, figure{times[0].median(), "ms"}, few, true},
		{"Its peak memory", figure{memory[1].median(), "MB"}, figure{memory[0].median(), "MB"}, few, true},
	}
}

func dualMilliseconds(n, steps int) float64 {
	s := newDualStep(openCPU(), n)
	if first := s.turn(2); !(first.Losses[1] < first.Losses[0]) {
		log.Fatalf("at n = %d the step took the loss from %g to %g", n, first.Losses[0], first.Losses[1])
	}
	return 1000 * s.turn(steps).Seconds / float64(steps)
}
