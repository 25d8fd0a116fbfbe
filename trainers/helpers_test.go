package trainers

import (
	"context"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

// read asks for the network, unless a setting names another model.
func read(t testing.TB, source string, settings ...string) *problems.Problem {
	t.Helper()
	return problemtest.Read(t, source, append([]string{"model=network"}, settings...)...)
}

var near, dataTable, noisy = problemtest.Near, problemtest.DataTable, problemtest.Noisy

func openCPU(t testing.TB) *backends.Backend {
	backend := must.M1(backends.Open(context.Background(), backends.Options{Kind: "cpu", Devices: 1, OnDemand: true}))
	t.Cleanup(backend.Close)
	return backend
}

func train(t *testing.T, source string, settings ...string) *Outcome {
	t.Helper()
	return must.M1(Train(context.Background(), read(t, source, settings...), Options{Backend: openCPU(t)}))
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
