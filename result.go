package dcpinn

import (
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/trainers"
)

// Verdict says whether a model can be trusted. It is evidence from points that training never saw, not a proof.
type Verdict string

// The verdicts.
const (
	Solved    Verdict = "solved"    // the terms hold, and the estimated error is within the tolerance
	Unsolved  Verdict = "unsolved"  // a term misses, or the terms hardly settle the solution
	Conflict  Verdict = "conflict"  // the terms cannot all hold
	Collapsed Verdict = "collapsed" // the model is a trivial function
	Diverged  Verdict = "diverged"  // a NaN or an infinity arose; the model is the last good one
)

// Result is what a training gives. Its maps go by the names in the problem.
type Result struct {
	Model     *Model
	Verdict   Verdict
	Reason    string   // why training stopped, and what to try if the problem is not solved
	AtFault   []string // the terms behind a verdict other than Solved
	Notes     []string // anything else worth knowing, such as rows of data that were left out
	Steps     int
	OnPatches bool // the model is made of patches, rather than of networks

	Objectives     map[string]float64
	Unknowns       map[string]float64
	StandardErrors map[string]float64 // of the unknowns, where they can be estimated
	// Indistinguishable has the groups of unknowns that the data cannot tell apart.
	Indistinguishable [][]string
	ReducedChiSquare  float64 // of the observations that have error bars; 0 if none has
	FarRows           []FarRow
	// EstimatedErrors are the fields' relative L2 errors, where they can be estimated without a known answer.
	EstimatedErrors map[string]float64
	Terms           map[string]TermFigures
	Errors          map[string]ErrorFigures // against the problem's exact solution or references
	Proofs          map[string]Proof        // of the constraints, under the setting certify

	outcome *trainers.Outcome
	reads   *folders.Inputs
}

// TermFigures measure a term's residual, or an inequality's violation: unweighted, in the problem's own units, and on
// points that training never saw.
type TermFigures struct {
	Kind      string // "equation", "condition", "constraint" or "data"
	RMSE, Max float64
	// Of an inequality: the share of the points that break it, and the mean violation over all points.
	ViolationRate, MeanViolation float64
	ActiveShare                  float64 // of its points, at which it holds an objective back
	ReducedChiSquare             float64 // of data with error bars
	CrossValidatedRMSE           float64 // of a regression: that of predicting each row from the others
	RowsUsed                     int     // of a table, if the run ended before it came to them all; otherwise 0
}

// FarRow is an observation that lies far from the model.
type FarRow struct {
	Term, File      string
	Line            int // of the file, or the row's number in Columns; from 1
	Observed, Model float64
	LeftOut         bool // of the fit, as its table is robust
}

// ErrorFigures compare a quantity with its known values.
type ErrorFigures struct {
	RMSE, RelativeL2, Max float64
}

// Save writes into a folder what "dcpinn train" does: model.dcpinn, result.json, history.csv and report.html. It makes
// the folder, and replaces any run there all at once, as --overwrite does. It refuses a folder that is in use, and one
// in which it would replace the problem's file or its data.
func (r *Result) Save(dir string) (err error) {
	defer convertError(&err)
	if r == nil || r.outcome == nil {
		return faults.New("there is no result to save; get one from Train")
	}
	return runs.Save(r.outcome, dir, r.reads)
}

func newResult(outcome *trainers.Outcome) *Result {
	r, reads := outcome.Result, runs.Inputs(runs.FilesOf(outcome.Model.Problem)...)
	return &Result{Model: &Model{trained: outcome.Model, reads: reads}, Verdict: Verdict(r.Verdict), Reason: r.Reason, AtFault: r.AtFault, Notes: r.Notes, Steps: r.Steps,
		OnPatches: r.Model == "patches", Indistinguishable: r.Indistinguishable, ReducedChiSquare: orZero(r.ReducedChiSquare), FarRows: farRowsOf(r),
		Objectives: mapValues(r.Objectives, plain),
		Unknowns:   mapValues(r.Unknowns, plain), StandardErrors: mapValues(r.StandardErrors, plain), EstimatedErrors: mapValues(r.EstimatedErrors, plain),
		Terms: mapValues(r.Terms, newTermFigures), Errors: mapValues(r.Errors, newErrorFigures), Proofs: proofsOf(r.Certificate), outcome: outcome, reads: reads}
}

func newTermFigures(f trainers.TermFigures) TermFigures {
	return TermFigures{Kind: string(f.Kind), RMSE: plain(f.RMSE), Max: plain(f.Max), ViolationRate: orZero(f.ViolationRate),
		MeanViolation: orZero(f.MeanViolation), ActiveShare: orZero(f.ActiveShare),
		ReducedChiSquare: orZero(f.ReducedChiSquare), CrossValidatedRMSE: orZero(f.CrossValidatedRMSE), RowsUsed: f.RowsUsed}
}

func farRowsOf(r trainers.Result) (rows []FarRow) {
	for _, f := range r.FarRows {
		rows = append(rows, FarRow{f.Term, f.File, f.Line, plain(f.Observed), plain(f.Model), f.LeftOut})
	}
	return rows
}

func orZero(f *trainers.Figure) float64 {
	if f == nil {
		return 0
	}
	return plain(*f)
}

func newErrorFigures(f trainers.ErrorFigures) ErrorFigures {
	return ErrorFigures{plain(f.RMSE), plain(f.RelativeL2), plain(f.Max)}
}

func plain(f trainers.Figure) float64 { return float64(f) }

func mapValues[From, To any](from map[string]From, convert func(From) To) map[string]To {
	to := make(map[string]To, len(from))
	for name, value := range from {
		to[name] = convert(value)
	}
	return to
}
