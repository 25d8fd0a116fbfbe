package trainers

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// read takes a built-in example's name or a problem's text, and settings as "name=value".
func read(t *testing.T, source string, settings ...string) *problems.Problem {
	t.Helper()
	options := problems.Options{Set: map[string]string{}}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		options.Set[problems.SettingPrefix+name] = value
	}
	if text, err := problems.ExampleText(source); err == nil {
		source = text
	}
	p := must.M1(problems.Parse("test.toml", source, options))
	must.M(p.LoadData(problems.Sources{}))
	return p
}

func openCPU(t testing.TB) *backends.Backend {
	backend := must.M1(backends.Open(context.Background(), backends.Options{Kind: "cpu", Devices: 1}))
	t.Cleanup(backend.Close)
	return backend
}

func train(t *testing.T, source string, settings ...string) *Outcome {
	t.Helper()
	return must.M1(Train(context.Background(), read(t, source, settings...), Options{Backend: openCPU(t)}))
}

// dataTable writes columns to a file, and returns the problem file's line that fits the last of them.
func dataTable(t *testing.T, header []string, columns ...[]float64) string {
	path := filepath.Join(t.TempDir(), "seen.csv")
	file := must.M1(os.Create(path))
	must.M(tables.WriteCSV(file, header, columns))
	must.M(file.Close())
	return "\ndata.seen = { file = '" + path + "', fit = ['" + header[len(header)-1] + "'] }\n"
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g; want %.10g to within %g", what, got, want, tolerance)
	}
}

func wantVerdict(t *testing.T, o *Outcome, want Verdict, words ...string) {
	t.Helper()
	if o.Result.Verdict != want {
		t.Errorf("the verdict is %s (%s); want %s", o.Result.Verdict, o.Result.Reason, want)
	}
	for _, word := range words {
		if !strings.Contains(o.Result.Reason, word) {
			t.Errorf("the reason %q lacks %q", o.Result.Reason, word)
		}
	}
}
