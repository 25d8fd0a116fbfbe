package trainers

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dcpinn/dcpinn/internal/core/outliers"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// A robust table is fitted without its rows that lie far out. Those are found from the fit itself, so that is done again until it
// finds the rows that it left out. No solver need know of this, and what is said of the last fit is true of ordinary least squares.

// takeTurn gives one model its turn.
func takeTurn(ctx context.Context, p *problems.Problem, options Options, own turn) (*training, error) {
	switch {
	case own.resume == nil:
		own.leftOut = outliers.Screen(p)
	case areRowsOf(p, own.resume.LeftOut):
		own.leftOut = own.resume.LeftOut
	default:
		return nil, checkpointFormat.Damaged(own.resume.path, fmt.Errorf("its list of rows %w", stored.ErrUnfit))
	}
	t, err := fitOnce(ctx, p, options, own)
	for fits := 1; err == nil && t.callsForRefit(fits); fits++ {
		own.resume, own.leftOut = nil, t.rowsForRefit(fits)
		if !own.isSecond {
			own.other = nil
		}
		next, err := fitOnce(ctx, p, options, own)
		if err != nil || next.solver == nil {
			t.note("the fit could not be done again with other rows left out")
			break
		}
		t, next.outcome.Result.Seconds = next, t.outcome.Result.Seconds.plus(next.outcome.Result.Seconds)
	}
	return t, err
}

func areRowsOf(p *problems.Problem, rows outliers.Rows) bool {
	return !slices.ContainsFunc(p.Data, func(d *problems.Data) bool { return 2*len(rows[d.Name]) >= d.Rows() || !slices.IsSorted(rows[d.Name]) })
}

// rowsForRefit gives those to leave out after so many fits. A row near the limit might go out and in by turns, so after a few none
// is taken back.
func (t *training) rowsForRefit(fits int) outliers.Rows {
	const forgiving = 2
	if fits <= forgiving {
		return outliers.ToLeaveOut(t.whole, t.far, nil)
	}
	return outliers.ToLeaveOut(t.whole, t.far, t.leftOut)
}

// callsForRefit tells a finished fit that left out the wrong rows, and has left time for another.
func (t *training) callsForRefit(fits int) bool {
	const mostFits = 6
	took := time.Duration(t.outcome.Result.Seconds.Train * float64(time.Second))
	return t.hasSought && fits < mostFits && !t.rowsForRefit(fits).Equal(t.leftOut) && t.clock.ctx.Err() == nil && time.Until(t.end) > took/3
}

// lookAtRows gives a function that tells, once in a run with a limit on its seconds, whether it had better end and leave them to a
// fit of other rows.
func (t *training) lookAtRows(opened time.Time) func(solver.State) bool {
	const share = 0.3
	isDue := t.problem.Settings.Seconds > 0 && slices.ContainsFunc(t.whole.Data, func(d *problems.Data) bool { return d.Robust })
	return func(at solver.State) bool {
		if !isDue || time.Since(opened).Seconds() < share*t.end.Sub(opened).Seconds() {
			return false
		}
		isDue = false
		far, err := t.findFar(at.Model, nil)
		return err == nil && !outliers.ToLeaveOut(t.whole, far, t.leftOut).Equal(t.leftOut)
	}
}

func (t *training) findFar(m *models.Model, fitted map[string]float64) ([]outliers.Far, error) {
	return await(t.clock, judgingOvertime, func() ([]outliers.Far, error) {
		return outliers.Find(t.whole, outliers.Fit{Model: m, LeftOut: t.leftOut, Sizes: t.task.MeasureSizes(m), Fitted: fitted}), nil
	})
}

// nameFarRows puts into the result the rows that lie far from its model.
func (t *training) nameFarRows(last solver.State, fitted map[string]float64) {
	const mostListed = 1000
	if len(t.whole.Data) > 0 && t.solver != nil && last.Stop != stops.BrokeDown && !t.clock.hasGivenUp() {
		far, err := t.findFar(t.outcome.Model, fitted)
		t.far, t.hasSought = far, err == nil
	}
	for _, each := range t.far[:min(len(t.far), mostListed)] {
		d, k := each.Term.Data, each.Term.Quantity
		t.outcome.Result.FarRows = append(t.outcome.Result.FarRows, FarRow{Term: each.Term.Name, File: d.File, Line: d.Line(each.Row),
			Observed: Figure(d.Observed[k][each.Row]), Model: Figure(each.Expected), LeftOut: t.leftOut.Has(d, each.Row)})
	}
	isPulled := false
	for _, d := range t.whole.Data {
		if out := t.leftOut[d.Name]; len(out) > 0 {
			t.note(fmt.Sprintf("%s: rows left out as outliers: %s", d.File, t.listRows(d, out)))
		}
		var kept []int
		for _, each := range t.far {
			if each.Term.Data == d && !t.leftOut.Has(d, each.Row) {
				kept = append(kept, each.Row)
			}
		}
		remedy := fmt.Sprintf("check them, or set data.%s.robust = true", d.Name)
		if d.Robust {
			remedy = "they still pull on it, so check them and the equations, or allow more --seconds"
		}
		if len(kept) > 0 {
			isPulled = true
			t.note(fmt.Sprintf("%s: rows that lie far from the model: %s; %s", d.File, t.listRows(d, slices.Compact(slices.Sorted(slices.Values(kept)))), remedy))
		}
	}
	if result := &t.outcome.Result; isPulled && result.Verdict != Solved {
		result.Reason += " The cause may be the rows of data that lie far out, which the notes name."
	}
}

// listRows counts them, and shows the first few.
func (t *training) listRows(d *problems.Data, rows []int) string {
	const mostShown = 8
	var shown []string
	for _, row := range rows[:min(len(rows), mostShown)] {
		quantity := 0
		if k := slices.IndexFunc(t.far, func(each outliers.Far) bool { return each.Term.Data == d && each.Row == row }); k >= 0 {
			quantity = t.far[k].Term.Quantity
		}
		shown = append(shown, fmt.Sprintf("line %d (%s = %.6g)", d.Line(row), d.Fit[quantity].Name, d.Observed[quantity][row]))
	}
	if len(rows) > mostShown {
		shown = append(shown, "and more in far_rows of result.json")
	}
	return fmt.Sprintf("%d of %d, at %s", len(rows), d.Rows(), strings.Join(shown, ", "))
}
