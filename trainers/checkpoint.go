package trainers

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/format1"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// CheckpointFile is what a run calls its checkpoint.
const CheckpointFile = "checkpoint.dcpinn"

var checkpointFormat = files.Format{Name: "checkpoint", Version: 2, MaxBytes: 16 << 30,
	IfMissing: "name the folder of a run with --out, or leave out --resume", IfDamaged: "copy it again, or start afresh with --overwrite"}

// savedRun is the body of a checkpoint. The tags are the format: docs/formats.md says how to change it.
type savedRun struct {
	Statement map[string]string    `cbor:"statement"`
	Solver    string               `cbor:"solver"` // the name of a solver.Kind
	State     cbor.RawMessage      `cbor:"state"`  // which only that solver reads
	Scales    stored.Scales        `cbor:"scales"`
	Last      stored.State         `cbor:"last"`
	History   map[string][]float64 `cbor:"history"`
	Seconds   float64              `cbor:"seconds"`            // of training
	LeftOut   map[string][]int     `cbor:"left_out,omitempty"` // the rows of robust tables, counted from 0 among those that were loaded
	Rival     *savedRun            `cbor:"rival,omitempty"`    // the run of the other model, once that has had a turn
}

// Checkpoint is the whole state of a run, as read from a file.
type Checkpoint struct {
	path string
	savedRun
}

// ReadCheckpoint reads a checkpoint, and refuses it unless it is of this problem, whose data is loaded.
func ReadCheckpoint(path string, p *problems.Problem) (*Checkpoint, error) {
	c := &Checkpoint{path: path}
	var changes []string
	err := checkpointFormat.Read(path, func(version int, body []byte) (err error) {
		changes, err = c.decode(version, body, p)
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(changes) > 0 {
		return nil, faults.At(path, 0, "this is of another problem: %s; undo that, or start afresh in another --out folder", strings.Join(changes, ", and "))
	}
	if most := stepLimit(p, c.kind()); most > 0 && c.Last.Steps > most {
		return nil, faults.At(path, 0, "this run has taken %d steps already; ask for that many --steps or more", c.Last.Steps)
	}
	return c, nil
}

// decode lists what has changed in the problem since the checkpoint was written.
func (c *Checkpoint) decode(version int, body []byte, p *problems.Problem) (changes []string, err error) {
	changesSince := func(was map[string]string) []string {
		p.MatchCheckpoint(was)
		return changesBetween(was, p.Statement())
	}
	if version == 1 {
		was, err := format1.Statement(body)
		if err != nil {
			return nil, err
		}
		if changes := changesSince(was); len(changes) > 0 {
			return changes, nil
		}
		if body, err = format1.Migrate(body, p); err != nil {
			return nil, err
		}
	}
	if err := stored.Decode(body, &c.savedRun); err != nil {
		return nil, err
	}
	for run := &c.savedRun; run != nil; run = run.Rival {
		if _, known := kindNamed(run.Solver); !known {
			return nil, fmt.Errorf("there is no solver %q", run.Solver)
		}
	}
	return changesSince(c.Statement), nil
}

func (c *Checkpoint) kind() solver.Kind {
	kind, _ := kindNamed(c.Solver)
	return kind
}

// restoreProgress takes back the history and the latest state. A run that ended for lack of steps or seconds goes on if
// it has more now.
func (t *training) restoreProgress(c *Checkpoint) (solver.State, error) {
	r, history := &stored.Reader{Problem: t.problem}, t.outcome.History
	last := r.State(c.Last)
	r.Require(last.Model != nil && last.Steps >= 0 && numbers.IsFinite(c.Seconds), "last step")
	header := history.header()
	for k, column := range history.columns() {
		*column = slices.Clone(c.History[header[k]])
		r.Require(len(*column) > 0 && len(*column) == len(history.Steps), "history")
	}
	t.outcome.Result.Seconds.Train = c.Seconds
	if last.Stop == "" || last.Stop == stops.RanOutOfTime || last.Stop == stops.TookAllSteps {
		last.Stop = ""
		if most := stepLimit(t.problem, t.kind); most > 0 && last.Steps >= most {
			last.Stop = stops.TookAllSteps
		}
	}
	return last, c.blame(r.Err)
}

// resume puts the stored scales into the task's profile, and makes the solver as it stood.
func (c *Checkpoint) resume(task solver.Task) (solver.Solver, error) {
	r := &stored.Reader{Problem: task.Problem}
	r.Scales(c.Scales, task.Profile)
	if r.Err != nil {
		return nil, c.blame(r.Err)
	}
	s, err := c.kind().Resume(task, c.State)
	return s, c.blame(err)
}

func (c *Checkpoint) blame(err error) error {
	if errors.Is(err, stored.ErrUnfit) {
		return checkpointFormat.Damaged(c.path, err)
	}
	return err
}

// writeCheckpoint keeps the whole state of the run between two advances.
func (t *training) writeCheckpoint(path string, last solver.State, statement map[string]string) error {
	saved := savedRun{Statement: statement, Scales: stored.OfScales(t.task.Profile), Last: stored.OfState(last),
		History: map[string][]float64{}, Seconds: t.outcome.Result.Seconds.Train, LeftOut: t.leftOut}
	header := t.outcome.History.header()
	for k, column := range t.outcome.History.columns() {
		saved.History[header[k]] = *column
	}
	kind, state, err := t.solver.Save()
	if err != nil {
		return err
	}
	saved.Solver = kind
	if t.rival == nil && t.other == nil { // nothing needs the state again, so it goes straight to the file
		fields, err := stored.FieldsOf(saved)
		if err != nil {
			return err
		}
		fields["state"] = state
		return checkpointFormat.Stream(path, func(w io.Writer) error { return stored.Write(w, fields) })
	}
	if saved.State, err = stored.Encode(state); err != nil {
		return err
	}
	t.saved = &saved
	whole, rival := saved, t.other
	if t.isSecond && t.other != nil {
		whole, rival = *t.other, &saved
	}
	whole.Rival = rival
	body, err := stored.Encode(whole)
	if err != nil {
		return err
	}
	return checkpointFormat.Write(path, body)
}

// checkpointer writes a checkpoint at once, and more in no more than a twentieth of the time. A failure does not end the run,
// whose model may yet be saved.
func (t *training) checkpointer() func(solver.State, bool) {
	const checkpointEvery = 3 * time.Second
	path := t.options.Checkpoint
	if path != "" {
		files.RemovePartial(path)
	}
	due, failed := time.Now(), false
	return func(at solver.State, final bool) {
		began := time.Now()
		if path == "" || !final && began.Before(due) {
			return
		}
		err := t.writeCheckpoint(path, at, t.statement)
		if err != nil && !failed {
			t.note(fmt.Sprintf("the checkpoint of step %d is missing: %v", at.Steps, err))
		}
		due, failed = time.Now().Add(max(checkpointEvery, 20*time.Since(began))), failed || err != nil
	}
}
