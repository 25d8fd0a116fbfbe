package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/xlaflags"
)

// library is a peer, and the ways in which it can take a step.
type library struct {
	name, script string
	ways         []string
	setUp        xlaSetUp
}

// xlaSetUp is how XLA is set up for a peer's whole process. The zero value is XLA's default.
type xlaSetUp struct{ ourFlags, deviceACore bool }

// around gives the command with that set-up.
func (x xlaSetUp) around(command []string) []string {
	flags := ""
	if x.ourFlags {
		flags = xlaflags.CPU()
	}
	if x.deviceACore {
		flags += fmt.Sprint(" --xla_force_host_platform_device_count=", runtime.NumCPU())
	}
	return append([]string{"env", "XLA_FLAGS=" + flags}, command...)
}

func (x xlaSetUp) String() (text string) {
	if x.ourFlags {
		text += ", our flags"
	}
	if x.deviceACore {
		text += ", a device a core"
	}
	return text
}

var (
	plainJAX  = library{name: "JAX", script: "jax_step.py", ways: []string{"grad", "grad in scan", "jvp", "jvp in scan", "jet", "jet in scan"}}
	inScan    = []string{"grad in scan", "jvp in scan", "jet in scan"}
	libraries = []library{
		plainJAX,
		{"JAX", "jax_step.py", inScan, xlaSetUp{ourFlags: true}},
		{"JAX", "jax_step.py", inScan, xlaSetUp{deviceACore: true}},
		{"JAX", "jax_step.py", inScan, xlaSetUp{ourFlags: true, deviceACore: true}},
		{name: "DeepXDE", script: "deepxde_step.py", ways: []string{"reverse", "forward"}},
		{name: "jinns", script: "jinns_step.py", ways: []string{"grad", "jvp", "jet"}},
	}
)

// stepsATurn keeps a turn of JAX to about a second.
var stepsATurn = map[string]int{"heat": 100, "volatility": 30, "wake": 20}

// laterStep is where the losses are compared again, which shows that the gradients and the updates agree too.
const laterStep = 5

// runner is one way to take the step.
type runner struct {
	library, way string
	seconds      func() float64 // takes a turn
	losses       [2]float64
	milliseconds samples // of a step
}

func (r *runner) String() string { return r.library + " " + r.way }

func fastest(runners []*runner, library string) *runner {
	own := slices.DeleteFunc(slices.Clone(runners), func(r *runner) bool { return r.library != library })
	return slices.MinFunc(own, func(a, b *runner) int { return cmp.Compare(a.milliseconds.median(), b.milliseconds.median()) })
}

// step times Adam's step, from the same weights and on the same points on every side.
func (b *bench) step(problem string) []row {
	rounds, steps := b.unlessQuick(15, 1), b.unlessQuick(stepsATurn[problem], laterStep)
	s := newStep(b.backend(), problem)
	defer s.adam.Close()
	ours := &runner{library: "dcpinn", seconds: func() float64 { return s.seconds(steps) }, losses: [2]float64{s.loss(1), s.loss(laterStep - 1)}}
	s.warm()
	// Compiling is not timed, so the peers do it together.
	var compiling sync.WaitGroup
	runners := []*runner{ours}
	for _, l := range libraries {
		p := startPeer(l.setUp.around(keepingPrograms(b.script(l.script))), s.describe(steps))
		defer p.close()
		var own []*runner
		for _, way := range l.ways {
			own = append(own, &runner{library: l.name, way: way + l.setUp.String(), seconds: func() float64 { return p.turn(way).Seconds }})
		}
		runners = append(runners, own...)
		compiling.Go(func() {
			for k, r := range own {
				r.losses = p.turn(l.ways[k]).Losses
				checkLosses(ours, r)
			}
		})
	}
	compiling.Wait()
	racing := slices.Clone(runners)
	for round := range rounds {
		for _, r := range racing {
			r.milliseconds = append(r.milliseconds, 1000*r.seconds()/float64(steps))
		}
		margin := 1 + 1/float64(round+1) // a way is dropped once noise cannot explain its lag
		racing = slices.DeleteFunc(racing, func(r *runner) bool {
			return r.milliseconds.median() > margin*fastest(runners, r.library).milliseconds.median()
		})
	}
	b.printSteps(s, runners, steps)
	var rows []row
	for _, l := range slices.CompactFunc(slices.Clone(libraries), func(a, b library) bool { return a.name == b.name }) {
		best := fastest(runners, l.name)
		rows = append(rows, row{measure: "Adam step, " + problem, against: best.String(),
			ours: figure{ours.milliseconds.median(), "ms"}, theirs: figure{best.milliseconds.median(), "ms"}})
	}
	return rows
}

func checkLosses(ours, theirs *runner) {
	// Adam divides by the gradient's size, which magnifies rounding in the later loss.
	for k, tolerance := range []float64{1e-4, 1e-2} {
		if !(math.Abs(theirs.losses[k]/ours.losses[k]-1) <= tolerance) {
			log.Fatalf("not the same step: the losses are %v here and %v with %s", ours.losses, theirs.losses, theirs)
		}
	}
}

func (b *bench) printSteps(s *step, runners []*runner, steps int) {
	if b.peak == 0 {
		must.M(json.Unmarshal(output(b.script("peak.py")...), &b.peak))
	}
	lines := []string{fmt.Sprintf("\tms a step\trounds\tof the peak\tloss at step 1\tat step %d", laterStep)}
	for _, r := range runners {
		share := s.flops() / (1e6 * r.milliseconds.median()) / b.peak
		lines = append(lines, fmt.Sprintf("%s\t%s\t%d\t%.0f%%\t%.6g\t%.6g", r, r.milliseconds, len(r.milliseconds), 100*share, r.losses[0], r.losses[1]))
	}
	printDetails(fmt.Sprintf("step, %s: %d parameters, %d points, float32, %d steps a round. DeepXDE is on its JAX backend.\n"+
		"Plain Taylor mode's products between hidden layers, forward and two backward, are %.2f GFLOP; the peak is %.0f GFLOP/s.",
		s.problem.Name, len(s.parameters), s.points(), steps, s.flops()/1e9, b.peak), lines)
}
