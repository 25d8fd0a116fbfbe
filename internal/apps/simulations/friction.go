package simulations

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// swings gives noisy readings of the spring in the example "friction", by the classical Runge-Kutta method.
func swings() (times, places []float64) {
	const readings, stepsEach, span, noise = 150, 20, 10.0, 0.005
	const h = span / readings / stepsEach
	pull := func(x, v float64) float64 { return -4*x - 0.3*math.Tanh(2*v) - 0.1*v }
	x, v, random := 1.0, 0.0, rand.New(rand.NewPCG(0, 0))
	for reading := 1; reading <= readings; reading++ {
		for range stepsEach {
			a1 := pull(x, v)
			a2 := pull(x+h/2*v, v+h/2*a1)
			a3 := pull(x+h/2*(v+h/2*a1), v+h/2*a2)
			a4 := pull(x+h*(v+h/2*a2), v+h*a3)
			x, v = x+h*(v+h/6*(a1+a2+a3)), v+h/6*(a1+2*a2+2*a3+a4)
		}
		times, places = append(times, span*float64(reading)/readings), append(places, x+noise*random.NormFloat64())
	}
	return times, places
}

// cachedSwings gives their file in the user's cache. It appears whole, and two runs at once write the same bytes.
func cachedSwings() (string, error) {
	dir, err := files.CacheDir("friction-1")
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "swings.csv")
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		return path, nil
	}
	times, places := swings()
	if err = os.MkdirAll(dir, 0o755); err == nil {
		err = files.Write(path, func(w io.Writer) error { return tables.WriteCSV(w, []string{"t", "x"}, [][]float64{times, places}) })
	}
	if err != nil {
		return "", fmt.Errorf("%w; set %s to a folder that can be written", err, files.CacheVariable)
	}
	return path, nil
}
