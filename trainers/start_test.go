package trainers

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/models"
)

// upperBratu has the higher of its two solutions for the exact one.
const upperBratu = `domain.x = [0, 1]
	constants.theta = 10.938702772122106
	equations.burn = "u_xx + exp(u) = 0"
	conditions.ends = "u = 0 at boundary"
	exact.u = "-2*log(cosh((x - 0.5)*theta/2)/cosh(theta/4))"
	`

func trainFrom(t *testing.T, from *models.Model, source string, settings ...string) *Outcome {
	t.Helper()
	return must.M1(Train(context.Background(), read(t, source, settings...), Options{Backend: openCPU(t), From: from}))
}

func TestAStartPicksTheSolution(t *testing.T) {
	near(t, "with no start, the error", relativeError(train(t, upperBratu+"fields.u = {}", onPatches), "u"), 1, 0.1)
	for within, settings := range map[float64][]string{1e-10: {onPatches}, 1e-5: {"steps=36"}, 0.05: {"optimizer=adam", "steps=300", "layers=12,12", "points=100"}} {
		o := train(t, upperBratu+`fields.u.start = "3.5*sin(pi*x)"`, settings...)
		near(t, fmt.Sprint("with ", settings, " the error"), relativeError(o, "u"), 0, within)
	}
}

// One patch of the first degree cannot hold this start.
func TestPatchesFollowAStartWithManyWaves(t *testing.T) {
	o := train(t, `domain.x = [0, 1]
		unknowns.lambda = { start = 2400 }
		fields.u.start = "sin(16*pi*x)/50"
		equations.mode = "-u'' = lambda*u"
		conditions = { ends = "u = 0 at boundary", size = "u'(0) = 1" }`, onPatches)
	near(t, "the eigenvalue", float64(o.Result.Unknowns["lambda"]), 256*math.Pi*math.Pi, 1e-4)
}

// cooling has readings that fall off at the rate 3, times a factor.
func cooling(t *testing.T, factor float64) string {
	times, values := noisy(50, 1e-7, func(at float64) float64 { return factor * math.Exp(-3*at) * math.Sin(1) })
	places := make([]float64, len(times))
	for i := range places {
		places[i] = 1
	}
	return fmt.Sprintf(`domain = { x = [0, "pi"], t = [0, 1] }
		unknowns = { k = { start = 1 }, a = { start = 0.5 } }
		fields.u = {}
		equations.heat = "u_t = k*u_xx"
		conditions = { start = "u = a*sin(x) at t = 0", ends = "u = 0 at boundary" }
		exact.u = "%g*exp(-3*t)*sin(x)"`, factor) + dataTable(t, []string{"x", "t", "u"}, places, times, values)
}

func TestAWarmStartTakesAThirdOfTheSteps(t *testing.T) {
	for _, settings := range [][]string{{onPatches}, {"steps=120", "layers=8,8", "points=300"}} {
		earlier, changed := train(t, cooling(t, 1), settings...), cooling(t, 1.02)
		cold := train(t, changed, settings...)
		warm := trainFrom(t, earlier.Model, changed, append(settings, fmt.Sprint("steps=", cold.Result.Steps/3))...)
		near(t, fmt.Sprint("with ", settings, " the error"), relativeError(warm, "u"), 0, 1.05*relativeError(cold, "u"))
		if short := train(t, changed, append(settings, fmt.Sprint("steps=", cold.Result.Steps/3))...); relativeError(short, "u") < 2*relativeError(cold, "u") {
			t.Errorf("with %v a third of the steps is enough from scratch too", settings)
		}
	}
}

func TestAWarmStartResumes(t *testing.T) {
	wantSameOnResuming(t, strings.Replace(fastPendulum, "a = 3", "a = 2.99", 1), train(t, fastPendulum, onPatches).Model)
}

func TestAnyKindOfModelStartsAnyOther(t *testing.T) {
	const text, started = upperBratu + "fields.u = {}", upperBratu + `fields.u.start = "4*sin(pi*x)"`
	network := trainFrom(t, train(t, started, onPatches).Model, text, "steps=36")
	near(t, "the error of a network from patches", relativeError(network, "u"), 0, 1e-5)
	path := filepath.Join(t.TempDir(), models.FileName)
	must.M(network.Model.Save(path)) // which is of format 1, as its problem has no start
	near(t, "the error of patches from a network", relativeError(trainFrom(t, must.M1(models.Load(path)), text, onPatches), "u"), 0, 1e-10)
}

func TestAModelOfOtherFieldsIsRefused(t *testing.T) {
	earlier := train(t, upperBratu+"fields.u = {}", onPatches).Model
	for text, want := range map[string]string{
		"domain.x = [0, 1]\nfields.v = {}\nequations.e = 'v = x'":                   "has no field v, and has the field u that this problem lacks",
		"domain = { x = [0, 1], t = [0, 1] }\nfields.u = {}\nequations.e = 'u = x'": "has no coordinate t",
	} {
		if _, err := Train(context.Background(), read(t, text), Options{Backend: openCPU(t), From: earlier}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
