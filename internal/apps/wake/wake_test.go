package wake

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

var (
	coarseProgress []float64
	simulateCoarse = sync.OnceValues(func() (*Wake, error) {
		return SimulateWake(context.Background(), WakeOptions{
			Resolution: minResolution, Samples: 1000,
			Progress: func(done float64) { coarseProgress = append(coarseProgress, done) },
		})
	})
)

func coarseWake(t *testing.T) *Wake {
	t.Helper()
	w, err := simulateCoarse()
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func checkRange(t *testing.T, name string, got, low, high float64) {
	t.Helper()
	t.Logf("%s: %.5g", name, got)
	if !(low <= got && got <= high) {
		t.Errorf("%s is %g, want %g to %g", name, got, low, high)
	}
}

func readColumns(t *testing.T, path string, names ...string) [][]float64 {
	t.Helper()
	table, err := tables.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	numbers, err := table.Numbers(names...)
	if err != nil {
		t.Fatal(err)
	}
	return numbers.Columns
}

func writeText(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "observed.csv")
	if err := files.WriteBytes(path, []byte(text)); err != nil {
		t.Fatal(err)
	}
	return path
}

// periodicValue evaluates the fitted cycle.
func periodicValue(w *Wake, component int, x, y, t float64) float64 {
	s, basis := w.cycle.at(component, x, y), fourierBasis(2*math.Pi*w.Strouhal*t)
	return floats.Dot(s[:], basis[:])
}

// recoverCoefficients fits μ₁ and μ₂ of V_t + μ₁ V·∇V + ∇p = μ₂ ∇²V to the recorded window by least squares,
// with fourth-order differences that share nothing with the solver.
func recoverCoefficients(t *testing.T, w *Wake) (mu1, mu2 float64) {
	t.Helper()
	ny, frames := len(window.y), w.record.window
	var terms, rest []float64
	for frame := 2; frame < recordFrames-2; frame += 7 {
		for k := 2 * ny; k < window.size()-2*ny; k++ {
			if j := k % ny; j < 2 || j >= ny-2 {
				continue
			}
			derivatives := func(c, frameStride, stride int, h float64) (first, second float64) {
				f := func(n int) float64 { return frames[c].At(frame+n*frameStride, k+n*stride) }
				return (8*(f(1)-f(-1)) - f(2) + f(-2)) / (12 * h), (16*(f(1)+f(-1)) - f(2) - f(-2) - 30*f(0)) / (12 * h * h)
			}
			dx, dy := window.x[1]-window.x[0], window.y[1]-window.y[0]
			px, _ := derivatives(2, 0, ny, dx)
			py, _ := derivatives(2, 0, 1, dy)
			for c, gradient := range []float64{px, py} {
				ft, _ := derivatives(c, 1, 0, 1.0/framesPerTime)
				fx, fxx := derivatives(c, 0, ny, dx)
				fy, fyy := derivatives(c, 0, 1, dy)
				terms = append(terms, -frames[0].At(frame, k)*fx-frames[1].At(frame, k)*fy, fxx+fyy)
				rest = append(rest, ft+gradient)
			}
		}
	}
	var mu mat.VecDense
	if err := mu.SolveVec(mat.NewDense(len(rest), 2, terms), mat.NewVecDense(len(rest), rest)); err != nil {
		t.Fatal(err)
	}
	return mu.AtVec(0), mu.AtVec(1)
}

func TestCoarseWakeSheds(t *testing.T) {
	w := coarseWake(t)
	checkRange(t, "Strouhal number", w.Strouhal, 0.16, 0.175)
	checkRange(t, "mean drag", w.MeanDrag, 1.3, 1.45)
	checkRange(t, "aperiodicity", w.Aperiodicity, 0, 2e-3)
	mu1, mu2 := recoverCoefficients(t, w)
	checkRange(t, "μ₁", mu1, 0.9, 1.1)
	checkRange(t, "μ₂", mu2, 0.007, 0.013) // loose, as the cells are a fifth of a diameter here
	if !slices.IsSorted(coarseProgress) || coarseProgress[len(coarseProgress)-1] != 1 {
		t.Error("progress does not rise to 1")
	}
}

