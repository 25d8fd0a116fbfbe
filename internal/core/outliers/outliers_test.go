package outliers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

func TestScreenFindsGrossOutliersAndSparesSteepData(t *testing.T) {
	screen := func(truth func(float64) float64, spoil func(x, y []float64)) []int {
		x, y := problemtest.Noisy(200, 0.01, truth)
		spoil(x, y)
		table := strings.Replace(problemtest.DataTable(t, []string{"x", "u"}, x, y), " }", ", robust = true }", 1)
		return Screen(problemtest.Read(t, "domain.x = [0, 1]\nfields.u = {}"+table))["seen"]
	}
	var run []int
	got := screen(math.Sin, func(x, y []float64) {
		for i := range x {
			if x[i] < 0.2 {
				y[i], run = -9999, append(run, i)
			}
		}
	})
	if !slices.Equal(got, run) {
		t.Errorf("of a run of fill values it finds %v; want %v", got, run)
	}
	if got := screen(math.Sin, func(_, y []float64) { y[17] += 0.3 }); !slices.Equal(got, []int{17}) {
		t.Errorf("of a spike within the data's range it finds %v", got)
	}
	if got := screen(func(x float64) float64 { return math.Exp(8 * x) }, func(_, _ []float64) {}); got != nil {
		t.Errorf("of steep growth it finds %v", got)
	}
}

func TestValuesOfFewKindsHaveNoGap(t *testing.T) {
	if got := beyondAGap([]float64{0, 0, 0, 0, 0, 0, 0, 0, 1, 1}); got != nil {
		t.Errorf("it finds %v", got)
	}
}

// line has Gaussian misfits about a straight line, which the model could follow.
func line(n int, random *rand.Rand) linearFit {
	f := linearFit{changes: mat.NewDense(n, 2, nil)}
	for row := range n {
		f.changes.SetRow(row, []float64{1, float64(row) / float64(n)})
		f.misfits = append(f.misfits, 5-20*float64(row)/float64(n)+random.NormFloat64())
	}
	return f
}

func TestTheBulkOfGaussianNoiseIsNearlyAlwaysAllOfIt(t *testing.T) {
	const tables = 150
	random, short := rand.New(rand.NewPCG(1, 2)), 0
	for k := range tables {
		if n := 8 + k%60; len(line(n, random).bulk().rows) < n {
			short++
		}
	}
	if short > tables/30 {
		t.Errorf("%d of %d tables lose a row", short, tables)
	}
}

func TestTheBulkIsNotDrawnByAClusterAtOneEnd(t *testing.T) {
	f := line(40, rand.New(rand.NewPCG(1, 3)))
	for row := 30; row < 40; row++ {
		f.misfits[row] += 15
	}
	if rows := f.bulk().rows; len(rows) != 30 || rows[29] != 29 {
		t.Errorf("the bulk is %v", rows)
	}
}

func TestTheLimitIsRightForTablesOfAnyLength(t *testing.T) {
	for rows := 5.0; rows < 1e7; rows *= 1.5 {
		tail := 0.005 / rows
		got := distuv.StudentsT{Sigma: 1, Nu: rows - 2}.Survival(studentsQuantile(1-tail, rows-2))
		problemtest.Near(t, fmt.Sprint("the chance of passing it in ", rows, " rows"), got, tail, 0.02*tail)
	}
}
