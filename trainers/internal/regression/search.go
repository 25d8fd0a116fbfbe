package regression

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

const (
	mostParameters = 1200 // of a candidate, and of their average
	firstRows      = 2000 // of a large table, on which the designs are compared
	mostSearchRows = 32_000
)

// search fits candidates in generations. The first has every form. Each later one tries the leading forms again, and wider,
// for as long as that gains. A large table is taken in stages, each of which starts from the best of the last.
type search struct {
	plan
	task     solver.Task
	source   *rand.PCG
	random   *rand.Rand
	tables   residuals.Sample // the rows of this stage
	pool     []candidate      // the finished ones of this stage
	current  *fit             // nil once a stage is over
	answer   candidate
	stepTime solver.MeanTime
}

// plan is what a search has decided. Its tags are those of checkpoints.
type plan struct {
	Steps      int      `cbor:"steps"`
	Rows       int      `cbor:"rows"` // the most of a table that this stage takes
	Queue      []design `cbor:"queue"`
	Generation int      `cbor:"generation"`
	ToBeat     float64  `cbor:"to_beat"` // the best score before this generation
}

// takeRows begins a stage on so many rows of each table.
func (s *search) takeRows(rows int) { s.Rows, s.tables = rows, residuals.Tables(s.task.Problem, rows) }

// begin starts a fit on the rows of this stage, and on fresh points for the other terms.
func (s *search) begin(c candidate) {
	p, drawn := s.task.Problem, residuals.Sample{}
	for _, term := range p.Terms {
		drawn[term] = s.tables[term]
		if term.Data == nil {
			drawn[term] = new(collocationPoints(p, term, s.random))
		}
	}
	c.Rows = s.Rows
	s.current = newFit(s.task, c, drawn)
}

// beginNext starts a fit of the first design in the queue.
func (s *search) beginNext() (err error) {
	d := s.Queue[0]
	s.Queue = s.Queue[1:]
	m := d.draw(s.task.Profile, s.random)
	if slices.ContainsFunc(s.task.Problem.Fields, func(f problems.Field) bool { return f.Start.Exists() }) {
		guessing := s.task
		guessing.From = nil
		if m, err = guessing.Guessed(m, mostParameters); err != nil {
			return err
		}
	}
	s.begin(newCandidate(s.task, d, m))
	return nil
}

func (s *search) bestScore() float64 {
	if len(s.pool) == 0 {
		return math.Inf(-1)
	}
	return ranked(s.pool)[0].Score
}

// Advance takes a step of the current fit, and chooses the next if that is over.
func (s *search) Advance(deadline time.Time) (now solver.State, err error) {
	if f := s.current; f != nil {
		var reached progress
		s.stepTime.Add(s.task.Timed(func() { reached, err = f.advance(s.bestScore(), s.random) }))
		if err != nil {
			return now, err
		}
		if reached == brokenDown && len(s.pool) == 0 {
			return solver.State{Model: s.answer.model, Steps: s.Steps, Stop: stops.BrokeDown, Broken: f.system.Blame(f.Parameters, f.Current)}, nil
		}
		s.Steps++
		now.Terms, now.Record = f.termStates(), reached != goingOn
		if err := s.follow(reached, deadline); err != nil {
			return now, err
		}
	}
	if s.current == nil {
		now.Stop = s.nextStage(deadline)
	}
	now.Model, now.Steps, now.Settled = s.answer.model, s.Steps, s.Generation > 0
	now.Rows, now.CrossValidated = s.answer.Rows, map[string]float64{}
	for k, rmse := range s.answer.LeftOut {
		if rmse > 0 {
			now.CrossValidated[s.task.Problem.Terms[k].Name] = rmse
		}
	}
	now.Done = 1 - 1/float64(1+s.Generation)
	switch most := s.task.Problem.Settings.Steps; {
	case now.Stop != "":
	case most > 0 && s.Steps >= most:
		now.Stop = stops.TookAllSteps
	case time.Until(deadline) < solver.ConcludingSteps*s.stepTime.Duration:
		now.Stop = stops.RanOutOfTime
	}
	return now, nil
}

