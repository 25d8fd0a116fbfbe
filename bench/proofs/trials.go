package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/janpfeifer/must"
)

// trial is a problem to train and prove.
type trial struct {
	name    string
	problem func(dir string, seed int) string // returns its name or path
	preset  string
	set     map[string]string
	seconds float64
}

// oneNetwork keeps a fit from the average of small networks that a regression gives, which is easier to prove.
var oneNetwork = map[string]string{"train.optimizer": "gauss-newton"}

var trials = []trial{
	{name: "heat", problem: builtIn("heat"), set: map[string]string{"train.slack": "1e-4", "train.model": "network"}, seconds: 60},
	{name: "pinn", problem: builtIn("heat"), preset: "paper", set: map[string]string{"train.method": "pinn", "train.steps": "1000"}, seconds: 60},
	// Each truth is flat over part of the domain, so that the noise presses against the constraints.
	{name: "curve", seconds: 60, set: oneNetwork, problem: noisyFit(`rising = "u_x >= 0", concave = "u_xx <= 0"`, 200,
		func(p []float64) float64 { return min(2*p[0], 1) }, "x")},
	{name: "surface", seconds: 60, set: oneNetwork, problem: noisyFit(`along_x = "u_x >= 0", along_y = "u_y >= 0"`, 500,
		func(p []float64) float64 { return max(p[0]+p[1]-0.7, 0) }, "x", "y")},
	{name: "wake", problem: builtIn("wake"), seconds: 600},
}

func builtIn(name string) func(string, int) string { return func(string, int) string { return name } }

// noisyFit writes a problem that fits noisy values at random points of the unit cube.
func noisyFit(constraints string, rows int, truth func([]float64) float64, coordinates ...string) func(string, int) string {
	const noise = 0.05
	return func(dir string, seed int) string {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		data := []byte(strings.Join(coordinates, ",") + ",u\n")
		for range rows {
			point := make([]float64, len(coordinates))
			for c := range point {
				point[c] = random.Float64()
				data = fmt.Appendf(data, "%v,", point[c])
			}
			data = fmt.Appendln(data, truth(point)+noise*random.NormFloat64())
		}
		text := fmt.Appendf(nil, "fields.u = {}\nconstraints = { %s }\ndata.seen = { file = \"seen.csv\", fit = [\"u\"] }\n", constraints)
		for _, name := range coordinates {
			text = fmt.Appendf(text, "domain.%s = [0, 1]\n", name)
		}
		path := filepath.Join(dir, "fit.toml")
		must.M(os.WriteFile(filepath.Join(dir, "seen.csv"), data, 0o644))
		must.M(os.WriteFile(path, text, 0o644))
		return path
	}
}
