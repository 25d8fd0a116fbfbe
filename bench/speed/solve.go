package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/models"
)

const goal = 1e-6 // the RMSE on the 101 by 101 grid

// tunedSolvers are the peers' scripts with their best options; docs/figures.md says which were tried.
var tunedSolvers = []struct{ name, script, options string }{
	{"jinns's natural gradient", "jinns_solve.py", "--width 16 16 --points 12 --ridge 1e-10"},
	{"jinns's natural gradient, conditions built in", "jinns_solve.py", "--hard --width 32 --points 12 --ridge 1e-10"},
	{"Levenberg-Marquardt written in JAX, conditions built in", "jax_solve.py", "--hard --width 12 12 --points 10 --ridge 1e-4"},
}

// solver is a whole command that solves heat.
type solver struct {
	name    string
	solve   func(seed int) (seconds, rmse float64, steps int)
	seconds samples // infinite where the goal was missed
	errors  []string
	steps   []int
}

// solve times whole commands that reach the goal.
func (b *bench) solve(problem string) []row {
	seeds := b.unlessQuick(5, 1)
	ours := b.ourSolver("dcpinn", problem)
	solvers := []*solver{ours, b.ourSolver("dcpinn with a network", problem, "--set", "train.model=network")}
	for _, tuned := range tunedSolvers {
		solvers = append(solvers, peerSolver(tuned.name, b.script(tuned.script, strings.Fields(tuned.options)...), seeds))
	}
	for seed := range seeds {
		for _, s := range solvers {
			seconds, rmse, steps := s.solve(seed)
			if !(rmse <= goal) {
				log.Printf("%s misses the goal with seed %d, which counts as an endless run", s.name, seed)
				seconds = math.Inf(1)
			}
			s.seconds, s.errors, s.steps = append(s.seconds, seconds), append(s.errors, fmt.Sprintf("%.1e", rmse)), append(s.steps, steps)
		}
	}
	lines := []string{"\tseconds\tsteps\tRMSE"}
	var rows []row
	for _, s := range solvers {
		lines = append(lines, fmt.Sprintf("%s\t%s\t%v\t%v", s.name, s.seconds, s.steps, s.errors))
		rows = append(rows, row{measure: fmt.Sprintf("Whole command to RMSE %g, %s", goal, problem), against: s.name,
			ours: figure{ours.seconds.median(), "s"}, theirs: figure{s.seconds.median(), "s"}})
	}
	printDetails(fmt.Sprintf("solve, %s: process start to exit, seeds 0 to %d. A peer takes just the steps that it needs.", problem, seeds-1), lines)
	return rows[1:]
}

func (b *bench) ourSolver(name string, args ...string) *solver {
	s := &solver{name: name, solve: func(seed int) (float64, float64, int) {
		u := watch(b.train(slices.Concat(args, []string{"--seed", strconv.Itoa(seed), "--set", fmt.Sprint("train.accuracy=", goal)})...)...)
		var result struct{ Steps int }
		must.M(json.Unmarshal([]byte(u.Output), &result))
		return u.Seconds, gridError(must.M1(models.Load(b.model()))), result.Steps
	}}
	s.solve(0) // warms the caches, as the search does for a peer
	return s
}

// peerSolver first lets a peer find, untimed and with the exact solution, the fewest steps that each seed needs.
func peerSolver(name string, command []string, seeds int) *solver {
	const mostSteps = 200
	search := slices.Concat(command, []string{"--search", "--goal", fmt.Sprint(goal), "--steps", strconv.Itoa(mostSteps), "--seed"})
	for seed := range seeds {
		search = append(search, strconv.Itoa(seed))
	}
	var fewest struct{ Steps []int }
	must.M(json.Unmarshal(output(keepingPrograms(search)...), &fewest))
	return &solver{name: name, solve: func(seed int) (seconds, rmse float64, steps int) {
		steps = cmp.Or(fewest.Steps[seed], mostSteps)
		u := watch(slices.Concat(command, []string{"--seed", strconv.Itoa(seed), "--steps", strconv.Itoa(steps)})...)
		must.M(json.Unmarshal([]byte(u.Output), &rmse))
		return u.Seconds, rmse, steps
	}}
}

func gridError(m *models.Model) float64 {
	side := points.Spaced(0, 1, 101)
	miss := must.M1(m.Predict(points.Product([][]float64{side, side}).Coordinates, "u - exp(-k*pi^2*t)*sin(pi*x)"))[0]
	return floats.Norm(miss, 2) / math.Sqrt(float64(len(miss)))
}
