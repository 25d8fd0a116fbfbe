package reports

import (
	"fmt"
	"html"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/internal/results/studies"
	"github.com/dcpinn/dcpinn/trainers"
)

var (
	tag      = regexp.MustCompile(`<svg[^>]* aria-label="([^"]*)"[^>]*>|<[^>]*>`)
	external = regexp.MustCompile(`<script|<link|@import|url\(|(src|href)="([^d]|d[^a])`)
)

// checkPage wants a page that stands alone, and whose words hold the phrases in order.
func checkPage(t *testing.T, page string, phrases ...string) {
	t.Helper()
	if found := external.FindString(page); found != "" {
		t.Errorf("the page holds %q", found)
	}
	_, body, _ := strings.Cut(page, "<body>")
	words := html.UnescapeString(strings.Join(strings.Fields(tag.ReplaceAllString(body, " $1 ")), " "))
	for _, phrase := range phrases {
		_, rest, found := strings.Cut(words, phrase)
		if !found {
			t.Errorf("%q is missing from, or out of order in:\n%.1500s", phrase, words)
			return
		}
		words = rest
	}
}

func TestEveryShapeOfProblemIsDrawn(t *testing.T) {
	for name, c := range map[string]struct {
		problem *problems.Problem
		want    []string
	}{
		"heat": {example("heat", ""), []string{"solved heat It held.", "Terms", "u, exact", "Error of u", "u_xx", "t = 0.25", "exact",
			"Violation of concave", "Residual of heat", "Residual of initial along x", "Weights of the terms", "[domain]"}},
		"three coordinates": {flow(t), []string{"Unknowns", hostile, "p (mean-adjusted) at t = 1, reference", "u at t = 0", "u at t = 2",
			"p_x at y = 0", "Violation of " + hostile, "Residual of wall along t", "seen.u against the observed values", "Unknown mu"}},
		"many coordinates": {example("heat-nd", "8"), []string{"u at mid-range in the other coordinates", "u at t = 0.5, mid-range",
			"d(u, x1, x1)", "u_t", "the worst of its 8 parts", "The first 4 of 16 pieces", "n is set to 8"}},
		"no equation": {parse(t, `domain.x = [0, 1]
			fields.f = {}
			constraints.rising = "f_x >= 0"
			data.seen = { file = "seen.csv", fit = ["f"] }`, "seen.csv", "x,f\n0.1,1\n0.7,2"),
			[]string{"Solution", "f_x", "Violation of rising", "model observed", "Error of seen.f", "All terms on fresh points"}},
		"one observation": {parse(t, `domain.t = [0, 1]
			unknowns.rate = { start = 1 }
			fields.N = {}
			equations.growth = "N_t = rate*N"
			exact = { rate = 2, N = "exp(rate*t)" }
			data.seen = { file = "seen.csv", fit = ["N"] }`, "seen.csv", "t,N\n0.5,1"),
			[]string{"Error of N", "Residual of growth", "model observed", "Unknown rate", "exact"}},
		"fewer coordinates, periodic, odd places": {parse(t, `domain = { x = [0, 1], t = { range = [0, 1], periodic = true } }
			unknowns.s = { start = 0.5 }
			fields = { u = {}, q = { of = ["x"] } }
			equations."" = "u_t = u_xx + q where u > 0"
			conditions = { front = "u = 1 at x = s", corner = "q = 0 at x = 0 and t = 0" }
			constraints = { flux = "dn(u) <= 0 at boundary", level = "q_x = 0 where x < 0.2 or x > 0.8" }
			reference.few = { file = "true.csv", fit = ["u"] }`, "true.csv", "x,t,u\n0.1,0.2,1\n0.3,0.5,2\n0.6,0.9,3"),
			[]string{"u against the reference values", "the worst in each cell", "q_x", "Violation of flux along t", "Residual of level", "front along t"}},
	} {
		t.Run(name, func(t *testing.T) { checkPage(t, runReport(t, outcomeOf(modelOf(c.problem), 1e-3)), c.want...) })
	}
}

