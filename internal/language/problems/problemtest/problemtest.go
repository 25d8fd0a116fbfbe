// Package problemtest helps tests to state problems.
//
// It takes a problem's text, or columns of data, and gives a problem whose data is loaded. A mistake fails the test.
package problemtest

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// Read takes a built-in example's name or a problem's text, and settings as "name=value".
func Read(t testing.TB, source string, settings ...string) *problems.Problem {
	t.Helper()
	options := problems.Options{Set: map[string]string{}}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		options.Set[problems.SettingPrefix+name] = value
	}
	if text, err := problems.ExampleText(source); err == nil {
		source = text
	}
	p, err := problems.Parse("test.toml", source, options)
	if err == nil {
		err = p.LoadData(problems.Sources{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// DataTable writes columns to a file, and returns the problem file's line that fits the last of them.
func DataTable(t testing.TB, header []string, columns ...[]float64) string {
	path := filepath.Join(t.TempDir(), "seen.csv")
	file := must.M1(os.Create(path))
	must.M(tables.WriteCSV(file, header, columns))
	must.M(file.Close())
	return "\ndata.seen = { file = '" + path + "', fit = ['" + header[len(header)-1] + "'] }\n"
}

// Noisy observes a function at n points of [0, 1] with Gaussian noise, the same at every call.
func Noisy(n int, sigma float64, truth func(x float64) float64) (x, y []float64) {
	random := rand.New(rand.NewPCG(1, 1))
	for range n {
		x = append(x, random.Float64())
		y = append(y, truth(x[len(x)-1])+sigma*random.NormFloat64())
	}
	return x, y
}

// Near fails the test unless a number is within a tolerance of what is wanted.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g; want %.10g to within %g", what, got, want, tolerance)
	}
}
