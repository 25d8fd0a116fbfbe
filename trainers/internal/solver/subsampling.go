package solver

import (
	"time"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
)

// A solver designs its model on a share of a long table, and finishes on all of it. The time of a step is taken to grow with the rows.

// finishingSteps is the number of steps that the last fit and the estimate cost together.
const finishingSteps = 20

// MustFinish tells a solver that it is time to go on from so many rows to all of them, given the time that a step takes. It is
// false while half of the seconds or more are left.
func (t Task) MustFinish(rows int, step time.Duration, deadline time.Time) bool {
	all, seconds := residuals.LongestTable(t.Problem), t.Problem.Settings.Seconds
	return rows < all && seconds > 0 && time.Until(deadline).Seconds() < min(seconds/2, 1.5*finishingSteps*step.Seconds()*float64(all)/float64(rows))
}

// RowsInTime is the most rows that a solver can finish on by the deadline, given the time of a step on the rows that it has. It
// keeps to those unless it can take half as many again, or all.
func (t Task) RowsInTime(rows int, step time.Duration, deadline time.Time) int {
	all := residuals.LongestTable(t.Problem)
	affordable := float64(rows) * time.Until(deadline).Seconds() / (finishingSteps * max(step, 1).Seconds())
	switch {
	case t.Problem.Settings.Seconds == 0 || affordable >= float64(all):
		return all
	case affordable >= 1.5*float64(rows):
		return int(affordable)
	}
	return rows
}
