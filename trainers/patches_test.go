package trainers

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/models"
)

const (
	onPatches  = "model=patches"
	unitSquare = "domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\n"
	unitLine   = "domain.x = [0, 1]\nfields.u = {}\n"

	movingFront = `domain = { x = [-1, 1], t = [0, 1] }
		fields.u = {}
		define.front = "0.5 - 0.5*tanh((x - t/2)/0.08)"
		equations.burgers = "u_t + u*u_x = 0.02*u_xx"
		conditions = { start = "u = front at t = 0", ends = "u = front at boundary" }
		exact.u = "front"`
	// Newton's method fails on this from rest.
	troesch = unitLine + `equations.e = "u_xx = 12*sinh(12*u)"
		conditions = { left = "u = 0 at x = 0", right = "u = 1 at x = 1" }`
)

func TestPatchesMatchClosedForms(t *testing.T) {
	for name, text := range map[string]string{
		"a corner": `domain = { x = [-0.7, 1], y = [-1, 0.6] }
			holes.notch = "x > 0 and y < 0"
			fields.u = {}
			define.truth = "(x^2 + y^2)^(1/3)*cos(4/3*atan((x + y)/(sqrt(2*(x^2 + y^2)) + y - x)))"
			equations.e = "u_xx + u_yy = 0"
			conditions = { notch = "u = 0 at notch", frame = "u = truth at boundary" }
			exact.u = "truth"`,
		"a narrow source": unitSquare + `define.truth = "x*y + exp(-1e6*((x - 0.3)^2 + (y - 0.8)^2))"
			equations.e = "u_xx + u_yy = truth_xx + truth_yy"
			conditions.walls = "u = x*y at boundary"
			train.accuracy = 1e-7 # as the equation must hold beside a load of a million
			exact.u = "truth"`,
		"a curved wall": "cylinder",
		"a plate": unitSquare + `define.truth = "sin(2*x)*exp(y)"
			equations.e = "u_xxxx + 2*u_xxyy + u_yyyy = 9*truth"
			conditions = { held = "u = truth at boundary", clamped = "dn(u) = dn(truth) at boundary" }
			exact.u = "truth"`,
		"two laws": unitLine + `equations = { left = "u_xx = 2 where x < 0.3", right = "u_xx = 0 where x > 0.3" }
			conditions = { level = "u = 0 at x = 0", slope = "u_x = 0.6 at x = 1" }
			exact.u = "x^2 - max(x - 0.3, 0)^2"`,
		"a flow": "kovasznay",
		"a cube": `domain = { x = [0, 1], y = [0, 1], z = [0, 1] }
			fields.u = {}
			equations.e = "u_xx + u_yy + u_zz = 0"
			conditions.faces = "u = exp(x)*sin(0.6*y + 0.8*z) at boundary"
			exact.u = "exp(x)*sin(0.6*y + 0.8*z)"`,
		"a periodic wave": `domain = { x = { range = [0, 1], periodic = true }, t = [0, 3] }
			fields.u = {}
			equations.e = "u_tt = u_xx"
			conditions = { shape = "u = sin(2*pi*x) at t = 0", speed = "u_t = 2*pi*cos(2*pi*x) at t = 0" }
			exact.u = "sin(2*pi*(x + t))"`,
		"a moving front": movingFront,
		"stiff kinetics": `domain.t = [0, 10]
			fields = { a = {}, b = {} }
			equations = { fast = "a_t = -1e6*(a - b^2) - 2*b^2", slow = "b_t = -b" }
			conditions = { a0 = "a = 2 at t = 0", b0 = "b = 1 at t = 0" }
			exact = { a = "exp(-2*t) + exp(-1e6*t)", b = "exp(-t)" }`,
		"a brief pulse": `domain.t = [0, 100]
			fields.u = {}
			equations.e = "u_t = 1e3*exp(-1e6*(t - 61.3)^2)"
			conditions.start = "u = 0 at t = 0"
			exact.u = "sqrt(pi)/2*(1 + erf(1e3*(t - 61.3)))"`,
		"an obstacle":   "obstacle",
		"an eigenvalue": "eigenvalue",
	} {
		t.Run(name, func(t *testing.T) {
			o := train(t, text, onPatches, fmt.Sprint("accuracy=", cmp.Or(read(t, text).Settings.Accuracy, 1e-4)))
			wantVerdict(t, o, Solved)
			for _, field := range o.Model.Problem.FieldNames() {
				figures, isKnown := o.Result.Errors[field]
				got, estimate := float64(figures.RelativeL2), float64(o.Result.EstimatedErrors[field])
				if field != "p" && (!isKnown || !(got < 1e-5 && got < max(estimate, 1e-8))) || o.Result.Model != "patches" {
					t.Errorf("on %s, %s is off by %.1e, and the estimate is %.1e", o.Result.Model, field, got, estimate)
				}
			}
		})
	}
}

