package dual

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// stepsOfModel is how many the model takes for each of its twin's.
const stepsOfModel = 10

// run is the solver: a model and its twin, which is trained from another start to estimate the error. It is a solver.Solver.
type run struct {
	*system
	progress
	ofModel, ofTwin *sampler
	validation      []sample
}

// progress is all of a run that changes. No clock has a say in it. The tags are the checkpoint's format.
type progress struct {
	Rows  int      `cbor:"rows"` // of a step
	Model *descent `cbor:"model"`
	Twin  *descent `cbor:"twin"`
	// Best has the least loss on the validation points so far.
	Best candidate `cbor:"best"`
	// Reviews holds its mean squares at each of the latest reviews.
	Reviews [][]float64 `cbor:"reviews"`
	Due     int         `cbor:"due"` // the step of the next review
	// Earlier holds the model as it was at the last two doublings of its steps, the later of them at EarlierAt.
	Earlier   [2][]float64 `cbor:"earlier"`
	EarlierAt int          `cbor:"earlier_at"`
}

func newRun(task solver.Task, d design, at progress) (*run, error) {
	s, err := newSystem(task, d, at.Rows)
	if err != nil {
		return nil, err
	}
	r := &run{system: s, progress: at, ofModel: newSampler(s, modelStream), ofTwin: newSampler(s, twinStream)}
	validating := newSampler(s, validationStream)
	for step := range validationSteps {
		r.validation = append(r.validation, validating.at(step))
	}
	return r, nil
}

func (r *run) model(parameters []float64) *models.Model {
	return &models.Model{Problem: r.Problem, Ansatz: r.ansatz, Parameters: parameters}
}

// stepLimit is the most steps to take, or 0 if only the time is limited. The loss may go on falling for hours, so a run with no
// limit of its own gets one.
func (r *run) stepLimit() int {
	const usual = 10_000
	if s := r.Problem.Settings; s.Steps > 0 || s.Seconds > 0 {
		return s.Steps
	}
	return usual
}

// Advance ends at a review, or after a second.
func (r *run) Advance(deadline time.Time) (state solver.State, err error) {
	began, limit := time.Now(), r.stepLimit()
	for limit == 0 || r.Model.Steps < limit {
		if state, err = r.advanceOnce(); err != nil {
			return state, err
		}
		if now := time.Now(); state.Record || state.Stop != "" || now.After(deadline) || now.Sub(began) > time.Second {
			break
		}
	}
	if state.Stop == "" && limit > 0 && r.Model.Steps >= limit {
		state.Stop = stops.TookAllSteps
	}
	state.Model, state.Steps, state.Terms = r.model(r.Best.Parameters), r.Model.Steps, map[*problems.Term]solver.TermState{}
	state.Settled = state.Stop == levelledOff
	if limit > 0 {
		state.Done = float64(state.Steps) / float64(limit)
	}
	for k, square := range r.Best.Squares {
		term := r.terms[k].term
		state.Terms[term] = solver.TermState{RMSE: math.Sqrt(square/float64(len(term.Rows))) * r.Scales.Terms[term], Lambda: 1 / numbers.PositiveOr(r.Model.Norms[k], 1)}
	}
	return state, nil
}

// advanceOnce takes a step, and then any review that is due.
func (r *run) advanceOnce() (state solver.State, err error) {
	state.Broken, err = r.step()
	if state.Broken != "" {
		state.Stop = stops.BrokeDown
	}
	state.Record = r.Model.Steps >= r.Due
	if err != nil || state.Stop != "" || !state.Record {
		return state, err
	}
	state.Stop, err = r.review()
	if err != nil || state.Stop != "" || r.Problem.Settings.Accuracy == 0 {
		return state, err
	}
	// Of many estimates the first to pass would be a lucky one, so it must pass with room to spare.
	const room = 2
	e, err := r.Estimate(r.model(r.Best.Parameters), analysis.Sizes{})
	if e != nil && room*slices.Max(e.Fields) < min(r.Problem.Settings.Accuracy, r.Problem.Tolerance()) {
		state.Stop, state.Estimate = stops.AccurateEnough, e
	}
	return state, err
}

// step advances the model, and now and then its twin. It tells where the model broke down, if it did. A twin that breaks
// down stays where it is, and the estimate shows that.
func (r *run) step() (broken string, err error) {
	drawn := r.ofModel.at(r.Model.Steps)
	row, err := r.Model.step(r.system, drawn)
	if row >= 0 {
		k := slices.IndexFunc(r.terms, func(t *rows) bool { return row >= t.offset && row < t.offset+t.count })
		return fmt.Sprintf("the term %q or its slope is not finite at %s", r.terms[k].term.Name, drawn[k].Describe(r.Problem, row-r.terms[k].offset)), nil
	}
	if err == nil && r.Model.Steps%stepsOfModel == 0 {
		_, err = r.Twin.step(r.system, r.ofTwin.at(r.Model.Steps/stepsOfModel))
	}
	return "", err
}

// Mend has nothing to offer: points at which a proof fails would be lost among the fresh ones.
func (r *run) Mend(solver.State, solver.Demands) (solver.Stepper, error) { return nil, nil }

func (r *run) Notes() []string {
	if r.Problem.Settings.Points+r.Problem.Settings.EdgePoints+r.Problem.Settings.InitialPoints+r.Problem.Settings.ConstraintPoints == 0 {
		return nil
	}
	return []string{"Gauss-Newton draws fresh points at each step for a problem of this size, and leaves their settings aside; --optimizer adam heeds them"}
}

func (r *run) Close() { r.device.Close() }