func (f *fit) termStates() map[*problems.Term]solver.TermState {
	states := map[*problems.Term]solver.TermState{}
	for k, rmse := range f.system.RMSEs(f.Current) {
		term := f.system.Terms[k].Term
		states[term] = solver.TermState{RMSE: rmse, Lambda: numbers.Square(f.system.Weights[k] * f.task.Scales.Terms[term] / f.ofData)}
	}
	return states
}

// follow brings the answer up to date after a step, and moves on from a fit that is over.
func (s *search) follow(reached progress, deadline time.Time) error {
	switch f := s.current; reached {
	case finished:
		s.pool = append(s.pool, f.latest())
		s.answer = average(s.pool)
	case goingOn:
		if len(s.pool) == 0 || f.Fitted > 0 && f.Score > s.bestScore()+max(10, f.Fitted) {
			s.answer = f.latest() // in case the run is stopped
		}
		return nil
	}
	if s.isAccurate() || s.task.MustFinish(s.Rows, s.stepTime.Duration, deadline) {
		s.Queue = nil
	} else if len(s.Queue) == 0 {
		s.Queue = s.nextGeneration()
	}
	s.current = nil
	if len(s.Queue) > 0 {
		return s.beginNext()
	}
	return nil
}

// nextStage refits the best candidate to more rows. If there are none, or there is no time for them, it says why the search stops.
func (s *search) nextStage(deadline time.Time) stops.Reason {
	all := residuals.LongestTable(s.task.Problem)
	rows := s.task.RowsInTime(s.Rows, s.stepTime.Duration, deadline)
	switch {
	case s.Rows == all && s.isAccurate():
		return stops.AccurateEnough
	case s.Rows == all:
		return stops.LevelledOff
	case rows == s.Rows:
		return stops.RanOutOfTime
	}
	// A stage between lets the design grow with the rows.
	if between := residuals.NextStage(s.Rows, all); between <= mostSearchRows && !s.task.MustFinish(s.Rows, s.stepTime.Duration, deadline) {
		rows = min(rows, between)
	}
	best := ranked(s.pool)[0]
	s.stepTime.Duration *= time.Duration(rows / s.Rows)
	s.takeRows(rows)
	s.pool, s.ToBeat = nil, math.Inf(-1)
	s.begin(best)
	return ""
}

// isAccurate tells a fit of exact data that predicts rows as closely as the settings ask, or as rounding allows.
func (s *search) isAccurate() bool {
	const finest, safety = 1e-7, 10
	for k, term := range s.task.Problem.Terms {
		if s.answer.LeftOut[k] > max(s.task.Problem.Settings.Accuracy/safety, finest)*s.task.Scales.Terms[term] {
			return false
		}
	}
	return true
}

// nextGeneration lists the designs to try next: the leading forms again, and wider. It is empty if the last generation gained
// too little.
func (s *search) nextGeneration() (queue []design) {
	const leadingForms, fewestGenerations, outOfReach = 3, 3, 15
	pool, isFirstStage := ranked(s.pool), s.Rows <= 2*firstRows
	best := pool[0]
	gained := best.Score > s.ToBeat+max(1, best.Fitted/20)
	s.Generation, s.ToBeat = s.Generation+1, best.Score
	if !gained && s.Generation >= fewestGenerations || s.Rows > mostSearchRows {
		return nil
	}
	var forms []form
	for _, c := range pool {
		d := c.Design
		if slices.Contains(forms, d.Form) || d.Form == earlier {
			continue
		}
		// Two layers can follow anything once they are wide enough, so they stay in the race.
		isLeading := len(forms) == 0 || len(forms) < leadingForms && (s.Generation == 1 || c.Score > best.Score-outOfReach)
		forms = append(forms, d.Form)
		if isLeading && isFirstStage {
			queue = append(queue, d)
		}
		if isLeading || d.Form == deep {
			queue = append(queue, d.wider())
		}
	}
	return s.affordable(queue)
}

// affordable drops the designs with more parameters than the limit, or than the rows could ever settle.
func (s *search) affordable(designs []design) []design {
	const few, perRow = 400, 2
	return slices.DeleteFunc(designs, func(d design) bool {
		return d.ansatz(s.task.Profile).Size() > min(max(few, perRow*s.Rows*len(s.tables)), mostParameters)
	})
}
