package finance

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
)

func readColumns(t *testing.T, path, header string) [][]float64 {
	t.Helper()
	rows := must.M1(csv.NewReader(strings.NewReader(string(must.M1(os.ReadFile(path))))).ReadAll())
	if got := strings.Join(rows[0], ","); got != header {
		t.Fatalf("%s starts with %s, want %s", path, got, header)
	}
	columns := make([][]float64, len(rows[0]))
	for _, row := range rows[1:] {
		for j, cell := range row {
			columns[j] = append(columns[j], must.M1(strconv.ParseFloat(cell, 64)))
		}
	}
	return columns
}

func TestSimulationAgreesWithItsReference(t *testing.T) {
	data := must.M1(SimulateVolatility(t.Context(), VolatilityOptions{Paths: 39_999}))
	if a := data.Agreement; a.Scored < 850 || a.RMSZ > 2 || a.RMSZ < 0.2 || a.MaxZ > 4 || a.RMSE > 3*a.StandardError || a.StandardError > 1e-3 {
		t.Errorf("agreement: %+v", a)
	}
	if summary := string(must.M1(json.Marshal(data))); !strings.HasPrefix(summary, `{"prices":1000,"paths":40000,"noise":0.05,"seed":0,"agreement":{"rmse":`) {
		t.Errorf("summary: %s", summary)
	}

	paths := must.M1(data.Write(filepath.Join(t.TempDir(), "new")))
	prices := readColumns(t, paths[0], "x,t,u,clean,standard_error")
	var noise []float64
	for i, clean := range prices[3] {
		if clean > 0 {
			noise = append(noise, prices[2][i]/clean-1)
		}
	}
	near(t, "rows", float64(len(prices[0])), 1000, 0)
	near(t, "mean noise", stat.Mean(noise, nil), 0, 0.005)
	near(t, "size of noise", stat.StdDev(noise, nil), 0.05, 0.004)

	reference := readColumns(t, paths[1], "x,t,u,u_x,u_xx,u_t")
	near(t, "rows", float64(len(reference[0])), 10_000, 0)
	// The first row is so deep in the money that the call is a forward contract.
	discount := math.Exp(-0.05 * 0.01)
	for j, want := range []float64{0.1, 0.01, 1 - 0.1*discount, -discount, 0, 0.05 * 0.1 * discount} {
		near(t, "first row", reference[j][0], want, 1e-6)
	}
	near(t, "last strike", reference[0][9999], 2, 1e-15)
	near(t, "last maturity", reference[1][9999], 1, 1e-15)
}

func TestContractsFollowTruncatedNormals(t *testing.T) {
	var strikes, maturities []float64
	for _, c := range drawContracts(40_000, 3) {
		strikes, maturities = append(strikes, c.strike), append(maturities, c.maturity)
	}
	check := func(values []float64, a, b float64) {
		mean := math.Sqrt(2/math.Pi) * (math.Exp(-a*a/2) - math.Exp(-b*b/2)) / (math.Erf(b/math.Sqrt2) - math.Erf(a/math.Sqrt2))
		near(t, "mean", stat.Mean(values, nil), mean, 0.008)
		near(t, "least", floats.Min(values), a+0.001, 0.001)
		near(t, "greatest", floats.Max(values), b-0.001, 0.001)
	}
	check(strikes, 0.1, 2)
	check(maturities, 0, 1)
}

func TestSmallestSimulationWithoutNoise(t *testing.T) {
	data := must.M1(SimulateVolatility(t.Context(), VolatilityOptions{Prices: 1, Paths: 4, Noise: new(0.0)}))
	near(t, "noisy price", data.observations[0].noisy, data.observations[0].price, 0)
	if _, err := json.Marshal(data); err != nil {
		t.Errorf("a summary without z-scores: %v", err)
	}
}

func TestBadOptionsAreInputFaults(t *testing.T) {
	for _, options := range []VolatilityOptions{
		{Prices: -1}, {Prices: math.MaxInt}, {Paths: 2}, {Paths: math.MaxInt}, {Noise: new(-0.1)}, {Noise: new(5.0)}, {Noise: new(math.NaN())},
	} {
		if _, err := SimulateVolatility(t.Context(), options); !faults.IsInput(err) {
			t.Errorf("%+v gave %v", options, err)
		}
	}
}

func TestCacheIsFilledOnce(t *testing.T) {
	t.Setenv(files.CacheVariable, t.TempDir())
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := CachedVolatilityPrices(cancelled); !errors.Is(err, context.Canceled) {
		t.Fatalf("an empty cache and a cancelled context gave %v", err)
	}

	var group sync.WaitGroup
	for range 2 {
		group.Go(func() {
			if _, err := cachedPrices(t.Context(), VolatilityOptions{Prices: 5, Paths: 100}); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	path := must.M1(CachedVolatilityPrices(cancelled)) // would fail if it simulated
	near(t, "rows", float64(len(readColumns(t, path, "x,t,u,clean,standard_error")[0])), 5, 0)
	near(t, "files", float64(len(must.M1(os.ReadDir(filepath.Dir(path))))), 2, 0)

	must.M(os.Remove(filepath.Join(filepath.Dir(path), ReferenceFile)))
	if _, err := CachedVolatilityPrices(cancelled); !errors.Is(err, context.Canceled) {
		t.Errorf("a cache without the reference gave %v, want a new simulation", err)
	}
}
