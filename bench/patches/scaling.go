package main

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// measureScaling times one Gauss-Newton step on even meshes.
func measureScaling() {
	const degree, fewest, most = 8, 3, 5 // halvings of each side
	fmt.Printf("\n| Patches of degree %d | Seconds a step | MB held |\n|---|---|---|\n", degree)
	var seconds, bytes []float64
	for halvings := fewest; halvings <= most; halvings++ {
		took, held := step(degree, halvings)
		seconds, bytes = append(seconds, took), append(bytes, held)
		fmt.Printf("| %d | %.3f | %.0f |\n", 1<<(2*halvings), took, held/1e6)
	}
	tenfold := func(figures []float64) float64 {
		return math.Pow(figures[most-fewest]/figures[0], 1/math.Log10(1<<(2*(most-fewest))))
	}
	fmt.Printf("\nTen times the patches take %.0f times the time and %.0f times the memory.\n", tenfold(seconds), tenfold(bytes))
}

func step(degree, halvings int) (seconds, bytes float64) {
	p := must.M1(problems.Parse("bench", varied, problems.Options{}))
	system := elements.NewSystem(must.M1(analysis.NewProfile(p)), p.Terms, -1)
	mesh := system.Rest(legendre.Orders{degree, degree})
	for range halvings {
		mesh = system.Refined(mesh, slices.Repeat(elements.Roughness{{1, 1}}, mesh.Patches()), 0)
	}
	before, began := liveBytes(), time.Now()
	l := must.M1(system.Discretise(context.Background(), mesh, nil)).Linearise(mesh.Coefficients(), elements.Posing{Scales: []float64{1}, Strength: 1})
	must.M(l.Factor(context.Background(), began.Add(time.Hour)))
	l.Step(l.Residuals(mesh.Coefficients()))
	seconds, bytes = time.Since(began).Seconds(), liveBytes()-before
	runtime.KeepAlive(l)
	return seconds, bytes
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // pools outlast one collection
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