func TestFullWake(t *testing.T) {
	if os.Getenv("DCPINN_SLOW") != "1" {
		t.Skip("takes minutes; set DCPINN_SLOW=1")
	}
	w, err := SimulateWake(t.Context(), WakeOptions{})
	if err != nil {
		t.Fatal(err)
	}
	checkFullWake(t, w)
}

func checkFullWake(t *testing.T, w *Wake) {
	t.Helper()
	checkRange(t, "Strouhal number", w.Strouhal, 0.16, 0.175)
	checkRange(t, "mean drag", w.MeanDrag, 1.3, 1.45)
	checkRange(t, "aperiodicity", w.Aperiodicity, 0, 1e-3)
	mu1, mu2 := recoverCoefficients(t, w)
	checkRange(t, "μ₁", mu1, 0.99, 1.01)
	checkRange(t, "μ₂", mu2, 0.0098, 0.0102)
	t.Run("public data", func(t *testing.T) {
		path := filepath.FromSlash("../../../../shared/data/wake/wake_train_5000.csv")
		if !exists(path) {
			t.Skipf("the public data are not at %s", path)
		}
		got, err := w.CompareMean(path)
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("%+v", got)
		checkRange(t, "ratio of Strouhal numbers", w.Strouhal/got.Strouhal, 0.98, 1.02)
		checkRange(t, "difference in mean u", got.MeanU, 0, 0.02)
		checkRange(t, "difference in mean v", got.MeanV, 0, 0.02)
	})
}

