package main

import (
	"context"
	"fmt"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

func compare(steps string, names []string) {
	fmt.Println("| Problem | Parameters | Host's miss | GPU's programs | TPU's programs | Operations on the device | MB copied a step |\n|---|---|---|---|---|---|---|")
	for _, name := range names {
		p := load(name, problems.Options{Set: map[string]string{"train.steps": steps, "train.model": "network"}})
		host := must.M1(backends.Open(context.Background(), backends.Options{Kind: "cpu", OnDemand: true}))
		var misses []any
		var work tally
		var m *models.Model
		for _, backend := range []*backends.Backend{host, standIn("cuda"), standIn("tpu")} {
			outcome := must.M1(trainers.Train(context.Background(), p, trainers.Options{Backend: backend, NoEstimate: true}))
			worst := 0.0
			for _, figures := range outcome.Result.Terms {
				worst = max(worst, float64(figures.Relative))
			}
			if misses = append(misses, worst); backend.Kind == "cuda" {
				m, work = outcome.Model, countStep(backend, outcome.Model)
			}
			backend.Close()
		}
		fmt.Printf("| %s | %d | %s | %.1f%% | %.1f |\n", p.Name, len(m.Parameters), fmt.Sprintf("%.3e | %.3e | %.3e", misses...),
			100*work.device/(work.device+work.host), work.bytes/1e6)
	}
}

// tally holds the operations on each side, and the bytes that pass between them.
type tally struct{ host, device, bytes float64 }

// countStep takes one step from a model, on twice as many interior points as it has parameters.
func countStep(backend *backends.Backend, m *models.Model) (work tally) {
	p, engine := m.Problem, &graphs.Engine{Backend: backend}
	defer engine.Close()
	drawn := must.M1(residuals.DrawTraining(p, 2*len(m.Parameters), points.Even, residuals.NewRandom(p, residuals.TrainingStream)))
	objective := residuals.NewObjective(p, m.Ansatz, p.Terms, drawn.Thinned(), must.M1(analysis.NewProfile(p)).Shaped)
	system := residuals.NewSystem(objective, residuals.Machine{Device: func(ansatz *networks.Ansatz, leaves []expr.Expr) (residuals.Device, error) {
		device, err := engine.NewNormal(ansatz, leaves)
		return newCounter(device, objective, leaves, &work), err
	}})
	method := leastsquares.LevenbergMarquardt[residuals.Values]{Parameters: m.Parameters, Current: system.Evaluate(m.Parameters), Damping: 1e-2}
	work = tally{}
	must.M1(method.Step(system))
	return work
}

// counter adds up what a device is asked to do. It counts products alone on the device, and a symmetric one by half. On
// the host it counts every formula of the problem at every point, which is more than is evaluated.
type counter struct {
	residuals.Device
	*tally
	size, rows            float64
	pass, formulas        float64 // the operations at a point
	inputs, leaves, width float64 // the numbers that go with a point, and the points that go together
}

func newCounter(device residuals.Device, o *residuals.Objective, leaves []expr.Expr, work *tally) *counter {
	c := &counter{Device: device, tally: work, size: float64(o.Ansatz.Size()), leaves: float64(len(leaves)), width: 1024}
	var formulas []expr.Expr
	for k, wanted := range o.Ansatz.Wanted(leaves...) {
		for _, index := range networks.Streams(wanted) {
			for _, input := range o.Ansatz.Networks[k].Inputs {
				formulas, c.inputs = append(formulas, expr.Derive(input, index)), c.inputs+1
			}
			for _, l := range o.Ansatz.Layers()[k] {
				c.pass += float64(2 * l.In * l.Out)
			}
		}
	}
	for _, batch := range o.Batches {
		for _, row := range batch.Rows {
			formulas = append(formulas, row)
			for _, s := range batch.Sensitivities(row) {
				formulas = append(formulas, s.Slope)
			}
		}
	}
	c.formulas = float64(len(expr.Sorted(formulas...)))
	return c
}

func (c *counter) tiles(points float64) float64 {
	return float64(int((points + c.width - 1) / c.width))
}

func (c *counter) count(host, device, numbers float64) {
	c.host, c.device, c.bytes = c.host+host, c.device+device, c.bytes+8*numbers
}

func (c *counter) Outputs(parameters []float64, set points.Set) [][]float64 {
	n := float64(set.Len())
	c.count(n*c.formulas, n*c.pass, c.size+c.tiles(n)*c.width*(c.inputs+c.leaves))
	return c.Device.Outputs(parameters, set)
}

func (c *counter) Append(parameters []float64, set points.Set, seeds [][]float64) {
	n := float64(set.Len())
	c.count(n*c.formulas, n*(3*c.pass+c.size*c.size), c.size+c.tiles(n)*(c.width*(c.inputs+float64(len(seeds)))+c.size))
	c.rows += n
	c.Device.Append(parameters, set, seeds)
}

func (c *counter) Times(v []float64) []float64 {
	c.count(c.rows, 2*c.rows*c.size, c.size+c.tiles(c.rows)*c.width)
	return c.Device.Times(v)
}

func (c *counter) TransposedTimes(r []float64) []float64 {
	c.count(c.tiles(c.rows)*c.size, 2*c.rows*c.size, c.tiles(c.rows)*(c.width+c.size))
	return c.Device.TransposedTimes(r)
}

func (c *counter) Damped(damping []float64) (leastsquares.Descent, bool) {
	c.count(c.size, c.size*c.size*c.size/3, c.size)
	descent, factored := c.Device.Damped(damping)
	return func(gradient []float64) []float64 {
		c.count(c.size, 2*c.size*c.size, 2*c.size)
		return descent(gradient)
	}, factored
}
