// Package trainers trains a model for a problem, and judges it.
//
// It takes a problem whose data is loaded, and gives an [Outcome]. It is the one training loop: it chooses a solver,
// advances it, keeps the clock and the checkpoint, and asks for the verdict. It knows nothing of any solver's insides.
//
// Its exported names are kept from release to release; the members of the internal types that they mention are not.
// Most programs are better served by [github.com/dcpinn/dcpinn].
package trainers

import (
	"context"
	"time"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Options say where a run takes place and who hears of it. The rest is in the problem's settings.
type Options struct {
	Backend    *backends.Backend
	Started    time.Time      // when the seconds began to count; by default, now
	Progress   func(Progress) // optional
	Checkpoint string         // the file that keeps the run's state, every few seconds; optional
	NoEstimate bool           // judge by the terms alone, which saves seconds
	Resume     *Checkpoint    // to go on from; optional
	From       *models.Model  // an earlier model to start from, of the same fields and coordinates; optional
}

// Progress tells how a run is going.
type Progress struct {
	Step     int
	Done     float64 // the share of the steps or of the seconds that is used
	Residual float64 // the largest RMSE of a term on the training points, in units of its scale
	Proving  bool    // Done is then the share of the constraints' regions that is proved
}

// Train trains a problem whose data is loaded. When ctx ends, it stops and still returns the model so far,
// or the error of ctx if there is none yet.
func Train(ctx context.Context, p *problems.Problem, options Options) (*Outcome, error) {
	if options.Started.IsZero() {
		options.Started = time.Now()
	}
	if err := CheckFrom(p, options.From); err != nil {
		return nil, err
	}
	own, err := firstTurn(p, options)
	if err != nil {
		return nil, err
	}
	first, err := takeTurn(ctx, p, options, own)
	if err != nil {
		return nil, err
	}
	outcome := first.outcome
	if first.callsForRival() {
		outcome = first.withRival(ctx)
	}
	outcome.Result.Seconds.Total = time.Since(options.Started).Seconds()
	return outcome, nil
}

// CheckFrom refuses a model that a problem cannot start from, as [Train] would. It passes nil.
func CheckFrom(p *problems.Problem, earlier *models.Model) error {
	if earlier == nil {
		return nil
	}
	return solver.CheckEarlier(p, earlier)
}

// fitOnce trains one model, proves it if that is asked for, and judges it.
func fitOnce(ctx context.Context, p *problems.Problem, options Options, own turn) (*training, error) {
	t, err := newTraining(ctx, p, options, own)
	if err != nil {
		return nil, err
	}
	defer t.close()
	last, err := t.train()
	if err == nil {
		last.Model = laws.Conforming(last.Model)
	}
	if err == nil && p.Settings.Certify && last.Stop != stops.BrokeDown && last.Stop != stops.Interrupted && !t.clock.hasGivenUp() {
		last, err = t.prove(last)
	}
	if err == nil {
		err = t.conclude(last)
	}
	return t, err
}