func TestSeedMovesOnlyTheSamples(t *testing.T) {
	w := coarseWake(t)
	other, err := SimulateWake(t.Context(), WakeOptions{Resolution: minResolution, Samples: w.Samples, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	if !mat.Equal(w.record.window[0], other.record.window[0]) {
		t.Error("the flow differs between runs")
	}
	if x := w.record.samples.x; slices.Equal(x, other.record.samples.x) || !slices.Equal(x, newRecord(w.Samples, 0).samples.x) {
		t.Error("the points do not follow the seed")
	}
}

func TestBadOptions(t *testing.T) {
	for _, options := range []WakeOptions{{Resolution: -1}, {Resolution: 7}, {Resolution: 129}, {Samples: -1}, {Samples: 1 << 30}} {
		if _, err := SimulateWake(t.Context(), options); !faults.IsInput(err) {
			t.Errorf("%+v: error %v, want an input fault", options, err)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	frames := 0
	_, err := SimulateWake(ctx, WakeOptions{Resolution: minResolution, Progress: func(float64) { frames++; cancel() }})
	if !errors.Is(err, context.Canceled) || frames != 1 {
		t.Errorf("error %v after %d frames, want cancellation after one", err, frames)
	}
}

func TestWrittenFilesAgree(t *testing.T) {
	w, dir := coarseWake(t), filepath.Join(t.TempDir(), "new")
	paths, err := w.Write(dir)
	if err != nil || len(paths) != 5 {
		t.Fatalf("wrote %v with error %v, want five paths", paths, err)
	}
	written, _ := fs.Glob(os.DirFS(dir), "*.*")
	views, _ := fs.Glob(os.DirFS(dir), "*/*")
	if written = append(written, views...); !slices.Equal(slices.Sorted(slices.Values(written)), slices.Sorted(slices.Values(Files()))) {
		t.Errorf("wrote %v, but names %v", written, Files())
	}
	for name, rows := range map[string]int{"samples.csv": w.Samples, "snapshot.csv": 5000} {
		c := readColumns(t, filepath.Join(dir, name), "x", "y", "t", "u", "v", "p")
		var worst float64
		for k := range c[0] {
			for component, values := range c[3:] {
				worst = max(worst, math.Abs(values[k]-periodicValue(w, component, c[0][k], c[1][k], c[2][k])))
			}
		}
		checkRange(t, "rows of "+name, float64(len(c[0])), float64(rows), float64(rows))
		checkRange(t, "distance of "+name+" from the cycle", worst, 0, 0.01)
	}

	// Over whole periods the wake is its own mirror image.
	mean := readColumns(t, filepath.Join(dir, "mean.csv"), "u", "v")
	var asymmetry float64
	for k := range mean[0] {
		mirror := k + len(window.y) - 1 - 2*(k%len(window.y))
		asymmetry = max(asymmetry, math.Abs(mean[0][k]-mean[0][mirror]), math.Abs(mean[1][k]+mean[1][mirror]))
	}
	checkRange(t, "asymmetry of the mean", asymmetry, 0, 2e-3)

	forces := readColumns(t, filepath.Join(dir, "forces.csv"), "t", "drag", "lift")
	checkRange(t, "last time", floats.Max(forces[0]), 19.9, 20)
	checkRange(t, "mean drag", w.MeanDrag, floats.Min(forces[1]), floats.Max(forces[1]))

	var index struct {
		Sets []struct {
			Time float64 `xml:"timestep,attr"`
			File string  `xml:"file,attr"`
		} `xml:"Collection>DataSet"`
	}
	text, err := os.ReadFile(filepath.Join(dir, "wake.pvd"))
	if err := errors.Join(err, xml.Unmarshal(text, &index)); err != nil || len(index.Sets) != 41 {
		t.Fatalf("the index has %d snapshots and error %v, want 41", len(index.Sets), err)
	}
	for k, set := range index.Sets {
		if set.Time != float64(k)/2 || !exists(filepath.Join(dir, set.File)) {
			t.Errorf("snapshot %d is %+v, want a file at time %g", k, set, float64(k)/2)
		}
	}
}

func TestCompareMeanFindsAKnownDifference(t *testing.T) {
	// The same flow, 3% faster in u throughout, on a clock that is late and slow.
	const offset, delay, slowing = 0.03, 802.4, 1.1
	w := coarseWake(t)
	s, text := w.record.samples, []byte("x,y,t,u,v\n-5,0,0,1,0\n")
	for k := range s.x {
		text = fmt.Appendf(text, "%g,%g,%g,%g,%g\n", s.x[k], s.y[k], delay+slowing*s.t[k], s.values[0][k]+offset, s.values[1][k])
	}
	got, err := w.CompareMean(writeText(t, string(text)))
	if err != nil || got.Points != w.Samples || got.Ignored != 1 {
		t.Fatalf("got %+v and error %v, want every point but one", got, err)
	}
	checkRange(t, "ratio of frequencies", w.Strouhal/got.Strouhal, slowing-1e-3, slowing+1e-3)
	checkRange(t, "difference in mean u", got.MeanU, offset-1e-3, offset+1e-3)
	checkRange(t, "difference in mean v", got.MeanV, 0, 1e-3)
}

func TestCompareMeanOfOneInstant(t *testing.T) {
	w, dir := coarseWake(t), t.TempDir()
	if _, err := w.writeTables(dir); err != nil {
		t.Fatal(err)
	}
	got, err := w.CompareMean(filepath.Join(dir, "snapshot.csv"))
	if err != nil || got.Strouhal != 0 || !(got.PointV < 2e-3) {
		t.Errorf("got %+v and error %v, want agreement and no frequency", got, err)
	}
}

func TestCompareMeanRefusesBadFiles(t *testing.T) {
	good := "x,y,t,u,v\n" + strings.Repeat("2,0,0,1,0\n", minObservations)
	for name, text := range map[string]string{
		"no time":       "x,y,u,v\n2,0,1,0\n",
		"out of window": "x,y,t,u,v\n" + strings.Repeat("20,0,0,1,0\n", minObservations),
		"other units":   good + "2,0,0,1e200,0\n",
		"endless":       good + "2,0,1e300,1,0\n",
	} {
		if _, err := coarseWake(t).CompareMean(writeText(t, text)); !faults.IsInput(err) {
			t.Errorf("%s: error %v, want an input fault", name, err)
		}
	}
}

func TestCacheSimulatesOnce(t *testing.T) {
	t.Setenv(files.CacheVariable, t.TempDir())
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := CachedWakeSamples(cancelled, nil, nil); !errors.Is(err, context.Canceled) {
		t.Fatalf("error %v, want cancellation", err)
	}

	var runs atomic.Int32
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			path, err := cachedSamples(t.Context(), func(string) {}, func() (*Wake, error) { runs.Add(1); return simulateCoarse() })
			if err != nil || !exists(path) || !exists(filepath.Join(filepath.Dir(path), "snapshot.csv")) {
				t.Errorf("path %q and error %v, want samples with a snapshot beside them", path, err)
			}
		})
	}
	callers.Wait()
	if runs.Load() != 1 {
		t.Errorf("%d simulations, want 1", runs.Load())
	}
}