func TestDivergedRunSaysWhatIsAtFault(t *testing.T) {
	o := outcomeOf(modelOf(flow(t)), math.NaN())
	for i := range o.Model.Parameters {
		o.Model.Parameters[i] = math.NaN()
	}
	o.Result.Verdict, o.Result.AtFault, o.Result.Notes = trainers.Diverged, []string{hostile}, []string{"a < b"}
	o.Result.StandardErrors, o.Result.EstimatedErrors = map[string]trainers.Figure{"mu": 0.25}, map[string]trainers.Figure{"u": 0.5}
	checkPage(t, runReport(t, o), "diverged", "At fault: "+hostile, "a < b", "standard error", "mu n/a 0.25", "at fault n/a",
		"Errors estimated", "u 0.5", "Residual of momentum")
}

func TestAnUnknownHasTheDigitsThatItsStandardErrorAllows(t *testing.T) {
	p := flow(t)
	for standardError, want := range map[trainers.Figure]string{6.3e-7: "1.00000023", 0.1: "1", 0: "1"} {
		result := trainers.Result{Unknowns: map[string]trainers.Figure{"mu": 1.000000234}, StandardErrors: map[string]trainers.Figure{"mu": standardError}}
		if got := unknownTable(p, result).Rows[0][1].Text; got != want {
			t.Errorf("with a standard error of %g it reads %s, want %s", standardError, got, want)
		}
	}
}

func TestWeightsThatAreAllTheSameAreNotDrawn(t *testing.T) {
	o := outcomeOf(modelOf(example("heat", "")), 1e-3)
	for _, weights := range o.History.Lambdas {
		weights[2] = weights[1]
	}
	if page := runReport(t, o); strings.Contains(page, "Weights of the terms") || !strings.Contains(page, "Terms on the training points") {
		t.Error("the history has the wrong charts")
	}
}

func TestStudyReport(t *testing.T) {
	checkPage(t, studyReport(t, studyOf("pinn", hostile)), "4 solved, 2 diverged compare heat", hostile+" comes first",
		"pinn 2 solved, 1 diverged 1 0.5 to n/a 2", "u, exact", "pinn: u", hostile+": u", "pinn: Error of u", "pinn: u_xx",
		hostile+": Violation of concave", "range over seeds", "Improvement over pinn", "Ranks", "Borda sums")
	checkPage(t, studyReport(t, &studies.Study{Kind: "sweep", Problem: "heat", Interrupted: true}), "no run finished", "interrupted")
}

func TestEntriesShareTheirColourScale(t *testing.T) {
	errors := sideBySide(studyOf("a", "b").Entries)[0].Rows[1]
	first, second := errors[0].(charts.Map), errors[1].(charts.Map)
	if own := charts.RangeOf(second.Values...); first.Range != second.Range || math.Abs(second.Range.Max-2*own.Max) > 1e-9 {
		t.Errorf("the scales are %v and %v, want both to reach twice the end of %v", first.Range, second.Range, own)
	}
}

func TestBigSweepShowsTheBaselineAndTheBest(t *testing.T) {
	var names []string
	for k := range mostEntries + 2 {
		names = append(names, fmt.Sprint("k=", k))
	}
	study := studyOf(names...)
	shown := each(shownEntries(study), func(e *studies.Entry) string { return e.Name })
	if !slices.Equal(shown, slices.Delete(names, 1, 3)) {
		t.Errorf("shown are %v", shown)
	}
	if e := study.Entries[0]; typical(e) != e.Runs[1].Outcome {
		t.Error("the typical run is not the median one, with the diverged run last")
	}
	checkPage(t, studyReport(t, study), "Charts show 9 of the 11 entries", "k=1 2 solved")
}

func TestUnwritablePathIsAnError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", FileName)
	if err := WriteStudy(path, &studies.Study{}); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v, want an error that names the file", err)
	}
}
