package verdicts

import (
	"math"
	"strings"
	"testing"

	"github.com/dcpinn/dcpinn/internal/core/audits"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func sound() *Evidence {
	return &Evidence{Tolerance: 0.01, Fields: []string{"u", "v"}, OneAnswer: true, Stop: stops.LevelledOff, Settled: true, Flatness: 1,
		Terms: []Term{{"heat", problems.Equation, 1e-4, false}, {"convex", problems.Constraint, 0, false}},
		Audit: audits.Audit{Second: &audits.SecondSolve{Miss: 1e-6}}, Estimate: &estimates.Estimate{Fields: []float64{1e-4, 1e-3}}}
}

func fighting(e *Evidence) { e.Terms[0].Miss, e.Estimate.Fights = 0.3, []string{"convex"} }

func noisy(e *Evidence) { e.Terms = append(e.Terms, Term{"seen", problems.Observed, 0.08, true}) }

// Each case changes sound evidence in one way, so each rule has a case that fails without it.
func TestEachRule(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*Evidence)
		verdict Verdict
		words   string
	}{
		"nothing against it": {func(*Evidence) {}, Solved, "1.0e-03"},
		"a breakdown":        {func(e *Evidence) { e.Stop = stops.BrokeDown }, Diverged, "broke down"},
		"no time to judge":   {func(e *Evidence) { e.Terms, e.Stop = nil, stops.RanOutOfTime }, Unsolved, "no time left to judge the model; allow more --seconds"},
		"no estimate":        {func(e *Evidence) { e.Estimate, e.Stop = nil, stops.Interrupted }, Unsolved, "without an estimate of the error; let it run"},
		"none is possible":   {func(e *Evidence) { e.Estimate, e.TermsOnly = nil, true }, Solved, "only they were checked"},

		"a miss":                       {func(e *Evidence) { e.Terms[0].Miss = 0.04 }, Unsolved, "heat (0.04)"},
		"a miss that is no number":     {func(e *Evidence) { e.Terms[0].Miss = math.NaN() }, Unsolved, "heat"},
		"a miss of little effect":      {func(e *Evidence) { e.Terms[0].Miss = 0.02 }, Solved, ""},
		"the same, with no estimate":   {func(e *Evidence) { e.Terms[0].Miss, e.Estimate, e.TermsOnly = 0.02, nil, true }, Unsolved, "heat"},
		"the same, in a constraint":    {func(e *Evidence) { e.Terms[1].Miss = 0.02 }, Unsolved, "convex"},
		"a miss under one's optimiser": {func(e *Evidence) { e.Terms[0].Miss, e.OwnOptimizer = 1, true }, Unsolved, "leave the optimiser on auto"},
		"a flat model that misses":     {func(e *Evidence) { e.Terms[0].Miss, e.Flatness = 1, 0 }, Collapsed, "nearly constant"},
		"a flat model that is right":   {func(e *Evidence) { e.Flatness = 0 }, Solved, ""},
		"only zero":                    {func(e *Evidence) { e.Zero = true }, Collapsed, "the model is 0"},

		"a large estimate":          {func(e *Evidence) { e.Estimate.Fields[1] = 0.02 }, Unsolved, "leave v uncertain"},
		"one that is no number":     {func(e *Evidence) { e.Estimate.Fields[0] = math.NaN() }, Unsolved, "uncertain"},
		"one within the noise":      {func(e *Evidence) { noisy(e); e.Estimate.Fields[1] = 0.09 }, Solved, ""},
		"one beyond it, and a gap":  {func(e *Evidence) { noisy(e); e.Estimate.Fields[1], e.Audit.Gap.Place = 0.11, "x = 3" }, Unsolved, "a gap around x = 3"},
		"a free unknown":            {func(e *Evidence) { e.Estimate.Unsettled = []string{"k"} }, Unsolved, "other values of k"},
		"data with no row to spare": {func(e *Evidence) { e.Interpolated = []string{"seen"} }, Unsolved, "seen has so few rows"},
		"a free field":              {func(e *Evidence) { e.Audit.Second.Freedom = &audits.Freedom{Field: "u", Place: "x = 0"} }, Unsolved, "at x = 0"},
		"an open edge":              {func(e *Evidence) { e.Audit.Opening = &audits.Opening{Place: "y = 1", Needed: 1} }, Unsolved, "on y = 1"},
		"a lost jump":               {func(e *Evidence) { e.Audit.Jump = &audits.Jump{Term: "heat", Size: 0.1} }, Unsolved, "jumps"},
		"a mere kink":               {func(e *Evidence) { e.Audit.Jump = &audits.Jump{Term: "heat", Size: 1e-9} }, Solved, ""},

		"a fight":                          {fighting, Conflict, "min(a, b) = 0"},
		"one before training has settled":  {func(e *Evidence) { fighting(e); e.Settled = false }, Unsolved, "heat"},
		"one where other solutions may be": {func(e *Evidence) { fighting(e); e.OneAnswer = false }, Unsolved, "convex presses"},
		"one where the laws were not met":  {func(e *Evidence) { fighting(e); e.Audit.Second.Miss = 0.2 }, Unsolved, "convex presses"},
		"one that the second solve shows":  {func(e *Evidence) { e.Audit.Second.Broken, e.Settled, e.OneAnswer = []string{"convex"}, false, false }, Conflict, "convex fights"},
		"laws that contradict":             {func(e *Evidence) { e.Terms[0].Miss, e.Audit.Second.Contradiction = 1, []string{"heat"} }, Conflict, "heat cannot"},
	} {
		e := sound()
		c.change(e)
		if got := Judge(*e); got.Verdict != c.verdict || !strings.Contains(got.Reason, c.words) {
			t.Errorf("%s: %s: %s; want %s, with %q", name, got.Verdict, got.Reason, c.verdict, c.words)
		}
	}
}
