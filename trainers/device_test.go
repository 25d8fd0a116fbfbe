package trainers

import (
	"context"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

// The CPU's plugin runs each device's own programs, which is all that can be tried without one.
func TestADeviceTakesTheHostsSteps(t *testing.T) {
	for kind, problem := range map[string]string{"cuda": "obstacle", "tpu": "eigenvalue"} {
		backend := must.M1(backends.OpenStandIn(context.Background(), backends.Options{Kind: kind}))
		defer backend.Close()
		settings := []string{"steps=14", "layers=[6, 6]"}
		device, host := must.M1(Train(context.Background(), read(t, problem, settings...), Options{Backend: backend, NoEstimate: true})), train(t, problem, settings...)
		if device.Result.Seconds.Compile == 0 || host.Result.Seconds.Compile != 0 {
			t.Errorf("only the device should compile, but the seconds are %v and %v", device.Result.Seconds, host.Result.Seconds)
		}
		near(t, "the distance on "+kind, floats.Distance(device.Model.Parameters, host.Model.Parameters, 2), 0, 1e-8)
	}
}

func TestADeviceFactorsPatches(t *testing.T) {
	const plate = `domain = { x = [0, 1], y = [0, 1] }
		fields.u = {}
		define.truth = "sin(3*x)*exp(y)"
		equations.law = "laplacian(u - truth) = u^2 - truth^2"
		conditions.rim = "u = truth at boundary"
		exact.u = "truth"`
	settings := []string{"model=patches", "accuracy=1e-4"}
	host := train(t, plate, settings...)
	for _, kind := range []string{"cuda", "tpu"} {
		backend := must.M1(backends.OpenStandIn(context.Background(), backends.Options{Kind: kind}))
		defer backend.Close()
		var work dissection.Tally
		device := must.M1(Train(dissection.WithTally(context.Background(), &work), read(t, plate, settings...), Options{Backend: backend}))
		if !(work.Device > work.Host) {
			t.Errorf("%s did %g operations, and left %g to the host", kind, work.Device, work.Host)
		}
		if wantTruth(t, device, 1e-5); device.Result.Seconds.Compile == 0 || device.Result.Steps != host.Result.Steps {
			t.Fatalf("%s took %d steps in %v, and the host %d", kind, device.Result.Steps, device.Result.Seconds, host.Result.Steps)
		}
		near(t, "the distance on "+kind, floats.Distance(device.Model.Parameters, host.Model.Parameters, 2), 0, 1e-9)
	}
}

func TestEverySolverAgreesOnATPUsPrograms(t *testing.T) {
	backend := must.M1(backends.OpenStandIn(context.Background(), backends.Options{Kind: "tpu"}))
	defer backend.Close()
	if a := must.M1(Agree(read(t, "logistic", "layers=[5]"), backend, openCPU(t))); !a.Agrees || a.Step == 0 || a.DualStep == 0 || a.Patch == 0 {
		t.Errorf("got %+v; want differences that are small, but not 0", a)
	}
}

func TestOnlyLargeWorkIsOfferedToAnAccelerator(t *testing.T) {
	const enough = 1e9
	patches, _ := Work(problemtest.Read(t, "heat"))
	small, _ := Work(read(t, "logistic"))
	many, inFloat64 := Work(read(t, "heat", "layers=[40, 40]"))
	if patches > 1 || small > enough || many < enough || !inFloat64 {
		t.Errorf("the work is %g on patches, %g for a small network and %g for a large one", patches, small, many)
	}
}
