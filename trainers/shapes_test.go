package trainers

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

const concaveHeat = `domain = { x = [0, 1], t = [0, 1] }
	fields.u = { concave = ["x"], decreasing = ["t"] }
	equations.heat = "u_t = 0.1*u_xx"
	conditions = { ends = "u = 0 at boundary", start = "u = sin(pi*x) at t = 0" }
	exact.u = "sin(pi*x)*exp(-0.1*pi^2*t)"`

// The equations would have each field go against its shape, so every weight is pushed toward the wrong sign.
const againstShapes = `domain = { x = [0, 1], y = [0, 1] }
	fields = { u = { increasing = ["x"], min = -1, max = 1, start = "-x" }, v = { of = ["x"], convex = ["x"] }, w = {} }
	equations = { u = "u = y - x", v = "v = -x^2", w = "w = u + v" }`

func TestShapesBesideEquations(t *testing.T) {
	const most = 5e-3 // of networks with only six neurons
	for _, source := range []string{concaveHeat,
		`domain = { x = [0, 1], y = [0, 1] }
		fields.u = { convex = ["x", "y"] }
		equations.monge_ampere = "u_xx*u_yy - u_xy^2 = (1 + x^2 + y^2)*exp(x^2 + y^2)"
		conditions.edge = "u = exp((x^2 + y^2)/2) at boundary"
		exact.u = "exp((x^2 + y^2)/2)"`,
		// The curvature of a call's price is a narrow bell that widens with time.
		`domain = { S = [0.01, 3], t = [0.1, 1] }
		fields.u = { convex = ["S"], increasing = ["S", "t"], min = 0 }
		define.z = "(log(S) + 0.045*t)/(0.3*sqrt(2*t))"
		define.price = "S*(1 + erf(z))/2 - (1 + erf(z - 0.3*sqrt(t/2)))/2"
		equations.black_scholes = "u_t = 0.045*S^2*u_SS"
		conditions = { edge = "u = price at boundary", start = "u = price at t = 0.1" }
		exact.u = "price"`,
	} {
		o := train(t, source, "model=auto", "layers=[6]", "steps=60", "certify=true")
		if r := o.Result; !r.Succeeded() || len(r.Certificate.Constraints) == 0 || !(float64(r.Errors["u"].RelativeL2) < most) {
			t.Errorf("%s\nis %s (%s), %.2g off", source, r.Verdict, r.Reason, r.Errors["u"].RelativeL2)
		}
	}
}

func TestEveryOptimiserKeepsShapesAndResumes(t *testing.T) {
	for _, optimizer := range []string{"gauss-newton", "adam", "lbfgs"} {
		settings := []string{"optimizer=" + optimizer, "layers=[3]", "points=60", "steps=30", "learning_rate=0.1", "certify=true"}
		o := train(t, againstShapes, settings...)
		if !o.Result.Certificate.Proved() || o.Result.Verdict == Solved || !slices.Contains(o.Model.Parameters, 0) {
			t.Errorf("%s: the verdict is %s, and the proof %+v", optimizer, o.Result.Verdict, o.Result.Certificate)
		}
		if optimizer == "lbfgs" {
			continue // which is slow to compile, and resumes as Adam does
		}
		p, path := read(t, againstShapes, settings...), filepath.Join(t.TempDir(), CheckpointFile)
		trainUntil(t, p, path, 10)
		if !slices.Equal(trainUntil(t, p, path, 1000).Model.Parameters, o.Model.Parameters) {
			t.Errorf("%s: the resumed run differs", optimizer)
		}
	}
}

func TestShapesThatCannotHoldByConstructionAreRefused(t *testing.T) {
	const line = "domain.x = [0, 1]\nconditions.end = \"u = 0 at x = 0\"\n"
	const plain = "\nequations.e = \"u_x = 1\""
	for source, want := range map[string]string{
		`fields.u = { convex = ["x"], max = 1 }` + plain:                                          `"u <= ..."`,
		`fields.u = { concave = ["x"], min = 0 }` + plain:                                         `"u >= ..."`,
		`fields.u = { increasing = ["x"], min = "-x" }` + plain:                                   "have that shape too",
		`fields.u = { increasing = ["x"] }` + plain + "\ntrain.activation = 'sin'":                "use tanh",
		`fields.u = { increasing = ["x"] }` + plain + "\ntrain.output = 'abs'":                    "min = 0",
		`fields.u = { increasing = ["x"] }` + "\nequations.e = 'd(if(x < 0.5, 1, 2)*u_x, x) = 0'": "interface",
	} {
		if err := Check(problemtest.Read(t, line+source)); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), ":3: fields.u") {
			t.Errorf("%s: got %v; want %q", source, err, want)
		}
	}
	must.M(Check(problemtest.Read(t, line+`fields.u = { increasing = ["x"], convex = ["x"], min = "x^2 - 1" }`+plain)))
}
