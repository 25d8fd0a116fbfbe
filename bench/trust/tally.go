package main

import (
	"fmt"

	"github.com/dcpinn/dcpinn/trainers"
)

// tally counts the runs.
type tally struct {
	runs, illPosed, solved, good  int // good answers are ten times within the tolerance
	falselySolved, falseConflicts int
	understated, doubted          int
	seconds, judging              float64
}

// add says what counts against the verdict in a run, if anything does.
func (t *tally) add(o outcome) (fault string) {
	solved, good := o.Verdict == trainers.Solved, !o.illPosed && o.error < tolerance/10
	for _, each := range []struct {
		counter *int
		holds   bool
		fault   string
	}{
		{&t.runs, true, ""}, {&t.illPosed, o.illPosed, ""}, {&t.solved, solved, ""}, {&t.good, good, ""},
		{&t.falselySolved, o.falselySolved, "FALSELY SOLVED "}, {&t.falseConflicts, o.Verdict == trainers.Conflict, "FALSE CONFLICT "},
		{&t.understated, solved && !o.illPosed && !(o.understated <= allowedFactor), "UNDERSTATED "}, {&t.doubted, good && !solved, "DOUBTED "},
	} {
		if each.holds {
			*each.counter++
			fault += each.fault
		}
	}
	t.seconds, t.judging = t.seconds+o.Seconds.Total, t.judging+o.Seconds.Judge
	return fault
}

func (t tally) String() string {
	share := func(part, whole int) string {
		return fmt.Sprintf("%d of %d (%.1f%%)", part, whole, 100*float64(part)/float64(max(whole, 1)))
	}
	return fmt.Sprintf("%d runs, %d of them ill-posed\nfalsely solved: %d\nfalsely a conflict: %d\n"+
		"solved, with the error within five times the estimate: %s\ngood answers that are not solved: %s\njudging: %.0f%% of %.0f s\n",
		t.runs, t.illPosed, t.falselySolved, t.falseConflicts, share(t.solved-t.understated, t.solved), share(t.doubted, t.good), 100*t.judging/t.seconds, t.seconds)
}