func TestPatchesResolveAThinLayer(t *testing.T) {
	o := train(t, unitLine+"equations.e = '1e-6*u_xx + u_x = 0'\nconditions = { left = 'u = 1 at x = 0', right = 'u = 0 at x = 1' }", onPatches)
	for i, got := range must.M1(o.Model.Predict([][]float64{{0, 1e-6, 2e-6, 3e-6}}, "u"))[0] {
		near(t, "u in the layer", got, math.Exp(-float64(i)), 1e-8)
	}
}

// The guess of the third species' size is twenty digits too large. The values are Hairer and Wanner's.
func TestPatchesSolveRobertsonsKinetics(t *testing.T) {
	o := train(t, "kinetics", onPatches)
	wantVerdict(t, o, Solved)
	at := must.M1(o.Model.Predict([][]float64{{40, 1e5}}, "A", "total"))
	near(t, "A", at[0][0], 0.7158270687, 1e-9)
	near(t, "the total", at[1][1], 1, 1e-8)
}

func TestPatchesFindTheStressAtAHole(t *testing.T) {
	o := train(t, "plate", onPatches, "accuracy=1e-3")
	wantVerdict(t, o, Solved)
	near(t, "the stress over the pull", must.M1(o.Model.Predict([][]float64{{0}, {0.02}}, "sxx/S"))[0][0], 3, 0.01)
}

func TestPatchesSplitAtAnOutflowAndNotUpstream(t *testing.T) {
	o := train(t, unitSquare+`define.truth = "sin(pi*y)*(1 - exp(1e4*(x - 1)))"
		equations.e = "u_x - 1e-4*(u_xx + u_yy) = 1e-4*pi^2*truth"
		conditions.walls = "u = truth at boundary"
		exact.u = "truth"`, onPatches, "accuracy=1e-3")
	near(t, "the error", float64(o.Result.Errors["u"].RelativeL2), 0, 1e-4)
	if n := len(o.Model.Ansatz.Patches.Boxes); n > 40 {
		t.Errorf("that took %d patches", n)
	}
}

func TestPatchesFollowAStrongNonlinearity(t *testing.T) {
	o := train(t, troesch, onPatches)
	wantVerdict(t, o, Solved)
	// The equation's first integral is the same at both ends.
	ends := must.M1(o.Model.Predict([][]float64{{0, 1}}, "u_x^2 - 4*sinh(6*u)^2"))[0]
	near(t, "the first integral over its parts", (ends[1]-ends[0])/(4*math.Pow(math.Sinh(6), 2)), 0, 1e-7)
}

func TestPatchesMarchAFlowWhosePressureHasNoLevel(t *testing.T) {
	o := train(t, `domain = { x = [0, 1], y = [0, 1], t = [0, 0.2] }
		fields = { u = {}, v = {}, p = {} }
		define = { U = "cos(x)*sin(y)*exp(-0.2*t)", V = "-sin(x)*cos(y)*exp(-0.2*t)" }
		equations.along = "u_t + u*u_x + v*u_y + p_x = 0.1*(u_xx + u_yy)"
		equations.across = "v_t + u*v_x + v*v_y + p_y = 0.1*(v_xx + v_yy)"
		equations.mass = "u_x + v_y = 0"
		conditions = { u0 = "u = U at t = 0", v0 = "v = V at t = 0", u1 = "u = U at boundary", v1 = "v = V at boundary" }
		exact.u = "U"`, onPatches, "accuracy=5e-3")
	wantVerdict(t, o, Solved)
	near(t, "the error", float64(o.Result.Errors["u"].RelativeL2), 0, 1e-4)
}

