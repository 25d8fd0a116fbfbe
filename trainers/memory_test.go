package trainers

import (
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func TestRunsThatAreTooLargeAreRefused(t *testing.T) {
	const limit = 16 << 30
	for _, c := range []struct{ problem, preset, set, want string }{
		{"heat-nd", "paper", "n=128 power=1.5", ""},
		{"heat", "", "train.optimizer=adam train.points=1e6 train.layers=256,256,256", ""},
		{"heat-nd", "paper", "n=1000 power=1.5", "for the points"},
		{"heat-nd", "paper", "n=64 train.edge_points=1e6", "for the points"},
		{"heat-nd", "", "n=300 train.optimizer=adam train.points=10 train.layers=4" + strings.Repeat(",4", 63), "for compiling"},
		{"heat", "", "train.points=1e7", "--optimizer adam"},
		{"heat", "", "train.layers=4096,4096,4096", "parameters, and the limit"},
		{"heat", "", "train.layers=4096,4096 train.optimizer=lbfgs", "for the networks"},
	} {
		options := problems.Options{Preset: c.preset, Set: map[string]string{}}
		for pair := range strings.FieldsSeq(c.set) {
			name, value, _ := strings.Cut(pair, "=")
			options.Set[name] = value
		}
		p := must.M1(problems.Load(c.problem, options))
		err := checkSize(p, must.M1(chooseKind(p)), limit)
		if (err == nil) != (c.want == "") || err != nil && (!faults.IsInput(err) || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s: got %v; want %q", c.set, err, c.want)
		}
	}
}

// Whatever reads as a problem is refused as bad input, or else has points for its terms.
func FuzzCheck(f *testing.F) {
	for _, name := range []string{"logistic", "cylinder", "eigenvalue", "obstacle"} {
		f.Add(must.M1(problems.ExampleText(name)))
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := problems.Parse("p.toml", text, problems.Options{})
		if err == nil {
			err = Check(p)
		}
		if err != nil && !faults.IsInput(err) {
			t.Error(err)
		}
	})
}
