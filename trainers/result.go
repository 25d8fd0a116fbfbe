package trainers

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"

	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Outcome is all that a run gives.
type Outcome struct {
	Model   *models.Model
	Result  Result
	History *History
}

// Verdict says whether a model can be trusted.
type Verdict = verdicts.Verdict

// The verdicts.
const (
	Solved    = verdicts.Solved
	Unsolved  = verdicts.Unsolved
	Conflict  = verdicts.Conflict  // the terms cannot all hold
	Collapsed = verdicts.Collapsed // the model is a trivial function
	Diverged  = verdicts.Diverged
)

// Result is what result.json holds.
type Result struct {
	Verdict     Verdict           `json:"verdict"`
	Reason      string            `json:"reason"`
	Problem     string            `json:"problem"`
	Model       string            `json:"model"` // "network" or "patches"
	Method      string            `json:"method"`
	Optimizer   string            `json:"optimizer"`
	Steps       int               `json:"steps"`
	Seed        int               `json:"seed"`
	Backend     string            `json:"backend"`
	Parameters  int               `json:"parameters"`
	Seconds     Seconds           `json:"seconds"`
	Interrupted bool              `json:"interrupted,omitempty"`
	Unknowns    map[string]Figure `json:"unknowns"`
	Objectives  map[string]Figure `json:"objectives,omitempty"` // the value of each
	// StandardErrors are those of the unknowns.
	StandardErrors map[string]Figure `json:"standard_errors,omitempty"`
	// Indistinguishable has the groups of unknowns that the data cannot tell apart.
	Indistinguishable [][]string `json:"indistinguishable,omitempty"`
	// ReducedChiSquare is of all the observations that have error bars.
	ReducedChiSquare *Figure  `json:"reduced_chi_square,omitempty"`
	FarRows          []FarRow `json:"far_rows,omitempty"`
	// EstimatedErrors are relative L2 errors of the fields and the laws, estimated without any exact solution.
	EstimatedErrors map[string]Figure       `json:"estimated_errors,omitempty"`
	Laws            map[string]LawFigures   `json:"functions,omitempty"`
	AtFault         []string                `json:"at_fault,omitempty"` // the terms behind a verdict other than solved
	Terms           map[string]TermFigures  `json:"terms"`
	Errors          map[string]ErrorFigures `json:"errors"`
	Certificate     *proofs.Certificate     `json:"proof,omitempty"` // if the settings ask for one
	Notes           []string                `json:"notes,omitempty"`
}

// Succeeded tells whether the problem is solved and, if a proof was asked for, every constraint is proved.
func (r Result) Succeeded() bool {
	return r.Verdict == Solved && (r.Certificate == nil || r.Certificate.Proved())
}

// Seconds splits a run's time. Train leaves out compiling, and the figures that only the history needs.
type Seconds struct {
	Compile float64 `json:"compile"`
	Train   float64 `json:"train"`
	Prove   float64 `json:"prove,omitempty"`
	Judge   float64 `json:"judge,omitempty"`
	Total   float64 `json:"total"`
}

// TermFigures are unweighted and in the user's units. For an inequality they are of its violation.
type TermFigures struct {
	Kind     problems.Kind `json:"kind"`
	RMSE     Figure        `json:"rmse"`
	Max      Figure        `json:"max"`
	Relative Figure        `json:"relative"` // RMSE over the size of the term's parts
	// MeanRelative is the mean miss over that size, which is what the verdict goes by.
	MeanRelative  Figure  `json:"mean_relative"`
	ViolationRate *Figure `json:"violation_rate,omitempty"`
	// ActiveShare is that of an inequality's points at which it holds with no room to spare, in a problem with an objective.
	ActiveShare      *Figure `json:"active_share,omitempty"`
	MeanViolation    *Figure `json:"mean_violation,omitempty"`
	ReducedChiSquare *Figure `json:"reduced_chi_square,omitempty"` // of data with error bars
	Points           int     `json:"points"`
	// OnTrainingPoints marks data of which no share was set aside.
	OnTrainingPoints bool `json:"on_training_points,omitempty"`
	// CrossValidatedRMSE is that of a regression in predicting each row from the others.
	CrossValidatedRMSE *Figure `json:"cross_validated_rmse,omitempty"`
	// RowsUsed counts the rows of a table that the model was fitted to, if the run ended before it came to them all.
	RowsUsed int `json:"rows_used,omitempty"`
}

// FarRow is an observation that lies far from the model.
type FarRow struct {
	Term     string `json:"term"`
	File     string `json:"file"`
	Line     int    `json:"line"` // of the file, or the row's number among columns in memory; from 1
	Observed Figure `json:"observed"`
	Model    Figure `json:"model"`
	LeftOut  bool   `json:"left_out"` // of the fit, as its table is robust
}

// ErrorFigures compare a quantity with its exact value or its reference.
type ErrorFigures struct {
	RMSE       Figure `json:"rmse"`
	RelativeL2 Figure `json:"relative_l2"`
	Max        Figure `json:"max"`
}

// Figure is a number that JSON shows as null when it is not finite.
type Figure = files.Figure

// The files of a run, beside models.FileName.
const (
	ResultFile  = "result.json"
	HistoryFile = "history.csv"
)

// Save writes the model, the history and then the result into a folder. One failure does not hold back the others.
func (o *Outcome) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return errors.Join(o.Model.Save(filepath.Join(dir, models.FileName)),
		files.Write(filepath.Join(dir, HistoryFile), o.History.write),
		files.WriteJSON(filepath.Join(dir, ResultFile), o.Result))
}

// LoadOutcome reads what Save wrote. The problem is the one that was trained, with its data loaded.
func LoadOutcome(dir string, p *problems.Problem) (*Outcome, error) {
	o := &Outcome{History: newHistory(p)}
	text, err := os.ReadFile(filepath.Join(dir, ResultFile))
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &o.Result); err != nil {
		return nil, err
	}
	if o.Model, err = models.Load(dir); err != nil {
		return nil, err
	}
	o.Model.Problem = p
	return o, o.History.read(filepath.Join(dir, HistoryFile))
}