func TestPatchesDoNotVouchForWhatIsLeftOpen(t *testing.T) {
	o := train(t, unitLine+"equations.e = 'u_xx = sin(x)'\nconditions.left = 'u = 1 at x = 0'", onPatches)
	if o.Result.Verdict == Solved || !(o.Result.EstimatedErrors["u"] > 0.01) {
		t.Errorf("it is %s, with the estimate %v", o.Result.Verdict, o.Result.EstimatedErrors)
	}
	o = train(t, "domain.t = [0, 2]\nfields.u = {}\nequations.e = 'u_t = u^2'\nconditions.c = 'u = 1 at t = 0'", onPatches)
	wantVerdict(t, o, Unsolved, "could not march past t = ")
}

func TestPatchesRefuseWhatTheyCannotTake(t *testing.T) {
	for want, c := range map[string][]string{
		"the setting layers":    {"heat", "layers=[5]"},
		"the setting optimizer": {"heat", "optimizer=adam"},
		"the setting method":    {"heat", "method=pinn"},
		"more than 3":           {"domain = { x = [0, 1], y = [0, 1], z = [0, 1], t = [0, 1] }\nfields.u = {}\nequations.e = 'u_t = 1'"},
		"an unknown in the min": {"domain.x = [0, 1]\nunknowns.k = {}\nfields.u = { min = 'k' }\nequations.e = 'u_x = 1'"},
		"only some":             {"source"},
	} {
		if err := Check(read(t, c[0], append(c[1:], onPatches)...)); !faults.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}

func TestPatchesResumeBitForBit(t *testing.T) {
	for _, text := range []string{movingFront, troesch, "cylinder"} {
		settings := []string{onPatches, "accuracy=1e-4"}
		want, path := train(t, text, settings...), filepath.Join(t.TempDir(), CheckpointFile)
		for _, quarters := range []int{1, 2, 3} {
			trainUntil(t, read(t, text, append(settings, fmt.Sprint("steps=", max(want.Result.Steps*quarters/4, 1)))...), path, math.MaxInt)
		}
		got := trainUntil(t, read(t, text, settings...), path, math.MaxInt)
		if !slices.Equal(got.Model.Parameters, want.Model.Parameters) || got.Result.Reason != want.Result.Reason || got.Result.Steps != want.Result.Steps {
			t.Errorf("resumed: %s\nunbroken: %s", got.Result.Reason, want.Result.Reason)
		}
	}
}

func TestSpoiltCheckpointOfPatchesIsRefusedOrTrains(t *testing.T) {
	backend, whole, path := openCPU(t), filepath.Join(t.TempDir(), CheckpointFile), filepath.Join(t.TempDir(), CheckpointFile)
	for _, text := range []string{"eigenvalue", fastPendulum} {
		must.M1(Train(t.Context(), read(t, text, onPatches, "steps=6"), Options{Backend: backend, Checkpoint: whole}))
		p := read(t, text, onPatches, "steps=9")
		for part := 0; ; part++ {
			countdown := part
			body := spoil(decoded(whole), &countdown, uint8(part))
			if countdown >= 0 {
				break
			}
			must.M(checkpointFormat.Write(path, must.M1(cbor.Marshal(body))))
			s, _, err := restored(t, backend, p, path)
			if err == nil {
				_, err = s.train()
			}
			if err != nil && !faults.IsInput(err) {
				t.Errorf("part %d: %v", part, err)
			}
		}
	}
}

// The constraints hold with no room to spare on the walls.
func TestPatchesAreNotDisturbedByConstraintsThatJustHold(t *testing.T) {
	o := train(t, "heat", onPatches)
	near(t, "the error of u_xx", float64(o.Result.Errors["u_xx"].RelativeL2), 0, 1e-7)
	if c := must.M1(proofs.Certify(t.Context(), o.Model, proofs.Options{Slack: 1e-4})); !c.Proved() {
		t.Errorf("got %+v", c.Constraints)
	}
}

func TestPatchesAreSavedAndProved(t *testing.T) {
	text := unitSquare + `equations.e = "u_xx + u_yy = 100*exp(-10*x)"
		conditions.walls = "u = exp(-10*x) + y at boundary"
		constraints = { falls = "u_x <= 0", low = "u <= 2.1" }`
	trained, path := train(t, text, onPatches, "accuracy=1e-4").Model, filepath.Join(t.TempDir(), models.FileName)
	must.M(trained.Save(path))
	m := must.M1(models.Load(path))
	near(t, "a fourth derivative", must.M1(m.Predict([][]float64{{0.3}, {0.6}}, "u_xxxx"))[0][0], 1e4*math.Exp(-3), 1)
	if c := must.M1(proofs.Certify(context.Background(), m, proofs.Options{Slack: 1e-3})); !c.Proved() || len(m.Ansatz.Patches.Boxes) < 2 {
		t.Errorf("on %d patches: %+v", len(m.Ansatz.Patches.Boxes), c.Constraints)
	}
	m.Parameters[0] -= 0.1 // the first patch now ends below its neighbour
	if f := must.M1(proofs.Certify(context.Background(), m, proofs.Options{Slack: 1e-3})).Constraints["falls"]; f.Status != proofs.Refuted {
		t.Errorf("a step up is %s", f.Status)
	}
}

func TestPatchesAreProvedRoundHoles(t *testing.T) {
	text := unitSquare + `holes = { notch = "x > 0.7 and y < 0.3", disc = "x^2 + (y - 1)^2 < 0.6" }
		equations.e = "u_xx + u_yy = 0"
		conditions.c = "u = exp(x)*sin(y) at boundary or notch or disc"
		constraints = { rises = "u_y >= 0.1", low = "u <= 2.3" }`
	m := train(t, text, onPatches, "accuracy=1e-3").Model
	c := must.M1(proofs.Certify(t.Context(), m, proofs.Options{Slack: 1e-3})).Constraints
	if c["rises"].Status != proofs.Proved || c["low"].Status != proofs.Proved {
		t.Errorf("got %+v", c)
	}
	near(t, "u just inside the notch", must.M1(m.Predict([][]float64{{0.7 + 1e-12}, {0.1}}, "u"))[0][0], math.Exp(0.7)*math.Sin(0.1), 1e-4)
	m.Problem = read(t, strings.Replace(text, "x > 0.7", "x > 0.71", 1))
	if f := must.M1(proofs.Certify(t.Context(), m, proofs.Options{Slack: 1e-3})).Constraints["low"]; f.Status != proofs.Undecided {
		t.Errorf("with some of the domain on no patch, the constraint is %s", f.Status)
	}
}

func TestPatchesKeepAFieldWithinItsBoundsAndItsSlopeAtThem(t *testing.T) {
	o := train(t, "domain.x = [0, 1]\nfields.u = { min = 0 }\nequations.e = 'u_xx = -2'\nconditions.c = 'u = -1e-9 at boundary'", onPatches)
	wantVerdict(t, o, Solved)
	at := must.M1(o.Model.Predict([][]float64{{0}}, "u", "u_x"))
	near(t, "u", at[0][0], 0, 0)
	near(t, "its slope", at[1][0], 1, 1e-9)
}

// The later fields of this chain stay at 1 to the last digit.
func TestAFieldThatIsConstantToRoundingIsNotDoubted(t *testing.T) {
	text := "domain.t = [0, 1]\nfields.y0 = {}\nequations.e0 = 'y0_t = -y0'\nconditions.c0 = 'y0 = 1 at t = 0'\n"
	for k := 1; k < 24; k++ {
		text += fmt.Sprintf("fields.y%d = {}\nequations.e%[1]d = 'y%[1]d_t = y%d - y%[1]d'\nconditions.c%[1]d = 'y%[1]d = 1 at t = 0'\n", k, k-1)
	}
	o := train(t, text, onPatches)
	wantVerdict(t, o, Solved)
	near(t, "y2 at the end", must.M1(o.Model.Predict([][]float64{{1}}, "y2"))[0][0], 2.5/math.E, 1e-10)
}
